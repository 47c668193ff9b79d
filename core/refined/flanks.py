"""The tags of both samples on either side of a place, with other peaks left out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stempeak.core.genome.addresses import POSITION_MASK, Genome, contig_of
from stempeak.core.genome.counting import ranks
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled

IP, CONTROL = 0, 1

CELL = 400
_GAP = 2  # Cells between a place's own and its flank. A site's tags reach no further.
_SIDE = 10
_NEAR = 4
_REACH = _GAP + _SIDE
REACH = (_REACH + 1) * CELL
_RING = 32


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
    ring, side = np.zeros((2, _RING), np.int64), np.zeros((2, _SIDE), np.int64)
    next_tag, limits = np.zeros(2, np.int64), np.zeros(2)
    origin = own = filled = -1
    for place, address in enumerate(addresses):
        position = address & POSITION_MASK
        cell = position // CELL
        if address - position != origin or not own <= cell <= filled + _REACH:
            origin, filled = address - position, max(cell - _REACH, 0)
            for sample in range(2):
                next_tag[sample] = firsts[sample][place]
        own = cell
        for sample in range(2):
            tags, tag = samples[sample], next_tag[sample]
            for each in range(filled, own + _REACH + 1):
                ring[sample, each % _RING] = 0
            while tag < len(tags) and tags[tag] < origin + (own + _REACH + 1) * CELL:
                ring[sample, np.uint64(tags[tag] - origin) // np.uint64(CELL) % _RING] += 1
                tag += 1
            next_tag[sample] = tag
        filled = own + _REACH + 1

        gap = _GAP if whole_cells[place] >= _SIDE else 0  # A plasmid has no flank further off.
        for right in range(2):
            room = whole_cells[place] - own - 1 if right else own
            size = min(room - gap, _SIDE)
            for sample in range(2):
                most = 0
                for step in range(size):
                    each = own + (gap + 1 + step) * (2 * right - 1)
                    side[sample, step] = ring[sample, each & (_RING - 1)]
                    most = max(most, side[sample, step])
                limits[sample] = _limit(means[sample])
                if most > limits[sample]:
                    limits[sample] = _limit(max(_median(side[sample], size), means[sample]))
            for step in range(size):
                if side[0, step] <= limits[0] and side[1, step] <= limits[1]:
                    far = int(step >= _NEAR)
                    counts[0, right, far, place] += side[0, step]
                    counts[1, right, far, place] += side[1, step]
                    cells[right, far, place] += 1


@compiled
def _limit(usual: float) -> float:
    return 1.5 * usual + 3 * np.sqrt(usual) + 1


@compiled
def _median(values: Ints, size: int) -> float:
    rank = (size - 1) // 2
    best = 1 << 62
    for one in range(size):
        at_most = 0
        for other in range(size):
            at_most += values[other] <= values[one]
        if at_most > rank:
            best = min(best, values[one])
    return float(best)
