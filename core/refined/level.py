"""A sample's level at a place, from the flanks alone: so a site never counts against itself."""

from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.genome.counting import poisson_z
from stempeak.core.refined.flanks import IP, REACH, Flanks
from stempeak.core.support.arrays import Flags, Floats
from stempeak.core.support.least_squares import non_negative

PREDICTORS = ("ip_near", "ip_far", "control_near", "control_far", "genome")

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
    """By `PREDICTORS`."""
    errors: Floats
    noise: float
    """The variance of a flank's count over its mean."""
    scale: float = 1.0

    @classmethod
    def start(cls, sample: int, means: Floats, flanks: Flanks) -> "Level":
        """Half the sample's own flanks and half its mean, to find the peaks with."""
        weights = np.zeros(len(PREDICTORS))
        weights[2 * sample : 2 * sample + 2] = 0.2, 0.3
        weights[-1] = 0.5 * means[sample] / means[IP]
        squares = _between_sides(flanks, sample)[1] ** 2
        squares = squares[flanks.counts[sample].any(axis=(0, 1))]
        noise = max(float(np.median(squares)) / 0.455, 1) if len(squares) else 1.0
        return cls(sample, means, weights, 0 * weights, noise)

    def refitted(self, flanks: Flanks, rates: Floats, precisions: Floats, used: Flags) -> "Level":
        """Weighted least squares of observed rates, with no negative weight."""
        columns = self._predictors(flanks)
        weighted = columns * (precisions * used)
        gram = np.einsum("in,jn->ij", weighted, columns)
        weights = non_negative(gram, np.einsum("in,n->i", weighted, rates))
        errors, kept = 0 * weights, np.flatnonzero(weights)
        errors[kept] = np.sqrt(np.abs(np.diag(np.linalg.pinv(gram[np.ix_(kept, kept)]))))
        return replace(self, weights=weights, errors=errors, scale=1.0)

    @property
    def least(self) -> float:
        """Empty flanks do not show a rate of zero."""
        return min(0.25 / REACH, float(self.means[self.sample]) / 2)

    def at(self, flanks: Flanks) -> Floats:
        """In tags per base."""
        fitted = np.maximum(
            np.einsum("i,in->n", self.weights, self._predictors(flanks)), self.least
        )
        lengths = flanks.lengths.sum(axis=(0, 1))
        own = flanks.counts[self.sample].sum(axis=(0, 1)) / np.maximum(lengths, 1)
        if self.sample == IP:  # At a step in copy number, the place may lie on the higher side.
            higher, z = _between_sides(flanks, IP)
            own += (higher - own) * self._belief(z)
        z = poisson_z(own * lengths, np.maximum(fitted * lengths, 1e-300))
        return self.scale * np.maximum(fitted + (own - fitted) * self._belief(z), self.least)

    def _belief(self, z: Floats) -> Floats:
        """Breiman's garrote: 0 for a difference within chance, and toward 1 for a clear one."""
        least = _BEYOND_DOUBT**2 * self.noise
        return 1 - least / np.maximum(z**2, least)

    def _predictors(self, flanks: Flanks) -> Floats:
        counts, lengths = flanks.counts.sum(axis=1), flanks.lengths.sum(axis=0)
        columns = np.full((len(PREDICTORS), lengths.shape[1]), self.means[IP])
        rates = counts / np.maximum(lengths, 1)
        half, place = np.nonzero(lengths == 0)
        rates[:, half, place] = np.where(
            lengths[1 - half, place] > 0, rates[:, 1 - half, place], self.means[:, None]
        )
        columns[:-1] = rates.reshape(len(PREDICTORS) - 1, -1)
        return columns


def _between_sides(flanks: Flanks, sample: int) -> tuple[Floats, Floats]:
    """The higher side's rate, and the difference of the sides in Poisson standard errors."""
    (left, right), lengths = flanks.counts[sample].sum(axis=1), flanks.lengths.sum(axis=1)
    higher = np.maximum(left / np.maximum(lengths[0], 1), right / np.maximum(lengths[1], 1))
    variance = (left + right) * lengths[0] * lengths[1]
    return higher, (left * lengths[1] - right * lengths[0]) / np.sqrt(np.maximum(variance, 1))
