"""The prior of a motif's position around each summit, from the reads alone."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from stempeak.core.refined.likelihood import QUANTILES
from stempeak.core.result import Result
from stempeak.core.stem.kernel import Kernel
from stempeak.core.support.arrays import Floats, Ints

REACH = 100
"""The furthest that a motif's centre may lie from the summit."""
OFFSETS = np.arange(-REACH, REACH + 1)

_BLURS = np.array([5, 15, 40, np.inf])
"""A motif need not lie where the reads centre. These are standard deviations of that gap, in bp."""
EQUAL_BLURS = np.full(len(_BLURS), 1 / len(_BLURS))
_GAUSSIANS = np.exp(-0.5 * ((OFFSETS[:, None] - OFFSETS) / _BLURS[:, None, None]) ** 2)
_GAUSSIANS /= _GAUSSIANS.sum(axis=2, keepdims=True)
_MIN_WEIGHT = 0.03
_NORMAL = np.array([NormalDist().inv_cdf((each + 0.5) / QUANTILES) for each in range(QUANTILES)])
_SITE_SIZES = np.geomspace(10, 1e6, 40)  # Tags, over the background's rate.


@dataclass(frozen=True, eq=False)
class Summits:
    """Summits in any order, with the uncertainty of each one's position."""

    addresses: Ints
    ranks: Ints
    """The strongest summit has the lowest rank."""
    quantiles: Ints
    """Equally likely offsets of the true site, in a row for each summit."""

    @classmethod
    def of(cls, result: Result, indices: Ints | None = None) -> "Summits":
        """Return the summits of the peaks, or of the candidates at these sorted indices.

        The refined method gives each position's likelihood. For the paper's it is taken as normal.
        """
        candidates = result.candidates
        indices = result.peaks if indices is None else indices
        columns = result.candidate_columns(indices, quick=True)
        addresses = candidates.addresses[indices]
        ranks = np.argsort(np.lexsort((-columns["snr"], -columns["neg_log10_p"])))
        errors = _standard_errors(result.kernel, columns["height"], result.null_rates(indices))
        summits = cls.within(addresses, ranks, errors)
        if (fitted := candidates.summit_quantiles(indices)) is not None:
            own, quantiles = fitted
            summits.quantiles[own] = quantiles - addresses[own, None]
        return summits

    @classmethod
    def within(cls, addresses: Ints, ranks: Ints, errors: Floats) -> "Summits":
        """Return summits whose errors are normal, with these standard deviations."""
        return cls(addresses, ranks, np.rint(errors[:, None] * _NORMAL).astype(np.int64))

    def __len__(self) -> int:
        return len(self.addresses)

    def __getitem__(self, which: Ints | slice) -> "Summits":
        return Summits(self.addresses[which], self.ranks[which], self.quantiles[which])

    def likelihoods(self) -> Floats:
        """Return the likelihood of the site's position, by summit and by `OFFSETS`."""
        cells = np.clip(self.quantiles, -REACH, REACH) + REACH
        cells += np.arange(len(self))[:, None] * len(OFFSETS)
        counts = np.bincount(cells.ravel(), minlength=len(self) * len(OFFSETS))
        return counts.reshape(-1, len(OFFSETS)) / QUANTILES


def position_prior(likelihoods: Floats, blurs: Floats) -> Floats:
    """Return the distribution of the motif's centre, with this weight on each blur."""
    return likelihoods @ np.tensordot(blurs, _GAUSSIANS, 1)


def updated_blurs(likelihoods: Floats, blurs: Floats, prior: Floats, posterior: Floats) -> Floats:
    """Return the blurs' weights after a step of EM. None is 0, so a far site is still found."""
    weights = blurs * np.tensordot(_GAUSSIANS, likelihoods.T @ (posterior / prior), 2) + 1
    weights = np.maximum(weights / weights.sum(), _MIN_WEIGHT)
    return weights / weights.sum()


def _standard_errors(kernel: Kernel, heights: Floats, rates: Floats) -> Floats:
    """Return the Cramér-Rao bound on each position's standard error, given the kernel's shape."""
    slope = np.gradient(kernel.weights)
    sizes = _SITE_SIZES[:, None]  # Fisher's information is tabulated at a rate of 1.
    information = ((sizes * slope) ** 2 / (sizes * kernel.weights + 1)).sum(axis=1)
    log_sizes = np.log(np.maximum((heights - rates) * kernel.span / rates, _SITE_SIZES[0]))
    per_tag = np.interp(log_sizes, np.log(_SITE_SIZES), np.log(information / _SITE_SIZES))
    return np.minimum((rates * np.exp(log_sizes + per_tag)) ** -0.5, REACH)
