"""The smoothed sequence at chosen addresses (Algorithm 1, step 1)."""

import numpy as np

from stempeak.core.genome.counting import ranks
from stempeak.core.stem.kernel import UNIT, Kernel
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import compiled


def smooth(tags: ShiftedTags, kernel: Kernel, addresses: Ints) -> Floats:
    """Return the smoothed sequence at these addresses (equation 2, with a kernel of unit sum)."""
    first = ranks(tags.addresses, addresses - kernel.reach)
    return _heights(tags.addresses, tags.kinds, kernel.units, addresses, first) * UNIT


def rises_next(tags: ShiftedTags, kernel: Kernel, addresses: Ints) -> Flags:
    """Return whether the smoothed sequence next rises after each address, where it is over 0."""
    heights = smooth(tags, kernel, addresses)
    rises = np.zeros(len(addresses), bool)
    flat = np.arange(len(addresses))
    done = 0
    while len(flat):  # Saturated reads can be flat for megabases, so each look goes twice as far.
        ahead = addresses[flat, None] + np.arange(done + 1, 2 * done + 3)
        changes = smooth(tags, kernel, ahead.ravel()).reshape(ahead.shape) - heights[flat, None]
        first = changes[np.arange(len(flat)), (changes != 0).argmax(axis=1)]
        rises[flat] = first > 0
        flat = flat[first == 0]
        done = 2 * done + 2
    return rises


@compiled
def _heights(tags: Ints, kinds: Codes, rows: Ints, addresses: Ints, first: Ints) -> Ints:
    heights = np.empty(len(addresses), np.int64)
    reach = rows.shape[1] // 2
    last_row = len(rows) - 1
    for index in range(len(addresses)):
        height = 0
        start = addresses[index] - reach
        for tag in range(np.uint64(first[index]), np.uint64(len(tags))):
            if tags[tag] - start > 2 * reach:
                break
            height += rows[np.uint64(min(kinds[tag], last_row)), np.uint64(tags[tag] - start)]
        heights[index] = height
    return heights
