"""The tags of the IP and the Control on either side of a place, with other peaks left out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stempeak.core.genome.addresses import POSITION_MASK, Genome, contig_of
from stempeak.core.genome.counting import ranks
from stempeak.core.refined.tuned.flank_counts import (
    CELL,
    CELLS_IN_REACH,
    GAP,
    SIDE,
    count_flanks,
)
from stempeak.core.refined.valleys import background_shares
from stempeak.core.support.arrays import Floats, Ints

IP = 0
CONTROL = 1
"""The indices of the two read sets."""
REACH = (CELLS_IN_REACH + 1) * CELL
_MIN_IN_A_CELL = 8  # With fewer tags, a quarter of a cell is often empty by chance.


@dataclass(frozen=True, eq=False)
class Flanks:
    """The tags about 1 to 5 kb away. Arrays are by side, by near or far half, and by place."""

    counts: NDArray[np.float32]
    """It has `IP` or `CONTROL` as a further, first index."""
    lengths: NDArray[np.float32]
    """The bases that were counted."""
    means: Floats
    """The IP's and the Control's mean rate."""

    @classmethod
    def around(
        cls, addresses: Ints, ip: Ints, control: Ints, genome: Genome, means: Floats
    ) -> "Flanks":
        """Count the flanks of each address. It is fastest when the addresses are in order."""
        counts = np.zeros((2, 2, 2, len(addresses)), np.float32)
        cells = np.zeros((2, 2, len(addresses)), np.float32)
        whole = genome.lengths[contig_of(addresses)] // CELL
        cell = (addresses & POSITION_MASK) // CELL
        starts = (addresses & ~POSITION_MASK) + np.maximum(cell - CELLS_IN_REACH, 0) * CELL
        count_flanks(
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
        """Return the rates of the IP's near and far halves, and then of the Control's."""
        lengths = self.lengths.sum(axis=0, dtype=float)
        rates = self.counts.sum(axis=1) / np.maximum(lengths, 1)
        half, place = np.nonzero(lengths == 0)
        rates[:, half, place] = np.where(
            lengths[1 - half, place] > 0, rates[:, 1 - half, place], self.means[:, None]
        )
        return rates.reshape(4, -1)

    @cached_property
    def length(self) -> Floats:
        """Return the bases that were counted in both flanks together."""
        return self.lengths.sum(axis=(0, 1), dtype=float)

    def rate(self, which: int) -> Floats:
        """Return the rate of the IP or of the Control over both flanks."""
        return self.counts[which].sum(axis=(0, 1)) / np.maximum(self.length, 1)

    def sides(self, which: int) -> tuple[Floats, Floats]:
        """Return the higher side's rate, and the z-score of the difference between the sides."""
        left, right = self.counts[which].sum(axis=1, dtype=float)
        before, after = self.lengths.sum(axis=1, dtype=float)
        higher = np.maximum(left / np.maximum(before, 1), right / np.maximum(after, 1))
        variance = (left + right) * before * after
        return higher, (left * after - right * before) / np.sqrt(np.maximum(variance, 1))

    @cached_property
    def ip_sides(self) -> tuple[Floats, Floats]:
        """Return `sides` of the IP, cached for the rounds of a fit."""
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
    least = max(2 * mean * CELL, _MIN_IN_A_CELL)
    for side, first in enumerate((-CELLS_IN_REACH, GAP + 1)):
        high = np.flatnonzero(counts[side].sum(axis=0) > least * cells[side].sum(axis=0))
        starts = addresses[high] - (addresses[high] & POSITION_MASK) % CELL + first * CELL
        starts, place = np.unique(starts, return_inverse=True)
        counts[side, :, high] *= background_shares(ip, control, starts, SIDE, CELL)[place, None]
