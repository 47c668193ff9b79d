"""Peak lists of any caller. The format comes from the content."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from stempeak.core.annotations.peaks.peak_layouts import (
    PeakLayout,
    Strength,
    bed_layout,
    named_layout,
)
from stempeak.core.annotations.peaks.peak_list import PeakList
from stempeak.core.genome.addresses import MAX_POSITION
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.rows import (
    MAX_HEADER_ROWS,
    Row,
    is_number,
    parse_integer,
    read_lines,
    rows_of,
    split_fields,
)

MAX_PEAKS = 2_000_000

_QUEST_ENTRY = re.compile(r"R-\d+|P-\d+-\d+")
_QUEST = PeakLayout("QuEST", 1, 3, 4, 2, 0, (Strength(5, "ChIP"),), includes_end=True)
_MISSING = ("", ".", "na", "nan", "n/a", "#n/a", "null")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def read_peak_list(path: Path) -> PeakList:
    """Read narrowPeak, BED, MACS's .xls, QuEST's calls, or a table with named columns."""
    path = Path(path)
    layout, rows = _layout_and_rows(path)
    chroms, names, lines, places = [], [], [], []
    texts: list[list[str]] = [[] for _ in layout.strengths]
    for row in islice(rows, MAX_PEAKS):
        chroms.append(row.contig(layout.contig))
        names.append(_optional(row, layout.name))
        lines.append(row.line)
        places.append(_place(row, layout))
        for column, strength in zip(texts, layout.strengths, strict=True):
            column.append(_optional(row, strength.column))
    if next(rows, None):
        raise InputError(
            f"{path} has more than the limit of {MAX_PEAKS:,} peaks. "
            "Check that it holds peaks and not reads, or keep its strongest."
        )
    starts, ends, stated = np.array(places, np.int64).reshape(-1, 3).T
    summits = _summits(path, lines, layout, starts, ends, stated)
    keys = {
        s.label: _weakness(path, lines, s, t) for s, t in zip(layout.strengths, texts, strict=True)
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
    )


def _layout_and_rows(path: Path) -> tuple[PeakLayout, Iterator[Row]]:
    headers: list[Sequence[str]] = []
    comments: list[Sequence[str]] = []
    first, named = None, False

    def noting_comments() -> Iterator[tuple[int, str]]:
        for number, line in read_lines(path):  # cisGenome and HOMER name the columns in a comment.
            if first is None and line.lstrip('" ').startswith("#"):
                comments[:] = [*comments[-MAX_HEADER_ROWS:], split_fields(line.removeprefix("# "))]
            yield number, line

    rows = rows_of(path, noting_comments())
    for row in islice(rows, MAX_HEADER_ROWS):
        if named or not _is_heading(row):
            first = row
            break
        headers.append(row.fields)
        named = named_layout(row.fields, Row(path, 0, ())) is not None
    if first is None:
        if named or not headers:
            return PeakLayout("BED"), rows
        raise _not_peaks(path)
    rest = (row for row in rows if row.fields not in headers and row.fields[0].lower() != "total")
    data = chain([first], rest)
    if _QUEST_ENTRY.fullmatch(first.fields[0]) and "ChIP:" in first.fields:
        return _QUEST, _quest_peaks(data)
    for header in reversed(comments + headers):
        if layout := named_layout(header, first):
            return layout, data
    start_elsewhere = any(
        "start" in map(str.lower, header[2:]) for header in comments[-1:] + headers
    )
    if start_elsewhere or len(first.fields) < 3 or not _has_number(first.fields[1:3]):
        raise _not_peaks(path)
    return bed_layout(first), _as_wide_as(first, data)


def _as_wide_as(first: Row, rows: Iterable[Row]) -> Iterator[Row]:
    """The first row chose the layout, so a shorter one shows that either is damaged."""
    for row in rows:
        if len(first.fields) > 6:
            row.field(min(len(first.fields), 11) - 1, f"last value that line {first.line} has")
        yield row


def _is_heading(row: Row) -> bool:
    """A title or column names. A row of data has a number, and BED has one in column 2 or 3."""
    if len(row.fields) > 2 and list(row.fields) == [str(i) for i in range(len(row.fields))]:
        return True
    return not _has_number(row.fields) or (len(row.fields) > 1 and _is_title(row))


def _is_title(row: Row) -> bool:
    return row.is_header((1, 2)) and sum(map(is_number, row.fields)) < 2 and len(row.fields) > 3


def _has_number(fields: Iterable[str]) -> bool:
    return any(is_number(field) or parse_integer(field) is not None for field in fields)


def _not_peaks(path: Path) -> InputError:
    return InputError(
        f"{path} is no list of peaks: it has neither BED's columns (contig, start, end) nor a "
        "header that names a contig and a position. Give narrowPeak, BED or MACS's .xls, or name "
        "the columns chrom and summit, or chrom, start and end."
    )


def _quest_peaks(rows: Iterable[Row]) -> Iterator[Row]:
    """QuEST lists each region (R-1) and then its peaks (P-1-1), with labelled values."""
    for row in rows:
        if row.fields[0].startswith("R-"):
            continue
        values = dict(zip(row.fields[3::2], row.fields[4::2], strict=False))
        start, _, end = values.get("region:", "").partition("-")
        if not (_QUEST_ENTRY.fullmatch(row.fields[0]) and end and "ChIP:" in values):
            raise row.error("this is no region or peak of QuEST's. Mend or remove the line.")
        yield Row(row.path, row.line, [*row.fields[:3], start, end, values["ChIP:"]])


def _optional(row: Row, column: int | None) -> str:
    return row.fields[column] if column is not None and column < len(row.fields) else ""


def _place(row: Row, layout: PeakLayout) -> tuple[int, int, int]:
    """The start and end, and the summit as it is stated but from 0; -1 if there is none."""
    base, summit = layout.first_base, -1
    if layout.summit is not None:
        lowest = base if layout.start is None else -1
        summit = max(row.integer(layout.summit, "summit", lowest, MAX_POSITION) - base, -1)
    if layout.start is None or layout.end is None:
        return summit, summit + 1, summit
    start = row.integer(layout.start, "start", base, MAX_POSITION)
    end = row.integer(layout.end, "end", start, MAX_POSITION) + layout.includes_end
    return start - base, max(end, start + 1) - base, summit


def _summits(
    path: Path, lines: list[int], layout: PeakLayout, starts: Ints, ends: Ints, stated: Ints
) -> Ints:
    given = stated >= 0
    as_positions = given & (stated >= starts) & (stated <= ends)
    as_offsets = given & (stated <= ends - starts)
    if layout.summit_is_offset or as_offsets.sum() > as_positions.sum():
        summits, inside = starts + stated, as_offsets
    else:  # cisGenome's and QuEST's regions are not always drawn around their summits.
        summits, inside = stated, as_positions | (layout.format in ("cisGenome", "QuEST"))
    if (wrong := given & ~inside).any():
        raise Row(path, lines[wrong.argmax()], ()).error(
            f"the summit (column {(layout.summit or 0) + 1}) lies outside its peak. "
            "Mend or remove the line."
        )
    return np.where(given, summits, (starts + ends) // 2)


def _weakness(path: Path, lines: list[int], strength: Strength, texts: list[str]) -> Floats:
    """A key that sorts the strongest first, and missing values last."""
    grouped = all(_GROUPED.fullmatch(text) for text in texts if "," in text)
    values = np.empty(len(texts))
    for index, text in enumerate(texts):
        try:
            values[index] = float(text.replace(",", "" if grouped else "."))
        except ValueError:
            if text.lower() not in _MISSING:
                raise Row(path, lines[index], ()).error(
                    f"the {strength.label} (column {strength.column + 1}) is {quote(text)}, but "
                    "must be a number. Mend or remove the line."
                ) from None
            values[index] = math.nan
    # No probability is above 1, so such a column holds -log p. An FDR may be in percent.
    logs = (values > 1).any() and "fdr" not in strength.label.lower()
    small_is_strong = strength.kind == "rank" or (strength.kind == "probability" and not logs)
    return np.where(np.isnan(values), np.inf, values if small_is_strong else -values)
