"""The refined method, on the paper's frame of candidates, p-values and BH."""

from collections.abc import Callable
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
from stempeak.core.refined.uncertain_background import GcFit, UncertainBackground
from stempeak.core.refined.uncertain_null import uncertain_null
from stempeak.core.settings import DEFAULT_KERNEL_WIDTH
from stempeak.core.stem.candidates import Candidates
from stempeak.core.stem.copies import capped
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.model import Model, ShiftedReads
from stempeak.core.stem.null import NullDistribution
from stempeak.core.stem.shift import PeakModel
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.parallel import in_background, pieces, thread_map
from stempeak.core.support.progress import Progress
from stempeak.core.support.system import release_memory

_WORTH_FITTING = 2.0
"""The -log10 p from which a maximum is fitted: under its own null, and at the mean level."""
_MIN_TAGS = 1.5
_SHORTEST_FRAGMENT = 50


@dataclass(frozen=True, eq=False)
class RefinedModel(Model):
    """A filter for each strand, sites fitted jointly, and an uncertain background."""

    description = "A filter for each strand, close sites resolved, and a wider null"
    background_windows = "on the near and the far flanks"
    takes_background_as_known = False
    has_slow_background = True

    background: UncertainBackground

    @classmethod
    def learn(cls, dataset: Dataset, shift: int | None) -> PeakModel:
        return learn_shapes(dataset, super().learn(dataset, shift))

    @classmethod
    def prepared(cls, tags: Tags) -> Tags:
        return capped(tags)

    @classmethod
    def fit(cls, dataset: Dataset, peak_model: PeakModel, reads: ShiftedReads) -> Self:
        ip, control = reads
        kernel = cls.kernel_of(peak_model, ip, DEFAULT_KERNEL_WIDTH)
        background = UncertainBackground.fit(ip, control, dataset.genome, kernel)
        release_memory()
        return cls(dataset, peak_model, ip, control, background)

    @classmethod
    def beside(cls, paper: Model) -> Self:
        """Return the refined background under another method's shift and kernel, as a check."""
        dataset = paper.dataset
        peak_model = paper.peak_model
        reads = (paper.ip, paper.control)
        if any(each.stored.has_repeats for each in filter(None, (dataset.ip, dataset.control))):
            reads = cls.shifted(dataset, peak_model)
        return cls.fit(dataset, peak_model, reads)

    def with_gc(self, progress: Progress) -> Self:
        """Return the same model, with GC content in its background wherever there is sequence."""
        if (bases := self.dataset.bases) is None:
            return self
        ip = self.dataset.ip
        fragment = 2 * self.peak_model.shift
        if ip.is_paired:
            fragment = int(np.median(ip.stored.fragment_lengths))
        content = GcMap.of(bases, progress)
        progress("Fitting the background", 0)
        background = self.background.with_gc(content, max(fragment, _SHORTEST_FRAGMENT))
        return replace(self, background=background or self.background)

    @property
    def gc_fit(self) -> GcFit | None:
        return self.background.gc

    @classmethod
    def kernel_of(cls, peak_model: PeakModel, ip: ShiftedTags, width: int) -> Kernel:
        if peak_model.strand_shapes is None:
            return super().kernel_of(peak_model, ip, width)
        shares = kind_shares(ip, peak_model.length_classes)
        return Kernel.from_shape(peak_model.strand_shapes, width, tuple(shares.tolist()))

    @classmethod
    def prepare_null(cls, null: NullDistribution) -> None:
        uncertain_null(null)

    @cached_property
    def site(self) -> SiteModel:
        """Return the model of one site, which holds at any width of the kernel."""
        shares = kind_shares(self.ip, self.peak_model.length_classes)
        shapes = self.peak_model.strand_shapes
        shapes = np.tile(self.peak_model.shape, (len(shares), 1)) if shapes is None else shapes
        ip = self.dataset.ip
        return site_model(shapes, shares, capped(ip.tags) if ip.stored.has_repeats else Tags())

    def candidates(self, kernel: Kernel, null: NullDistribution, progress: Progress) -> Candidates:
        with in_background(partial(self.prepare_null, null)):  # Alone, it would leave a core idle.
            addresses, heights = local_maxima(self.ip, kernel, progress=progress)
        typical = self.background.distribution.typical_rate
        least = max(null.least_height(_WORTH_FITTING, typical), _MIN_TAGS * kernel.mode)
        high = np.flatnonzero(heights >= least)
        progress("Estimating the background", 0)
        lambda0, scores = self.under_distribution(null, addresses[high], heights[high])
        seeds = high[scores >= _WORTH_FITTING]
        rates = np.maximum(lambda0[scores >= _WORTH_FITTING], typical)
        starting = heights[seeds]
        seeds = addresses[seeds]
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
        """Return λ̂₀ at each address, and the -log10 p of the height there, with no floor."""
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
        """Return `scores` under equation 3's floor: p is no less than at a level of λ_L."""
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
        return self._three_tests(candidates, null, lambda_l, indices, heights, *estimates)

    def test_at(
        self,
        null: NullDistribution,
        lambda_l: float,
        addresses: Ints,
        heights: Floats,
        neighbours_of: Callable[[Floats], Floats],
    ) -> tuple[Floats, Floats]:
        lambda0, scores = self.under_distribution(null, addresses, heights)
        rates = self.null_rates(lambda0, lambda_l)
        neighbours = neighbours_of(heights - rates)
        some = np.flatnonzero(neighbours)
        added = np.maximum(heights[some] - neighbours[some], 0)
        scores[some] = self.under_distribution(null, addresses[some], added)[1]
        scores = self._with_neighbours(null, lambda_l, heights, neighbours, lambda0, scores)
        return rates + neighbours, scores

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
        return self._three_tests(candidates, null, lambda_l, same, heights, *estimates)

    def _three_tests(
        self,
        candidates: Candidates,
        null: NullDistribution,
        lambda_l: float,
        indices: Ints,
        heights: Floats,
        lambda0: Floats,
        scores: Floats,
    ) -> Floats:
        """Return the -log10 p of candidates: the least that any of three tests gives.

        Two are those of `_with_neighbours`. The third asks that the joint fit be worse without
        the site.
        """
        neighbours = candidates.neighbour_rates(indices)
        scores = self._with_neighbours(null, lambda_l, heights, neighbours, lambda0, scores)
        return np.minimum(scores, candidates.ceilings(indices))

    def _with_neighbours(
        self,
        null: NullDistribution,
        lambda_l: float,
        heights: Floats,
        neighbours: Floats,
        lambda0: Floats,
        scores: Floats,
    ) -> Floats:
        """Return the lesser -log10 p of two tests, where stronger sites add `neighbours`.

        What a site adds to them, which `scores` are of, must be significant over the background.
        Its whole height must be significant over the background plus the neighbours.
        """
        scores = self.over_floor(null, np.maximum(heights - neighbours, 0), scores, lambda_l)
        some = np.flatnonzero(neighbours)
        rates = self.null_rates(lambda0[some], lambda_l) + neighbours[some]
        scores[some] = np.minimum(scores[some], null.neg_log10_p(heights[some], rates))
        return scores
