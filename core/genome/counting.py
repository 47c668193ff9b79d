"""Counts of tags in windows, from sorted addresses."""

import numpy as np

from stempeak.core.genome.addresses import POSITION_MASK, Genome
from stempeak.core.genome.search import ranks as ranks
from stempeak.core.support.arrays import Floats, Ints


def count_between(tags: Ints, starts: Ints, ends: Ints) -> Ints:
    """Return the number of tags in each half-open window. Windows in order are fastest."""
    return ranks(tags, ends) - ranks(tags, starts)


def count_around(tags: Ints, centres: Ints, width: int, genome: Genome) -> tuple[Ints, Ints]:
    """Return the tags in the window on each centre, and its length once cut to the contig."""
    starts = np.maximum(centres - width // 2, centres & ~POSITION_MASK)
    ends = np.minimum(centres + (width - width // 2), genome.last_address(centres) + 1)
    return count_between(tags, starts, ends), ends - starts


def rate_around(tags: Ints, centres: Ints, width: int, genome: Genome) -> Floats:
    """Return the tags per base in the window of this width on each centre."""
    counts, lengths = count_around(tags, centres, width, genome)
    return counts / np.maximum(lengths, 1)


def members(tags: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Return every pair of a window and a tag inside it, as two arrays of indices."""
    first = ranks(tags, starts)
    counts = ranks(tags, ends) - first
    return np.repeat(np.arange(len(starts)), counts), runs(first, counts)


def runs(starts: Ints, counts: Ints, step: Ints | int = 1) -> Ints:
    """Return in one array, for each start, `counts` numbers that lie a step apart."""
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
    """Return the z-score of a count against a Poisson mean: the signed root of the deviance."""
    deviance = 2 * (count * np.log(np.maximum(count, 1e-300) / mean) - count + mean)
    return np.sign(count - mean) * np.sqrt(np.maximum(deviance, 0))


def normal_tail(z: Floats) -> Floats:
    """Return the normal probability of exceeding each z, to within 3% from 2 up.

    It only sets thresholds, and so spares every call the 0.2 s that scipy.special takes to import.
    """
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi * (z**2 + 1.7))
