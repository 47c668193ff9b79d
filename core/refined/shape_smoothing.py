"""From the tags counted at each offset from a site to a smooth shape.

Nothing here is chosen by cross-validation. The sites' positions are fitted to the shape, so they
would agree with any ripple in it, and held-out sites would vouch for that ripple.
"""

import numpy as np

from stempeak.core.stem.kernel import SHAPE_REACH
from stempeak.core.stem.splines import fit_rates
from stempeak.core.support.arrays import Floats, Ints

MIN_WEIGHT = 1e-5
"""The least that a shape has anywhere, as a share of its highest point."""

_CLOSEST_KNOTS = 15
_HALF_A_SITE = 20  # Tags.
_WIDTH_OVER_EDGE = 1.43  # A Gaussian's width at half height, over its height by its steepest slope.
_FLANK = 0.1  # Of the highest point. Further out a shape may only fall.
_RIPPLE = 0.04  # Of the highest point. A dip twice as deep is kept whole.


def knot_spacing(shape: Floats, site_tags: Ints) -> int:
    """Return the bases between knots: the scale of the steepest edge, times the sites to the -1/3.

    That is the usual rate for a density with an edge. However deep a site is, it counts as one at
    most, because its own bumps do not average out.
    """
    edge = min(np.ptp(shape) / max(np.abs(np.diff(shape)).max(), 1e-300), SHAPE_REACH)
    sites = max((site_tags / (site_tags + _HALF_A_SITE)).sum(), 1)
    return round(float(np.hypot(_CLOSEST_KNOTS, _WIDTH_OVER_EDGE * edge / np.cbrt(sites))))


def smooth_shape(counts: Floats, spacing: int, pedestal: float) -> Floats:
    """Return the spline through the counts, less the background's `pedestal`, with a top of 1."""
    rates = fit_rates(counts, spacing)
    shape = rates - min(pedestal, 0.9 * rates.max())
    body = np.flatnonzero(shape >= _FLANK * shape.max())
    for flank in (shape[body[-1] :], shape[body[0] :: -1]):
        flank[:] = (np.minimum.accumulate(flank) + np.maximum.accumulate(flank[::-1])[::-1]) / 2
    return np.maximum(_without_ripples(shape / shape.max()), MIN_WEIGHT)


def _without_ripples(shape: Floats) -> Floats:
    """Fill the shallow dips, each of which would give a lone tag a further maximum."""
    filled = np.minimum(np.maximum.accumulate(shape), np.maximum.accumulate(shape[::-1])[::-1])
    dips = filled - shape
    rims = dips == 0
    depths = np.maximum.reduceat(dips, np.flatnonzero(rims))[np.cumsum(rims) - 1]
    return filled - dips * np.clip(depths / _RIPPLE - 1, 0, 1)
