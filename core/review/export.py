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
from stempeak.core.outputs.narrow_peak import (
    name_prefix,
    narrow_peak_lines,
    peak_names,
    summit_lines,
)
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
    rows: Ints | Sequence[int] | None = None,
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
    else:
        placement = placement or Placement.of((), result)
        sites = np.arange(len(result.peaks)) if chosen is None else site_rows(placement, chosen)
        text = _peak_text(placement, kind, name, sites)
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


def _peak_text(placement: Placement, kind: Kind, name: str, rows: Ints) -> str:
    """Return a peak file whose names mark conflicts and uncalled maxima, for want of a column."""
    columns = _row_columns(placement, name)
    columns["name"][list(placement.conflicts)] += "_conflict"
    for key in ("enrichment", "neg_log10_p", "neg_log10_q"):
        values = columns[key].astype(float)
        columns[key] = np.where(np.isnan(values), _UNKNOWN, values)
    lines, start = (summit_lines, "summit") if kind == "summits" else (narrow_peak_lines, "start")
    rows = np.unique(rows)
    rows = rows[np.argsort(columns[start][rows].astype(np.int64), kind="stable")]
    chosen = {key: each[rows] for key, each in columns.items()}
    return lines(chosen["name"].tolist(), chosen)


def _row_columns(placement: Placement, name: str) -> Columns:
    """Return the names and `Result.peak_columns` of the peaks, then of the verdicts with none."""
    result = placement.result
    rest = _uncalled_columns(placement)
    prefix = name_prefix(name)
    others = [f"{prefix}_not_called_{number + 1}" for number in range(len(placement.uncalled))]
    return {
        "name": np.array(peak_names(result, name) + others, object),
        **{key: np.concatenate([each, rest[key]]) for key, each in result.peak_columns.items()},
    }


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
    columns = _row_columns(placement, name)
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
