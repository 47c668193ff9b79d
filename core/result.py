"""The outcome of one call: every candidate with its numbers, and which of them are peaks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stempeak.core.genome.addresses import POSITION_MASK, Genome, contig_of, position_of
from stempeak.core.genome.counting import count_between, stop_halfway
from stempeak.core.reads.dataset import Dataset
from stempeak.core.settings import Settings
from stempeak.core.stem.candidates import Candidates
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.model import Model
from stempeak.core.stem.null import NullDistribution
from stempeak.core.stem.shift import PeakModel
from stempeak.core.stem.testing import Tests
from stempeak.core.support.arrays import Flags, Floats, Ints

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Result:
    """One call of a genome. Candidates are referred to by their index in `candidates`."""

    settings: Settings
    model: Model
    kernel: Kernel
    null: NullDistribution
    candidates: Candidates
    lambda_l: float
    """The floor in force: the setting, or else the IP's mean rate."""
    tests: Tests
    peaks: Ints
    """The indices of the significant candidates, in order of address."""

    @property
    def dataset(self) -> Dataset:
        return self.model.dataset

    @property
    def genome(self) -> Genome:
        return self.model.dataset.genome

    @property
    def peak_model(self) -> PeakModel:
        return self.model.peak_model

    @property
    def neg_log10_p(self) -> Floats:
        """Return the -log10 p of every candidate. `tests.scores` is quicker for a few."""
        return self.tests.neg_log10_p

    @property
    def threshold(self) -> float:
        """Return the Benjamini-Hochberg threshold on -log10 p."""
        return self.tests.threshold(self.settings.fdr, len(self.peaks))

    @cached_property
    def summits(self) -> Ints:
        """Return the address of each peak."""
        return self.candidates.addresses[self.peaks]

    @property
    def headline(self) -> str:
        """Return the call in one line, with no full stop."""
        return (
            f"{len(self.peaks):,} peaks of {len(self.candidates):,} maxima "
            f"at FDR {self.settings.fdr:g}, by the {self.settings.method} method"
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """Return the warnings on the reads, the peak model and the settings."""
        unused = unused_settings(self.model, self.settings)
        return self.dataset.warnings + self.peak_model.warnings + unused

    def null_rates(self, indices: Ints) -> Floats:
        """Return the rate that each of these candidates was tested against."""
        return self._null_rates(indices, self.candidates.estimates(indices)[0])

    def _null_rates(self, indices: Ints, lambda0: Floats) -> Floats:
        background = self.model.null_rates(lambda0, self.lambda_l)
        return background + self.candidates.neighbour_rates(indices)

    def null_curve(self, index: int, heights: Floats) -> Floats:
        """Return the -log10 p that one candidate would have at each of these heights."""
        return self.model.null_curve(self.candidates, self.null, self.lambda_l, index, heights)

    def is_peak(self, indices: Ints) -> Flags:
        """Return whether each of these candidates is significant."""
        return count_between(self.peaks, indices, indices + 1) > 0

    def candidate_columns(self, indices: Ints, *, quick: bool = False) -> Columns:
        """Return a table of these candidates. Positions are 0-based.

        A method that gives position intervals adds `summit_start` and `summit_end`, half-open.
        One that fits sites adds `estimated_tags`.
        With `quick`, q may be NaN far from significance, where it takes every candidate's test.
        """
        addresses = self.candidates.addresses[indices]
        heights = self.candidates.heights[indices]
        lambda0 = self.candidates.estimates(indices)[0]
        scores = self.tests.scores(indices)
        columns: Columns = {
            "chrom": self._names[contig_of(addresses)],
            "position": position_of(addresses),
            "height": heights,
            "lambda0": lambda0,
            "snr": self.model.snr(heights, lambda0),
            "neg_log10_p": scores,
            "neg_log10_q": self.tests.neg_log10_q(scores, self.settings.fdr, quick=quick),
            "significant": self.is_peak(indices),
        }
        if (intervals := self.candidates.summit_intervals(indices)) is not None:
            columns["summit_start"] = position_of(intervals[0])
            columns["summit_end"] = position_of(intervals[1]) + 1
        excess = heights - lambda0 - self.candidates.neighbour_rates(indices)
        if (tags := self.candidates.estimated_tags(indices, excess)) is not None:
            columns["estimated_tags"] = tags
        return columns

    @cached_property
    def peak_columns(self) -> Columns:
        """Return a table of the peaks, in order of address. Row n - 1 is `NAME_peak_<n>`.

        `rank` starts at 1 and orders by p, then by SNR (section 2.6). `enrichment` is the height
        over the null rate.
        """
        columns = self.candidate_columns(self.peaks)
        del columns["significant"]
        ranks = np.empty(len(self.peaks), np.int64)
        ranks[np.lexsort((-columns["snr"], -columns["neg_log10_p"]))] = np.arange(len(ranks)) + 1
        starts, ends = self.peak_intervals
        return {
            "chrom": columns.pop("chrom"),
            "start": position_of(starts),
            "end": position_of(ends),
            "summit": columns.pop("position"),
            "rank": ranks,
            "enrichment": columns["height"] / self._null_rates(self.peaks, columns["lambda0"]),
            **columns,
        }

    @cached_property
    def peak_intervals(self) -> tuple[Ints, Ints]:
        """Return each peak's start and end: the kernel's central 90%, clear of its neighbours."""
        summits = self.summits
        reach = self.kernel.core_reach
        starts = np.maximum(summits - reach, summits & ~POSITION_MASK)
        ends = np.minimum(summits + reach, self.genome.last_address(summits)) + 1
        return stop_halfway(summits, starts, ends)

    @cached_property
    def _names(self) -> NDArray[np.object_]:
        return np.array(self.genome.names, dtype=object)


def unused_settings(model: Model, settings: Settings) -> tuple[str, ...]:
    """Return a warning for each setting that was given and has no effect on these reads."""
    warnings = []
    if settings.shift is not None and model.peak_model.shift_source == "fragments":
        warnings.append("The given shift has no effect, as all the reads are paired.")
    if settings.gc and model.gc_fit is None:
        warnings.append(
            "GC content (--gc) is not used, as too few of the reads have sequence to learn from. "
            "Give the whole genome."
        )
    return tuple(warnings)
