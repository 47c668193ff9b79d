"""The smoothing kernel: a peak shape times a quartic biweight, with unit sum (section 2.1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stempeak.core.support.arrays import Floats, Ints

UNIT = 2.0**-44
"""Weights are whole multiples of this, so sums are exact and a tie is a tie in any order."""

SHAPE_REACH = 1000
SHAPE_OFFSETS = np.arange(-SHAPE_REACH, SHAPE_REACH + 1)
"""Where profiles and peak shapes are given: Algorithm 2's window of 2001 bases."""


@dataclass(frozen=True, eq=False)
class Kernel:
    """What a tag adds to the smoothed IP, by the tag's offset from the base in question."""

    units: Ints
    """Weights in `UNIT`s. One row serves every tag; of several, each serves one kind of tag."""
    shares: tuple[float, ...] = (1.0,)
    """The share of the tags that uses each row."""

    @classmethod
    def from_weights(cls, weights: Floats, shares: tuple[float, ...] = (1.0,)) -> "Kernel":
        """Scale each row, of odd length, to unit sum."""
        rows = np.atleast_2d(weights)
        units = np.rint(rows / rows.sum(axis=1, keepdims=True) / UNIT).astype(np.int64)
        units[np.arange(len(units)), units.argmax(axis=1)] += round(1 / UNIT) - units.sum(axis=1)
        return cls(units, shares)

    @classmethod
    def from_shape(cls, shape: Floats, width: int, shares: tuple[float, ...] = (1.0,)) -> "Kernel":
        """Taper a shape, or a row of them, given at `SHAPE_OFFSETS`, to an odd `width`."""
        reach = width // 2
        inside = slice(SHAPE_REACH - reach, SHAPE_REACH + reach + 1)
        biweight = (1 - (SHAPE_OFFSETS[inside] / (reach + 1)) ** 2) ** 2
        return cls.from_weights(shape[..., inside] * biweight, shares)

    @property
    def width(self) -> int:
        """Return W, the number of bases that the kernel covers."""
        return self.units.shape[1]

    @property
    def reach(self) -> int:
        """Return (W - 1) / 2, the furthest that a tag counts."""
        return self.width // 2

    @cached_property
    def weights(self) -> Floats:
        """Return w(s) from -reach to reach, averaged over the kinds of tag."""
        return (np.asarray(self.shares)[:, None] * self.units).sum(axis=0) * UNIT

    @cached_property
    def mode(self) -> float:
        """Return the highest weight, which is the height of a lone tag."""
        return float(self.units[np.asarray(self.shares) > 0].max() * UNIT)

    @cached_property
    def core_reach(self) -> int:
        """Return half the width of the central stretch that holds 90% of the weight."""
        outside = 2 * np.cumsum(self.weights[: self.reach])
        return self.reach - int(np.searchsorted(outside, 0.1, side="right"))

    @cached_property
    def span(self) -> int:
        """Return the width of the plain window whose average is as noisy as the kernel's."""
        return round(1 / float(self.weights @ self.weights))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Kernel)
            and self.shares == other.shares
            and np.array_equal(self.units, other.units)
        )

    def __hash__(self) -> int:
        return hash(self.units.tobytes())


def gaussian_kernel(deviation: float) -> Kernel:
    """Return a Gaussian kernel that is cut at four standard deviations (Algorithm 2, step 2a)."""
    offsets = np.arange(-int(4 * deviation), int(4 * deviation) + 1)
    bell = np.exp(-0.5 * (offsets / deviation) ** 2)
    return Kernel.from_weights(bell - bell[0])


def default_shape() -> Floats:
    """Return a heavy-tailed bell like the paper's FoxA1 shape, for data too sparse to learn."""
    return (1 + (SHAPE_OFFSETS / 52) ** 2 / 3) ** -2.0
