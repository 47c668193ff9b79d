"""The spike-in experiment: power, realised FDR and the background's fit (section 4, Figure 8)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.scoring import mean_and_error, score_calls
from stempeak.core.evidence.spike_in.replicate import (
    SPIKE_WIDTH,
    Design,
    Replicate,
    simulate_replicate,
)
from stempeak.core.evidence.spike_in.template import STEP, Template
from stempeak.core.genome.addresses import Locus
from stempeak.core.result import Columns
from stempeak.core.settings import Settings
from stempeak.core.stem.bins import SMALL_WINDOW
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import thread_map
from stempeak.core.support.progress import Progress, silent

SNRS = tuple(range(5, 16))
NOMINAL_FDR = 0.1
DEFAULT_REPLICATES = 10
MAX_REPLICATES = 10_000

_MEASURES = ("fdr", "power", "a1", "a2", "correlation")
_TRACE_LENGTH = 200_000


@dataclass(frozen=True, eq=False)
class BackgroundTrace:
    """Figure 8b: λ₀ and λ̂₀ along the middle of the first replicate."""

    positions: Ints
    true: Floats
    estimated: Floats


@dataclass(frozen=True, eq=False)
class SpikeIn:
    """The outcome of the experiment, for every replicate."""

    region: Locus
    settings: Settings
    snrs: tuple[float, ...]
    levels: tuple[float, ...]
    """The nominal FDR levels."""
    outcomes: Floats
    """Indexed by S, replicate, level, and then FDP, power, a₁, a₂ and correlation."""
    trace: BackgroundTrace

    @property
    def replicates(self) -> int:
        return self.outcomes.shape[1]

    def table(self) -> Columns:
        """Return a row for each S at the first nominal level: means, then their standard errors."""
        outcomes = self.outcomes[:, :, 0]
        summary = np.array([[mean_and_error(values) for values in row.T] for row in outcomes])
        return {
            "snr": np.array(self.snrs),
            **{name: summary[:, index, 0] for index, name in enumerate(_MEASURES)},
            **{f"{name}_se": summary[:, index, 1] for index, name in enumerate(_MEASURES)},
            "nominal_fdr": np.full(len(self.snrs), self.levels[0]),
        }

    def overall(self, measure: str, level: float | None = None) -> tuple[float, float]:
        """Return the mean of one column of `table` over every S, and its standard error."""
        at = 0 if level is None else self.levels.index(level)
        return mean_and_error(self.outcomes[:, :, at, _MEASURES.index(measure)].ravel())


def run_spike_in(
    template: Template,
    settings: Settings | None = None,
    *,
    replicates: int = DEFAULT_REPLICATES,
    levels: Sequence[float] = (NOMINAL_FDR,),
    snrs: Sequence[float] = SNRS,
    design: Design | None = None,
    progress: Progress = silent,
) -> SpikeIn:
    """Simulate and call `replicates` data sets for each S, under `settings` but for the FDR level.

    The reads depend on the seed, S and the replicate's number alone, so methods get the same reads.
    """
    if not 1 <= replicates <= MAX_REPLICATES:
        raise InputError(
            f"The number of replicates is {replicates}. Give 1 to {MAX_REPLICATES:,}, such as 10."
        )
    chosen = settings or Settings()
    plan = design or Design()
    at_levels = [replace(chosen, fdr=level) for level in levels]
    jobs = [(snr, number) for snr in snrs for number in range(replicates)]

    def simulate(job: int) -> tuple[Replicate, Analysis]:
        progress("Calling simulated replicates", job / len(jobs))
        snr, number = jobs[job]
        rng = np.random.default_rng([chosen.seed, round(1000 * snr), number])
        replicate = simulate_replicate(template, snr, rng, plan)
        return replicate, Analysis(replicate.dataset, plan.peak_model)

    first, analysis = simulate(0)
    # One is run first, so that the threads find the null distribution cached.
    background = analysis.run(chosen).model.background
    middle = max(template.length - _TRACE_LENGTH, 0) // 2 // STEP
    cells = np.arange(len(template.rates))[middle:][: _TRACE_LENGTH // STEP]
    trace = BackgroundTrace(
        template.region.start + _centres(cells),
        first.background[cells],
        background.rate(_centres(cells)),
    )
    measured = thread_map(lambda job: _measure(*simulate(job), at_levels), range(len(jobs)))
    outcomes = np.reshape(measured, (len(snrs), replicates, len(levels), len(_MEASURES)))
    return SpikeIn(template.region, chosen, tuple(snrs), tuple(levels), outcomes, trace)


def _measure(replicate: Replicate, analysis: Analysis, at_levels: Sequence[Settings]) -> Floats:
    """Return the `_MEASURES` of one replicate, in a row for each nominal level."""
    results = [analysis.run(settings) for settings in at_levels]
    background = results[0].model.background
    cells = np.arange(0, len(replicate.background), SMALL_WINDOW // STEP)
    true = replicate.background[cells]
    estimated = background.rate(_centres(cells))
    correlation = np.corrcoef(true, estimated)[0, 1] if np.ptp(true) * np.ptp(estimated) else 0.0
    fit = background.coefficients
    scores = [score_calls(each.summits, replicate.sites, SPIKE_WIDTH // 2) for each in results]
    return np.array([[s.false_share, s.power, fit.a1, fit.a2, correlation] for s in scores])


def _centres(cells: Ints) -> Ints:
    return cells * STEP + STEP // 2
