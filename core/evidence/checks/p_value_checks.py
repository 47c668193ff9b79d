"""The distribution of the p-values, observed and under the null (section 2.6, Figure 5)."""

from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.reads.dataset import ReadSet
from stempeak.core.result import Result
from stempeak.core.settings import MAX_LAMBDA_L
from stempeak.core.stem.testing import Tests
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.memo import cached
from stempeak.core.support.progress import Progress, silent

P_GRID = np.union1d(10 ** (np.arange(-80, 0) / 10), np.arange(1, 200) / 200)
"""The p-values at which distributions are given. Each jumps to 1 at p = 1, which lone tags get."""
FDR_GRID = np.geomspace(1e-4, 0.5, 75)

_MIXTURE_SIZE = 200
_JUST_OVER = 1 + 1e-9
_RANKS = 400


@dataclass(frozen=True, eq=False)
class Summary:
    """A summary of one call's p-values, which serves any FDR level."""

    count: int
    cumulative: Floats
    """Equation 8 on `P_GRID`."""
    _neg_log10_q: Floats
    _at_least: Ints

    @classmethod
    def of(cls, tests: Tests) -> "Summary":
        """Summarise every test of a call."""
        count = len(tests.neg_log10_p)
        scores = np.sort(tests.neg_log10_p[tests.neg_log10_p > 0])
        cumulative = (len(scores) - np.searchsorted(scores, -np.log10(P_GRID))) / max(count, 1)
        q = tests.neg_log10_q(scores)
        steps = np.flatnonzero(np.diff(q, prepend=0) > 0)
        return cls(count, cumulative, q[steps], np.append(len(q) - steps, 0))

    def peaks_at(self, fdr: Floats | float) -> Ints:
        """Return how many tests are significant at each FDR level."""
        return self._at_least[np.searchsorted(self._neg_log10_q, -np.log10(fdr))]


@dataclass(frozen=True, eq=False)
class PValueChecks:
    """The observed p-values, and three null distributions for them.

    The further calls use the IP's shift and kernel, and λ_L scaled to the Control's depth.
    """

    observed: Summary
    theoretical: Floats
    """Equation 10 on `P_GRID`."""
    empirical: Summary | None
    """The Control against itself."""
    swapped: Summary | None
    """The Control against the IP."""


def check_p_values(result: Result, progress: Progress = silent) -> PValueChecks:
    """Return the checks, which call the genome twice more. Another FDR level costs nothing."""
    return _checks(result.tests, result, progress)


@cached
def _checks(tests: Tests, result: Result, progress: Progress) -> PValueChecks:
    """Return only summaries, as a further call takes as much memory as the first."""
    ip = result.dataset.ip
    control = result.dataset.control
    empirical = None
    swapped = None
    if control is not None and control.tag_count:
        empirical = _call(result, control, control, "Control against itself", progress)
        swapped = _call(result, control, ip, "IP and Control swapped", progress)
    return PValueChecks(Summary.of(tests), _mixture_null(result), empirical, swapped)


def single_rate_null(result: Result, rate: float) -> Floats:
    """Return equation 9 on `P_GRID`: uniform, but that lone tags' mass moves to p = 1."""
    above = result.null.neg_log10_p(np.array([result.kernel.mode * _JUST_OVER]), rate)
    return np.minimum(P_GRID, 10**-above)


def ranked_scores(result: Result) -> tuple[Ints, Floats]:
    """Return ranks that are even on a log scale, the last peak's among them, and their -log10 p."""
    scores = np.sort(result.neg_log10_p)[::-1]
    spread = np.rint(np.geomspace(1, max(len(scores), 1), _RANKS)).astype(np.int64)
    ranks = np.union1d(spread, len(result.peaks) + np.arange(2))
    ranks = ranks[(ranks >= 1) & (ranks <= len(scores))]
    return ranks, scores[ranks - 1]


def _mixture_null(result: Result) -> Floats:
    """Return the mean of equation 9 over candidates that are evenly spread in λ̂₀."""
    rates = result.candidates.lambda0
    if not len(rates):
        return np.zeros(len(P_GRID))
    sample = np.arange(0, len(rates), 1 + len(rates) // 50_000)
    sample = sample[np.argsort(rates[sample], kind="stable")]
    chosen = sample[((np.arange(_MIXTURE_SIZE) + 0.5) * len(sample) / _MIXTURE_SIZE).astype(int)]
    height = np.array([result.kernel.mode * _JUST_OVER])
    above = np.array([result.null_curve(int(index), height) for index in chosen])
    return np.minimum(P_GRID, 10**-above).mean(axis=0)


def _call(result: Result, ip: ReadSet, control: ReadSet, name: str, progress: Progress) -> Summary:
    settings = result.settings
    if settings.lambda_l is not None:
        depth = ip.tag_count / max(result.dataset.ip.tag_count, 1)
        settings = replace(settings, lambda_l=min(settings.lambda_l * depth, MAX_LAMBDA_L))
    analysis = Analysis(replace(result.dataset, ip=ip, control=control), result.peak_model)
    return Summary.of(analysis.run(settings, lambda step, done: progress(name, done)).tests)
