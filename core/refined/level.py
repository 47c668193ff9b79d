"""The local background level, from the flanks alone, so that a site never counts against itself."""

from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.genome.counting import poisson_z
from stempeak.core.refined.flanks import IP, REACH, Flanks
from stempeak.core.support.arrays import Flags, Floats
from stempeak.core.support.least_squares import non_negative

_CLEAR_Z = 3.0  # Standard errors.


@dataclass(frozen=True, eq=False)
class Level:
    """A regression on the flanks of IP and Control, overruled where a read set's own differ.

    The regression suits most of the genome. An amplicon or an organelle is too rare to sway it.
    """

    which: int
    means: Floats
    """The IP's and the Control's mean rate, in tags per base."""
    weights: Floats
    """The coefficients of `Flanks.halves`, and last of the IP's mean rate."""
    noise: float
    """The variance of a flank's count over its mean."""
    scale: float = 1.0

    @classmethod
    def start(cls, which: int, means: Floats, flanks: Flanks) -> "Level":
        """Return a first guess to find the peaks with: half its own flanks, and half its mean."""
        weights = np.zeros(5)
        weights[2 * which : 2 * which + 2] = 0.2, 0.3
        weights[-1] = 0.5 * means[which] / means[IP]
        squares = flanks.sides(which)[1] ** 2
        squares = squares[flanks.counts[which].any(axis=(0, 1))]
        noise = max(float(np.median(squares)) / 0.455, 1) if len(squares) else 1.0
        return cls(which, means, weights, noise)

    def refitted(self, flanks: Flanks, rates: Floats, precisions: Floats, used: Flags) -> "Level":
        """Return the level fitted to observed rates, by non-negative weighted least squares."""
        columns = (*flanks.halves, np.full(len(rates), self.means[IP]))
        weights = precisions * used
        sums = np.array(
            [
                [np.einsum("n,n", weighted, other) for other in (*columns, rates)]
                for weighted in (each * weights for each in columns)
            ]
        )
        return replace(self, weights=non_negative(sums[:, :-1], sums[:, -1]), scale=1.0)

    @property
    def shares(self) -> Floats:
        """Return the shares of the level from the IP's flanks, the Control's, and the genome."""
        parts = np.add.reduceat(self.weights, [0, 2, 4]) * np.append(self.means, self.means[IP])
        return parts / (parts.sum() or 1)

    @property
    def least(self) -> float:
        """Return the lowest level, since empty flanks do not show a rate of zero."""
        return min(0.25 / REACH, float(self.means[self.which]) / 2)

    def at(self, flanks: Flanks) -> Floats:
        """Return the level at each place, in tags per base."""
        fitted = np.einsum("i,in->n", self.weights[:-1], flanks.halves)
        fitted = np.maximum(fitted + self.weights[-1] * self.means[IP], self.least)
        own = flanks.rate(self.which)
        length = flanks.length
        if self.which == IP:  # At a step in copy number, the place may lie on the higher side.
            higher, z = flanks.ip_sides
            own += (higher - own) * self._shrinkage(z)
        # The deviance is at most twice Pearson's square, which spares most places a logarithm.
        gaps = own - fitted
        some = np.flatnonzero(2 * gaps**2 * length > _CLEAR_Z**2 * self.noise * fitted)
        z = poisson_z(own[some] * length[some], fitted[some] * length[some])
        fitted[some] += gaps[some] * self._shrinkage(z)
        return self.scale * np.maximum(fitted, self.least)

    def _shrinkage(self, z: Floats) -> Floats:
        """Return Breiman's garrote: 0 for a difference within noise, and near 1 for a clear one."""
        least = _CLEAR_Z**2 * self.noise
        return 1 - least / np.maximum(z**2, least)
