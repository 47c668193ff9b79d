"""The demo: a small simulated experiment with known truth, and places that show the method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.genome.addresses import Genome, Locus, address_of
from stempeak.core.reads.dataset import Dataset
from stempeak.core.simulation.demo_scenes import REACH, scene_tags, scenes
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    draw_sites,
    make_dataset,
    make_genome,
    sequence,
)
from stempeak.core.stem.kernel import SHAPE_OFFSETS
from stempeak.core.stem.shift import PeakModel, learn_peak_model
from stempeak.core.stem.tags import MIDPOINT
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError

SHIFT = 70
SHAPE = (1 + (SHAPE_OFFSETS / 50) ** 2 / 6) ** -3.5

RECIPE_RANGES = {
    "seed": (0, 1_000_000),
    "depth": (0.1, 5),
    "strength": (0.1, 4),
    "spacing": (50, 1000),
}

_CONTIGS = {"chr1": 5_000_000, "chr2": 3_000_000, "chr3": 2_000_000}
_IP_RATE = 0.002
_CONTROL_RATE = 0.003
_STEP = 250
_PATCHINESS = 2.0  # The variance of the factor on each step of a patchy background.
_SITE_SPACING = 25_000
_SCENES_END = 600_000  # On chr1. No random site lies before it.


@dataclass(frozen=True)
class Recipe:
    """The parameters that a demo is simulated from."""

    seed: int = 0
    depth: float = 1.0
    """The factor on the reads of both the IP and the Control."""
    strength: float = 1.0
    """The factor on the reads of the sites alone."""
    spacing: int = 350
    """The distance within a close pair of sites."""
    plain_kernel: bool = False
    """Whether the reads are called with a bare biweight, and not with their learned shape."""
    patchy: bool = False
    """Whether the IP's background has clumps that the Control does not show."""

    def __post_init__(self) -> None:
        for name, (lowest, highest) in RECIPE_RANGES.items():
            if not lowest <= (value := getattr(self, name)) <= highest:
                given = str(value).removesuffix(".0")[:20]
                raise InputError(f"The {name} is {given}. Give {lowest:,} to {highest:,}.")


@dataclass(frozen=True, eq=False)
class Demo:
    """Simulated reads, and the truth behind them."""

    recipe: Recipe
    dataset: Dataset
    sites: Ints
    """The sorted addresses of the true binding sites."""
    site_tags: Floats
    """The expected number of IP tags from each site."""
    landmarks: Mapping[str, Locus]
    """Windows worth a look, by name. The app opens on `start`."""

    @property
    def peak_model(self) -> PeakModel | None:
        """The peak model to give `Analysis`, if any. A flat shape leaves the bare biweight."""
        if not self.recipe.plain_kernel:
            return None
        # The refined method fits sites, and so needs their true shape.
        flat = np.ones_like(SHAPE)
        true = np.tile(SHAPE, (MIDPOINT + 1, 1))
        return replace(learn_peak_model(self.dataset, SHIFT), shape=flat, strand_shapes=true)


def simulate_demo(recipe: Recipe | None = None) -> Demo:
    """Simulate the demo. The same recipe gives the same reads."""
    recipe = recipe or Recipe()
    rng = np.random.default_rng(recipe.seed)
    genome = make_genome(_CONTIGS)
    sites, site_tags = _random_sites(rng, genome, recipe)
    ip = [draw_sites(rng, sites, rng.poisson(site_tags), SHAPE)]
    control = []
    staged = scenes(recipe.spacing, recipe.patchy)
    for contig, length in enumerate(_CONTIGS.values()):
        relative = _uneven_background(rng, length // _STEP) * recipe.depth
        for scene in staged.values() if contig == 0 else ():
            relative[(scene.centre - REACH) // _STEP : (scene.centre + REACH) // _STEP] = 0
        patches = rng.gamma(1 / _PATCHINESS, _PATCHINESS, len(relative)) if recipe.patchy else 1
        ip.append(draw_background(rng, _IP_RATE * relative * patches, _STEP, address_of(contig, 0)))
        control.append(draw_background(rng, _CONTROL_RATE * relative, _STEP, address_of(contig, 0)))

    landmarks = {}
    for name, scene in staged.items():
        rates = _IP_RATE, _CONTROL_RATE
        in_ip, in_control = scene_tags(rng, scene, rates, SHAPE, recipe.depth, recipe.strength)
        ip.append(in_ip)
        control.append(in_control)
        sites = np.append(sites, scene.centre + np.array(list(scene.sites), np.int64))
        tags = np.array(list(scene.sites.values())) * recipe.strength * recipe.depth
        site_tags = np.append(site_tags, tags)
        half = scene.span // 2
        landmarks[name] = Locus("chr1", scene.centre - half, scene.centre + half)

    dataset = make_dataset(
        genome, sequence(rng, ip, SHIFT, genome), sequence(rng, control, SHIFT, genome)
    )
    dataset = replace(dataset, notes=("These reads are simulated.",))
    order = np.argsort(sites)
    return Demo(recipe, dataset, sites[order], site_tags[order], landmarks)


def _random_sites(rng: np.random.Generator, genome: Genome, recipe: Recipe) -> tuple[Ints, Floats]:
    """Return random sites and their expected tags. One in ten has a close neighbour."""
    slots = np.concatenate(
        [
            address_of(contig, 0) + np.arange(_SITE_SPACING, length - _SITE_SPACING, _SITE_SPACING)
            for contig, length in enumerate(genome.lengths.tolist())
        ]
    )
    singles = slots[slots > _SCENES_END]
    singles = singles + rng.integers(-_SITE_SPACING // 3, _SITE_SPACING // 3, len(singles))
    sites = np.concatenate([singles, singles[::10] + recipe.spacing])
    return sites, rng.lognormal(2.8, 0.75, len(sites)) * recipe.strength * recipe.depth


def _uneven_background(rng: np.random.Generator, cells: int) -> Floats:
    """Return a relative background of mean about 1, which varies over some 5 kb."""
    knots = rng.normal(0, 0.4, cells // 20 + 2)
    return np.exp(np.interp(np.arange(cells) / 20, np.arange(len(knots)), knots) - 0.05)
