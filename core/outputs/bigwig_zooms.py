"""A bigWig's zoom levels: summaries of its steps in ever wider bins."""

import numpy as np

from stempeak.core.annotations.bigwig_reader import SUMMARY
from stempeak.core.support.arrays import Ints
from stempeak.core.support.jit import compiled

REDUCTIONS = tuple(2048 * 4**level for level in range(7))
_FINEST = REDUCTIONS[0]


def summarised(
    contigs: Ints, starts: np.ndarray, ends: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """Return the summaries of these steps at the finest zoom level."""
    room = 2 * len(starts) + int((ends - starts).sum(dtype=np.int64)) // _FINEST
    summaries = np.empty(room, SUMMARY)
    summaries.resize(_summarise(contigs, starts, ends, values, summaries), refcheck=False)
    return summaries


@compiled
def coarsen(summaries: np.ndarray, reduction: int) -> int:
    """Merge the summaries in each bin of `reduction` bases, in place, and return their count."""
    count = index = 0
    while index < len(summaries):
        first = summaries[index]
        joined = summaries[count]  # It may be `first`, so the sums are kept apart until the end.
        joined.contig = first.contig
        joined.start = first.start
        joined.least = first.least
        joined.most = first.most
        covered = 0
        total = squares = 0.0
        bin_end = (first.start // reduction + 1) * reduction
        while index < len(summaries):
            each = summaries[index]
            if each.contig != joined.contig or each.start >= bin_end:
                break
            joined.end = each.end
            joined.least = min(joined.least, each.least)
            joined.most = max(joined.most, each.most)
            covered += each.covered
            total += each["sum"]
            squares += each.squares
            index += 1
        joined.covered = covered
        joined["sum"] = total
        joined.squares = squares
        count += 1
    return count


@compiled
def _summarise(
    contigs: Ints, starts: np.ndarray, ends: np.ndarray, values: np.ndarray, summaries: np.ndarray
) -> int:
    count = 0
    contig = -1
    bin_end = 0
    for step in range(len(starts)):
        at = np.int64(starts[step])
        value = values[step]
        while at < ends[step]:
            if contigs[step] != contig or at >= bin_end:
                count += 1
                contig = contigs[step]
                bin_end = (at // _FINEST + 1) * _FINEST
                new = summaries[count - 1]
                new.contig = contig
                new.start = at
                new.least = value
                new.most = value
                new.covered = new["sum"] = new.squares = 0
            last = summaries[count - 1]
            length = min(ends[step], bin_end) - at
            at += length
            last.end = at
            last.least = min(last.least, value)
            last.most = max(last.most, value)
            last.covered += length
            last["sum"] += value * length
            last.squares += value * value * length
    return count
