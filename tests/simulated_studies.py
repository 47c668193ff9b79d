"""Studies with known sites, changes and pile-ups, for tests and the benchmark."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads import filters
from stempeak.core.reads.complexity import complexity
from stempeak.core.reads.dataset import FileReport, Tags
from stempeak.core.simulation.poisson_reads import (
    READ_LENGTH,
    draw_background,
    draw_sites,
    make_genome,
)
from stempeak.core.stem.kernel import SHAPE_OFFSETS
from stempeak.core.study.reading.libraries import Libraries, Library
from stempeak.core.study.reading.read_set import PackedReadSet, without_jackpots
from stempeak.core.study.study_analysis import StudyAnalysis
from tests.uneven_libraries import STEP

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
    folds: tuple = (4, 1 / 4)
    """Of the changed sites, in turn."""
    strength: float = 35
    spread: float = 0.7
    """The median and the deviation of the log of the other sites' tags."""
    widths: tuple = (60,)
    """The deviation of a site's tags, in each library."""
    donors: float = 0.0
    """The deviation of a log effect that the n-th replicates share. They then form a batch."""
    gain: float = 1.0
    """B's copy number along the first quarter of the genome, which a Control of its own shows."""
    hump: float = 1.0
    """The background's fold under every site, in the Controls too."""
    pcr: tuple = (1,)
    """The mean copies of a molecule, in each library."""
    control_depth: float = 1.5
    """0 gives no Control."""

    def draw(self, seed):
        rng, genome = np.random.default_rng(seed), make_genome({"chr1": self.length})
        factors = np.ones((2, self.length // STEP))
        for each in self.unevenness:
            factors *= each(rng, factors.shape[1])
        rates = factors / factors.mean(axis=1, keepdims=True) * self.rate
        slots = rng.permutation(np.arange(6000, self.length - 6000, 3000))
        sites, free = slots[: self.sites], iter(slots[self.sites :])
        rates[:, sites[:, None] // STEP + np.arange(-8, 8)] *= self.hump
        usual = rng.lognormal(np.log(self.strength), self.spread, self.sites)
        usual[: self.changed + self.own] = 50
        names = "ABCDEFGH"[: len(self.replicates)]
        tags = {name: usual.copy() for name in names}
        for name in names:
            tags[name][self.changed : self.changed + self.own] = 25 * (name == "B")
        if "B" in tags:
            tags["B"][: self.changed] *= np.resize(self.folds, self.changed)
            tags["B"] *= self.overall
        gained = np.where(np.arange(rates.shape[1]) < rates.shape[1] // 4, self.gain, 1)
        donors = np.exp(self.donors * rng.normal(size=(max(self.replicates), self.sites)))

        def control(dna):
            centres = draw_background(rng, self.control_depth * rates[1] * dna, STEP)
            return (read_set(self._reads(rng, centres, 80)),) if self.control_depth else ()

        shared = control(1)
        libraries, pile_ups = [], {name: [] for name in names}
        for name, count in zip(names, self.replicates, strict=True):
            dna = gained if name == "B" else np.ones_like(gained)
            controls = shared if (dna == 1).all() else control(dna)
            for replicate in range(count):
                efficiency, depth, shift, width, pcr = (
                    each[len(libraries) % len(each)]
                    for each in (self.efficiencies, self.depths, self.shifts, self.widths, self.pcr)
                )
                noise = rng.gamma(self.noise**-2, self.noise**2, self.sites) * donors[replicate]
                piles = np.array([next(free) for _ in range(self.pile_ups)], np.int64)
                pile_ups[name] += piles.tolist()
                expected = tags[name] * noise * efficiency * depth * dna[sites // STEP]
                shape = np.exp(-0.5 * (SHAPE_OFFSETS / width) ** 2)
                parts = [
                    draw_background(rng, rates[0] * depth * dna, STEP),
                    draw_sites(rng, sites, rng.poisson(expected), shape),
                    draw_sites(rng, piles, rng.integers(30, 150, len(piles)), shape),
                ]
                reads = read_set(self._reads(rng, np.concatenate(parts), shift, pcr))
                batch = f"donor {replicate + 1}" if self.donors else ""
                libraries.append(Library(f"{name}_{replicate + 1}", name, reads, controls, batch))
        places = {name: np.array(each, np.int64) for name, each in pile_ups.items()}
        sizes = dict.fromkeys(names, self.length)
        return Libraries(tuple(libraries), genome, sizes), Truth(sites, tags, places)

    def run(self, seed=0):
        libraries, truth = self.draw(seed)
        return StudyAnalysis(libraries).run(), truth

    def _reads(self, rng, centres, shift, pcr=1):
        centres = np.sort(centres[(centres > 200) & (centres < self.length - 200)])
        forward, copies = rng.random(len(centres)) < 0.5, rng.geometric(1 / pcr, len(centres))
        centres, forward = np.repeat(centres, copies), np.repeat(forward, copies)
        if shift:
            return Tags(centres[forward] - shift, centres[~forward] + shift)
        return Tags(midpoints=centres, fragment_lengths=np.full(len(centres), 160, np.int32))


def read_set(tags):
    """As a study reads a file by default."""
    reads, used = len(tags), filters.count_distinct(tags)
    length = None if len(tags.midpoints) else READ_LENGTH
    dropped = {"duplicate": reads - used}
    report = FileReport(Path("reads"), "BED", reads, used, dropped, used, length, complexity(tags))
    return PackedReadSet.of(without_jackpots(tags), [report], cap=1)


def with_reads(libraries, **tags):
    """With other tags in place of those of the named libraries."""
    each = (
        replace(one, reads=read_set(tags[one.name])) if one.name in tags else one
        for one in libraries.each
    )
    return replace(libraries, each=tuple(each))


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
