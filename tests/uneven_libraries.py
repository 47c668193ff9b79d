"""Libraries with known sites on backgrounds that are not even, for tests and the benchmark."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import Tags
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    draw_sites,
    make_dataset,
    make_genome,
)
from stempeak.core.stem.kernel import SHAPE_OFFSETS

STEP, SHIFT = 25, 95
SITE = np.exp(-0.5 * (SHAPE_OFFSETS / 60) ** 2)


def bias(scale, ip, control):
    """A lognormal factor that varies over `scale` bp, with these deviations of its log."""

    def factors(rng, cells):
        field = uniform_filter1d(rng.normal(size=cells), scale // STEP, mode="wrap")
        return np.exp(np.multiply.outer([ip, control], field / field.std()))

    return factors


def features(every, width, fold, in_control=1.0, bell=False):
    """Stretches that are `fold` times as deep, one in `every` bp. Bells vary in height."""

    def factors(rng, cells):
        count, offsets = cells * STEP // every, np.arange(-4 * width, 4 * width, STEP)
        profile = np.exp(-0.5 * (offsets / width) ** 2) if bell else abs(offsets) < width / 2
        heights = (fold - 1) * rng.lognormal(0, 0.5 * bell, count)
        places = rng.integers(0, cells, count)[:, None] + offsets // STEP
        added = np.bincount(places.ravel() % cells, np.outer(heights, profile).ravel(), cells)
        return 1 + np.multiply.outer([1, in_control], added)

    return factors


def copy_number(rng, cells):
    """In the IP alone."""
    copies = np.repeat(rng.permutation([0.5, 0.5, 1, 1, 1, 1, 1.5, 2, 3, 6]), cells // 10)
    return np.stack([copies, np.ones(cells)])


@dataclass(frozen=True)
class Library:
    """Sites of lognormal strength, many of them marginal."""

    unevenness: tuple = ()
    length: int = 4_000_000
    rate: float = 0.02
    control: float = 1.0
    """Its depth over the IP's."""
    sites: int = 150
    jackpots: int = 0
    """Reads copied 20 to 200 times. With any, all reads have a few copies."""

    def draw(self, seed):
        """The data set and its sites."""
        rng, cells = np.random.default_rng(seed), self.length // STEP
        factors = np.ones((2, cells))
        for each in self.unevenness:
            factors *= each(rng, cells)
        slots = np.arange(6000, self.length - 6000, 3000)
        sites = np.sort(rng.choice(slots, self.sites, replace=False))
        tags = rng.lognormal(np.log(5 + 6 * np.sqrt(250 * self.rate)), 0.8, self.sites)
        if copy_number in self.unevenness:
            tags *= factors[0, sites // STEP]
        rates = factors / factors.mean(axis=1, keepdims=True) * self.rate
        ip = draw_sites(rng, sites, rng.poisson(tags), SITE), draw_background(rng, rates[0], STEP)
        control = draw_background(rng, rates[1] * self.control, STEP)
        samples = [self._reads(rng, np.concatenate(ip)), self._reads(rng, control)]
        genome = make_genome({"chr1": self.length})
        return make_dataset(genome, samples[0], samples[1] if self.control else None), sites

    def _reads(self, rng, centres):
        strands = []
        for sign, own in zip((-1, 1), np.array_split(rng.permutation(centres), 2), strict=True):
            if self.jackpots and len(own):
                copies = rng.geometric(0.7, len(own))
                copies[: self.jackpots // 2] = rng.integers(20, 200, self.jackpots // 2)
                own = np.repeat(own, copies)
            ends = np.sort(own + sign * SHIFT)
            strands.append(ends[(ends >= 0) & (ends < self.length)])
        return Tags(*strands)


def score(summits, sites):
    """False peaks, and sites found. A peak is true within 200 bp of a site."""
    if not len(summits):
        return 0, 0
    false = np.count_nonzero(distance_to_nearest(summits, sites) > 200)
    return false, np.count_nonzero(distance_to_nearest(sites, np.sort(summits)) <= 200)


def fragments(rng, background, sites=(), tags=30, spread=50, length=200):
    """Paired reads: `background` are midpoints, and each site has about `tags` more."""
    centres = np.repeat(np.array(sites, np.int64), rng.poisson(tags, len(sites)))
    midpoints = np.sort(np.append(background, rng.normal(centres, spread).astype(np.int64)))
    return Tags(midpoints=midpoints, fragment_lengths=np.full(len(midpoints), length, np.int32))
