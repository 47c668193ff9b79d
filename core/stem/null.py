"""The null distribution F(u; λ) of a local maximum's height, as a table (section 2.5)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stempeak.core.stem.chernoff import Chernoff
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.null_sampling import log_survival
from stempeak.core.stem.table_lookup import grid_rows, interpolate
from stempeak.core.support.arrays import Floats
from stempeak.core.support.parallel import pieces, thread_map

# Rates and heights are in kernel modes: about the number of tags under the kernel's centre.
# The grid is the same for all data, so a p-value never depends on what else was tested.
_SIMULATED_RATES = np.concatenate([np.geomspace(1e-4, 0.02, 6), np.geomspace(0.04, 16, 13)])
_RATES = np.geomspace(_SIMULATED_RATES[0], _SIMULATED_RATES[-1], 160)
_NEAR = np.geomspace(1e-4, 0.02, 12)  # F is steepest at one and at two tags.
_HEIGHTS = np.unique(
    np.concatenate(
        [
            1 + np.geomspace(1e-9, 0.01, 16),
            2 - _NEAR,
            2 + _NEAR,
            np.arange(65, 7 * 64) / 64,
            np.geomspace(7, 1e7, 576),
        ]
    )
)


@dataclass(frozen=True, eq=False)
class NullDistribution:
    """F(u; λ) for one kernel, carried as -log10 F so that no p is 0."""

    mode: float
    chernoff: Chernoff
    table: Floats

    def neg_log10_p(self, heights: Floats, rates: Floats | float) -> Floats:
        """Return equation 7 for each height at its rate. One at or below the mode has p = 1."""
        heights, rates = np.broadcast_arrays(np.asarray(heights, float), np.asarray(rates, float))
        shape = heights.shape
        heights = heights.ravel()
        rates = rates.ravel()
        scores = np.empty(len(heights))
        top = _RATES[-1] * self.mode

        def look_up(piece: slice) -> None:
            levels = heights[piece].copy()
            local = rates[piece]
            # Past the table the sequence is close to Gaussian, and F depends on z alone.
            high = np.flatnonzero((local > top) & (levels > self.mode))
            levels[high] = self.chernoff.height(self.chernoff.z(levels[high], local[high]), top)
            rows = grid_rows(local / self.mode, _RATES)
            interpolate(self.table, _HEIGHTS, rows, levels / self.mode, scores[piece])

        thread_map(look_up, pieces(len(heights), 1 << 15))
        return scores.reshape(shape)

    def least_height(self, score: float, rate: float) -> float:
        """Return a height just under the lowest that has more than this -log10 p at this rate."""
        heights = self.mode * _HEIGHTS
        failing = np.count_nonzero(np.maximum.accumulate(self.neg_log10_p(heights, rate)) <= score)
        return float(heights[failing - 1]) if failing else self.mode


@lru_cache(maxsize=8)
def simulate_null(kernel: Kernel, seed: int = 0) -> NullDistribution:
    """Simulate F at a few rates and fill in the table between them."""
    chernoff = Chernoff.of(kernel)
    heights = _HEIGHTS * kernel.mode

    def excess(row: int) -> Floats:
        rate = float(_SIMULATED_RATES[row] * kernel.mode)
        simulated = log_survival(
            kernel, chernoff, rate, heights, np.random.default_rng([seed, row])
        )
        return simulated - chernoff.log_bound(heights, rate)

    # log F spans hundreds across the rates, but its excess over the bound is small and smooth.
    excesses = np.array(thread_map(excess, range(len(_SIMULATED_RATES))))
    place = np.interp(np.log(_RATES), np.log(_SIMULATED_RATES), np.arange(len(excesses)))
    below = np.minimum(place.astype(int), len(excesses) - 2)
    share = (place - below)[:, None]
    log_f = (1 - share) * excesses[below] + share * excesses[below + 1]
    log_f += chernoff.log_bound(heights, (_RATES * kernel.mode)[:, None])

    table = np.maximum(-log_f / np.log(10), 0)
    table = np.minimum.accumulate(np.maximum.accumulate(table, axis=1), axis=0)
    return NullDistribution(kernel.mode, chernoff, table)
