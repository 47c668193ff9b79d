"""Cubic regression splines for tag profiles.

The basis is written out, as scipy.interpolate imports scipy.optimize: see `least_squares.py`.
"""

from functools import cache

import numpy as np

from stempeak.core.stem.kernel import SHAPE_OFFSETS
from stempeak.core.support.arrays import Floats

_KNOT_SCALE = 150.0  # Knots are evenly spaced within this many bases of the centre, then thin out.
_EM_STEPS = 6


def fit_profile(counts: Floats, spacing: float) -> Floats:
    """Return the least-squares spline through a profile, with central knots `spacing` apart."""
    return _basis(spacing) @ (_solver(spacing) @ counts)


def fit_unimodal(counts: Floats, spacing: float) -> Floats:
    """Return a positive spline that is symmetric about the centre and never rises away from it.

    A B-spline is monotone when its coefficients are, so the constraint leaves no corner.
    """
    coefficients = _solver(spacing) @ (counts + counts[::-1]) / 2
    outward = coefficients[len(coefficients) // 2 : -2]  # The outermost two rest on few bases.
    falling = (np.minimum.accumulate(outward) + np.maximum.accumulate(outward[::-1])[::-1]) / 2
    falling = np.pad(np.maximum(falling, falling[0] * 1e-4), (0, 2), mode="edge")
    shape = _basis(spacing) @ np.concatenate([falling[:0:-1], falling])
    return (shape + shape[::-1]) / 2


def fit_rates(counts: Floats, spacing: float) -> Floats:
    """Return a positive spline through counts, by a few steps of EM toward the Poisson fit."""
    basis = _basis(spacing)
    coefficients = np.ones(basis.shape[1])
    areas = np.ones(len(basis)) @ basis
    for _ in range(_EM_STEPS):
        coefficients *= ((counts + 1e-9) / (basis @ coefficients)) @ basis / areas
    return basis @ coefficients


@cache
def _basis(spacing: float) -> Floats:
    place = np.arcsinh(SHAPE_OFFSETS / _KNOT_SCALE) * _KNOT_SCALE / spacing
    place *= round(place[-1]) / place[-1]
    outermost = round(place[-1]) + 1
    distance = np.abs(place[:, None] - np.arange(-outermost, outermost + 1))
    outer = np.maximum(2 - distance, 0)
    inner = np.maximum(1 - distance, 0)
    return (outer * outer * outer - 4 * inner * inner * inner) / 6


@cache
def _solver(spacing: float) -> Floats:
    basis = _basis(spacing)
    return np.linalg.solve(basis.T @ basis, basis.T)
