"""The paper's method: what it learns from a data set, and how it finds and tests candidates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from stempeak.core.reads.dataset import Dataset, ReadSet, Tags
from stempeak.core.stem.background import Background, RegressionBackground
from stempeak.core.stem.candidates import Candidates
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.null import NullDistribution
from stempeak.core.stem.shift import PeakModel, learn_peak_model
from stempeak.core.stem.tags import ShiftedTags, shift_tags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.progress import Progress

ShiftedReads = tuple[ShiftedTags, ShiftedTags | None]
"""The IP and the Control."""


@dataclass(frozen=True, eq=False)
class Model:
    """All that is fixed before the kernel's width is chosen.

    Another method subclasses it, and overrides what it does otherwise.
    """

    description: ClassVar[str] = "STEM as published (the default)"
    background_windows: ClassVar[str] = "over 1 kb and over 10 kb"
    """Where the background counts tags, in words."""
    takes_background_as_known: ClassVar[bool] = True
    """If so, the FDR can run over its level on an uneven background, and users are told."""
    has_slow_background: ClassVar[bool] = False
    """If so, other work runs beside its fit, and its track of a large genome has coarser steps."""

    dataset: Dataset
    peak_model: PeakModel
    ip: ShiftedTags
    control: ShiftedTags | None
    background: Background

    @classmethod
    def learn(cls, dataset: Dataset, shift: int | None) -> PeakModel:
        """Learn the shift, unless it is given, and the peak shape."""
        return learn_peak_model(dataset, shift)

    @classmethod
    def prepared(cls, tags: Tags) -> Tags:
        """Return the tags that the method keeps."""
        return tags

    @classmethod
    def shifted(cls, dataset: Dataset, peak_model: PeakModel) -> ShiftedReads:
        """Return the IP and the Control, moved by the IP's shift, and pack the unshifted tags."""

        def moved(reads: ReadSet) -> ShiftedTags:
            classes = peak_model.length_classes
            tags = shift_tags(cls.prepared(reads.tags), peak_model.shift, dataset.genome, classes)
            reads.pack()  # This makes room for the next copy.
            return tags

        control = moved(dataset.control) if dataset.control else None
        return moved(dataset.ip), control

    @classmethod
    def fit(cls, dataset: Dataset, peak_model: PeakModel, reads: ShiftedReads) -> Self:
        """Fit the background."""
        ip, control = reads
        addresses = None if control is None else control.addresses
        background = RegressionBackground.fit(
            ip.addresses, addresses, dataset.genome, dataset.deep_contigs
        )
        return cls(dataset, peak_model, ip, control, background)

    @classmethod
    def kernel_of(cls, peak_model: PeakModel, ip: ShiftedTags, width: int) -> Kernel:
        """Return the matched filter of this width, before there is a background."""
        return Kernel.from_shape(peak_model.shape, width)

    @classmethod
    def prepare_null(cls, null: NullDistribution) -> None:
        """Compute any table that the method's test derives from the null, while a core is idle."""

    def kernel(self, width: int) -> Kernel:
        """Return the matched filter of this width."""
        return self.kernel_of(self.peak_model, self.ip, width)

    def with_gc(self, progress: Progress) -> Self:
        """Return the model with GC content in its background, if the method can use it."""
        return self

    def with_tags(self, dataset: Dataset, reads: ShiftedReads) -> Self:
        """Return the same fit with other tags: a study keeps its fits with none between uses."""
        ip, control = reads
        background = self.background.with_tags(ip, ip[:0] if control is None else control)
        return replace(self, dataset=dataset, ip=ip, control=control, background=background)

    @property
    def mean_rate(self) -> float:
        """Return the default λ_L: the IP's mean rate, of the tags that the method keeps."""
        return self.dataset.mean_rate * (len(self.ip) / max(self.dataset.ip.tag_count, 1))

    @property
    def gc_fit(self) -> Any:
        """Return how the background depends on GC content, or None if that is not used."""
        return None

    def candidates(self, kernel: Kernel, null: NullDistribution, progress: Progress) -> Candidates:
        """Return the local maxima, with λ̂₀ at each (Algorithm 1, steps 1 and 2)."""
        addresses, heights = local_maxima(self.ip, kernel, progress=progress)
        return Candidates(
            addresses, heights, lambda own, some: self.background.rate(own.addresses[some])[None]
        )

    def null_rates(self, lambda0: Floats, lambda_l: float) -> Floats:
        """Return λ₀⁺ of equation 3. It is positive even when λ_L is 0."""
        rates = np.maximum(lambda0, lambda_l)
        return rates if lambda_l > 0 else np.where(rates > 0, rates, self.background.least_rate)

    def snr(self, heights: Floats, lambda0: Floats) -> Floats:
        """Return each height over λ̂₀ (section 2.4). It is finite even where λ̂₀ is 0."""
        return heights / np.where(lambda0 > 0, lambda0, self.background.least_rate)

    def test(
        self, candidates: Candidates, null: NullDistribution, lambda_l: float, indices: Ints
    ) -> Floats:
        """Return the -log10 p of these candidates (Algorithm 1, step 3)."""
        rates = self.null_rates(candidates.estimates(indices)[0], lambda_l)
        return null.neg_log10_p(candidates.heights[indices], rates)

    def test_at(
        self,
        null: NullDistribution,
        lambda_l: float,
        addresses: Ints,
        heights: Floats,
        neighbours_of: Callable[[Floats], Floats],
    ) -> tuple[Floats, Floats]:
        """Return the null rate and the -log10 p of heights at given places, as a study needs.

        `neighbours_of` gives the height that stronger sites close by add, from those over λ₀⁺.
        """
        rates = self.null_rates(self.background.rate(addresses), lambda_l)
        rates = rates + neighbours_of(heights - rates)
        return rates, null.neg_log10_p(heights, rates)

    def null_curve(
        self,
        candidates: Candidates,
        null: NullDistribution,
        lambda_l: float,
        index: int,
        heights: Floats,
    ) -> Floats:
        """Return the -log10 p that one candidate would have at each of these heights."""
        rate = self.null_rates(candidates.estimates(np.array([index]))[0], lambda_l)
        return null.neg_log10_p(heights, rate)
