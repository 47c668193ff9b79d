"""The null distribution when the background rate is itself uncertain.

F(u; λ) is averaged over an inverse Gaussian distribution of λ, whose tail is heavier than a
gamma's of the same variance. The result is tabulated as a correction to p at a known rate.
"""

from dataclasses import dataclass

import numpy as np

from stempeak.core.refined.fold import Mixture
from stempeak.core.stem.null import NullDistribution
from stempeak.core.stem.table_lookup import grid_rows, interpolate
from stempeak.core.support.arrays import Floats
from stempeak.core.support.memo import cached
from stempeak.core.support.parallel import thread_map

_RATES = np.geomspace(1e-4, 1e5, 37)  # In kernel modes.
_VARIANCES = np.geomspace(4e-6, 25, 19)
_LEVELS = np.geomspace(1, 1e7, 129)
_Z = np.concatenate([np.linspace(-2, 4, 7), np.geomspace(5, 2000, 19)])
_NODES = 32
_MAXIMUM_WIDTH = 1.3  # In 1 / mode. Maxima per base are about λ / (1 + λ × this).
_NEGLIGIBLE = 3.0  # A part that can add this many powers of ten less than p is passed over.
_LN10 = np.log(10)


@dataclass(frozen=True, eq=False)
class UncertainNull:
    """F(u; λ) averaged over λ, for one kernel."""

    known: NullDistribution
    table: Floats
    """-log10 p. Rows go by `_VARIANCES` and then `_RATES`; columns by `_LEVELS`, which are 1 plus
    the -log10 p at a known rate."""

    def neg_log10_p(self, heights: Floats, rates: Floats, variances: Floats | float) -> Floats:
        """Return the -log10 p of each height, at a rate with this mean and relative variance."""
        levels = 1 + self.known.neg_log10_p(heights, rates)
        rows = np.broadcast_to(grid_rows(rates / self.known.mode, _RATES), levels.shape)
        planes = grid_rows(np.asarray(variances), _VARIANCES)
        below = np.minimum(planes.astype(np.int64), len(_VARIANCES) - 2)
        lower = np.empty(len(levels))
        upper = np.empty(len(levels))
        interpolate(self.table, _LEVELS, rows + below * len(_RATES), levels, lower)
        interpolate(self.table, _LEVELS, rows + (below + 1) * len(_RATES), levels, upper)
        return lower * ((upper + 1e-300) / (lower + 1e-300)) ** (planes - below)

    def under(self, distribution: Mixture, heights: Floats) -> Floats:
        """Return the -log10 p of each height, under the distribution of its own rate."""
        weights = distribution.weights * _maxima_per_base(distribution.means / self.known.mode)
        with np.errstate(divide="ignore"):
            penalties = -np.log10(weights / weights.sum(axis=0))
        scores = np.full(len(heights), np.inf)
        for part in range(len(weights)):
            some = np.flatnonzero(penalties[part] < scores + _NEGLIGIBLE)
            own = self.neg_log10_p(
                heights[some], distribution.means[part, some], distribution.variances[part, some]
            )
            own += penalties[part, some]
            scores[some] = -np.logaddexp(-_LN10 * scores[some], -_LN10 * own) / _LN10
        return np.where(heights > self.known.mode, np.maximum(scores, 0), 0)


def uncertain_null(known: NullDistribution) -> UncertainNull:
    """Return the null for an uncertain rate. Its table is cached for as long as `known` lives."""
    return UncertainNull(known, _tabulate(known))


@cached
def _tabulate(known: NullDistribution) -> Floats:
    def rows(rate: float) -> Floats:
        heights = np.unique(np.maximum(known.chernoff.height(_Z, rate), 1.001 * known.mode))
        heights = np.append(heights, heights[-1] * np.geomspace(2, 1e4, 5))
        plain = np.maximum(known.neg_log10_p(heights, rate), 1e-9)
        ratios = averaged_neg_log10_p(known, heights, rate, _VARIANCES) / plain
        log_ratios = np.log(np.clip(ratios, 1e-12, 1))  # Doubt never adds significance.
        logs = [np.interp(np.log(_LEVELS), np.log1p(plain), each) for each in log_ratios]
        return (_LEVELS - 1) * np.exp(logs)

    table = np.stack(thread_map(rows, _RATES * known.mode), axis=1).reshape(-1, len(_LEVELS))
    return np.maximum.accumulate(table, axis=1)


def averaged_neg_log10_p(
    known: NullDistribution, heights: Floats, rate: float, variances: Floats
) -> Floats:
    """Return -log10 p by quadrature over log λ, with a row for each relative variance."""
    variance = variances[:, None, None]
    spread = np.sqrt(np.log1p(variance))
    furthest = np.log(np.maximum(heights[:, None] / rate, 1)) + 6 * spread
    # Nodes are dense near the mean, and reach out to a rate that would give each height.
    steps = -2.5 + (np.arcsinh(furthest / spread) + 2.5) * np.linspace(0, 1, _NODES)
    factors = np.exp(spread * np.sinh(steps))
    density = np.cosh(steps) / np.sqrt(factors) * _maxima_per_base(factors * rate / known.mode)
    log_weights = np.log(density) - (factors - 1) ** 2 / (2 * variance * factors)
    log_f = -_LN10 * known.neg_log10_p(heights[:, None], rate * factors)
    return (_log_sum(log_weights) - _log_sum(log_weights + log_f)) / _LN10


def _maxima_per_base(rates: Floats) -> Floats:
    """Return the relative frequency of maxima at each rate, which is in kernel modes."""
    return rates / (1 + _MAXIMUM_WIDTH * rates)


def _log_sum(logs: Floats) -> Floats:
    top = logs.max(axis=-1)
    return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))
