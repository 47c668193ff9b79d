"""Whether one library is bound at places that were chosen from all of them."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.counting import members
from stempeak.core.refined.method import RefinedModel
from stempeak.core.result import Result
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.model import Model
from stempeak.core.stem.null import NullDistribution, simulate_null
from stempeak.core.stem.smoothing import smooth
from stempeak.core.support.arrays import Floats, Ints

_ROUNDS = 7
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class BindingTest:
    """The method's own test, at a given summit.

    The null is that of a local maximum. The library's height at the pool's summit is at most
    that of its own maximum there, so the summit's having been chosen adds no false calls.
    """

    model: Model
    kernel: Kernel
    null: NullDistribution
    lambda_l: float

    @classmethod
    def of(cls, model: Model, pool: Result, floor: float | None) -> "BindingTest":
        """`floor` is λ_L for a library as deep as the pool; None is the library's mean rate."""
        kernel, null = pool.kernel, pool.null
        if model.kernel(kernel.width) != kernel:
            # The pool's null holds only for its mix of tags. One row for all kinds needs no mix.
            kernel = Kernel.from_weights(kernel.weights)
            null = simulate_null(kernel, pool.settings.seed)
        share = len(model.ip) / len(pool.model.ip)
        return cls(model, kernel, null, model.mean_rate if floor is None else floor * share)

    def heights(self, addresses: Ints) -> Floats:
        """Of the smoothed library."""
        return smooth(self.model.ip, self.kernel, addresses)

    def null_rates(self, addresses: Ints) -> Floats:
        """λ̂₀, or the floor."""
        return self.model.null_rates(self.model.background.rate(addresses), self.lambda_l)

    def scores(self, addresses: Ints, heights: Floats, spill: Floats | float = 0.0) -> Floats:
        """-log10 p, where stronger sites close by add `spill` to the height."""
        model, null = self.model, self.null
        if not isinstance(model, RefinedModel):
            return null.neg_log10_p(heights, self.null_rates(addresses) + spill)
        added = np.maximum(heights - spill, 0)
        lambda0, scores = model.under_law(null, addresses, added)
        scores = model.over_floor(null, added, scores, self.lambda_l)
        if np.any(spill):
            together = null.neg_log10_p(heights, model.null_rates(lambda0, self.lambda_l) + spill)
            scores = np.minimum(scores, np.where(spill, together, np.inf))
        return scores


def spill_from_stronger(pool: Result, summits: Ints, excesses: Floats, strengths: Floats) -> Floats:
    """The height that each site has from stronger ones, given each library's heights over its
    background, one library a row. So a site is not taken as bound for its neighbour's sake.
    """
    profile = np.convolve(pool.alignment.shape, pool.kernel.weights)
    centre = len(profile) // 2
    profile = profile / profile[centre]
    reach = min(centre - int(np.argmax(profile > _NEGLIGIBLE)), pool.kernel.reach + 500)
    site, other = members(summits, summits - reach, summits + reach + 1)
    ranks = np.argsort(np.argsort(strengths, kind="stable"))
    stronger = ranks[other] > ranks[site]
    site, other = site[stronger], other[stronger]
    weights = profile[centre + summits[site] - summits[other]]
    spill = np.zeros_like(excesses)
    for excess, own in zip(excesses, spill, strict=True):
        for _ in range(_ROUNDS):  # Each settles one more link of a chain of sites.
            own[:] = np.bincount(site, weights * np.maximum(excess - own, 0)[other], len(summits))
    return spill
