"""The large-deviation exponent of a smoothed Poisson sequence.

It is exact in its leading order, so it aims the importance sampler and carries the simulated
null distribution between rates and out along the tail.
"""

from dataclasses import dataclass

import numpy as np

from stempeak.core.stem.kernel import UNIT, Kernel
from stempeak.core.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Chernoff:
    """A table over the tilt θ, which turns the rate at offset s into λ·exp(θ·w(s))."""

    tilts: Floats
    root_ratios: Floats
    """√(u / λ), where u is the mean height under the tilt."""
    roots: Floats
    """The signed root of twice the exponent, at λ = 1."""

    @classmethod
    def of(cls, kernel: Kernel) -> "Chernoff":
        """Tabulate the exponent for one kernel."""
        weights = kernel.units.ravel() * UNIT
        shares = np.repeat(kernel.shares, kernel.width)
        weights = weights[shares > 0]
        shares = shares[shares > 0]
        steps = np.concatenate([np.arange(-80, 160) / 16, np.arange(80, 360) / 8])
        tilts = steps / kernel.mode
        growth = np.expm1(tilts[:, None] * weights) * shares
        ratios = 1 + (growth * weights).sum(axis=1)
        exponents = np.maximum(tilts * ratios - growth.sum(axis=1), 0)
        return cls(tilts, np.sqrt(ratios), np.sign(tilts) * np.sqrt(2 * exponents))

    def tilt(self, heights: Floats, rate: float) -> Floats:
        """Return the θ that makes each height the mean height."""
        return np.interp(np.sqrt(heights / rate), self.root_ratios, self.tilts)

    def z(self, heights: Floats, rates: Floats | float) -> Floats:
        """Return the z-score that is as rare in a Gaussian as each height is here."""
        return np.sqrt(rates) * np.interp(np.sqrt(heights / rates), self.root_ratios, self.roots)

    def height(self, z: Floats, rate: float) -> Floats:
        """Return the height that has each z-score."""
        return rate * np.interp(z / np.sqrt(rate), self.roots, self.root_ratios) ** 2

    def log_bound(self, heights: Floats, rates: Floats | float) -> Floats:
        """Return the log of Chernoff's bound on reaching each height at one base."""
        return -(np.maximum(self.z(heights, rates), 0) ** 2) / 2
