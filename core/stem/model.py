"""The paper's method: what it learns from a data set, and how it finds and tests candidates."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from stempeak.core.reads.dataset import Dataset, Tags
from stempeak.core.stem.background import Background, RegressionBackground
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.null import NullDistribution
from stempeak.core.stem.shift import PeakModel, learn_peak_model
from stempeak.core.stem.tags import ShiftedTags, shift_tags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.cached_columns import CachedColumns
from stempeak.core.support.progress import Progress, silent

_FEW = 10  # Asked for more than one candidate in so many, all are weighed.

ShiftedReads = tuple[ShiftedTags, ShiftedTags | None]
"""The IP and the Control."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every local maximum of the genome, in order of address."""

    addresses: Ints
    heights: Floats
    estimate: Callable[["Candidates", Ints], Floats]
    """For some of them, rows of what no later setting changes. The first row is λ̂₀."""
    _kept: CachedColumns = field(default_factory=CachedColumns, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.addresses)

    def estimates(self, indices: Ints) -> Floats:
        """`estimate`'s rows. Most maxima are never looked at, so they are worked out on demand."""
        if self._kept.every is None and len(indices) < len(self) // _FEW:
            return self._kept.some(indices, partial(self.estimate, self))
        return self.estimate_all()[:, indices]

    def estimate_all(self, progress: Progress = silent) -> Floats:
        """The rows of every candidate."""
        return self._kept.all(len(self), partial(self.estimate, self), progress)

    @property
    def lambda0(self) -> Floats:
        """Of every candidate. It takes up to seconds on a genome."""
        return self.estimate_all()[0]

    def summit_intervals(self, indices: Ints) -> tuple[Ints, Ints] | None:
        """The first and last address of each summit's 95% interval, if the method gives one."""
        return None

    def estimated_tags(self, indices: Ints, excess: Floats) -> Floats | None:
        """Return each site's tags before duplicates are removed, if the method estimates them.

        `excess` is the height over the background and the stronger neighbours.
        """
        return None

    def neighbour_rates(self, indices: Ints) -> Floats:
        """What stronger sites close by add to each candidate's null rate."""
        return np.zeros(len(indices))

    def ceilings(self, indices: Ints) -> Floats:
        """The most -log10 p that each may have, by its gain over the stronger sites alone."""
        return np.full(len(indices), np.inf)


@dataclass(frozen=True, eq=False)
class Model:
    """All that is fixed before the kernel's width is chosen. Another method subclasses it."""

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
        """Both samples, moved by the IP's shift. Each is then packed, to make room for the next."""

        def moved(tags: Tags) -> ShiftedTags:
            own = shift_tags(
                cls.prepared(tags), peak_model.shift, dataset.genome, peak_model.length_classes
            )
            tags.pack()
            return own

        dataset.mean_rate  # noqa: B018  (It needs the tags unpacked.)
        control = moved(dataset.control.tags) if dataset.control else None
        return moved(dataset.ip.tags), control

    @classmethod
    def fit(cls, dataset: Dataset, peak_model: PeakModel, samples: ShiftedReads) -> Self:
        """Fit the background."""
        ip, control = samples
        addresses = None if control is None else control.addresses
        background = RegressionBackground.fit(
            ip.addresses, addresses, dataset.genome, dataset.deep_contigs
        )
        return cls(dataset, peak_model, ip, control, background)

    def with_tags(self, dataset: Dataset, samples: ShiftedReads) -> Self:
        """Return the same fit with other tags: a study keeps its fits with none between uses."""
        ip, control = samples
        background = self.background.with_tags(ip, ip[:0] if control is None else control)
        return replace(self, dataset=dataset, ip=ip, control=control, background=background)

    @property
    def mean_rate(self) -> float:
        """The default λ_L: the IP's mean rate, of the tags that the method keeps."""
        return self.dataset.mean_rate * (len(self.ip) / max(len(self.dataset.ip.tags), 1))

    @property
    def uses_gc(self) -> bool:
        """Whether GC content is in the background."""
        return False

    def kernel(self, width: int) -> Kernel:
        """The matched filter of this width."""
        return self.kernel_of(self.peak_model, self.ip, width)

    @classmethod
    def kernel_of(cls, peak_model: PeakModel, ip: ShiftedTags, width: int) -> Kernel:
        """`kernel`, before there is a background."""
        return Kernel.from_shape(peak_model.shape, width)

    def candidates(self, kernel: Kernel, null: NullDistribution, progress: Progress) -> Candidates:
        """Algorithm 1, steps 1 and 2, with λ̂₀ at each maximum."""
        addresses, heights = local_maxima(self.ip, kernel, progress=progress)
        return Candidates(
            addresses, heights, lambda own, some: self.background.rate(own.addresses[some])[None]
        )

    def null_rates(self, lambda0: Floats, lambda_l: float) -> Floats:
        """λ₀⁺ of equation 3. It is positive even when λ_L is 0."""
        rates = np.maximum(lambda0, lambda_l)
        return rates if lambda_l > 0 else np.where(rates > 0, rates, self.background.least_rate)

    def snr(self, heights: Floats, lambda0: Floats) -> Floats:
        """Height over λ̂₀ (section 2.4). It is finite even where λ̂₀ is 0."""
        return heights / np.where(lambda0 > 0, lambda0, self.background.least_rate)

    def test(
        self, candidates: Candidates, null: NullDistribution, lambda_l: float, indices: Ints
    ) -> Floats:
        """Algorithm 1, step 3: -log10 p of these candidates."""
        rates = self.null_rates(candidates.estimates(indices)[0], lambda_l)
        return null.neg_log10_p(candidates.heights[indices], rates)

    def null_curve(
        self,
        candidates: Candidates,
        null: NullDistribution,
        lambda_l: float,
        index: int,
        heights: Floats,
    ) -> Floats:
        """The -log10 p that one candidate would have at each of these heights."""
        return null.neg_log10_p(
            heights, self.null_rates(candidates.estimates(np.array([index]))[0], lambda_l)
        )
