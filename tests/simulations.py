"""Simulated experiments for tests of the method."""

import numpy as np

from stempeak.core.genome.addresses import address_of
from stempeak.core.reads.dataset import Tags
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    draw_sites,
    make_dataset,
    make_genome,
    sequence,
)
from stempeak.core.stem.kernel import SHAPE_OFFSETS, Kernel, default_shape
from stempeak.core.stem.tags import ShiftedTags

BELL = np.exp(-0.5 * (SHAPE_OFFSETS / 45) ** 2)
CHECK_KERNEL = Kernel.from_shape(default_shape(), 801)


def experiment(
    seed=0, sites=150, tags=40, shift=70, shape=BELL, length=3_000_000, rate=0.002, control=0.002
):
    """Evenly spaced sites on a flat background. Returns the data set and the sites."""
    rng = np.random.default_rng(seed)
    genome = make_genome({"chr1": length})
    where = np.linspace(0, length, sites + 2).astype(np.int64)[1:-1]
    ip = [
        draw_sites(rng, where, rng.poisson(tags, sites), shape),
        draw_background(rng, np.array([rate]), length),
    ]
    input_tags = None
    if control:
        input_tags = sequence(rng, [draw_background(rng, np.array([control]), length)], 0, genome)
    return make_dataset(genome, sequence(rng, ip, shift, genome), input_tags), where


def addresses(*positions_by_contig):
    """Sorted addresses from a list of positions for each contig."""
    parts = [
        address_of(contig, np.sort(np.array(positions, np.int64)))
        for contig, positions in enumerate(positions_by_contig)
    ]
    return np.concatenate(parts)


def unstranded(addresses):
    """Sorted addresses as tags that are all of the first kind."""
    return ShiftedTags(addresses, np.zeros(len(addresses), np.uint8))


def dense_maxima(sequence):
    """Indices of local maxima, the first of any tie. The ends have nothing beyond them."""
    padded = np.concatenate([[-np.inf], sequence, [-np.inf]])
    runs = np.flatnonzero(np.concatenate([[True], padded[1:] != padded[:-1]]))
    values = padded[runs]
    higher = (values[1:-1] > values[:-2]) & (values[1:-1] > values[2:]) & (values[1:-1] > 0)
    return runs[1:-1][higher] - 1


HEAVY_TAILED = CHECK_KERNEL.weights
_HUMPS = np.exp(-0.5 * ((SHAPE_OFFSETS[:, None] - [55, -85]) / [32, 42]) ** 2)
TWO_HUMPED = _HUMPS @ [1, 0.7]
"""Forward tags about a CTCF-like site, after the shift. Reverse tags mirror it."""
SITE_SHAPES = {"Gaussian": BELL, "Heavy-tailed": HEAVY_TAILED, "Two-humped": TWO_HUMPED}


def planted(seed, singles, pairs=(), shape=BELL, shift=70, rate=0.002):
    """Sites 20 kb apart on a flat background: `singles` are tag counts, `pairs` are spacings.

    Each site of a pair has 40 tags. Returns the data set, the singles and the pairs' two sites.
    """
    rng = np.random.default_rng(seed)
    slots = rng.permutation(len(singles) + len(pairs)) * 20_000 + 10_000
    genome = make_genome({"chr1": 20_000 * len(slots)})
    alone, left = slots[: len(singles)], slots[len(singles) :]
    right = left + np.asarray(pairs, np.int64)
    sites = np.concatenate([alone, left, right])
    means = np.concatenate([singles, np.full(2 * len(pairs), 40)]) / 2

    def noise():
        return draw_background(rng, np.array([rate / 2]), int(genome.lengths[0]))

    forward, reverse = (
        np.union1d(
            draw_sites(rng, sites - sign * shift, rng.poisson(means), shape[::sign]), noise()
        )
        for sign in (1, -1)
    )
    control = Tags(np.unique(noise()), np.unique(noise()))
    return make_dataset(genome, Tags(forward, reverse), control), alone, np.stack([left, right])
