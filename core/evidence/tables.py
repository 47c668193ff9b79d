"""Small tables, as columns and as tab-separated text."""

import csv
import io
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from stempeak.core.result import Columns
from stempeak.core.text.spreadsheet import guarded


def columns_of(rows: Iterable[Mapping[str, Any]]) -> Columns:
    """Return the columns of one or more rows that have the same keys."""
    rows = list(rows)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def tsv_text(columns: Columns, missing: str = "NA") -> str:
    """Return a header and the rows as TSV, in which no text can run as a spreadsheet formula."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    cell = partial(_cell, missing=missing)
    writer.writerow(map(cell, columns))
    writer.writerows(zip(*(map(cell, each.tolist()) for each in columns.values()), strict=True))
    return text.getvalue()


def _cell(value: object, missing: str) -> object:
    if isinstance(value, float):
        return missing if np.isnan(value) else f"{value:.7g}"
    return guarded(value) if isinstance(value, str) else value
