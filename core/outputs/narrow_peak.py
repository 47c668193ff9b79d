"""Peaks as ENCODE's narrowPeak, and their summits as BED.

Lines are in the order of `LC_ALL=C sort -k1,1 -k2,2n`, which bedToBigBed and `bedtools -sorted`
expect: chr10 comes before chr2, though its peaks have higher numbers.
"""

import re
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from stempeak.core.result import Columns, Result
from stempeak.core.support.arrays import Ints

Rows = Ints | Sequence[int] | None
"""Some rows of `Result.peak_columns`, in any order; None is all of them."""

_BEST_SCORE = 1000  # bedToBigBed refuses more.


def peak_names(result: Result, name: str, rows: Rows = None) -> list[str]:
    """`NAME_peak_<n>` in order of position. A peak keeps its number in any subset."""
    prefix = re.sub(r"[\s\"']", "_", name)  # R's table readers trip on blanks and quotes.
    return [f"{prefix}_peak_{row + 1}" for row in _in_order(result, rows).tolist()]


def narrow_peak_text(result: Result, name: str, rows: Rows = None) -> str:
    """The ten columns, with no header."""
    return narrow_peak_lines(peak_names(result, name, rows), _chosen(result, rows))


def narrow_peak_lines(names: Sequence[str], columns: Columns) -> str:
    """Of any peaks that have these columns of `Result.peak_columns`, in order of position."""
    keys = ("chrom", "start", "end", "enrichment", "neg_log10_p", "neg_log10_q", "summit")
    return "".join(
        f"{chrom}\t{start}\t{end}\t{peak}\t{min(int(10 * q), _BEST_SCORE)}\t."
        f"\t{enrichment:.5f}\t{p:.5f}\t{q:.5f}\t{summit - start}\n"
        for peak, chrom, start, end, enrichment, p, q, summit in _table(names, columns, keys)
    )


def summits_text(result: Result, name: str, rows: Rows = None) -> str:
    """One base a peak, with -log10 q as its score."""
    names, columns = peak_names(result, name, rows), _chosen(result, rows)
    return "".join(
        f"{chrom}\t{summit}\t{summit + 1}\t{peak}\t{q:.5f}\n"
        for peak, chrom, summit, q in _table(names, columns, ("chrom", "summit", "neg_log10_q"))
    )


def _in_order(result: Result, rows: Rows) -> Ints:
    return np.arange(len(result.peaks)) if rows is None else np.unique(np.asarray(rows, np.int64))


def _chosen(result: Result, rows: Rows) -> Columns:
    chosen = _in_order(result, rows)
    return {key: column[chosen] for key, column in result.peak_columns.items()}


def _table(names: Sequence[str], columns: Columns, keys: Sequence[str]) -> list[Any]:
    values = (columns[key].tolist() for key in keys)
    return sorted(zip(names, *values, strict=True), key=itemgetter(1))
