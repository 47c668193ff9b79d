"""Where about each summit a motif is expected, from the reads alone."""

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
"""A motif need not lie where the reads centre. These are deviations of that gap, in bp."""
EVEN_BLEND = np.full(len(_BLURS), 1 / len(_BLURS))
_BELLS = np.exp(-0.5 * ((OFFSETS[:, None] - OFFSETS) / _BLURS[:, None, None]) ** 2)
_BELLS /= _BELLS.sum(axis=2, keepdims=True)
_LEAST_SHARE = 0.03
_NORMAL = np.array([NormalDist().inv_cdf((each + 0.5) / QUANTILES) for each in range(QUANTILES)])
_SITE_SIZES = np.geomspace(10, 1e6, 40)  # Tags, over the background's rate.


@dataclass(frozen=True, eq=False)
class Summits:
    """In any order."""

    addresses: Ints
    ranks: Ints
    """The strongest has the lowest."""
    quantiles: Ints
    """For each, equally likely offsets of the true site."""

    @classmethod
    def of(cls, result: Result, indices: Ints | None = None) -> "Summits":
        """The peaks, or these candidates in order.

        The refined method has each position's likelihood. The paper's gets its curvature.
        """
        candidates = result.candidates
        indices = result.peaks if indices is None else indices
        columns = result.candidate_columns(indices, quick=True)
        addresses = candidates.addresses[indices]
        ranks = np.argsort(np.lexsort((-columns["snr"], -columns["neg_log10_p"])))
        errors = _errors(result.kernel, columns["height"], result.null_rates(indices))
        summits = cls.within(addresses, ranks, errors)
        if (fitted := candidates.summit_quantiles(indices)) is not None:
            own, quantiles = fitted
            summits.quantiles[own] = quantiles - addresses[own, None]
        return summits

    @classmethod
    def within(cls, addresses: Ints, ranks: Ints, errors: Floats) -> "Summits":
        """With normal errors of these standard deviations."""
        return cls(addresses, ranks, np.rint(errors[:, None] * _NORMAL).astype(np.int64))

    def __len__(self) -> int:
        return len(self.addresses)

    def __getitem__(self, which: Ints | slice) -> "Summits":
        return Summits(self.addresses[which], self.ranks[which], self.quantiles[which])

    def likelihoods(self) -> Floats:
        """A row for each summit, by `OFFSETS`."""
        cells = np.clip(self.quantiles, -REACH, REACH) + REACH
        cells += np.arange(len(self))[:, None] * len(OFFSETS)
        counts = np.bincount(cells.ravel(), minlength=len(self) * len(OFFSETS))
        return counts.reshape(-1, len(OFFSETS)) / QUANTILES


def prior_of(likelihoods: Floats, blend: Floats) -> Floats:
    """The law of the motif's centre, with this weight on each blur."""
    return likelihoods @ np.tensordot(blend, _BELLS, 1)


def better_blend(likelihoods: Floats, blend: Floats, prior: Floats, posterior: Floats) -> Floats:
    """One step of EM. No blur is ever ruled out, so a clear site is found far off too."""
    shares = blend * np.tensordot(_BELLS, likelihoods.T @ (posterior / prior), 2) + 1
    shares = np.maximum(shares / shares.sum(), _LEAST_SHARE)
    return shares / shares.sum()


def _errors(kernel: Kernel, heights: Floats, rates: Floats) -> Floats:
    """The Cramér-Rao bound on the position of a site with the kernel's shape, on its background."""
    shape = kernel.weights
    slope = np.gradient(kernel.weights)
    sizes = _SITE_SIZES[:, None]
    information = ((sizes * slope) ** 2 / (sizes * shape + 1)).sum(axis=1)  # At a rate of 1.
    own = np.log(np.maximum((heights - rates) * kernel.span / rates, _SITE_SIZES[0]))
    each = rates * np.exp(
        own + np.interp(own, np.log(_SITE_SIZES), np.log(information / sizes[:, 0]))
    )
    return np.minimum(each**-0.5, REACH)
