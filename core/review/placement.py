"""The rule that assigns verdicts to peaks or sites, for every table and export."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import attrgetter

import numpy as np

from stempeak.core.annotations.spans import Texts
from stempeak.core.evidence.same_site import MIN_REACH
from stempeak.core.genome.addresses import address_of
from stempeak.core.genome.counting import count_between
from stempeak.core.result import Result
from stempeak.core.review.verdicts import CONFLICT, Verdict
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.memo import Memo, cached

_FAR = np.iinfo(np.int64).max // 2
# A placement holds both objects, so their ids stand for them for as long as it is cached.
_in_use: "Memo[Placement]" = Memo(keep=0)


@dataclass(frozen=True, eq=False)
class Placement:
    """The verdict on each peak of a result. Those on one maximum are joined, so none is hidden."""

    result: Result
    verdicts: tuple[Verdict, ...]
    by_row: Mapping[int, Verdict]
    """The verdicts on peaks, by row of `Result.peak_columns`."""
    uncalled: tuple[Verdict, ...]
    """The verdicts that have no peak in this result."""
    remains: Ints
    """For each of those, the maximum at its summit, or else the highest in its interval, or -1."""

    @classmethod
    def of(cls, verdicts: Sequence[Verdict], result: Result) -> "Placement":
        """Assign each verdict to the nearest peak in its interval."""
        verdicts = tuple(verdicts)
        return _in_use.get((id(verdicts), id(result)), partial(_place, verdicts, result))

    @cached_property
    def decisions(self) -> Texts:
        """The decision on each peak, or ""."""
        return self._column([verdict.decision or "" for verdict in self.by_row.values()])

    @cached_property
    def notes(self) -> Texts:
        """The note on each peak, or ""."""
        return self._column([verdict.note for verdict in self.by_row.values()])

    @cached_property
    def conflicts(self) -> dict[int, Verdict]:
        """The joined verdicts whose decisions disagree, numbered as in `rows`."""
        return {row: each for row, each in self.rows() if each.decision == CONFLICT}

    def rows(self) -> Iterable[tuple[int, Verdict]]:
        """Yield every verdict with its row. Those of `uncalled` follow the rows of the peaks."""
        yield from self.by_row.items()
        yield from enumerate(self.uncalled, len(self.result.peaks))

    def at(self, index: int) -> Verdict | None:
        """Return the verdict on one candidate, whether or not it is a peak."""
        peaks = self.result.peaks
        row = int(np.searchsorted(peaks, index))
        if row < len(peaks) and peaks[row] == index:
            return self.by_row.get(row)
        return next((self.uncalled[each] for each in np.flatnonzero(self.remains == index)), None)

    def decided(self, indices: Iterable[int], decision: object) -> list[int]:
        """Return those of these candidates that have a decision, and not this one."""
        candidates = np.concatenate([self.result.peaks, self.remains])
        others = {
            int(candidates[row])
            for row, each in self.rows()
            if each.decision not in (None, decision)
        }
        return [index for index in indices if index in others]

    def _column(self, texts: list[str]) -> Texts:
        column = np.full(len(self.result.peaks), "", object)
        column[list(self.by_row)] = texts
        return column


@cached
def sites_as_peaks(study: StudyResult) -> Result:
    """Return the pool's result with the study's sites for its peaks, to place verdicts on them."""
    return replace(
        study.pool, peaks=np.searchsorted(study.pool.candidates.addresses, study.summits)
    )


def unplaced(placements: Sequence[Placement]) -> tuple[Verdict, ...]:
    """Return the verdicts that have a peak in none of these placements of the same verdicts."""
    placed = {
        id(saved)
        for placement in placements
        for verdict in placement.by_row.values()
        for saved in verdict.parts or [verdict]
    }
    rest = [verdict for verdict in placements[0].verdicts if id(verdict) not in placed]
    return Placement.of(rest, placements[0].result).uncalled


def summit_addresses(verdicts: Sequence[Verdict], result: Result) -> Ints:
    """Return the address of each verdict's summit; negative where its contig has no reads."""
    found = {name: result.genome.find(name) for name in {each.contig for each in verdicts}}
    numbers = {name: -1 if index is None else index for name, index in found.items()}
    contigs = np.array([numbers[each.contig] for each in verdicts], np.int64)
    return address_of(contigs, 0) + _numbers(verdicts, "summit")


def _numbers(verdicts: Sequence[Verdict], name: str) -> Ints:
    return np.fromiter(map(attrgetter(name), verdicts), np.int64, len(verdicts))


def _place(verdicts: tuple[Verdict, ...], result: Result) -> Placement:
    summits = summit_addresses(verdicts, result)
    origins = summits - _numbers(verdicts, "summit")
    starts = origins + _numbers(verdicts, "start")
    ends = origins + _numbers(verdicts, "end")
    peaks = np.concatenate([[-_FAR], result.summits, [_FAR]])
    sides = np.searchsorted(peaks, summits) + np.array([[-1], [0]])
    inside = (peaks[sides] >= starts) & (peaks[sides] < ends)
    gaps = np.where(inside, np.abs(peaks[sides] - summits), _FAR)
    rows = np.choose(gaps.argmin(axis=0), sides) - 1
    gap = gaps.min(axis=0)

    # One peak may take the place of two maxima, and lie just outside the interval of one of them.
    nearest = np.choose(np.abs(peaks[sides] - summits).argmin(axis=0), sides)
    apart = np.abs(peaks[nearest] - summits)
    moved = np.setdiff1d(rows[gap < _FAR], rows[gap == 0])
    merged = (gap == _FAR) & (apart <= result.kernel.core_reach) & np.isin(nearest - 1, moved)
    merged &= _may_join(result, starts, summits, ends, peaks[nearest])
    rows = np.where(merged, nearest - 1, rows)
    gap = np.where(merged, apart, gap)

    called = np.flatnonzero(gap < _FAR)
    lost = np.flatnonzero(gap == _FAR)
    called = called[np.argsort(gap[called], kind="stable")]
    remains = _remains(result, starts[lost], summits[lost], ends[lost])
    uncalled = _joined(verdicts, lost, np.where(remains < 0, -1 - lost, remains))
    return Placement(
        result,
        verdicts,
        _joined(verdicts, called, rows[called]),
        tuple(uncalled.values()),
        np.maximum(np.array(list(uncalled), np.int64), -1),
    )


def _may_join(result: Result, starts: Ints, summits: Ints, ends: Ints, peaks: Ints) -> Flags:
    """Return whether each verdict may go to a peak that lies outside its interval.

    It may not if its own maximum is still there, or if its interval was cut short on that side to
    keep it off a stronger neighbour.
    """
    is_gone = count_between(result.candidates.addresses, summits, summits + 1) == 0
    left = summits - starts
    right = ends - 1 - summits
    facing = np.where(peaks < summits, left, right)
    return is_gone & (facing >= np.maximum(np.maximum(left, right), MIN_REACH))


def _remains(result: Result, starts: Ints, summits: Ints, ends: Ints) -> Ints:
    addresses = result.candidates.addresses
    heights = result.candidates.heights
    first, exact, last = np.searchsorted(addresses, [starts, summits, ends])
    remains = np.where(np.searchsorted(addresses, summits, "right") > exact, exact, -1)
    moved = np.flatnonzero((remains < 0) & (first < last))
    for step in range(int((last - first)[moved].max(initial=0))):
        moved = moved[first[moved] + step < last[moved]]
        best = remains[moved]
        next_one = first[moved] + step
        remains[moved] = np.where((best < 0) | (heights[next_one] > heights[best]), next_one, best)
    return remains


def _joined(verdicts: Sequence[Verdict], numbers: Ints, keys: Ints) -> dict[int, Verdict]:
    joined: dict[int, Verdict] = {}
    for key, number in zip(keys.tolist(), numbers.tolist(), strict=True):
        joined[key] = joined[key].joined(verdicts[number]) if key in joined else verdicts[number]
    return joined
