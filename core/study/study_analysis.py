"""The pipeline of a study, which the app, the command line and the Python API all run.

libraries -> pool -> sites -> each library's test -> each sample's -> counts
"""

from dataclasses import replace

import numpy as np

from stempeak.core.genome.addresses import POSITION_MASK
from stempeak.core.genome.counting import count_between, stop_halfway
from stempeak.core.result import Result
from stempeak.core.settings import MAX_LAMBDA_L, Settings
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.stem.model import Model
from stempeak.core.stem.tags import align
from stempeak.core.study.binding import BindingTest, spill_from_stronger
from stempeak.core.study.conjunction import partial_conjunction
from stempeak.core.study.libraries import Libraries
from stempeak.core.study.pool import Pool
from stempeak.core.study.shared_sites import SiteChooser
from stempeak.core.study.study_result import Reproducibility, StudyResult
from stempeak.core.support.arrays import Ints
from stempeak.core.support.memo import Memo
from stempeak.core.support.progress import Progress, silent

DEFAULT_SETTINGS = Settings(method="refined")


class StudyAnalysis:
    """Works out one study under any settings, and redoes only what a change touches."""

    def __init__(self, libraries: Libraries) -> None:
        self.libraries = libraries
        self._pools: Memo[Pool] = Memo(keep=1)
        self._choosers: Memo[SiteChooser] = Memo(keep=2)
        self._results: Memo[StudyResult] = Memo(keep=1)

    def run(
        self, settings: Settings = DEFAULT_SETTINGS, progress: Progress = silent
    ) -> StudyResult:
        """A given λ_L is for a sample of average depth, and each library has its share."""
        return self._results.get(settings, lambda: self._run(settings, progress))

    def _run(self, settings: Settings, progress: Progress) -> StudyResult:
        libraries, floor = self.libraries, settings.lambda_l
        fitted = self._pools.get(
            (settings.method, settings.shift, settings.gc),
            lambda: Pool.fit(libraries, settings, progress),
        )
        if floor is not None:
            floor = min(floor * len(libraries.samples), MAX_LAMBDA_L)
        pool = fitted.analysis.run(replace(settings, lambda_l=floor), progress)
        tests = [BindingTest.of(model, pool, floor) for model in fitted.models]
        summits = self._choosers.get(
            replace(settings, fdr=DEFAULT_SETTINGS.fdr), lambda: SiteChooser(pool, tests, progress)
        ).summits(pool)

        progress("Testing each library", 0)
        heights = np.array([test.heights(summits) for test in tests])
        rates = np.array([test.null_rates(summits) for test in tests])
        scores, bound, samples = np.zeros_like(heights), np.zeros(heights.shape, bool), {}
        # Every maximum of the pool was searched, so each counts as a test. Those left out have p 1.
        searched = max(len(pool.candidates), len(summits))
        for name in libraries.samples:
            rows = libraries.rows(name)
            least = min(len(rows), 2)
            excesses = heights[rows] - rates[rows]
            # By the second strongest replicate, so that a pile-up in one does not lead.
            scaled = excesses / np.maximum(excesses.sum(axis=1, keepdims=True), pool.kernel.mode)
            spill = spill_from_stronger(pool, summits, excesses, np.sort(scaled, axis=0)[-least])
            for row, own in zip(rows, spill, strict=True):
                progress("Testing each library", row / len(tests))
                scores[row] = tests[row].scores(summits, heights[row], own)
                alone = BenjaminiHochberg.of(scores[row], searched)
                bound[row, alone.significant(settings.fdr)] = True
            rates[rows] += spill
            together = partial_conjunction(scores[rows], least)
            adjusted = BenjaminiHochberg.of(together, searched)
            called = np.zeros(len(summits), bool)
            called[adjusted.significant(settings.fdr)] = True
            bound[rows] |= called & (scores[rows] >= together[called].min(initial=np.inf))
            samples[name] = Reproducibility(
                len(rows), together, adjusted.neg_log10_q(together), called
            )

        starts, ends = _intervals(pool, summits)
        counts = np.array([count_between(_every_tag(each), starts, ends) for each in fitted.models])
        made = settings, libraries, pool, fitted.models
        return StudyResult(
            *made, summits, starts, ends, counts, heights, rates, scores, bound, samples
        )


def _intervals(pool: Result, summits: Ints) -> tuple[Ints, Ints]:
    reach = pool.kernel.core_reach
    starts = np.maximum(summits - reach, summits & ~POSITION_MASK)
    ends = np.minimum(summits + reach, pool.genome.last_address(summits)) + 1
    return stop_halfway(summits, starts, ends)


def _every_tag(model: Model) -> Ints:
    """Counts are raw: they keep the copies that --keep-dup kept and the refined test caps."""
    tags = model.dataset.ip.tags
    if len(tags) == len(model.ip):
        return model.ip.addresses
    return align(tags, model.alignment.shift, model.dataset.genome).addresses
