"""A sample's level at a place, from the flanks alone: so a site never counts against itself."""

from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.genome.counting import poisson_z
from stempeak.core.refined.flanks import IP, REACH, Flanks
from stempeak.core.support.arrays import Flags, Floats
from stempeak.core.support.least_squares import non_negative

_BEYOND_DOUBT = 3.0  # Standard errors.


@dataclass(frozen=True, eq=False)
class Level:
    """A regression on both samples' flanks, which gives way where the sample's own contradict it.

    The regression suits most of the genome. An amplicon or an organelle is too rare to sway it.
    """

    sample: int
    means: Floats
    """Of both samples, in tags per base."""
    weights: Floats
    """Of `Flanks.halves`, and last of the IP's mean rate."""
    noise: float
    """The variance of a flank's count over its mean."""
    scale: float = 1.0

    @classmethod
    def start(cls, sample: int, means: Floats, flanks: Flanks) -> "Level":
        """Half the sample's own flanks and half its mean, to find the peaks with."""
        weights = np.zeros(5)
        weights[2 * sample : 2 * sample + 2] = 0.2, 0.3
        weights[-1] = 0.5 * means[sample] / means[IP]
        squares = flanks.sides(sample)[1] ** 2
        squares = squares[flanks.counts[sample].any(axis=(0, 1))]
        noise = max(float(np.median(squares)) / 0.455, 1) if len(squares) else 1.0
        return cls(sample, means, weights, noise)

    def refitted(self, flanks: Flanks, rates: Floats, precisions: Floats, used: Flags) -> "Level":
        """Weighted least squares of observed rates, with no negative weight."""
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
        """How much of the mean level comes from the IP's flanks, the Control's, and the genome."""
        parts = np.add.reduceat(self.weights, [0, 2, 4]) * np.append(self.means, self.means[IP])
        return parts / (parts.sum() or 1)

    @property
    def least(self) -> float:
        """Empty flanks do not show a rate of zero."""
        return min(0.25 / REACH, float(self.means[self.sample]) / 2)

    def at(self, flanks: Flanks) -> Floats:
        """In tags per base."""
        fitted = np.einsum("i,in->n", self.weights[:-1], flanks.halves)
        fitted = np.maximum(fitted + self.weights[-1] * self.means[IP], self.least)
        own = flanks.rate(self.sample)
        length = flanks.length
        if self.sample == IP:  # At a step in copy number, the place may lie on the higher side.
            higher, z = flanks.ip_sides
            own += (higher - own) * self._belief(z)
        # The deviance is at most twice Pearson's square, which spares most places a logarithm.
        gaps = own - fitted
        some = np.flatnonzero(2 * gaps**2 * length > _BEYOND_DOUBT**2 * self.noise * fitted)
        z = poisson_z(own[some] * length[some], fitted[some] * length[some])
        fitted[some] += gaps[some] * self._belief(z)
        return self.scale * np.maximum(fitted, self.least)

    def _belief(self, z: Floats) -> Floats:
        """Breiman's garrote: 0 for a difference within chance, and toward 1 for a clear one."""
        least = _BEYOND_DOUBT**2 * self.noise
        return 1 - least / np.maximum(z**2, least)
