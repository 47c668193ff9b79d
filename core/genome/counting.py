"""Counts of tags in windows, from sorted addresses."""

import numpy as np

from stempeak.core.genome.addresses import POSITION_MASK, Genome
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled


def count_between(tags: Ints, starts: Ints, ends: Ints) -> Ints:
    """Tags in each half-open window. Fastest when the windows are in order."""
    return ranks(tags, ends) - ranks(tags, starts)


def count_around(tags: Ints, centres: Ints, width: int, genome: Genome) -> tuple[Ints, Ints]:
    """Tags in the window of this width on each centre, and its length once cut to the contig."""
    starts = np.maximum(centres - width // 2, centres & ~POSITION_MASK)
    ends = np.minimum(centres + (width - width // 2), genome.last_address(centres) + 1)
    return count_between(tags, starts, ends), ends - starts


def rate_around(tags: Ints, centres: Ints, width: int, genome: Genome) -> Floats:
    """Tags per base in the window of this width on each centre."""
    counts, lengths = count_around(tags, centres, width, genome)
    return counts / np.maximum(lengths, 1)


def members(tags: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Every pair of a window and a tag inside it, as two arrays of indices."""
    first = ranks(tags, starts)
    counts = ranks(tags, ends) - first
    return np.repeat(np.arange(len(starts)), counts), runs(first, counts)


def runs(starts: Ints, counts: Ints, step: Ints | int = 1) -> Ints:
    """From each start, so many numbers that lie a step apart, all in one array."""
    origins = starts - (np.cumsum(counts) - counts) * step
    steps = step if isinstance(step, int) else np.repeat(step, counts)
    return np.repeat(origins, counts) + np.arange(int(counts.sum()), dtype=np.int64) * steps


def stop_halfway(centres: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Cut the half-open window on each sorted centre halfway to its neighbours, in place."""
    halfway = centres[:-1] + np.diff(centres) // 2 + 1
    np.maximum(starts[1:], halfway, out=starts[1:])
    np.minimum(ends[:-1], halfway, out=ends[:-1])
    return starts, ends


def poisson_z(count: Ints | Floats, mean: Floats | float) -> Floats:
    """How far a count stands above a Poisson mean: the signed root of the deviance."""
    deviance = 2 * (count * np.log(np.maximum(count, 1e-300) / mean) - count + mean)
    return np.sign(count - mean) * np.sqrt(np.maximum(deviance, 0))


def normal_tail(z: Floats) -> Floats:
    """The chance of exceeding each z, to within 3% from 2 up."""
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi * (z**2 + 1.7))


@compiled
def ranks(tags: Ints, queries: Ints) -> Ints:
    """`np.searchsorted`, but each search starts from the last one's answer."""
    found = np.empty(len(queries), np.int64)
    rank = 0
    for index in range(len(queries)):
        query = queries[index]
        near = rank + 264 < len(tags) and tags[rank + 255] >= query
        if near and (rank == 0 or tags[rank - 1] < query):
            while tags[rank + 7] < query:
                rank += 8
            below = 0
            for step in range(8):  # No branch to mispredict.
                below += tags[np.uint64(rank + step)] < query
            rank += below
        else:
            rank = rank * (rank > 0 and tags[rank - 1] < query)
            above = len(tags)
            reach = 256
            while rank and rank + reach < len(tags):  # Gallop: a search of all misses the cache.
                if tags[rank + reach] >= query:
                    above = rank + reach
                    break
                rank = rank + reach
                reach = 4 * reach
            while rank < above:
                middle = (rank + above) // 2
                if tags[middle] < query:
                    rank = middle + 1
                else:
                    above = middle
        found[index] = rank
    return found
