"""Peaks as ENCODE's narrowPeak, and their summits as BED.

Lines are in the order of `LC_ALL=C sort -k1,1 -k2,2n`, which bedToBigBed and `bedtools -sorted`
expect: chr10 comes before chr2, though its peaks have higher numbers.
"""

import re
from collections.abc import Sequence

import numpy as np

from stempeak.core.result import Columns, Result
from stempeak.core.support.parallel import pieces

_BEST_SCORE = 1000  # bedToBigBed refuses more.


def name_prefix(name: str) -> str:
    """Return what peaks and sites are named after. R's table readers trip on blanks and quotes."""
    return re.sub(r"[\s\"']", "_", name)


def peak_names(result: Result, name: str) -> list[str]:
    """Return `NAME_peak_<n>` for each peak, in order of position."""
    prefix = name_prefix(name)
    return [f"{prefix}_peak_{row + 1}" for row in range(len(result.peaks))]


def narrow_peak_lines(names: Sequence[str], columns: Columns) -> str:
    """Return narrowPeak's ten columns, for any peaks with those of `Result.peak_columns`."""
    places = (columns[key] for key in ("chrom", "start", "end"))
    scores = np.clip(10 * columns["neg_log10_q"], 0, _BEST_SCORE).astype(np.int64)
    numbers = (columns[key] for key in ("enrichment", "neg_log10_p", "neg_log10_q"))
    offsets = columns["summit"] - columns["start"]
    layout = "%s\t%d\t%d\t%s\t%d\t.\t%.5f\t%.5f\t%.5f\t%d\n"
    return _lines(layout, *places, np.array(names, object), scores, *numbers, offsets)


def summit_lines(names: Sequence[str], columns: Columns) -> str:
    """Return the summits as BED: one base a peak, with -log10 q as its score."""
    places = columns["chrom"], columns["summit"], columns["summit"] + 1
    return _lines(
        "%s\t%d\t%d\t%s\t%.5f\n", *places, np.array(names, object), columns["neg_log10_q"]
    )


def _lines(layout: str, *columns: np.ndarray) -> str:
    """Return the formatted rows, sorted by the first column, which holds the contigs' names."""
    order = np.argsort(columns[0], kind="stable")
    texts = []
    for piece in pieces(len(order), 1 << 12):
        rows = zip(*(column[order[piece]].tolist() for column in columns), strict=True)
        texts.append("".join(map(layout.__mod__, rows)))
    return "".join(texts)
