"""The tags of one library or Control file, packed while they are not in use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from stempeak.core.reads import filters
from stempeak.core.reads.dataset import FileReport, PackedTags, ReadSet, Tags
from stempeak.core.stem.copies import capped
from stempeak.core.support.arrays import Ints
from stempeak.core.support.memo import cached
from stempeak.core.support.parallel import thread_count, thread_limit, thread_map
from stempeak.core.support.progress import Progress

Item = TypeVar("Item")
Value = TypeVar("Value")

_ISOLATION = 5  # With no other tag within so many bases, a repeat is a PCR copy and not chance.
_MAX_PROBES = 2_000_000
_MIN_PROBES = 200
_USUAL_COPIES = 0.99  # The quantile beyond which a molecule's copies are a jackpot.


@dataclass(frozen=True, eq=False)
class PackedReadSet:
    """A read set with its duplicates. Sites are called on the capped tags, and counted on all."""

    packed: PackedTags
    cap: int | None
    """The tags that a call keeps at one position. None keeps them all."""
    files: tuple[FileReport, ...]
    called_tags: int
    variance_inflation: float
    """The variance that PCR copies give a count, over a Poisson's."""
    spike_in_tags: int = 0

    @classmethod
    def of(
        cls,
        tags: Tags,
        files: Sequence[FileReport] = (),
        cap: int | None = None,
        spike_in_tags: int = 0,
    ) -> "PackedReadSet":
        """Pack these tags. Simulated ones have no files and no cap."""
        copies = copies_of_molecules(tags)
        called = sum(file.used for file in files) if files else len(tags)
        inflation = float(copies @ copies / copies.sum())
        return cls(PackedTags.of(tags), cap, tuple(files), called, inflation, spike_in_tags)

    def counted(self) -> Tags:
        """Return the tags that are counted at the sites."""
        return self.packed.unpacked()

    def called(self) -> ReadSet:
        """Return the tags that a call of these reads would have."""
        tags = self.counted()
        if self.cap is not None and self.called_tags < len(self.packed):
            tags = filters.drop_duplicates(tags, self.cap)
        return ReadSet(tags, self.files)


def two_at_a_time(
    work: Callable[[Item], Value], items: Sequence[Item], step: str, progress: Progress
) -> list[Value]:
    """Return `work` of each item, where each unpacks a read set and keeps about one core busy.

    More cores go to the work within an item, so that they do not raise the memory.
    """
    threads = thread_count()

    def one(number: int) -> Value:
        progress(step, number / len(items))
        with thread_limit(max(threads // 2, 1)):
            return work(items[number])

    with thread_limit(min(threads, 2)):
        return thread_map(one, range(len(items)))


@cached
def held_tags(reads: PackedReadSet) -> Tags:
    """Return the counted tags, which then stay unpacked, for a view that needs them often."""
    return reads.counted()


def pooled(reads: Sequence[PackedReadSet]) -> ReadSet:
    """Return the called tags and the files of them all."""
    files = tuple(file for each in reads for file in each.files)
    return ReadSet(filters.pooled([each.called().tags for each in reads]), files)


def without_jackpots(tags: Tags) -> Tags:
    """Return the tags less the copies that neither depth nor the library's usual PCR explains.

    Ordinary copies stay. They multiply weak and strong sites alike, whereas dropping them would
    also drop the distinct molecules that share a base, most of all at strong sites in deep reads.
    """
    usual = int(np.quantile(copies_of_molecules(tags), _USUAL_COPIES))
    return capped(tags, max(usual, 2))


def copies_of_molecules(tags: Tags) -> Ints:
    """Return the PCR copies of a sample of molecules: the tags on each isolated base."""
    addresses = max(filters.addresses_of(tags), key=len)[:_MAX_PROBES]
    gaps = np.diff(addresses)
    steps = np.flatnonzero(gaps)
    apart = gaps[steps] > _ISOLATION
    copies = np.diff(steps)[apart[:-1] & apart[1:]]
    return copies if len(copies) >= _MIN_PROBES else np.ones(1, np.int64)
