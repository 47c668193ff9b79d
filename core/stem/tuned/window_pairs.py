"""Finds the pairs of half-rate windows whose sum has a local maximum at its centre.

Each half is reduced to its height and its two steps to the neighbouring bases. One half is then
compared with all the halves of the other group in a loop without branches, which the processor
does many at a time. Few pairs pass, so the flags are searched eight at a time, as one integer.
"""

import numpy as np
from numpy.typing import NDArray

from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled

GROUPS = 8
HALVES = 256
LEVELS_PER_OCTAVE = 2048


@compiled
def add_maxima(
    counts: Ints,
    owners: NDArray[np.int16],
    height: Ints,
    step_right: Ints,
    step_left: Ints,
    lone: int,
    thinning: float,
    mass: Floats,
) -> None:
    """Do the same as `null_sampling.add_maxima`."""
    halves = 2 * GROUPS * HALVES
    heights = np.zeros(halves, np.int64)
    right = np.zeros(halves, np.int64)
    left = np.zeros(halves, np.int64)
    weight = np.ones(halves)
    drawn = 0
    for offset in range(len(counts)):
        for _ in range(counts[offset]):
            half = owners[drawn]
            drawn += 1
            heights[half] += height[offset]
            right[half] += step_right[offset]
            left[half] += step_left[offset]
            weight[half] *= thinning
    is_maximum = np.empty(HALVES, np.uint8)
    eights = is_maximum.view(np.int64)  # Most are 0, and are passed over eight at a time.
    for group in range(0, halves, 2 * HALVES):
        first = np.uint64(group + HALVES)
        for one in range(group, group + HALVES):
            most_right = -right[one]
            most_left = -left[one] - 1  # Neither step may rise.
            for at in range(np.uint64(HALVES)):
                is_maximum[at] = (right[first + at] <= most_right) & (left[first + at] <= most_left)
            for eight in range(HALVES // 8):
                while eights[eight]:
                    bits = eights[eight]
                    lowest = int(np.float64(bits & -bits).view(np.int64) >> 52) - 1023
                    eights[eight] = bits & bits - 1
                    other = group + HALVES + 8 * eight + lowest // 8
                    total = heights[one] + heights[other]
                    if total > lone:
                        level = int(np.log2(total / lone) * LEVELS_PER_OCTAVE)
                        mass[min(level, len(mass) - 1)] += weight[one] * weight[other]
