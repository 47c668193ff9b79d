"""The tags that each library and Control has at the sites, beside them, and between them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from stempeak.core.evidence.library_coverage import tags_before
from stempeak.core.genome.addresses import POSITION_MASK, address_of
from stempeak.core.genome.counting import stop_halfway
from stempeak.core.genome.intervals import union
from stempeak.core.result import Result
from stempeak.core.study.reading.libraries import Libraries
from stempeak.core.study.reading.read_set import PackedReadSet, two_at_a_time
from stempeak.core.support.arrays import Ints
from stempeak.core.support.progress import Progress

CLEARANCE = 500
"""A tag further than this from every summit is background."""
_FLANK = 5000
_MAX_BINS = 100_000
_TAGS_A_BIN = 50  # In the shallowest library.


@dataclass(frozen=True, eq=False)
class Tally:
    """One read set's counts of shifted tags, or else the numbers of bases in the same places."""

    sites: Ints
    """The count in each site's interval."""
    surroundings: Ints
    """The count within `CLEARANCE` of each summit."""
    flanks: Ints
    """The background within 5 kb of each summit."""
    bins: Ints
    """The background in each bin of the genome."""

    @classmethod
    def summed(cls, tallies: Sequence["Tally"]) -> "Tally":
        columns = zip(*(vars(each).values() for each in tallies), strict=True)
        return cls(*(np.sum(column, axis=0) for column in columns))


@dataclass(frozen=True, eq=False)
class SiteCounts:
    """All that differential binding needs of the reads."""

    starts: Ints
    ends: Ints
    """The sites' intervals are half-open, and no two share a base."""
    bin_edges: Ints
    """The bins hold about equally many of the pool's tags, and none spans two contigs."""
    bases: Tally
    tallies: Mapping[PackedReadSet, Tally]

    @classmethod
    def of(
        cls,
        libraries: Libraries,
        shifts: Sequence[int],
        pool: Result,
        summits: Ints,
        progress: Progress,
    ) -> "SiteCounts":
        """Count each library at its own shift, and each Control at that of its first library."""

        def around(reach: int) -> tuple[Ints, Ints]:
            starts = np.maximum(summits - reach, summits & ~POSITION_MASK)
            return starts, np.minimum(summits + reach, pool.genome.last_address(summits)) + 1

        starts, ends = stop_halfway(summits, *around(pool.kernel.core_reach))
        surroundings = around(CLEARANCE)
        flanks = around(_FLANK)
        zones = union(np.stack(surroundings, axis=1))
        edges = _bin_edges(pool, min(each.reads.called_tags for each in libraries.each))

        def tally(before: Callable[[Ints], Ints]) -> Tally:
            in_zones = np.append(0, np.cumsum(before(zones[:, 1]) - before(zones[:, 0])))
            zone_starts = np.append(zones[:, 0], np.iinfo(np.int64).max)

            def background_before(addresses: Ints) -> Ints:
                passed = np.searchsorted(zones[:, 1], addresses, "right")
                return before(np.minimum(addresses, zone_starts[passed])) - in_zones[passed]

            return Tally(
                before(ends) - before(starts),
                before(surroundings[1]) - before(surroundings[0]),
                background_before(flanks[1]) - background_before(flanks[0]),
                np.diff(background_before(edges)),
            )

        moves: dict[PackedReadSet, int] = {}
        for library, shift in zip(libraries.each, shifts, strict=True):
            for reads in (library.reads, *library.controls):
                moves.setdefault(reads, shift)

        def count(reads: PackedReadSet) -> Tally:
            return tally(partial(tags_before, reads.counted(), moves[reads]))

        counted = two_at_a_time(count, list(moves), "Counting the tags", progress)
        tallies = dict(zip(moves, counted, strict=True))
        return cls(starts, ends, edges, tally(lambda addresses: addresses), tallies)


def _bin_edges(pool: Result, shallowest: int) -> Ints:
    tags = pool.model.ip.addresses
    bins = int(np.clip(shallowest // _TAGS_A_BIN, 1, _MAX_BINS))
    contigs = np.arange(len(pool.genome.names) + 1)
    if len(contigs) > _MAX_BINS // 10:  # A draft's scaffolds are too short for bins of their own.
        contigs = contigs[[0, -1]]
    return np.union1d(tags[len(tags) // bins :: len(tags) // bins + 1], address_of(contigs, 0))
