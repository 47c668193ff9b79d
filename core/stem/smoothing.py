"""The smoothed sequence at chosen addresses (Algorithm 1, step 1)."""

import numpy as np

from stempeak.core.genome.counting import ranks
from stempeak.core.stem.kernel import UNIT, Kernel
from stempeak.core.stem.tags import AlignedTags
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import compiled


def smooth(tags: AlignedTags, kernel: Kernel, addresses: Ints) -> Floats:
    """The smoothed sequence at these addresses (equation 2, with a kernel of unit sum)."""
    first = ranks(tags.addresses, addresses - kernel.reach)
    return _heights(tags.addresses, tags.kinds, kernel.units, addresses, first) * UNIT


def rises_next(tags: AlignedTags, kernel: Kernel, addresses: Ints) -> Flags:
    """Whether its next change after each address is a rise. It must be over 0 at each."""
    first = ranks(tags.addresses, addresses - kernel.reach)
    return _rises_next(tags.addresses, tags.kinds, kernel.units, addresses, first)


@compiled
def _height(tags: Ints, kinds: Codes, rows: Ints, address: int, first: int) -> int:
    """The height at one address. No tag before index `first` reaches it."""
    reach = rows.shape[1] // 2
    height = 0
    for index in range(first, len(tags)):
        offset = tags[index] - address
        if offset > reach:
            break
        if offset >= -reach:
            height += rows[min(kinds[index], len(rows) - 1), offset + reach]
    return height


@compiled
def _heights(tags: Ints, kinds: Codes, rows: Ints, addresses: Ints, first: Ints) -> Ints:
    heights = np.empty(len(addresses), np.int64)
    for index in range(len(addresses)):
        heights[index] = _height(tags, kinds, rows, addresses[index], first[index])
    return heights


@compiled
def _rises_next(tags: Ints, kinds: Codes, rows: Ints, addresses: Ints, first: Ints) -> Flags:
    rises = np.empty(len(addresses), np.bool_)
    for index, address in enumerate(addresses):
        height = after = _height(tags, kinds, rows, address, first[index])
        while after == height:
            address += 1
            after = _height(tags, kinds, rows, address, first[index])
        rises[index] = after > height
    return rises
