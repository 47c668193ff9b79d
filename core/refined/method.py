"""The refined method, on the paper's frame of candidates, p-values and BH."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from stempeak.core.reads.dataset import Dataset, Tags
from stempeak.core.refined.fold import PLACES
from stempeak.core.refined.gc_content import GcMap
from stempeak.core.refined.likelihood import SiteModel
from stempeak.core.refined.shapes import kind_shares, learn_shapes
from stempeak.core.refined.site_candidates import with_sites
from stempeak.core.refined.sites import fit_sites, site_model
from stempeak.core.refined.uncertain_background import UncertainBackground
from stempeak.core.refined.uncertain_null import uncertain_null
from stempeak.core.settings import DEFAULT_KERNEL_WIDTH
from stempeak.core.stem.copies import capped
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.model import Candidates, Model, ShiftedReads
from stempeak.core.stem.null import NullDistribution
from stempeak.core.stem.shift import PeakModel
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.parallel import in_background, pieces, thread_map
from stempeak.core.support.progress import Progress
from stempeak.core.support.system import release_memory

_WORTH_FITTING = 2.0
"""The -log10 p from which a maximum is fitted: under its own law, and at the mean level."""
_FEWEST_TAGS = 1.5
_SHORTEST_FRAGMENT = 50


@dataclass(frozen=True, eq=False)
class RefinedModel(Model):
    """A filter for each strand, sites fitted jointly, and an uncertain background."""

    background: UncertainBackground

    @classmethod
    def learn(cls, dataset: Dataset, shift: int | None) -> PeakModel:
        return learn_shapes(dataset, super().learn(dataset, shift))

    @classmethod
    def prepared(cls, tags: Tags) -> Tags:
        return capped(tags)

    @classmethod
    def fit(cls, dataset: Dataset, peak_model: PeakModel, samples: ShiftedReads) -> Self:
        ip, control = samples
        kernel = cls.kernel_of(peak_model, ip, DEFAULT_KERNEL_WIDTH)
        background = UncertainBackground.fit(ip, control, dataset.genome, kernel)
        release_memory()
        return cls(dataset, peak_model, ip, control, background)

    @classmethod
    def beside(cls, paper: Model) -> Self:
        """With the shift and kernel of the paper's method, and its tags if none is repeated."""
        dataset = paper.dataset
        peak_model = paper.peak_model
        samples = (paper.ip, paper.control)
        if any(each.tags.has_repeats for each in filter(None, (dataset.ip, dataset.control))):
            samples = cls.shifted(dataset, peak_model)
        return cls.fit(dataset, peak_model, samples)

    def with_gc(self, progress: Progress) -> Self:
        """The same model, with GC content in its background wherever there is sequence."""
        if (bases := self.dataset.bases) is None:
            return self
        lengths = self.dataset.ip.tags.fragment_lengths
        is_paired = 2 * len(lengths) > len(self.dataset.ip.tags)
        fragment = int(np.median(lengths)) if is_paired else 2 * self.peak_model.shift
        content = GcMap.of(bases, progress)
        progress("Fitting the background", 0)
        background = self.background.with_gc(content, max(fragment, _SHORTEST_FRAGMENT))
        return replace(self, background=background or self.background)

    @property
    def uses_gc(self) -> bool:
        return self.background.gc is not None

    @classmethod
    def kernel_of(cls, peak_model: PeakModel, ip: ShiftedTags, width: int) -> Kernel:
        if peak_model.strand_shapes is None:
            return super().kernel_of(peak_model, ip, width)
        shares = kind_shares(ip, peak_model.length_classes)
        return Kernel.from_shape(peak_model.strand_shapes, width, tuple(shares.tolist()))

    @cached_property
    def site(self) -> SiteModel:
        """What one site looks like, at any width of the kernel."""
        shares = kind_shares(self.ip, self.peak_model.length_classes)
        shapes = self.peak_model.strand_shapes
        shapes = np.tile(self.peak_model.shape, (len(shares), 1)) if shapes is None else shapes
        return site_model(shapes, shares, capped(self.dataset.ip.tags))

    def candidates(self, kernel: Kernel, null: NullDistribution, progress: Progress) -> Candidates:
        with in_background(partial(uncertain_null, null)):  # Alone, it would leave a core idle.
            addresses, heights = local_maxima(self.ip, kernel, progress=progress)
        typical = self.background.distribution.typical_rate
        least = max(null.least_height(_WORTH_FITTING, typical), _FEWEST_TAGS * kernel.mode)
        high = np.flatnonzero(heights >= least)
        progress("Weighing the background", 0)
        lambda0, scores = self.under_distribution(null, addresses[high], heights[high])
        seeds = high[scores >= _WORTH_FITTING]
        rates = lambda0[scores >= _WORTH_FITTING]
        rates = np.maximum(rates, typical)
        seeds, starting = addresses[seeds], heights[seeds]
        sites = fit_sites(self.ip, self.site, seeds, starting, rates, progress)

        def estimate(own: Candidates, some: Ints) -> Floats:
            added = own.heights[some] - own.neighbour_rates(some)
            return np.stack(self.under_distribution(null, own.addresses[some], added))

        return with_sites(
            Candidates(addresses, heights, estimate), seeds, sites, self, kernel, self.site
        )

    def under_distribution(
        self, null: NullDistribution, addresses: Ints, heights: Floats
    ) -> tuple[Floats, Floats]:
        """λ̂₀ at each address, and the -log10 p of the height there, with no floor."""
        table = uncertain_null(null)
        lambda0 = np.empty(len(addresses))
        scores = np.zeros(len(addresses))

        def fill(piece: slice) -> None:
            for some, distribution in self.background.distributions(addresses[piece]):
                lambda0[piece][some] = distribution.mean
                high = np.flatnonzero(heights[piece][some] > null.mode)
                scores[piece][some[high]] = table.under(
                    distribution[high], heights[piece][some[high]]
                )

        thread_map(fill, pieces(len(addresses), PLACES))
        return lambda0, scores

    def over_floor(
        self, null: NullDistribution, heights: Floats, scores: Floats, lambda_l: float
    ) -> Floats:
        """Equation 3 for a law: p is no less than it would be at a level of λ_L."""
        if lambda_l == 0:
            return scores.copy()
        table = uncertain_null(null)
        distribution = self.background.distribution
        noise = distribution.noise_at(lambda_l)
        floored = np.zeros(len(scores))

        def fill(piece: slice) -> None:
            some = piece.start + np.flatnonzero(scores[piece])
            at_floor = table.neg_log10_p(heights[some], np.array([lambda_l]), noise)
            floored[some] = np.minimum(scores[some], at_floor)

        thread_map(fill, pieces(len(scores)))
        return floored

    def test(
        self, candidates: Candidates, null: NullDistribution, lambda_l: float, indices: Ints
    ) -> Floats:
        estimates = candidates.estimates(indices)
        heights = candidates.heights[indices]
        return self._beside_neighbours(candidates, null, lambda_l, indices, heights, *estimates)

    def null_curve(
        self,
        candidates: Candidates,
        null: NullDistribution,
        lambda_l: float,
        index: int,
        heights: Floats,
    ) -> Floats:
        same = np.full(len(heights), index)
        added = heights - candidates.neighbour_rates(same)
        estimates = self.under_distribution(null, candidates.addresses[same], added)
        return self._beside_neighbours(candidates, null, lambda_l, same, heights, *estimates)

    def _beside_neighbours(
        self,
        candidates: Candidates,
        null: NullDistribution,
        lambda_l: float,
        indices: Ints,
        heights: Floats,
        lambda0: Floats,
        scores: Floats,
    ) -> Floats:
        """A further site must pass three tests, and its p is the largest of theirs.

        What it adds to its neighbours, which `scores` are of, must stand out from the background;
        its height must stand out from background plus neighbours; and the fit must be worse
        without it.
        """
        neighbours = candidates.neighbour_rates(indices)
        added = self.over_floor(null, np.maximum(heights - neighbours, 0), scores, lambda_l)
        some = np.flatnonzero(neighbours)
        rates = self.null_rates(lambda0[some], lambda_l) + neighbours[some]
        added[some] = np.minimum(added[some], null.neg_log10_p(heights[some], rates))
        return np.minimum(added, candidates.ceilings(indices))
