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
    room = int(((ends - 1) // _FINEST - starts // _FINEST + 1).sum(dtype=np.int64))
    summaries = np.empty(room, SUMMARY)
    return summaries[: _summarise(contigs, starts, ends, values, summaries)].copy()


def coarsened(summaries: np.ndarray, reduction: int) -> np.ndarray:
    """One summary for all those in each bin of this width."""
    if not len(summaries):
        return summaries
    bins = summaries["contig"].astype(np.int64) << 32 | summaries["start"] // reduction
    firsts = np.flatnonzero(np.diff(bins, prepend=-1))
    joined = summaries[firsts]
    for name, join in (("end", np.maximum), ("least", np.minimum), ("most", np.maximum)):
        joined[name] = join.reduceat(summaries[name], firsts)
    for name in ("covered", "sum", "squares"):
        joined[name] = np.add.reduceat(summaries[name], firsts, dtype=float)
    return joined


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
