"""Sorted addresses in a quarter of the memory, for those that are seldom needed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stempeak.core.support.arrays import Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces

_WIDE = np.iinfo(np.uint16).max


@dataclass(frozen=True, eq=False)
class Packed:
    """Sorted addresses, stored as the gap before each."""

    gaps: NDArray[np.uint16]
    wide: Ints
    """In order, the gaps that were too wide for `gaps`."""

    @classmethod
    def of(cls, addresses: Ints) -> "Packed":
        """Pack sorted addresses."""
        gaps = np.full(len(addresses), _WIDE, np.uint16)
        wide = [addresses[:1].copy()]
        for piece in pieces(len(addresses) - 1, 1 << 16):
            steps = addresses[1:][piece] - addresses[piece]
            wide.append(steps[steps >= _WIDE])
            np.minimum(steps, _WIDE, out=gaps[1:][piece], casting="unsafe")
        return cls(gaps, np.concatenate(wide))

    def unpacked(self) -> Ints:
        """Return a new array of the addresses."""
        addresses = np.empty(len(self.gaps), np.int64)
        _add_up(self.gaps, self.wide, addresses)
        return addresses


@compiled
def _add_up(gaps: NDArray[np.uint16], wide: Ints, addresses: Ints) -> None:
    address = used = 0
    for index in range(len(gaps)):
        if gaps[index] == _WIDE:
            address += wide[used]
            used += 1
        else:
            address += gaps[index]
        addresses[index] = address
