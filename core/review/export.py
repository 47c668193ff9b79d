"""Some or all of the peaks as a file to take away, with the command that calls them again."""

import csv
import io
import re
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.outputs.call_command import call_command
from stempeak.core.outputs.narrow_peak import Rows, narrow_peak_text, peak_names, summits_text
from stempeak.core.result import Columns, Result
from stempeak.core.review import Placement
from stempeak.core.support.errors import InputError
from stempeak.core.text.spreadsheet import guarded

Kind = Literal["narrowPeak", "summits", "table"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Export:
    """One file."""

    filename: str
    content: bytes
    command: str
    """The `stempeak call` line for the whole list, of which these peaks keep their names."""


def export_peaks(
    result: Result,
    kind: Kind,
    *,
    name: str,
    rows: Rows = None,
    genes: Genes | None = None,
    placement: Placement | None = None,
) -> Export:
    """With all rows, narrowPeak and summits are the bytes that `stempeak call` writes.

    They are in order of position. The table keeps the order of `rows`.
    """
    if kind == "narrowPeak":
        suffix, text = "peaks.narrowPeak", narrow_peak_text(result, name, rows)
    elif kind == "summits":
        suffix, text = "summits.bed", summits_text(result, name, rows)
    elif kind == "table":
        chosen = slice(None) if rows is None else np.asarray(rows, np.int64)
        columns = _table(result, name, genes, placement)
        suffix, text = "peaks.csv", csv_text({key: each[chosen] for key, each in columns.items()})
    else:
        raise InputError(f"Peaks cannot be exported as {kind!r}. Choose {', '.join(KINDS)}.")
    command = call_command(result.dataset.inputs, result.settings, name)
    return Export(f"{name}_{suffix}", text.encode(errors="backslashreplace"), command)


def csv_text(columns: Columns) -> str:
    """A table for a spreadsheet. The byte-order mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    text.write("\ufeff")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)  # Also where `;` parts the cells.
    writer.writerow(columns)
    cells = ([_cell(value, key) for value in each.tolist()] for key, each in columns.items())
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue()


def _table(result: Result, name: str, genes: Genes | None, placement: Placement | None) -> Columns:
    columns = {"name": np.array(peak_names(result, name), object), **result.peak_columns}
    if genes is not None:
        columns["gene"], columns["gene_distance"] = genes.nearest(result.genome, result.summits)
    if placement is not None:
        columns["verdict"], columns["note"] = placement.decisions, placement.notes
    return columns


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
