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
        joined, total, squares = summaries[count], 0.0, 0.0
        first = summaries[index]
        contig, start, end, covered = first.contig, first.start, first.end, 0
        least, most, bin_end = first.least, first.most, (first.start // reduction + 1) * reduction
        while index < len(summaries):
            each = summaries[index]
            if each.contig != contig or each.start >= bin_end:
                break
            end, least, most = each.end, min(least, each.least), max(most, each.most)
            covered, total, squares = (
                covered + each.covered,
                total + each["sum"],
                squares + each.squares,
            )
            index += 1
        joined.contig, joined.start, joined.end, joined.covered = contig, start, end, covered
        joined.least, joined.most, joined["sum"], joined.squares = least, most, total, squares
        count += 1
    return count


@compiled
def _summarise(
    contigs: Ints, starts: np.ndarray, ends: np.ndarray, values: np.ndarray, summaries: np.ndarray
) -> int:
    count, contig, bin_end = 0, -1, 0
    for step in range(len(starts)):
        at, value = np.int64(starts[step]), values[step]
        while at < ends[step]:
            if contigs[step] != contig or at >= bin_end:
                count, contig, bin_end = count + 1, contigs[step], (at // _FINEST + 1) * _FINEST
                new = summaries[count - 1]
                new.contig, new.start, new.least, new.most = contig, at, value, value
                new.covered = new["sum"] = new.squares = 0
            last, length = summaries[count - 1], min(ends[step], bin_end) - at
            at += length
            last.end, last.least, last.most = at, min(last.least, value), max(last.most, value)
            last.covered += length
            last["sum"] += value * length
            last.squares += value * value * length
    return count
