"""Peaks as ENCODE's narrowPeak, and their summits as BED.

Lines are in the order of `LC_ALL=C sort -k1,1 -k2,2n`, which bedToBigBed and `bedtools -sorted`
expect: chr10 comes before chr2, though its peaks have higher numbers.
"""

import re
from collections.abc import Sequence

import numpy as np

from stempeak.core.result import Columns, Result
from stempeak.core.support.arrays import Ints
from stempeak.core.support.parallel import pieces

Rows = Ints | Sequence[int] | None
"""Some rows of `Result.peak_columns`, in any order; None is all of them."""

_BEST_SCORE = 1000  # bedToBigBed refuses more.


def peak_names(result: Result, name: str, rows: Rows = None) -> list[str]:
    """Return `NAME_peak_<n>` in order of position. A peak keeps its number in any subset."""
    prefix = re.sub(r"[\s\"']", "_", name)  # R's table readers trip on blanks and quotes.
    return [f"{prefix}_peak_{row + 1}" for row in _in_order(result, rows).tolist()]


def narrow_peak_text(result: Result, name: str, rows: Rows = None) -> str:
    """Return the peaks as narrowPeak's ten columns, with no header."""
    return narrow_peak_lines(peak_names(result, name, rows), _chosen(result, rows))


def narrow_peak_lines(names: Sequence[str], columns: Columns) -> str:
    """Return narrowPeak lines for any peaks with the columns of `Result.peak_columns`."""
    places = (columns[key] for key in ("chrom", "start", "end"))
    scores = np.minimum(10 * columns["neg_log10_q"], _BEST_SCORE).astype(np.int64)
    numbers = (columns[key] for key in ("enrichment", "neg_log10_p", "neg_log10_q"))
    offsets = columns["summit"] - columns["start"]
    layout = "%s\t%d\t%d\t%s\t%d\t.\t%.5f\t%.5f\t%.5f\t%d\n"
    return _lines(layout, *places, np.array(names, object), scores, *numbers, offsets)


def summits_text(result: Result, name: str, rows: Rows = None) -> str:
    """Return the summits as BED: one base a peak, with -log10 q as its score."""
    names = peak_names(result, name, rows)
    columns = _chosen(result, rows)
    places = columns["chrom"], columns["summit"], columns["summit"] + 1
    return _lines(
        "%s\t%d\t%d\t%s\t%.5f\n", *places, np.array(names, object), columns["neg_log10_q"]
    )


def _in_order(result: Result, rows: Rows) -> Ints:
    return np.arange(len(result.peaks)) if rows is None else np.unique(np.asarray(rows, np.int64))


def _chosen(result: Result, rows: Rows) -> Columns:
    chosen = _in_order(result, rows)
    return {key: column[chosen] for key, column in result.peak_columns.items()}


def _lines(layout: str, *columns: np.ndarray) -> str:
    """Return the formatted rows, sorted by the first column, which holds the contigs' names."""
    order = np.argsort(columns[0], kind="stable")
    texts = []
    for piece in pieces(len(order), 1 << 12):
        rows = zip(*(column[order[piece]].tolist() for column in columns), strict=True)
        texts.append("".join(map(layout.__mod__, rows)))
    return "".join(texts)
