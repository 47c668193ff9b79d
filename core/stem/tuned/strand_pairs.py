"""Counts the pairs of a forward and a reverse tag at each lag, within short windows.

The reverse tags of a window are laid out base by base. Each occupied forward base then adds a
shifted copy of that array to the counts, which the processor does many lags at a time. So the cost
grows with the occupied bases, and not with the square of the depth.
"""

import numpy as np

from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled

LONGEST_LAG = 700
BLOCK = 2048
"""The widest window."""
_GROUPS = 256


@compiled
def count_pairs(
    forward: Ints,
    reverse: Ints,
    starts: Ints,
    ends: Ints,
    firsts: tuple[Ints, Ints],
    weights: Floats,
) -> tuple[Floats, Floats]:
    """Return the weighted pairs by group of windows and lag, and the sums of squared weights."""
    lags = 2 * LONGEST_LAG + 1
    votes = np.zeros((_GROUPS, lags))
    squares = np.zeros(lags)
    dense = np.zeros(BLOCK + lags, np.float32)
    pairs = np.zeros(lags, np.float32)
    for window, start in enumerate(starts):
        dense[:] = 0
        pairs[:] = 0
        tag = firsts[1][window]
        while tag < len(reverse) and reverse[tag] < ends[window] + LONGEST_LAG:
            dense[reverse[tag] - start + LONGEST_LAG] += 1
            tag += 1
        tag = firsts[0][window]
        copies = np.float32(0)
        while tag < len(forward) and forward[tag] < ends[window]:
            copies += np.float32(1)
            if tag + 1 == len(forward) or forward[tag + 1] != forward[tag]:
                first = np.uint64(forward[tag] - start)
                for lag in range(np.uint64(lags)):
                    pairs[lag] += copies * dense[first + lag]
                copies = np.float32(0)
            tag += 1
        for lag in range(lags):
            votes[window % _GROUPS, lag] += weights[window] * pairs[lag]
            squares[lag] += weights[window] ** 2 * pairs[lag]
    return votes, squares
