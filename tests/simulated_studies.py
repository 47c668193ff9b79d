"""Studies with known sites, changes and pile-ups, for tests and the benchmark."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import Dataset, Sample, Tags
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    draw_sites,
    make_genome,
    sequence,
)
from stempeak.core.study.libraries import Libraries, Library
from tests.uneven_libraries import SITE, STEP

NEAR = 150


@dataclass(frozen=True)
class Truth:
    sites: np.ndarray
    tags: dict
    """For each sample, the expected tags of each site."""
    pile_ups: dict
    """For each sample, places that one of its libraries alone has."""

    def of(self, summits):
        """The site at each summit, or -1."""
        nearest = np.abs(summits[:, None] - self.sites).argmin(axis=1)
        return np.where(np.abs(self.sites[nearest] - summits) <= NEAR, nearest, -1)


@dataclass(frozen=True)
class Design:
    """Sample A is the reference. In B, half of the changed sites rise and half fall."""

    replicates: tuple = (3, 3)
    length: int = 4_000_000
    rate: float = 0.005
    sites: int = 400
    changed: int = 0
    """Sites of 50 tags in A, which have four times as many in B, or a quarter."""
    own: int = 0
    """Sites that only B has."""
    overall: float = 1.0
    """What every site of B is multiplied by."""
    noise: float = 0.2
    """The biological coefficient of variation."""
    efficiencies: tuple = (0.6, 1.0, 1.5, 1.3, 0.7, 1.0)
    depths: tuple = (1.0, 1.4, 0.7, 0.8, 1.0, 1.3)
    shifts: tuple = (80,)
    """0 is a paired library."""
    pile_ups: int = 0
    """In each library."""
    unevenness: tuple = ()
    """All libraries share it, and one Control."""

    def draw(self, seed):
        rng, genome = np.random.default_rng(seed), make_genome({"chr1": self.length})
        factors = np.ones((2, self.length // STEP))
        for each in self.unevenness:
            factors *= each(rng, factors.shape[1])
        rates = factors / factors.mean(axis=1, keepdims=True) * self.rate
        slots = rng.permutation(np.arange(6000, self.length - 6000, 3000))
        sites, free = slots[: self.sites], iter(slots[self.sites :])
        usual = rng.lognormal(np.log(35), 0.7, self.sites)
        usual[: self.changed + self.own] = 50
        names = "ABCDEFGH"[: len(self.replicates)]
        tags = {name: usual.copy() for name in names}
        for name in names:
            tags[name][self.changed : self.changed + self.own] = 25 * (name == "B")
        if "B" in tags:
            tags["B"][: self.changed] *= np.resize([4, 1 / 4], self.changed)
            tags["B"] *= self.overall

        control = Sample(sequence(rng, [draw_background(rng, 1.5 * rates[1], STEP)], 80, genome))
        libraries, pile_ups = [], {name: [] for name in names}
        for name, count in zip(names, self.replicates, strict=True):
            for replicate in range(count):
                efficiency, depth, shift = (
                    each[len(libraries) % len(each)]
                    for each in (self.efficiencies, self.depths, self.shifts)
                )
                noise = rng.gamma(self.noise**-2, self.noise**2, self.sites)
                piles = np.array([next(free) for _ in range(self.pile_ups)], np.int64)
                pile_ups[name] += piles.tolist()
                parts = [
                    draw_background(rng, rates[0] * depth, STEP),
                    draw_sites(
                        rng, sites, rng.poisson(tags[name] * noise * efficiency * depth), SITE
                    ),
                    draw_sites(rng, piles, rng.integers(30, 150, len(piles)), SITE),
                ]
                reads = sequence(rng, parts, shift, genome) if shift else _pairs(parts)
                dataset = Dataset(genome, Sample(reads), control, self.length)
                libraries.append(Library(f"{name}_{replicate + 1}", name, dataset, (control,)))
        places = {name: np.array(each, np.int64) for name, each in pile_ups.items()}
        return Libraries(tuple(libraries)), Truth(sites, tags, places)


def _pairs(parts):
    midpoints = np.sort(np.concatenate(parts))
    return Tags(midpoints=midpoints, fragment_lengths=np.full(len(midpoints), 160, np.int32))


def reproducibility(study, truth):
    """Over both samples: false and all reproducible sites, and reproducible and all pile-ups."""
    totals = np.zeros(4, int)
    for name, sample in study.samples.items():
        summits = study.summits[sample.reproducible]
        true = np.sort(truth.sites[truth.tags[name] > 0])
        false = np.count_nonzero(distance_to_nearest(summits, true) > NEAR)
        piles = truth.pile_ups[name]
        kept = np.count_nonzero(distance_to_nearest(piles, summits) <= NEAR)
        totals += false, len(summits), kept, len(piles)
    return totals


def changes(study, contrast, truth, fdr):
    """False and all changes, and fourfold changes found in the right direction and in all."""
    site, called = truth.of(study.summits), contrast.q <= fdr
    true = np.append(np.sign(truth.tags["B"] - truth.tags["A"]), 0)[site]
    right = called & (true == np.sign(contrast.log2_fold_change))
    fourfold = np.flatnonzero((truth.tags["A"] == 50) & (truth.tags["B"] != 50))
    found = np.count_nonzero(np.isin(fourfold, site[right]))
    return np.array([np.count_nonzero(called & ~right), called.sum(), found, len(fourfold)])
