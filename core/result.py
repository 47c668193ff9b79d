"""The outcome of one call: every candidate with its numbers, and which of them are peaks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stempeak.core.genome.addresses import POSITION_MASK, Genome, contig_of, position_of
from stempeak.core.genome.counting import stop_halfway
from stempeak.core.reads.dataset import Dataset
from stempeak.core.settings import Settings
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.model import Candidates, Model
from stempeak.core.stem.null import NullDistribution
from stempeak.core.stem.shift import Alignment
from stempeak.core.support.arrays import Floats, Ints

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Result:
    """Candidates are referred to by their index in `candidates`."""

    settings: Settings
    model: Model
    kernel: Kernel
    null: NullDistribution
    candidates: Candidates
    lambda_l: float
    """The floor in force: the setting, or else the IP's mean rate."""
    tests: BenjaminiHochberg
    peaks: Ints
    """The indices of the significant candidates, in order of address."""

    @property
    def dataset(self) -> Dataset:
        return self.model.dataset

    @property
    def genome(self) -> Genome:
        return self.model.dataset.genome

    @property
    def alignment(self) -> Alignment:
        return self.model.alignment

    @property
    def neg_log10_p(self) -> Floats:
        """Of every candidate."""
        return self.tests.neg_log10_p

    @property
    def threshold(self) -> float:
        """The BH threshold on -log10 p."""
        return self.tests.threshold(self.settings.fdr, len(self.peaks))

    @property
    def summits(self) -> Ints:
        """The address of each peak."""
        return self.candidates.addresses[self.peaks]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know of the reads and of what was learned from them."""
        unused = self.settings.shift is not None and self.alignment.shift_source == "fragments"
        shift = ("The given shift has no effect, as all the reads are paired.",) * unused
        return self.dataset.warnings + self.alignment.warnings + shift

    def null_rates(self, indices: Ints) -> Floats:
        """The rate that each of these candidates was tested against."""
        background = self.model.null_rates(self.candidates.lambda0[indices], self.lambda_l)
        return background + self.candidates.neighbour_rates(indices)

    def null_curve(self, index: int, heights: Floats) -> Floats:
        """The -log10 p that one candidate would have at each of these heights."""
        return self.model.null_curve(self.candidates, self.null, self.lambda_l, index, heights)

    def snr(self, indices: Ints | slice) -> Floats:
        """Height over λ̂₀ (section 2.4)."""
        return self.model.snr(self.candidates.heights[indices], self.candidates.lambda0[indices])

    def candidate_columns(self, indices: Ints) -> Columns:
        """The numbers of these candidates. Positions are 0-based.

        A method that gives position intervals adds `summit_start` and `summit_end`, half-open.
        """
        addresses = self.candidates.addresses[indices]
        scores = self.neg_log10_p[indices]
        columns: Columns = {
            "chrom": self._names[contig_of(addresses)],
            "position": position_of(addresses),
            "height": self.candidates.heights[indices],
            "lambda0": self.candidates.lambda0[indices],
            "snr": self.snr(indices),
            "neg_log10_p": scores,
            "neg_log10_q": self.tests.neg_log10_q(scores),
            "significant": scores >= self._least_significant,
        }
        if (intervals := self.candidates.summit_intervals(indices)) is not None:
            columns["summit_start"] = position_of(intervals[0])
            columns["summit_end"] = position_of(intervals[1]) + 1
        return columns

    @cached_property
    def peak_columns(self) -> Columns:
        """One row a peak, in order of address; the peak in row n - 1 is named `NAME_peak_<n>`.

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
            "enrichment": columns["height"] / self.null_rates(self.peaks),
            **columns,
        }

    @cached_property
    def peak_intervals(self) -> tuple[Ints, Ints]:
        """Half-open addresses: the kernel's central 90%, cut at contig ends and neighbours."""
        summits, reach = self.summits, self.kernel.core_reach
        starts = np.maximum(summits - reach, summits & ~POSITION_MASK)
        ends = np.minimum(summits + reach, self.genome.last_address(summits)) + 1
        return stop_halfway(summits, starts, ends)

    @cached_property
    def _names(self) -> NDArray[np.object_]:
        return np.array(self.genome.names, dtype=object)

    @cached_property
    def _least_significant(self) -> float:
        return float(self.neg_log10_p[self.peaks].min(initial=np.inf))
