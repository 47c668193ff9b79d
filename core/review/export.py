"""Some or all of the peaks, with their verdicts, as narrowPeak, BED or CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.outputs.narrow_peak import Rows, narrow_peak_text, peak_names, summits_text
from stempeak.core.result import Columns, Result
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.core.review.placement import Placement, summit_addresses
from stempeak.core.review.subsets import site_rows
from stempeak.core.review.verdicts import CONFLICT, Verdict
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.text.spreadsheet import guarded

Kind = Literal["narrowPeak", "summits", "table"]
KINDS: tuple[Kind, ...] = get_args(Kind)
_SUFFIXES = {"narrowPeak": "peaks.narrowPeak", "summits": "summits.bed", "table": "peaks.csv"}
NOT_CALLED = "not called"
_UNKNOWN = -1  # As narrowPeak has it.
_BEST_SCORE = 1000


@dataclass(frozen=True)
class Export:
    """A file to download."""

    filename: str
    content: bytes


def export_peaks(
    result: Result,
    kind: Kind,
    *,
    name: str,
    rows: Rows = None,
    subset: str = "",
    genes: Genes | None = None,
    placement: Placement | None = None,
    extra: Sequence[ExtraColumn] = (),
) -> Export:
    """Return a file of the peaks in `rows`, which are numbered as by `Placement.rows`.

    The table keeps their order, and peak files are sorted by position. With no `rows` and no
    conflict, those are what `stempeak call` writes. `subset` goes into the file's name.
    """
    if kind not in KINDS:
        raise InputError(f"Peaks cannot be exported as {kind!r}. Choose {', '.join(KINDS)}.")
    chosen = None if rows is None else np.asarray(rows, np.int64)
    if kind == "table":
        columns = table_columns(result, name, genes, placement, extra)
        listed = slice(None) if chosen is None else chosen
        text = csv_text({key: each[listed] for key, each in columns.items()})
    elif placement is None:
        text = _peak_text(result, kind, name, chosen)
    else:
        sites = np.arange(len(result.peaks)) if chosen is None else site_rows(placement, chosen)
        text = _reviewed_text(placement, kind, name, sites)
    filename = "_".join(filter(None, (name, subset, _SUFFIXES[kind])))
    return Export(filename, text.encode(errors="backslashreplace"))


def csv_text(columns: Columns) -> str:
    """Return a table as CSV for a spreadsheet. The byte-order mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    text.write("\ufeff")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)  # Also where `;` parts the cells.
    writer.writerow(map(guarded, columns))
    cells = ([_cell(value, key) for value in each.tolist()] for key, each in columns.items())
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue()


def _peak_text(result: Result, kind: Kind, name: str, rows: Rows) -> str:
    return (narrow_peak_text if kind == "narrowPeak" else summits_text)(result, name, rows)


def _reviewed_text(placement: Placement, kind: Kind, name: str, rows: Ints) -> str:
    """Return a peak file whose names mark conflicts and uncalled maxima, for want of a column."""
    result = placement.result
    count = len(placement.result.peaks)
    text = _peak_text(result, kind, name, rows[rows < count])
    lines = [line.split("\t") for line in text.split("\n")[:-1]]
    names = _names(placement, name)
    uncalled = _uncalled_columns(placement)
    for row in np.unique(rows[rows >= count]).tolist():
        site = {key: each[row - count] for key, each in uncalled.items()}
        lines.append(_uncalled_line(kind, names[row], site))
    unsettled = {names[row] for row in placement.conflicts}
    for line in lines:
        line[3] += "_conflict" if line[3] in unsettled else ""
    lines.sort(key=lambda line: (line[0], int(line[1])))
    return "".join("\t".join(line) + "\n" for line in lines)


def _uncalled_line(kind: Kind, name: str, site: dict[str, Any]) -> list[str]:
    keys = ("enrichment", "neg_log10_p", "neg_log10_q")
    values = [_UNKNOWN if np.isnan(site[key]) else site[key] for key in keys]
    chrom, start, end, summit = (site[key] for key in ("chrom", "start", "end", "summit"))
    measures = [f"{value:.5f}" for value in values]
    if kind == "summits":
        return [chrom, str(summit), str(summit + 1), name, measures[-1]]
    score = int(np.clip(10 * values[-1], 0, _BEST_SCORE))
    return [chrom, str(start), str(end), name, str(score), ".", *measures, str(summit - start)]


def _names(placement: Placement, name: str) -> list[str]:
    prefix = peak_names(placement.result, name, [0])[0].removesuffix("_peak_1")
    others = [f"{prefix}_not_called_{number + 1}" for number in range(len(placement.uncalled))]
    return peak_names(placement.result, name) + others


def _uncalled_columns(placement: Placement) -> Columns:
    """Return `Result.peak_columns` for the verdicts with no peak; NaN where no maximum is left."""
    result = placement.result
    verdicts = placement.uncalled
    has = placement.remains >= 0
    columns = {key: np.full(len(verdicts), np.nan, object) for key in result.peak_columns}
    for number, key in enumerate(("chrom", "summit", "start", "end")):
        columns[key][:] = [verdict.place[number] for verdict in verdicts]
    addresses = summit_addresses(verdicts, result)
    known = addresses >= 0
    limits = np.maximum(result.genome.last_address(addresses[known]), addresses[known])
    columns["end"][known] = np.minimum(columns["end"][known].astype(int), position_of(limits) + 1)
    columns["chrom"][known] = [result.genome.names[each] for each in contig_of(addresses[known])]
    maxima = result.candidate_columns(placement.remains[has])
    maxima["summit"] = maxima["position"]
    maxima["enrichment"] = maxima["height"] / result.null_rates(placement.remains[has])
    for key in columns.keys() & maxima.keys():
        columns[key][has] = maxima[key]
    return columns


def table_columns(
    result: Result,
    name: str,
    genes: Genes | None,
    given: Placement | None,
    extra: Sequence[ExtraColumn] = (),
) -> Columns:
    """Return the table of all rows, as `Placement.rows` numbers them."""
    placement = given or Placement.of((), result)
    uncalled = placement.uncalled
    rest = _uncalled_columns(placement)
    columns = {
        "name": np.array(_names(placement, name), object),
        **{key: np.concatenate([each, rest[key]]) for key, each in result.peak_columns.items()},
    }
    if genes is not None:
        addresses = np.concatenate([result.summits, summit_addresses(uncalled, result)])
        names, distances = genes.nearest(result.genome, np.maximum(addresses, 0))
        columns["gene"] = np.where(addresses < 0, "", names)
        columns["gene_distance"] = np.where(addresses < 0, np.nan, distances)
    if given is not None:
        calls = ["peak"] * len(result.peaks) + [NOT_CALLED] * len(uncalled)
        columns |= verdict_columns(placement.rows(), calls)
    for column in extra:  # Last, so that no other column moves.
        columns[column.key] = column.whole(result, summit_addresses(uncalled, result))
    return columns


def verdict_columns(rows: Iterable[tuple[int, Verdict]], calls: Sequence[str]) -> Columns:
    """Return `verdict`, `note`, `call` and `conflict`, given the verdicts by row and each call."""
    decisions, notes, conflicts = np.full((3, len(calls)), "", object)
    for row, verdict in rows:
        decisions[row] = verdict.decision or ""
        notes[row] = verdict.note
        if verdict.decision == CONFLICT:
            sides = (f"{each.decision} at {each.summit}" for each in verdict.parts if each.decision)
            conflicts[row] = "; ".join(sides)
    return {
        "verdict": decisions,
        "note": notes,
        "call": np.array(calls, object),
        "conflict": conflicts,
    }


def _cell(value: Any, column: str) -> Any:
    if isinstance(value, float):
        if np.isnan(value):
            return ""
        return int(value) if value.is_integer() else float(f"{value:.7g}")
    if not isinstance(value, str):
        return value
    if column == "chrom" and re.fullmatch(r"[1-9][0-9]{0,8}", value):
        return value  # As a number it reads the same, and other programs can still match it.
    return guarded(value, values=True)
