"""Counts the tags in the flanks of many places, leaving out the cells that hold peaks.

The counts of the 32 cells around the current place are kept in a ring buffer, for the IP and for
the Control. As the places come in order, only the cells that come into reach are counted anew. A
cell is left out of both if in either it lies far above the median of its side. Most cells pass a
limit that the genome's mean gives, so the median is computed only where one does not.
"""

import numpy as np
from numpy.typing import NDArray

from stempeak.core.genome.addresses import POSITION_MASK
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled

_IP = 0
_CONTROL = 1

CELL = 400
GAP = 2  # Cells between a place's own and its flank. A site's tags reach no further.
SIDE = 10
_NEAR = 4
CELLS_IN_REACH = GAP + SIDE
_RING = 32


@compiled
def count_flanks(
    tags: tuple[Ints, Ints],
    firsts: tuple[Ints, Ints],
    addresses: Ints,
    whole_cells: Ints,
    means: Floats,
    counts: NDArray[np.float32],
    cells: NDArray[np.float32],
) -> None:
    """Fill `counts` and `cells`, indexed as in `Flanks`. `means` are in tags per cell."""
    ip, control = tags
    ip_firsts, control_firsts = firsts
    rings = np.zeros((2, _RING), np.int64)
    usual = _limit(means[_IP]), _limit(means[_CONTROL])
    origin = own = filled = ip_tag = control_tag = -1
    for place in range(len(addresses)):
        position = addresses[place] & POSITION_MASK
        cell = position // CELL
        if addresses[place] - position != origin or not own <= cell <= filled + CELLS_IN_REACH:
            origin = addresses[place] - position
            filled = max(cell - CELLS_IN_REACH, 0)
            ip_tag = ip_firsts[place]
            control_tag = control_firsts[place]
        own = cell
        for each in range(filled, own + CELLS_IN_REACH + 1):
            rings[_IP, each & _RING - 1] = rings[_CONTROL, each & _RING - 1] = 0
        filled = own + CELLS_IN_REACH + 1
        while ip_tag < len(ip) and ip[np.uint64(ip_tag)] < origin + filled * CELL:
            rings[_IP, _slot(ip[np.uint64(ip_tag)] - origin)] += 1
            ip_tag += 1
        while (
            control_tag < len(control) and control[np.uint64(control_tag)] < origin + filled * CELL
        ):
            rings[_CONTROL, _slot(control[np.uint64(control_tag)] - origin)] += 1
            control_tag += 1

        gap = GAP if whole_cells[place] >= SIDE else 0  # A plasmid has no flank further off.
        for right in range(2):
            size = min((whole_cells[place] - own - 1 if right else own) - gap, SIDE)
            way = 2 * right - 1
            start = own + (gap + 1) * way
            ip_limit, control_limit = usual
            for _ in range(2):  # Limits only rise with the median, which is seldom needed.
                for far in range(2):
                    steps = range(_NEAR * far, size if far else min(size, _NEAR))
                    ip_sum = control_sum = used = 0
                    for step in steps:
                        at = start + step * way & _RING - 1
                        quiet = (rings[_IP, at] <= ip_limit) & (
                            rings[_CONTROL, at] <= control_limit
                        )
                        ip_sum += quiet * rings[_IP, at]
                        control_sum += quiet * rings[_CONTROL, at]
                        used += quiet
                    counts[_IP, right, far, place] = ip_sum
                    counts[_CONTROL, right, far, place] = control_sum
                    cells[right, far, place] = used
                if cells[right, 0, place] + cells[right, 1, place] >= size:
                    break
                limits = (
                    _limit(max(_median(rings, _IP, start, way, size), means[_IP])),
                    _limit(max(_median(rings, _CONTROL, start, way, size), means[_CONTROL])),
                )
                if limits == (ip_limit, control_limit):
                    break
                ip_limit, control_limit = limits


@compiled
def _slot(position: int) -> np.uint64:
    return np.uint64(position) // np.uint64(CELL) % np.uint64(_RING)


@compiled
def _limit(usual: float) -> int:
    return int(1.5 * usual + 3 * np.sqrt(usual) + 1)


@compiled
def _median(rings: Ints, reads: int, start: int, way: int, size: int) -> float:
    best = 1 << 62
    for one in range(size):
        value = rings[reads, start + one * way & _RING - 1]
        at_most = 0
        for other in range(size):
            at_most += rings[reads, start + other * way & _RING - 1] <= value
        best = min(best, value if at_most > (size - 1) // 2 else best)
    return float(best)
