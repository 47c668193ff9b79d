"""The pipeline of one factor's libraries, which the app, the command and the Python API all run.

libraries -> pool -> sites -> each library's test -> each sample's -> counts
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.result import Result
from stempeak.core.settings import MAX_LAMBDA_L, Settings
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.study.binding import BindingTest, spill_from_stronger
from stempeak.core.study.pool import Pool
from stempeak.core.study.reading.libraries import Libraries
from stempeak.core.study.reading.loading import load_factors
from stempeak.core.study.reproducibility import Reproducibility
from stempeak.core.study.shared_sites import HighMaxima, chosen_sites
from stempeak.core.study.site_counts import SiteCounts
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.memo import Memo
from stempeak.core.support.progress import Progress, silent

DEFAULT_SETTINGS = Settings(method="refined")


class StudyAnalysis:
    """Analyses one factor under any settings, and redoes only the steps that a change touches."""

    def __init__(self, libraries: Libraries) -> None:
        self.libraries = libraries
        self._pools: Memo[Pool] = Memo(keep=1)
        self._maxima: Memo[HighMaxima] = Memo(keep=1)
        self._results: Memo[StudyResult] = Memo(keep=1)

    def run(
        self, settings: Settings = DEFAULT_SETTINGS, progress: Progress = silent
    ) -> StudyResult:
        """Return the result. A given λ_L is for a sample of mean depth; a library has its share."""
        return self._results.get(settings, lambda: self._run(settings, progress))

    def _run(self, settings: Settings, progress: Progress) -> StudyResult:
        libraries = self.libraries
        floor = settings.lambda_l
        fitted = self._pools.get(
            (settings.method, settings.shift, settings.gc),
            lambda: Pool.fit(libraries, settings, progress),
        )
        if floor is not None:
            floor *= len(libraries.samples)
        of_pool = min(fitted.mean_rate if floor is None else floor, MAX_LAMBDA_L)
        pool = fitted.analysis.run(replace(settings, lambda_l=of_pool), progress)
        tests = [BindingTest.of(fit, pool, floor) for fit in fitted.fits]
        possible = self._maxima.get(
            replace(settings, fdr=DEFAULT_SETTINGS.fdr),
            lambda: HighMaxima.of(pool, tests, progress),
        ).possible_sites(pool, tests)

        rates, scores = np.zeros((2, *possible.heights.shape))
        for name in libraries.samples:
            rows = libraries.rows(name)
            strengths = _strengths(possible, rows, pool)
            spill_of = partial(spill_from_stronger, pool, possible.addresses, strengths)
            for row in rows:
                progress("Testing each library", row / len(tests))
                heights = possible.heights[row]
                rates[row], scores[row] = tests[row].test(possible.addresses, heights, spill_of)
        chosen, site_scores = chosen_sites(pool, possible, scores)
        summits = possible.addresses[chosen]
        heights = possible.heights[:, chosen]
        rates = rates[:, chosen]
        scores = scores[:, chosen]

        maxima = max(len(pool.candidates), len(summits), 1)
        bound = np.zeros(scores.shape, bool)
        samples = {}
        for row, own in enumerate(scores):
            bound[row, BenjaminiHochberg.of(own, maxima).significant(settings.fdr)] = True
        for name in libraries.samples:
            rows = libraries.rows(name)
            # With no Control, the artefacts that replicates share add up to sites in the pool.
            in_pool = site_scores if len(rows) > 1 and libraries.controls(name) else None
            sample = Reproducibility.of(scores[rows], in_pool, maxima, settings.fdr)
            samples[name] = sample
            weakest = sample.neg_log10_p[sample.significant].min(initial=np.inf)
            bound[rows] |= sample.significant & (scores[rows] >= weakest)

        shifts = [fit.shift for fit in fitted.fits]
        counted = SiteCounts.of(libraries, shifts, pool, summits, progress)
        made = settings, libraries, pool, fitted.fits
        return StudyResult(*made, summits, counted, heights, rates, scores, bound, samples)


def analyses_of(
    inputs: StudyInputs,
    genome: Path | None = None,
    known: Sequence[Motif] = (),
    progress: Progress = silent,
    *,
    cache: bool = True,
) -> list[StudyAnalysis]:
    """Read a study's files and any genome, and return an analysis for each factor."""
    return [
        StudyAnalysis(libraries.with_sequence(genome, known, progress, cache=cache))
        for libraries in load_factors(inputs, cache=cache, progress=progress)
    ]


def _strengths(possible: HighMaxima, rows: Ints, pool: Result) -> Floats:
    """Return each peak's height in a sample's second strongest replicate, which ignores pile-ups.

    The other maxima are isolated, and get NaN.
    """
    heights = np.where(pool.is_peak(possible.indices), possible.heights[rows], np.nan)
    scaled = heights / np.maximum(np.nansum(heights, axis=1, keepdims=True), pool.kernel.mode)
    return np.sort(scaled, axis=0)[-min(len(rows), 2)]
