"""The demo's study: two samples in three replicates, with known differential binding."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import Genome
from stempeak.core.reads.dataset import Tags
from stempeak.core.simulation.demo import SHAPE, SHIFT
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    draw_sites,
    make_genome,
    sequence,
)
from stempeak.core.support.arrays import Floats, Ints

SAMPLES = ("untreated", "treated")
FOLD = 4

_LENGTH = 1_500_000
_STEP = 250
_RATE = 0.003
_SPACING = 10_000
_CHANGED = 30
_BIOLOGICAL_VARIANCE = 0.04
_DEPTHS = ((1.0, 1.4, 0.8), (1.2, 0.7, 1.0))
_EFFICIENCIES = ((1.0, 0.8, 1.2), (0.8, 1.2, 1.0))
_STAGED = {102_000: (50, 50), 104_000: (30, 30 * FOLD), 106_000: (80, 80 / FOLD)}
"""Sites that lie side by side, with their tags in each sample: one stays, one rises, one falls."""
_PILE_UP = 108_000
_PILE_UP_TAGS = 90


@dataclass(frozen=True, eq=False)
class DemoStudy:
    """Simulated reads, and the truth behind them."""

    genome: Genome
    libraries: dict[tuple[str, int], Tags]
    """The tags of each library, by sample and replicate."""
    control: Tags
    sites: Ints
    site_tags: Floats
    """The expected tags of each site, a row a sample."""
    pile_up: int
    """A place that is no site, where the second treated library alone has many tags."""


def simulate_demo_study() -> DemoStudy:
    """Simulate libraries that differ in depth and efficiency, and share background and Control."""
    rng = np.random.default_rng(0)
    genome = make_genome({"chr1": _LENGTH})
    slots = np.arange(_SPACING, _LENGTH - _SPACING, _SPACING)
    slots = slots[np.abs(slots - _PILE_UP) > 2 * _SPACING]
    sites = slots + rng.integers(-_SPACING // 3, _SPACING // 3, len(slots))
    tags = np.tile(rng.lognormal(3.6, 0.6, len(sites)), (2, 1))
    changed = rng.choice(len(sites), _CHANGED - 2, replace=False)
    tags[:, changed] *= np.array([[1 / 2], [2]]) ** np.resize([1, -1], len(changed))
    sites = np.append(sites, list(_STAGED))
    tags = np.hstack([tags, np.transpose(list(_STAGED.values()))])
    rates = _RATE * np.repeat(rng.lognormal(0, 0.25, _LENGTH // _STEP // 20), 20)

    libraries = {}
    for sample, expected, *scales in zip(SAMPLES, tags, _DEPTHS, _EFFICIENCIES, strict=True):
        for replicate, (depth, efficiency) in enumerate(zip(*scales, strict=True), 1):
            noise = rng.gamma(1 / _BIOLOGICAL_VARIANCE, _BIOLOGICAL_VARIANCE, len(sites))
            piled = _PILE_UP_TAGS if (sample, replicate) == (SAMPLES[1], 2) else 0
            counts = np.append(rng.poisson(expected * noise * depth * efficiency), piled)
            bound = draw_sites(rng, np.append(sites, _PILE_UP), counts, SHAPE)
            parts = [bound, draw_background(rng, rates * depth, _STEP)]
            libraries[sample, replicate] = sequence(rng, parts, SHIFT, genome)
    control = sequence(rng, [draw_background(rng, 2 * rates, _STEP)], SHIFT, genome)
    order = np.argsort(sites)
    return DemoStudy(genome, libraries, control, sites[order], tags[:, order], _PILE_UP)
