"""Peak lists of any caller. The format comes from the content."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from stempeak.core.annotations.peaks.peak_layouts import PeakLayout, Strength, peak_layout
from stempeak.core.annotations.peaks.peak_list import PeakList
from stempeak.core.genome.addresses import MAX_POSITION
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.genomic_table import GenomicTable
from stempeak.core.text.rows import Row, is_missing

MAX_PEAKS = 2_000_000

_LONGEST_OVERHANG = 10_000
_QUEST_ENTRY = re.compile(r"R-\d+|P-\d+-\d+")
_QUEST = PeakLayout("QuEST", 1, 3, 4, 2, 0, (Strength(5, "ChIP"),), includes_end=True)
_WIDTHS = {"broadPeak": 9, "narrowPeak": 10, "gappedPeak": 15}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def read_peak_list(path: Path) -> PeakList:
    """Read BED and its extensions, a table with named columns, or QuEST's or SEACR's calls."""
    path = Path(path)
    table = GenomicTable(path)
    layout, rows = _layout_and_rows(table)
    chroms = []
    names = []
    lines = []
    places = []
    texts: list[list[str]] = [[] for _ in layout.strengths]
    for row in islice(rows, MAX_PEAKS):
        if layout.format in _WIDTHS:
            row.field(_WIDTHS[layout.format] - 1, f"last value of {layout.format}")
        chroms.append(row.table_contig(layout.contig))
        names.append(row.optional(layout.name))
        lines.append(row.line)
        places.append(_place(row, layout))
        for column, strength in zip(texts, layout.strengths, strict=True):
            column.append(row.optional(strength.column))
    if next(rows, None):
        raise InputError(
            f"{path} has more than the limit of {MAX_PEAKS:,} peaks. "
            "Check that it holds peaks and not reads, or keep its strongest."
        )
    starts, ends, stated = np.array(places, np.int64).reshape(-1, 3).T
    summits = _summits(path, lines, layout, starts, ends, stated)
    keys = {
        s.label: _sort_key(path, lines, s, t) for s, t in zip(layout.strengths, texts, strict=True)
    }
    keys = {label: key for label, key in keys.items() if (key != key[:1]).any()}
    order = np.lexsort([np.arange(len(lines)), *reversed(keys.values())])
    return PeakList(
        path,
        np.array(chroms, object)[order],
        starts[order],
        ends[order],
        np.array(names, object)[order],
        summits[order],
        layout.format,
        has_summits=bool(((stated >= 0) | (ends - starts == 1)).all()),
        ranked_by=next(iter(keys), None),
        notes=tuple(table.notes),
    )


def _layout_and_rows(table: GenomicTable) -> tuple[PeakLayout, Iterator[Row]]:
    if not table.first_rows:
        if table.has_titles and not table.header:
            raise _not_peaks(table.path)
        return PeakLayout("BED"), table.rows
    first = table.first_rows[0]
    if _QUEST_ENTRY.fullmatch(first.fields[0]) and "ChIP:" in first.fields:
        return _QUEST, _quest_peaks(table.rows)
    layout = peak_layout(table)
    if layout is None:
        raise _not_peaks(table.path)
    return layout, table.rows


def _not_peaks(path: Path) -> InputError:
    return InputError(
        f"{path} is no list of peaks: it has neither BED's columns (contig, start, end) nor a "
        "header that names a contig and a position. Give narrowPeak, BED or MACS's .xls, or name "
        "the columns chrom and summit, or chrom, start and end."
    )


def _quest_peaks(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield QuEST's peaks (P-1-1) as plain rows, and skip its regions (R-1)."""
    for row in rows:
        if row.fields[0].startswith("R-"):
            continue
        values = dict(zip(row.fields[3::2], row.fields[4::2], strict=False))
        start, _, end = values.get("region:", "").partition("-")
        if not (_QUEST_ENTRY.fullmatch(row.fields[0]) and end and "ChIP:" in values):
            raise row.error("this is no region or peak of QuEST's. Mend or remove the line.")
        yield Row(row.path, row.line, [*row.fields[:3], start, end, values["ChIP:"]])


def _place(row: Row, layout: PeakLayout) -> tuple[int, int, int]:
    """Return the start, the end and the stated summit, from 0. A missing summit is -1."""
    base = layout.first_base
    summit = -1
    if layout.summit is not None:
        lowest = base if layout.start is None else -1
        summit = max(row.integer(layout.summit, "summit", lowest, MAX_POSITION) - base, -1)
    if layout.start is None or layout.end is None:
        return summit, summit + 1, summit
    # SPP lets a peak start before its contig does. The summit's offset counts from there.
    overhang = layout.format == "narrowPeak" and layout.summit_is_offset
    start, end = row.span(layout.start, layout.end, -_LONGEST_OVERHANG if overhang else base)
    if start < 0:
        summit = max(start + summit, 0) if summit >= 0 else -1
        start = 0
    if layout.core and (core := layout.core(row)) not in ((0, 0), (start, end)):
        summit = sum(core) // 2
    return start - base, max(end + layout.includes_end, start + 1) - base, summit


def _summits(
    path: Path, lines: list[int], layout: PeakLayout, starts: Ints, ends: Ints, stated: Ints
) -> Ints:
    given = stated >= 0
    as_positions = given & (stated >= starts) & (stated <= ends)
    as_offsets = given & (stated <= ends - starts)
    if layout.summit_is_offset or (not layout.core and as_offsets.sum() > as_positions.sum()):
        summits = starts + stated
        inside = as_offsets
    else:  # cisGenome's and QuEST's regions are not always drawn around their summits.
        summits = stated
        inside = as_positions | (layout.format in ("cisGenome", "QuEST"))
    if (wrong := given & ~inside).any():
        column = "" if layout.summit is None else f" (column {layout.summit + 1})"
        raise Row(path, lines[wrong.argmax()], ()).error(
            f"the summit{column} lies outside its peak. Mend or remove the line."
        )
    return np.where(given, summits, (starts + ends) // 2)


def _sort_key(path: Path, lines: list[int], strength: Strength, texts: list[str]) -> Floats:
    """Return a key that sorts the strongest peak first, and missing values last."""
    grouped = all(_GROUPED.fullmatch(text) for text in texts if "," in text)
    values = np.empty(len(texts))
    for index, text in enumerate(texts):
        try:
            values[index] = float("".join(text.split()).replace(",", "" if grouped else "."))
        except ValueError:
            if not is_missing(text):
                raise Row(path, lines[index], ()).error(
                    f"the {strength.label} (column {strength.column + 1}) is {quote(text)}, but "
                    "must be a number. Mend or remove the line."
                ) from None
            values[index] = math.nan
    # No probability is above 1, so such a column holds -log p. An FDR may be in percent.
    logs = (values > 1).any() and "fdr" not in strength.label.lower()
    small_is_strong = strength.kind == "rank" or (strength.kind == "probability" and not logs)
    return np.where(np.isnan(values), np.inf, values if small_is_strong else -values)
