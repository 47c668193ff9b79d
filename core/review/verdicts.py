"""Verdicts belong to places, not to peak numbers, and so outlive a change of settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from stempeak.core.annotations.spans import Texts
from stempeak.core.genome.addresses import Locus, address_of, contig_of, position_of
from stempeak.core.result import Result

Decision = Literal["accepted", "rejected", "flagged"]
DECISIONS: tuple[Decision, ...] = get_args(Decision)
LEAST_REACH = 100
"""A summit may move this far with the kernel or the method, however narrow its peak is."""


@dataclass(frozen=True)
class Verdict:
    """A decision, a note or both, on the maximum that lay at `summit`. Positions are 0-based."""

    contig: str
    summit: int
    start: int
    end: int
    """A summit from `start` up to `end` is taken for the same site."""
    decision: Decision | None = None
    note: str = ""
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """Keys that other programs added to the file."""

    @classmethod
    def blank(cls, result: Result, index: int) -> "Verdict":
        """The place of one candidate. It ends halfway to any stronger one, to never pass to it."""
        addresses, heights = result.candidates.addresses, result.candidates.heights
        address, reach = int(addresses[index]), max(result.kernel.core_reach, LEAST_REACH)
        near = slice(*np.searchsorted(addresses, [address - 2 * reach, address + 2 * reach + 1]))
        lead = result.neg_log10_p[near] - result.neg_log10_p[index]
        stronger = (lead > 0) | ((lead == 0) & (heights[near] > heights[index]))
        offsets = addresses[near][stronger] - address
        left = int(((-offsets[offsets < 0] - 1) // 2).min(initial=reach))
        right = int(((offsets[offsets > 0] - 1) // 2).min(initial=reach))
        contig, summit = result.genome.names[contig_of(address)], position_of(address)
        return cls(contig, summit, max(summit - left, 0), summit + right + 1)

    @property
    def locus(self) -> Locus:
        """The stretch that the verdict holds for."""
        return Locus(self.contig, self.start, self.end)

    @property
    def place(self) -> tuple[str, int, int, int]:
        """What tells one verdict from another, whatever they say."""
        return self.contig, self.summit, self.start, self.end


@dataclass(frozen=True, eq=False)
class Placement:
    """Verdicts laid over the peaks of one result."""

    result: Result
    by_row: Mapping[int, Verdict]
    """By row of `Result.peak_columns`."""
    uncalled: tuple[Verdict, ...]
    """Those with no peak in this result."""

    @classmethod
    def of(cls, verdicts: Sequence[Verdict], result: Result) -> "Placement":
        """Each verdict goes to the nearest peak in its stretch. Of two, a peak takes the nearer."""
        found = [result.genome.find(verdict.contig) for verdict in verdicts]
        contigs = np.array([-1 if index is None else index for index in found], np.int64)
        places = np.array([verdict.place[1:] for verdict in verdicts], np.int64).reshape(-1, 3)
        summits, starts, ends = address_of(contigs, 0) + places.T
        far = np.iinfo(np.int64).max // 2
        peaks = np.concatenate([[-far], result.summits, [far]])
        sides = np.searchsorted(peaks, summits) + np.array([[-1], [0]])
        inside = (peaks[sides] >= starts) & (peaks[sides] < ends)
        gaps = np.where(inside, np.abs(peaks[sides] - summits), far)
        rows, gap = np.choose(gaps.argmin(axis=0), sides) - 1, gaps.min(axis=0)

        winners: dict[int, int] = {}
        for number in np.argsort(gap, kind="stable")[: np.count_nonzero(gap < far)].tolist():
            winners.setdefault(int(rows[number]), number)
        placed = set(winners.values())
        uncalled = tuple(each for number, each in enumerate(verdicts) if number not in placed)
        return cls(result, {row: verdicts[number] for row, number in winners.items()}, uncalled)

    @property
    def decisions(self) -> Texts:
        """For each peak; "" where there is none."""
        return self._column([verdict.decision or "" for verdict in self.by_row.values()])

    @property
    def notes(self) -> Texts:
        """For each peak; "" where there is none."""
        return self._column([verdict.note for verdict in self.by_row.values()])

    def at(self, index: int) -> Verdict | None:
        """The verdict on one candidate, be it a peak or not."""
        peaks = self.result.peaks
        row = int(np.searchsorted(peaks, index))
        if row < len(peaks) and peaks[row] == index:
            return self.by_row.get(row)
        position = position_of(int(self.result.candidates.addresses[index]))
        near = (verdict for verdict in self.uncalled if verdict.start <= position < verdict.end)
        own = (verdict for verdict in near if self.candidate_of(verdict) == index)
        return min(own, key=lambda verdict: abs(verdict.summit - position), default=None)

    def candidate_of(self, verdict: Verdict) -> int | None:
        """What is left of an uncalled peak: the maximum at its summit, or else the highest near."""
        contig, candidates = self.result.genome.find(verdict.contig), self.result.candidates
        if contig is None:
            return None
        wanted = address_of(contig, 0) + np.array([verdict.start, verdict.summit, verdict.end])
        first, exact, last = np.searchsorted(candidates.addresses, wanted).tolist()
        if exact < last and candidates.addresses[exact] == wanted[1]:
            return int(exact)
        return int(first + candidates.heights[first:last].argmax()) if first < last else None

    def _column(self, texts: list[str]) -> Texts:
        column = np.full(len(self.result.peaks), "", object)
        column[list(self.by_row)] = texts
        return column
