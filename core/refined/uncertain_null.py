"""The null distribution when the background rate is itself uncertain.

F(u; λ) is averaged over an inverse Gaussian law for λ, whose tail is heavier than a gamma's of the
same variance. The result is tabulated as a correction to the p-value at a known rate.
"""

from dataclasses import dataclass

import numpy as np

from stempeak.core.refined.dispersion import Uncertainty
from stempeak.core.stem.null import NullDistribution, grid_rows, interpolate
from stempeak.core.support.arrays import Floats
from stempeak.core.support.parallel import pieces, thread_map

_RATES = np.geomspace(1e-4, 1e5, 55)  # In kernel modes.
_LEVELS = np.geomspace(1, 1e7, 129)
_Z = np.concatenate([np.linspace(-2, 4, 9), np.geomspace(4.7, 2000, 26)])
_NODES = 40
_MOST_VARIANCE = 25.0
_MAXIMUM_WIDTH = 1.3  # In 1 / mode. Maxima per base are about λ / (1 + λ × this).


@dataclass(frozen=True, eq=False)
class UncertainNull:
    """F(u; λ̂₀) for one kernel and one background."""

    known: NullDistribution
    table: Floats
    """-log10 p by `_RATES`, and by `_LEVELS`: 1 plus the -log10 p at a known rate."""

    @classmethod
    def of(cls, known: NullDistribution, uncertainty: Uncertainty) -> "UncertainNull":
        """Tabulate the correction."""

        def row(rate: float) -> Floats:
            variance = np.clip(uncertainty.relative_variance(np.array(rate)), 1e-6, _MOST_VARIANCE)
            heights = np.unique(np.maximum(known.chernoff.height(_Z, rate), 1.001 * known.mode))
            heights = np.append(heights, heights[-1] * np.geomspace(2, 1e4, 8))
            plain = np.maximum(known.neg_log10_p(heights, rate), 1e-9)
            ratio = averaged_neg_log10_p(known, heights, rate, float(variance)) / plain
            log_ratio = np.log(np.clip(ratio, 1e-12, 1))  # Doubt never adds significance.
            return (_LEVELS - 1) * np.exp(np.interp(np.log(_LEVELS), np.log1p(plain), log_ratio))

        table = np.array([row(rate) for rate in _RATES * known.mode])
        return cls(known, np.maximum.accumulate(table, axis=1))

    def neg_log10_p(self, heights: Floats, rates: Floats) -> Floats:
        """-log10 p of each height, where the rate is right on average."""
        scores = self.known.neg_log10_p(heights, rates)
        rates = np.broadcast_to(rates, scores.shape)

        def correct(piece: slice) -> None:
            rows = grid_rows(rates[piece] / self.known.mode, _RATES)
            interpolate(self.table, _LEVELS, rows, 1 + scores[piece], scores[piece])

        thread_map(correct, pieces(len(scores), 1 << 15))
        return scores


def averaged_neg_log10_p(
    known: NullDistribution, heights: Floats, rate: float, variance: float
) -> Floats:
    """By quadrature over log λ, for a mean rate and its variance over the squared mean."""
    spread = np.sqrt(np.log1p(variance))
    furthest = np.log(np.maximum(heights / rate, 1)) + 6 * spread
    # Nodes are dense near the mean, and reach out to a rate that would give each height.
    steps = np.linspace(-2.5, np.arcsinh(furthest / spread), _NODES, axis=1)
    factors = np.exp(spread * np.sinh(steps))
    log_weights = np.log(np.cosh(steps) / np.sqrt(factors))
    log_weights -= (factors - 1) ** 2 / (2 * variance * factors)
    # Maxima are more frequent where the rate is higher.
    log_weights -= np.log(1 / factors + _MAXIMUM_WIDTH * rate / known.mode)
    log_f = -np.log(10) * known.neg_log10_p(heights[:, None], rate * factors)
    total, above = np.logaddexp.reduce([log_weights, log_weights + log_f], axis=2)
    return (total - above) / np.log(10)
