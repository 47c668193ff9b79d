"""One library's fitted model, stored without its shifted tags, which would fill the memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.quality import strand_cross_correlation, warnings_of_reads
from stempeak.core.reads.dataset import ReadSet, Tags
from stempeak.core.result import unused_settings
from stempeak.core.settings import Settings
from stempeak.core.stem.model import Model
from stempeak.core.stem.shift import PeakModel
from stempeak.core.stem.tags import ShiftedTags, shift_tags
from stempeak.core.study.reading.libraries import Libraries, Library
from stempeak.core.study.reading.read_set import PackedReadSet, pooled

_NO_TAGS = ShiftedTags(np.empty(0, np.int64), np.empty(0, np.uint8))


@dataclass(frozen=True, eq=False)
class LibraryFit:
    """A library's own shift and background, under the peak shape learned from all libraries."""

    library: Library
    own_peak_model: PeakModel
    """The peak model learned from this library alone."""
    bare_model: Model
    """The fitted model, with no tags."""
    kernel_shares: tuple[float, ...]
    """The share of its tags that each row of its kernel serves."""
    tags: int
    """The number of tags that the method keeps."""
    mean_rate: float
    nsc: float | None
    rsc: float | None
    warnings: tuple[str, ...]
    """The warnings that a call of this library would give on its reads and settings."""

    @classmethod
    def of(
        cls, libraries: Libraries, row: int, own: PeakModel, shared: PeakModel, settings: Settings
    ) -> "LibraryFit":
        """Fit one library. If it is too weak to show its own shift, it takes the shared one."""
        dataset = libraries.dataset(libraries.each[row])
        curve = strand_cross_correlation(dataset)
        shift = shared.shift if own.shift_source == "default" else own.shift
        peak_model = replace(shared, shift=shift, shift_source=own.shift_source, sites=own.sites)
        model = Analysis(dataset, peak_model).model(settings, with_null=False)
        empty = replace(dataset, ip=ReadSet(Tags()), control=None)
        return cls(
            libraries.each[row],
            own,
            model.with_tags(empty, (_NO_TAGS, None)),
            model.kernel(settings.kernel_width).shares,
            len(model.ip),
            model.mean_rate,
            curve.nsc if curve else None,
            curve.rsc if curve else None,
            unused_settings(model, settings) + warnings_of_reads(model),
        )

    @property
    def shift(self) -> int:
        return self.bare_model.peak_model.shift

    def model(self) -> Model:
        """Return the fitted model, with its tags shifted anew. Its data set stays empty."""
        bare = self.bare_model
        library = self.library

        def shifted(reads: Sequence[PackedReadSet]) -> ShiftedTags:
            tags = bare.prepared(pooled(reads).tags)
            return shift_tags(tags, self.shift, bare.dataset.genome, bare.peak_model.length_classes)

        control = shifted(library.controls) if library.controls else None
        return bare.with_tags(bare.dataset, (shifted([library.reads]), control))
