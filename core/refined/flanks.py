"""The tags of both samples on either side of a place, with other peaks left out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stempeak.core.genome.addresses import POSITION_MASK, Genome, contig_of
from stempeak.core.genome.counting import ranks
from stempeak.core.refined.valleys import background_shares
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled

IP = 0
CONTROL = 1

CELL = 400
_GAP = 2  # Cells between a place's own and its flank. A site's tags reach no further.
_SIDE = 10
_NEAR = 4
_REACH = _GAP + _SIDE
REACH = (_REACH + 1) * CELL
_RING = 32
_FEWEST_IN_A_CELL = 8  # With fewer tags, a quarter of a cell is often empty by chance.


@dataclass(frozen=True, eq=False)
class Flanks:
    """From about 1 to 5 kb away. Indexed by side, then by near or far half, then by place."""

    counts: NDArray[np.float32]
    """With the sample as first index."""
    lengths: NDArray[np.float32]
    """The bases that were counted."""
    means: Floats
    """Each sample's mean rate."""

    @classmethod
    def around(
        cls, addresses: Ints, ip: Ints, control: Ints, genome: Genome, means: Floats
    ) -> "Flanks":
        """It is fastest when the addresses are in order."""
        counts = np.zeros((2, 2, 2, len(addresses)), np.float32)
        cells = np.zeros((2, 2, len(addresses)), np.float32)
        whole = genome.lengths[contig_of(addresses)] // CELL
        cell = (addresses & POSITION_MASK) // CELL
        starts = (addresses & ~POSITION_MASK) + np.maximum(cell - _REACH, 0) * CELL
        _add_up(
            (ip, control),
            (ranks(ip, starts), ranks(control, starts)),
            addresses,
            whole,
            means * CELL,
            counts,
            cells,
        )
        _discount_clusters(addresses, ip, control, counts[IP], cells, means[IP])
        return cls(counts, cells * CELL, means)

    @cached_property
    def halves(self) -> Floats:
        """The rates of the IP's near and far halves, then of the Control's, on both sides."""
        lengths = self.lengths.sum(axis=0, dtype=float)
        rates = self.counts.sum(axis=1) / np.maximum(lengths, 1)
        half, place = np.nonzero(lengths == 0)
        rates[:, half, place] = np.where(
            lengths[1 - half, place] > 0, rates[:, 1 - half, place], self.means[:, None]
        )
        return rates.reshape(4, -1)

    @cached_property
    def length(self) -> Floats:
        """Of both flanks together."""
        return self.lengths.sum(axis=(0, 1), dtype=float)

    def rate(self, sample: int) -> Floats:
        """Over both flanks."""
        return self.counts[sample].sum(axis=(0, 1)) / np.maximum(self.length, 1)

    def sides(self, sample: int) -> tuple[Floats, Floats]:
        """The higher side's rate, and the difference of the sides in Poisson standard errors."""
        left, right = self.counts[sample].sum(axis=1, dtype=float)
        before, after = self.lengths.sum(axis=1, dtype=float)
        higher = np.maximum(left / np.maximum(before, 1), right / np.maximum(after, 1))
        variance = (left + right) * before * after
        return higher, (left * after - right * before) / np.sqrt(np.maximum(variance, 1))

    @cached_property
    def ip_sides(self) -> tuple[Floats, Floats]:
        """`sides` of the IP, kept for the rounds of a fit."""
        return self.sides(IP)


def _discount_clusters(
    addresses: Ints,
    ip: Ints,
    control: Ints,
    counts: NDArray[np.float32],
    cells: NDArray[np.float32],
    mean: float,
) -> None:
    """In each high flank, take the tags of a cluster of sites out of the IP's `counts`."""
    least = max(2 * mean * CELL, _FEWEST_IN_A_CELL)
    for side, first in enumerate((-_REACH, _GAP + 1)):
        high = np.flatnonzero(counts[side].sum(axis=0) > least * cells[side].sum(axis=0))
        starts = addresses[high] - (addresses[high] & POSITION_MASK) % CELL + first * CELL
        starts, place = np.unique(starts, return_inverse=True)
        counts[side, :, high] *= background_shares(ip, control, starts, _SIDE, CELL)[place, None]


@compiled
def _add_up(
    samples: tuple[Ints, Ints],
    firsts: tuple[Ints, Ints],
    addresses: Ints,
    whole_cells: Ints,
    means: Floats,
    counts: NDArray[np.float32],
    cells: NDArray[np.float32],
) -> None:
    """A cell is left out of both samples if in either it stands far above its side's median."""
    (ip, control) = samples
    (ip_firsts, control_firsts) = firsts
    rings = np.zeros((2, _RING), np.int64)
    usual = _limit(means[IP]), _limit(means[CONTROL])
    origin = own = filled = ip_tag = control_tag = -1
    for place in range(len(addresses)):
        position = addresses[place] & POSITION_MASK
        cell = position // CELL
        if addresses[place] - position != origin or not own <= cell <= filled + _REACH:
            origin = addresses[place] - position
            filled = max(cell - _REACH, 0)
            ip_tag = ip_firsts[place]
            control_tag = control_firsts[place]
        own = cell
        for each in range(filled, own + _REACH + 1):
            rings[IP, each & _RING - 1] = rings[CONTROL, each & _RING - 1] = 0
        filled = own + _REACH + 1
        while ip_tag < len(ip) and ip[np.uint64(ip_tag)] < origin + filled * CELL:
            rings[IP, _slot(ip[np.uint64(ip_tag)] - origin)] += 1
            ip_tag += 1
        while (
            control_tag < len(control) and control[np.uint64(control_tag)] < origin + filled * CELL
        ):
            rings[CONTROL, _slot(control[np.uint64(control_tag)] - origin)] += 1
            control_tag += 1

        gap = _GAP if whole_cells[place] >= _SIDE else 0  # A plasmid has no flank further off.
        for right in range(2):
            size = min((whole_cells[place] - own - 1 if right else own) - gap, _SIDE)
            way = 2 * right - 1
            start = own + (gap + 1) * way
            (ip_limit, control_limit) = usual
            for _ in range(2):  # Limits only rise with the median, which is seldom needed.
                for far in range(2):
                    steps = range(_NEAR * far, size if far else min(size, _NEAR))
                    ip_sum = control_sum = used = 0
                    for step in steps:
                        at = start + step * way & _RING - 1
                        quiet = (rings[IP, at] <= ip_limit) & (rings[CONTROL, at] <= control_limit)
                        ip_sum += quiet * rings[IP, at]
                        control_sum += quiet * rings[CONTROL, at]
                        used += quiet
                    counts[IP, right, far, place] = ip_sum
                    counts[CONTROL, right, far, place] = control_sum
                    cells[right, far, place] = used
                if cells[right, 0, place] + cells[right, 1, place] >= size:
                    break
                limits = (
                    _limit(max(_median(rings, IP, start, way, size), means[IP])),
                    _limit(max(_median(rings, CONTROL, start, way, size), means[CONTROL])),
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
def _median(rings: Ints, sample: int, start: int, way: int, size: int) -> float:
    best = 1 << 62
    for one in range(size):
        value = rings[sample, start + one * way & _RING - 1]
        at_most = 0
        for other in range(size):
            at_most += rings[sample, start + other * way & _RING - 1] <= value
        best = min(best, value if at_most > (size - 1) // 2 else best)
    return float(best)
