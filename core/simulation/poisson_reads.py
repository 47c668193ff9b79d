"""Simulated reads with known truth, under the Poisson model of equation 1."""

from collections.abc import Sequence

import numpy as np

from stempeak.core.genome.addresses import Genome, contig_of, position_of
from stempeak.core.reads.dataset import Dataset, ReadSet, Tags
from stempeak.core.support.arrays import Floats, Ints

READ_LENGTH = 36


def make_genome(lengths: dict[str, int]) -> Genome:
    """Return a genome of contigs with these names and lengths."""
    sizes = np.array(list(lengths.values()), np.int64)
    return Genome(tuple(lengths), sizes, np.ones(len(sizes), bool))


def make_dataset(genome: Genome, ip: Tags, control: Tags | None) -> Dataset:
    """Return a data set of tags that came from no file."""
    read_set = None if control is None else ReadSet(control)
    return Dataset(genome, ReadSet(ip), read_set, int(genome.lengths.sum()))


def draw_background(rng: np.random.Generator, rates: Floats, step: int, start: int = 0) -> Ints:
    """Draw addresses by a Poisson process from `start` on. Each rate holds for `step` bases."""
    cells = np.repeat(np.arange(len(rates)), rng.poisson(rates * step))
    return start + cells * step + rng.integers(0, step, len(cells))


def draw_sites(rng: np.random.Generator, sites: Ints, counts: Ints, shape: Floats) -> Ints:
    """Draw `counts` addresses around the sites, spread by a shape of odd length."""
    centres = np.repeat(sites, counts)
    return centres + rng.choice(len(shape), len(centres), p=shape / shape.sum()) - len(shape) // 2


def sequence(rng: np.random.Generator, parts: Sequence[Ints], shift: int, genome: Genome) -> Tags:
    """Return a tag from a random end of each fragment, `shift` bases from these centres.

    Reads that leave their contig are lost, and duplicates are removed.
    """
    centres = np.concatenate(parts)
    forward = rng.random(len(centres)) < 0.5
    return Tags(
        _inside(centres[forward] - shift, 0, READ_LENGTH - 1, genome),
        _inside(centres[~forward] + shift, READ_LENGTH - 1, 0, genome),
    )


def _inside(addresses: Ints, before: int, after: int, genome: Genome) -> Ints:
    """Return the distinct addresses that have so many bases of their contig before and after."""
    addresses = np.unique(addresses[addresses >= 0])
    positions = position_of(addresses)
    return addresses[
        (positions >= before) & (positions + after < genome.lengths[contig_of(addresses)])
    ]
