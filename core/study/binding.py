"""Whether one library is bound at places that were chosen from all of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.counting import members
from stempeak.core.reads.dataset import Tags
from stempeak.core.result import Result
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.null import NullDistribution, simulate_null
from stempeak.core.stem.smoothing import smooth
from stempeak.core.stem.tags import FORWARD, REVERSE, ShiftedTags, shift_tags
from stempeak.core.study.library_fit import LibraryFit
from stempeak.core.support.arrays import Floats, Ints

_ROUNDS = 7
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class BindingTest:
    """The method's own test, at a given summit.

    The null is that of a local maximum. The library's height at the pool's summit is at most
    that of its own maximum there, so the summit's having been chosen adds no false calls.
    """

    fit: LibraryFit
    kernel: Kernel
    null: NullDistribution
    lambda_l: float

    @classmethod
    def of(cls, fit: LibraryFit, pool: Result, floor: float | None) -> "BindingTest":
        """Set up the test. `floor` is λ_L at the pool's depth; None is the library's mean rate."""
        kernel = pool.kernel
        null = pool.null
        if fit.kernel_shares != kernel.shares:
            # The pool's null holds only for its mix of tags. One row for all kinds needs no mix.
            kernel = Kernel.from_weights(kernel.weights)
            null = simulate_null(kernel, pool.settings.seed)
        share = fit.tags / len(pool.model.ip)
        return cls(fit, kernel, null, fit.mean_rate if floor is None else floor * share)

    def heights(self, addresses: Ints) -> Floats:
        """Return the smoothed library at each address. Strands are smoothed apart, with no copy."""
        model = self.fit.bare_model
        shift = self.fit.shift
        tags = model.prepared(self.fit.library.reads.called().tags)
        pairs = Tags(midpoints=tags.midpoints, fragment_lengths=tags.fragment_lengths)
        shifted = shift_tags(pairs, 0, model.dataset.genome, model.peak_model.length_classes)
        heights = smooth(shifted, self.kernel, addresses)
        for own, kind, move in ((tags.forward, FORWARD, shift), (tags.reverse, REVERSE, -shift)):
            strand = ShiftedTags(own, np.full(len(own), kind, np.uint8))
            heights += smooth(strand, self.kernel, addresses - move)
        return heights

    def test(
        self, addresses: Ints, heights: Floats, spill_of: Callable[[Floats], Floats]
    ) -> tuple[Floats, Floats]:
        """Return the null rate and -log10 p at each address.

        `spill_of` gives the height that stronger sites close by add, from the heights over λ̂₀.
        """
        return self.fit.model().test_at(self.null, self.lambda_l, addresses, heights, spill_of)


def spill_from_stronger(pool: Result, summits: Ints, strengths: Floats, excess: Floats) -> Floats:
    """Return the height that stronger neighbours add to each site, from heights over background.

    So a site is not taken as bound for its neighbour's sake. A place whose strength is NaN neither
    gives nor takes any.
    """
    profile = np.convolve(pool.peak_model.shape, pool.kernel.weights)
    centre = len(profile) // 2
    profile = profile / profile[centre]
    reach = min(centre - int(np.argmax(profile > _NEGLIGIBLE)), pool.kernel.reach + 500)
    site, other = members(summits, summits - reach, summits + reach + 1)
    ranks = np.argsort(np.argsort(strengths, kind="stable"))
    stronger = (ranks[other] > ranks[site]) & np.isfinite(strengths[site] + strengths[other])
    site = site[stronger]
    other = other[stronger]
    weights = profile[centre + summits[site] - summits[other]]
    spill = np.zeros(len(summits))
    for _ in range(_ROUNDS):  # Each settles one more link of a chain of sites.
        spill[:] = np.bincount(site, weights * np.maximum(excess - spill, 0)[other], len(summits))
    return spill
