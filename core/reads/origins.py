"""Which file each pooled tag came from, so that a pool can be taken apart again."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stempeak.core.reads.dataset import Origins, ReadSet, Tags
from stempeak.core.reads.filters import addresses_of
from stempeak.core.support.arrays import Ints
from stempeak.core.support.jit import compiled


def origins_of(pool: Tags, files: Sequence[Tags]) -> Origins | None:
    """For `ReadSet.origins`. The pool holds the sorted tags of these files, and no others."""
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
    """Views for the forward tags, the reverse tags and the midpoints."""
    return np.split(origins, np.cumsum([len(tags.forward), len(tags.reverse)]))


def apart(sample: ReadSet) -> tuple[ReadSet, ...]:
    """One sample for each of the pooled files."""
    if sample.origins is None:
        return (sample,)
    tags = sample.tags
    samples = []
    for number, file in enumerate(sample.files):
        forward, reverse, pairs = (each == number for each in by_array(tags, sample.origins))
        own = tags.forward[forward], tags.reverse[reverse], tags.midpoints[pairs]
        samples.append(ReadSet(Tags(*own, tags.fragment_lengths[pairs]), (file,)))
    return tuple(samples)


@compiled
def _mark(
    pool: Ints,
    pool_lengths: NDArray[np.int32],
    own: Ints,
    own_lengths: NDArray[np.int32],
    origins: Origins,
    number: int,
) -> None:
    index = 0
    for at in range(len(pool)):
        if index == len(own):
            break
        same = (pool[at] == own[index]) & (origins[at] == 0)
        if len(own_lengths):
            same &= pool_lengths[at] == own_lengths[index]
        origins[at] += number * same
        index += same
