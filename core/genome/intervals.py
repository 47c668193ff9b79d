"""Sets of half-open intervals, one a row."""

import numpy as np

from stempeak.core.support.arrays import Ints


def union(intervals: Ints, gap: int = 0) -> Ints:
    """Return sorted intervals that cover these, with gaps of up to `gap` closed."""
    if not len(intervals):
        return intervals
    starts, ends = np.sort(intervals, axis=0).T
    apart = starts[1:] > ends[:-1] + gap
    return np.stack([starts[np.append(True, apart)], ends[np.append(apart, True)]], axis=1)
