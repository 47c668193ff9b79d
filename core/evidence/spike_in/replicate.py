"""One simulated data set of the spike-in experiment (section 4)."""

from dataclasses import dataclass, field

import numpy as np

from stempeak.core.evidence.spike_in.template import STEP, Template
from stempeak.core.reads.dataset import Dataset
from stempeak.core.settings import DEFAULT_KERNEL_WIDTH
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    draw_sites,
    make_dataset,
    make_genome,
    sequence,
)
from stempeak.core.stem.kernel import Kernel, default_shape
from stempeak.core.stem.shift import PeakModel
from stempeak.core.support.arrays import Floats, Ints

ENRICHMENT = 0.8
"""λ₀ over λ_C."""
SPIKE_WIDTH = DEFAULT_KERNEL_WIDTH


@dataclass(frozen=True, eq=False)
class Design:
    """How replicates are simulated. The defaults are the paper's."""

    spikes: int = 20
    shape: Floats = field(default_factory=default_shape)
    """A spike is this shape under a biweight of `SPIKE_WIDTH`."""
    shift: int = 62
    control_depth: float = 1.0
    """The factor on the Control's depth. The IP's stays as it is."""
    overdispersion: float = 0.0
    """The variance of a gamma factor of mean 1 on the IP's background, unseen in the Control."""
    patch: int = 1000
    """That factor is drawn anew for every so many bases."""

    @property
    def peak_model(self) -> PeakModel:
        """The true peak model, which the caller is given: 20 spikes are too few to learn from."""
        return PeakModel.known(self.shift, self.shape)


@dataclass(frozen=True, eq=False)
class Replicate:
    """Reads on one contig as long as the template, and the truth behind them."""

    dataset: Dataset
    sites: Ints
    """The sorted addresses of the spikes. On a lone contig, an address is a position."""
    background: Floats
    """λ₀(t) before any overdispersion, for every `STEP` bases."""


def simulate_replicate(
    template: Template, snr: float, rng: np.random.Generator, design: Design | None = None
) -> Replicate:
    """Simulate Poisson reads with spikes of S · mean(λ₀) · W tags each.

    The paper gives a spike the area of mean(λ₀) alone, which would be a hundredth of a tag.
    """
    design = design or Design()
    genome = make_genome({template.region.contig: template.length})
    background = ENRICHMENT * template.rates

    # One spike in the middle half of each equal slot: none overlaps another or an end.
    places = np.arange(design.spikes) + rng.uniform(0.25, 0.75, design.spikes)
    sites = (places * template.length / max(design.spikes, 1)).astype(np.int64)
    counts = rng.poisson(snr * background.mean() * SPIKE_WIDTH, design.spikes)
    spikes = draw_sites(rng, sites, counts, Kernel.from_shape(design.shape, SPIKE_WIDTH).weights)

    noise = draw_background(rng, background * _patches(rng, len(background), design), STEP)
    control = draw_background(rng, design.control_depth * template.rates, STEP)
    dataset = make_dataset(
        genome,
        sequence(rng, [spikes, noise], design.shift, genome),
        sequence(rng, [control], design.shift, genome),
    )
    return Replicate(dataset, sites, background)


def _patches(rng: np.random.Generator, cells: int, design: Design) -> Floats:
    """Return the gamma factor on the IP's background, for every `STEP` bases."""
    if not design.overdispersion:
        return np.ones(cells)
    run = max(design.patch // STEP, 1)
    factors = rng.gamma(1 / design.overdispersion, design.overdispersion, cells // run + 2)
    # A random phase keeps the patches out of step with the regression's bins.
    return np.repeat(factors, run)[rng.integers(run) :][:cells]
