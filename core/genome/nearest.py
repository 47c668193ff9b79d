"""The nearest of one set of addresses to each of another."""

import numpy as np

from stempeak.core.support.arrays import Ints

FAR = 1 << 39
"""Further than any two bases of one contig lie apart."""


def offset_to_nearest(these: Ints, those: Ints) -> Ints:
    """Return the signed distance from each address to the nearest of `those`, up to `FAR`."""
    if not len(those):
        return np.full(len(these), FAR)
    right = np.minimum(np.searchsorted(those, these), len(those) - 1)
    before = those[np.maximum(right - 1, 0)] - these
    after = those[right] - these
    return np.clip(np.where(np.abs(before) <= np.abs(after), before, after), -FAR, FAR)


def distance_to_nearest(these: Ints, those: Ints) -> Ints:
    """Return the distance from each address to the nearest of the sorted `those`, or `FAR`."""
    return np.abs(offset_to_nearest(these, those))
