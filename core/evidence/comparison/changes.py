"""The peaks that are gained and lost between two calls of the same reads."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.evidence.same_site import same_site_reach
from stempeak.core.genome.nearest import offset_to_nearest
from stempeak.core.result import Result
from stempeak.core.settings import Settings
from stempeak.core.support.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What is needed of a result to compare it later, without holding every candidate."""

    settings: Settings
    summits: Ints
    reach: int
    """How far a summit may move and still be the same peak."""

    @classmethod
    def of(cls, result: Result) -> "Snapshot":
        return cls(result.settings, result.summits, same_site_reach(result))


@dataclass(frozen=True, eq=False)
class Changes:
    """The addresses of the summits that only the later, and only the earlier, call has."""

    gained: Ints
    lost: Ints


def changes_between(before: Snapshot, after: Snapshot) -> Changes:
    """Return the peaks gained and lost. They pair one to one, so a split peak is one gained."""
    reach = max(before.reach, after.reach)
    return Changes(
        after.summits[~_paired(after.summits, before.summits, reach)],
        before.summits[~_paired(before.summits, after.summits, reach)],
    )


def _paired(summits: Ints, others: Ints, reach: int) -> Flags:
    """Return whether each summit and the nearest other are within reach and mutually nearest."""
    offsets = offset_to_nearest(summits, others)
    return (np.abs(offsets) <= reach) & (offset_to_nearest(summits + offsets, summits) == -offsets)
