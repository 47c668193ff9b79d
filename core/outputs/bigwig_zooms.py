"""A bigWig's zoom levels: summaries of its steps in ever wider bins."""

import numpy as np

from stempeak.core.support.arrays import Ints
from stempeak.core.support.jit import compiled

REDUCTIONS = tuple(2048 * 4**level for level in range(7))
SUMMARY = np.dtype(
    [(name, "<u4") for name in ("contig", "start", "end", "covered")]
    + [(name, "<f4") for name in ("least", "most", "sum", "squares")]
)
_FINEST = REDUCTIONS[0]


def summarised(
    contigs: Ints, starts: np.ndarray, ends: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """The finest level of these steps."""
    room = 2 * len(starts) + int((ends - starts).sum(dtype=np.int64)) // _FINEST
    summaries = np.empty(room, SUMMARY)
    summaries.resize(_summarise(contigs, starts, ends, values, summaries), refcheck=False)
    return summaries


@compiled
def coarsen(summaries: np.ndarray, reduction: int) -> int:
    """In place, one summary for all those in each bin of this width. Returns their count."""
    count = index = 0
    while index < len(summaries):
        joined = summaries[count]
        total = 0.0
        squares = 0.0
        first = summaries[index]
        contig = first.contig
        start = first.start
        end = first.end
        covered = 0
        least = first.least
        most = first.most
        bin_end = (first.start // reduction + 1) * reduction
        while index < len(summaries):
            each = summaries[index]
            if each.contig != contig or each.start >= bin_end:
                break
            end = each.end
            least = min(least, each.least)
            most = max(most, each.most)
            covered = covered + each.covered
            total = total + each["sum"]
            squares = squares + each.squares
            index += 1
        joined.contig = contig
        joined.start = start
        joined.end = end
        joined.covered = covered
        joined.least = least
        joined.most = most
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
                count = count + 1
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
            last.end, last.least, last.most = at, min(last.least, value), max(last.most, value)
            last.covered += length
            last["sum"] += value * length
            last.squares += value * value * length
    return count
