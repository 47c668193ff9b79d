"""Which file each pooled tag came from, so that a pool can be taken apart again."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stempeak.core.reads.dataset import Origins, ReadSet, Tags
from stempeak.core.reads.filters import addresses_of
from stempeak.core.support.arrays import Ints
from stempeak.core.support.jit import compiled


def origins_of(pool: Tags, files: Sequence[Tags]) -> Origins | None:
    """Return the index of each pooled tag's file, or None if there is only one file."""
    if not 1 < len(files) <= np.iinfo(np.uint16).max:
        return None
    origins = np.zeros(len(pool), np.uint16)
    for number, own in enumerate(files[1:], 1):
        lengths = own.fragment_lengths[:0], own.fragment_lengths[:0], own.fragment_lengths
        arrays = addresses_of(pool), addresses_of(own), lengths, by_array(pool, origins)
        for pooled, addresses, own_lengths, marks in zip(*arrays, strict=True):
            _mark(pooled, pool.fragment_lengths, addresses, own_lengths, marks, number)
    return origins


def by_array(tags: Tags, origins: Origins) -> list[Origins]:
    """Return views of the origins of the forward tags, the reverse tags and the midpoints."""
    return np.split(origins, np.cumsum([len(tags.forward), len(tags.reverse)]))


def apart(pool: ReadSet) -> tuple[ReadSet, ...]:
    """Return one read set for each of the pooled files."""
    if pool.origins is None:
        return (pool,)
    tags = pool.tags
    read_sets = []
    for number, file in enumerate(pool.files):
        forward, reverse, pairs = (each == number for each in by_array(tags, pool.origins))
        own = tags.forward[forward], tags.reverse[reverse], tags.midpoints[pairs]
        read_sets.append(ReadSet(Tags(*own, tags.fragment_lengths[pairs]), (file,)))
    return tuple(read_sets)


@compiled
def _mark(
    pool: Ints,
    pool_lengths: NDArray[np.int32],
    own: Ints,
    own_lengths: NDArray[np.int32],
    origins: Origins,
    number: int,
) -> None:
    """Write `number` into `origins` for each of one file's tags, by merging the sorted arrays."""
    index = 0
    for at in range(len(pool)):
        if index == len(own):
            break
        same = (pool[at] == own[index]) & (origins[at] == 0)
        if len(own_lengths):
            same &= pool_lengths[at] == own_lengths[index]
        origins[at] += number * same
        index += same
