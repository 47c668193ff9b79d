"""How a read set's depth depends on GC content: a smooth factor on its level.

    log factor = f(GC of the fragments here) + h(GC of the flanks)

The level comes from the flanks, and so holds their GC bias already. h takes that out again, or
an isochore would count twice.
"""

from dataclasses import dataclass

import numpy as np

from stempeak.core.refined.gc_content import Gc
from stempeak.core.support.arrays import Floats, Ints

KNOTS = np.linspace(0, 1, 41)
_STEPS = 100  # Windows are pooled by their GC content in percent.
_BENDS = (0.002, 0.008, 0.03, 0.12)
"""Standard deviations of the change in slope at a knot. The evidence chooses one."""
_SLOPE = 0.4  # The standard deviation of a curve's rise from one knot to the next.
_RAREST = 3  # Beyond the GC content of the last few windows, a curve is level.
_NEWTON_STEPS = 25


@dataclass(frozen=True, eq=False)
class GcResponse:
    """f and h are straight between `KNOTS`. The factor is 1 on average."""

    local: Floats
    flanks: Floats
    variances: Floats
    """The variance of f at each knot, about its mean over the genome."""
    limits: Floats
    """The lowest and highest GC content that the curves follow: local, then of the flanks."""
    observed: Floats
    """By local GC content in percent: the weighted tags of the windows that were fitted."""
    expected: Floats
    """What those would hold, were f zero."""

    @classmethod
    def fit(cls, gc: Gc, counts: Ints, expected: Floats, weights: Floats) -> "GcResponse":
        """Fit a penalised quasi-Poisson regression. `expected` is without any response.

        A window's weight is its Poisson variance over its whole variance, and 0 at a peak.
        """
        rare = min(_RAREST, len(counts) - 1)
        limits = np.array([np.sort(each)[[rare, -1 - rare]] for each in (gc.local, gc.flanks)])
        here, around = (
            np.rint(np.clip(each, *ends) * _STEPS).astype(np.int64)
            for each, ends in zip((gc.local, gc.flanks), limits, strict=True)
        )
        classes = here * (_STEPS + 1) + around
        seen, due = (np.bincount(classes, weights * each) * 1.0 for each in (counts, expected))
        kept = np.flatnonzero(due > 0)
        seen = seen[kept]
        due = due[kept]
        here, around = np.divmod(kept, _STEPS + 1)
        design = np.hstack([_hats(here / _STEPS), _hats(around / _STEPS)])
        fits = [_regress(design, seen, due, _penalty(bend)) for bend in _BENDS]
        _, values, covariance = max(fits, key=lambda fit: fit[0])

        size = len(KNOTS)
        usual = due @ design[:, :size] / due.sum()
        local = values[:size] - usual @ values[:size]
        contrasts = np.eye(size) - usual
        variances = np.einsum("ij,jk,ik->i", contrasts, covariance[:size, :size], contrasts)
        rest = values[size:] + usual @ values[:size]
        without = due * np.exp(design[:, size:] @ rest)
        flanks = rest - np.log(due @ np.exp(design @ values) / due.sum())
        tallies = (np.bincount(here, each, _STEPS + 1) * 1.0 for each in (seen, without))
        return cls(local, flanks, variances, limits, *tallies)

    def at(self, gc: Gc) -> Floats:
        """Return the factor at each place."""
        here = np.clip(gc.local, *self.limits[0])
        around = np.clip(gc.flanks, *self.limits[1])
        return np.exp(np.interp(here, KNOTS, self.local) + np.interp(around, KNOTS, self.flanks))

    @property
    def fold_range(self) -> float:
        """Return the highest over the lowest factor, across the central 90% of GC content."""
        ends = np.searchsorted(np.cumsum(self.expected) / self.expected.sum(), [0.05, 0.95])
        shares = np.arange(ends[0], ends[1] + 1) / _STEPS
        return float(np.exp(np.ptp(np.interp(shares, KNOTS, self.local))))

    def relative_variance(self, gc: Gc) -> Floats:
        """Return the factor's relative variance, which is large where such GC content is rare."""
        return np.minimum(np.interp(gc.local, KNOTS, self.variances), 1)


def _hats(shares: Floats) -> Floats:
    return np.maximum(1 - np.abs(shares[:, None] - KNOTS) / KNOTS[1], 0)


def _penalty(bend: float) -> Floats:
    """Return the prior's precision: each curve is likely to be straight, and its height is free."""
    same = np.eye(len(KNOTS))
    rises = np.diff(same, axis=0)
    bends = np.diff(same, 2, axis=0)
    one = bends.T @ bends / bend**2 + rises.T @ rises / (len(rises) * _SLOPE**2) + same * 1e-4
    return np.kron(np.eye(2), one)


def _regress(
    design: Floats, seen: Floats, due: Floats, penalty: Floats
) -> tuple[float, Floats, Floats]:
    """Return Laplace's log marginal likelihood, the values at the knots, and their covariance."""
    values = np.zeros(design.shape[1])
    for _ in range(_NEWTON_STEPS):
        means = due * np.exp(design @ values)
        curvature = (design.T * means) @ design + penalty
        step = np.linalg.solve(curvature, (seen - means) @ design - penalty @ values)
        largest = np.abs(design @ step).max()
        values += step / max(largest, 1)
        if largest < 1e-4:
            break
    logs = design @ values
    fit = seen @ logs - due @ np.exp(logs) - values @ penalty @ values / 2
    volume = np.linalg.slogdet(penalty)[1] - np.linalg.slogdet(curvature)[1]
    return float(fit + volume / 2), values, np.linalg.inv(curvature)
