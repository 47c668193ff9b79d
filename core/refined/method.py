"""The refined method, on the paper's frame of candidates, p-values and BH."""

from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from stempeak.core.reads.dataset import Dataset
from stempeak.core.refined.likelihood import SiteModel
from stempeak.core.refined.off_peak import OffPeakBackground
from stempeak.core.refined.shapes import kind_shares, learn_shapes
from stempeak.core.refined.site_candidates import SiteCandidates, with_sites
from stempeak.core.refined.sites import fit_sites, site_model
from stempeak.core.refined.uncertain_null import UncertainNull
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.model import Candidates, Model
from stempeak.core.stem.null import NullDistribution
from stempeak.core.stem.shift import Alignment
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.progress import Progress

_WORTH_FITTING = 2.0
"""The -log10 p, with no floor, from which a maximum is fitted."""
_FEWEST_TAGS = 1.5


@dataclass(frozen=True, eq=False)
class RefinedModel(Model):
    """A filter for each strand, sites fitted jointly, and an uncertain background."""

    background: OffPeakBackground
    background_model = OffPeakBackground
    _nulls: WeakKeyDictionary[NullDistribution, Floats] = field(default_factory=WeakKeyDictionary)

    @classmethod
    def learn(cls, dataset: Dataset, shift: int | None) -> Alignment:
        return learn_shapes(dataset, super().learn(dataset, shift))

    def kernel(self, width: int) -> Kernel:
        if self.alignment.strand_shapes is None:
            return super().kernel(width)
        return Kernel.from_shape(self._shapes, width, tuple(self._shares.tolist()))

    def candidates(self, kernel: Kernel, null: NullDistribution, progress: Progress) -> Candidates:
        maxima = super().candidates(kernel, null, progress)
        high = np.flatnonzero(maxima.heights >= _FEWEST_TAGS * kernel.mode)
        rates = self.null_rates(maxima.lambda0[high], 0)
        seeds = high[self._null(null).neg_log10_p(maxima.heights[high], rates) >= _WORTH_FITTING]
        sites = fit_sites(
            self.ip,
            self._site,
            maxima.addresses[seeds],
            maxima.heights[seeds],
            np.maximum(maxima.lambda0[seeds], self.background.typical_rate),
            progress,
        )
        seed_addresses = maxima.addresses[seeds]
        return with_sites(maxima, seed_addresses, sites, self, kernel, self._site)

    def test(self, candidates: Candidates, null: NullDistribution, lambda_l: float) -> Floats:
        assert isinstance(candidates, SiteCandidates)
        rates = self.null_rates(candidates.lambda0, lambda_l)
        scores = self._null(null).neg_log10_p(candidates.heights, rates)
        crowded = candidates.crowded
        scores[crowded] = self._beside_neighbours(
            candidates, null, crowded, candidates.heights[crowded], rates[crowded]
        )
        return scores

    def null_curve(
        self,
        candidates: Candidates,
        null: NullDistribution,
        lambda_l: float,
        index: int,
        heights: Floats,
    ) -> Floats:
        one = np.array([index])
        rate = self.null_rates(candidates.lambda0[one], lambda_l)
        return self._beside_neighbours(candidates, null, one, heights, rate)

    def _beside_neighbours(
        self,
        candidates: Candidates,
        null: NullDistribution,
        indices: Ints,
        heights: Floats,
        rates: Floats,
    ) -> Floats:
        """A further site must pass three tests, and its p is the largest of theirs.

        Its height must stand out from background plus neighbours; what it adds to the neighbours
        must stand out from an uncertain background; and the fit must be worse without it.
        """
        neighbours = candidates.neighbour_rates(indices)
        together = null.neg_log10_p(heights, rates + neighbours)
        added = self._null(null).neg_log10_p(np.maximum(heights - neighbours, 0), rates)
        return np.minimum(np.minimum(together, added), candidates.ceilings(indices))

    def _null(self, known: NullDistribution) -> UncertainNull:
        if known not in self._nulls:
            self._nulls[known] = UncertainNull.of(known, self.background.uncertainty).table
        return UncertainNull(known, self._nulls[known])

    @cached_property
    def _shares(self) -> Floats:
        return kind_shares(self.ip, self.alignment.length_classes)

    @cached_property
    def _shapes(self) -> Floats:
        learned = self.alignment.strand_shapes
        return np.tile(self.alignment.shape, (len(self._shares), 1)) if learned is None else learned

    @cached_property
    def _site(self) -> SiteModel:
        return site_model(self._shapes, self._shares, self.dataset.ip.tags)
