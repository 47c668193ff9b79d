"""The FDR level that best agrees with a reviewer's blind judgement of a random sample.

Verdicts on hand-picked peaks are never used. People accept the strongest and reject the weakest,
and any level between those fits them equally well.
"""

from dataclasses import dataclass

import numpy as np

from stempeak.core.result import Result
from stempeak.core.support.arrays import Flags, Floats, Ints

MIN_OF_EACH = 5
SAMPLE_SIZE = 24
LOOSEST = 0.5
"""No level above this is advised."""

_MAX_GROUPS = 6
_Z = 1.959964
_RESAMPLES = 400
_STRICTEST_SCORE = 300


@dataclass(frozen=True)
class Group:
    """Judged maxima of similar q. A score is -log10 q."""

    scores: tuple[float, float, float]
    """The minimum, the median and the maximum."""
    count: int
    rejected: int

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the share rejected."""
        count = self.count
        middle = self.rejected + _Z**2 / 2
        half = _Z * np.sqrt(self.rejected * (count - self.rejected) / count + _Z**2 / 4)
        return max((middle - half) / (count + _Z**2), 0), min((middle + half) / (count + _Z**2), 1)


@dataclass(frozen=True, eq=False)
class Advice:
    """The -log10 q of each judged maximum, whether it was rejected, and what follows from them."""

    scores: Floats
    rejected: Flags
    groups: tuple[Group, ...] = ()
    level: float | None = None
    """The FDR level that contradicts the fewest answers, or None if q does not separate them."""
    levels: tuple[float, float] | None = None
    """Its 95% bootstrap interval."""

    @classmethod
    def given(cls, scores: Floats, rejected: Flags) -> "Advice":
        """Return the advice for these answers. The bootstrap is seeded, so it is repeatable."""
        distinct, which = np.unique(scores, return_inverse=True)
        bad, good = (np.bincount(which[s], minlength=len(distinct)) for s in (rejected, ~rejected))
        groups = _groups(scores, rejected)
        if min(bad.sum(), good.sum()) < MIN_OF_EACH or not _differ(bad, good):
            return cls(scores, rejected, groups)
        rng = np.random.default_rng(0)
        count = len(scores)
        shares = np.concatenate([bad, good]) / count
        again = [
            _best_level(distinct, *rng.multinomial(count, shares).reshape(2, -1))
            for _ in range(_RESAMPLES if count < 5000 else _RESAMPLES // 10)
        ]
        level = _best_level(distinct, bad, good)
        low, high = np.quantile(again, [0.025, 0.975], method="nearest")
        return cls(scores, rejected, groups, level, (min(low, level), max(high, level)))

    @property
    def is_enough(self) -> bool:
        return bool(min(self.rejected.sum(), (~self.rejected).sum()) >= MIN_OF_EACH)

    def errors(self, level: float) -> tuple[int, int]:
        """Return how many rejected maxima this level calls, and how many accepted it misses."""
        called = self.scores >= -np.log10(level)
        return int(np.sum(called & self.rejected)), int(np.sum(~called & ~self.rejected))


def sample_near_threshold(result: Result, eligible: Ints, rng: np.random.Generator) -> Ints:
    """Return, in random order, a sample of the candidates whose q is within tenfold of the level.

    If those are too few, the nearest others make up the number.
    """
    scores = result.candidate_columns(eligible)["neg_log10_q"]
    gaps = np.abs(scores + np.log10(result.settings.fdr))
    near = eligible[np.argsort(gaps, kind="stable")[: max(int(np.sum(gaps <= 1)), SAMPLE_SIZE)]]
    return rng.permutation(near)[:SAMPLE_SIZE]


def _groups(scores: Floats, rejected: Flags) -> tuple[Group, ...]:
    """Return groups of about equal size. Equal scores stay together."""
    if not len(scores):
        return ()
    count = min(max(len(scores) // 8, 1), _MAX_GROUPS)
    numbers = np.searchsorted(np.quantile(scores, np.arange(1, count) / count), scores)
    groups = []
    for own in (numbers == number for number in np.unique(numbers)):
        least, median, most = np.quantile(scores[own], [0, 0.5, 1]).tolist()
        groups.append(Group((least, median, most), int(own.sum()), int(rejected[own].sum())))
    return tuple(groups)


def _differ(bad: Ints, good: Ints) -> bool:
    """Return whether the rejected score lower, by a one-sided Kolmogorov-Smirnov test at 5%."""
    m = int(bad.sum())
    n = int(good.sum())
    gap = (np.cumsum(bad) / m - np.cumsum(good) / n).max()
    return bool(np.exp(-2 * gap**2 * m * n / (m + n)) < 0.05)


def _best_level(scores: Floats, bad: Ints, good: Ints) -> float:
    """Return the level with the fewest errors, in few digits. Of equal ones, take the middle."""
    loosest = -np.log10(LOOSEST)
    below = np.maximum(np.append(min(scores[0] - 0.3, _STRICTEST_SCORE - 1), scores), loosest)
    above = np.minimum(np.append(scores, scores[-1] + 0.3), _STRICTEST_SCORE)
    errors = np.append(0, np.cumsum(good - bad)).astype(float)
    errors[above <= below] = np.inf
    if np.isinf(errors.min()):
        return LOOSEST
    ties = np.flatnonzero(errors == errors.min())
    low = below[ties[len(ties) // 2]]
    high = above[ties[len(ties) // 2]]
    middle = 10 ** -min((low + high) / 2, low + 1)
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 10))
    return next((each for each in rounded if low < -np.log10(each) < high), float(middle))
