"""Interpolation in the tables of the null distribution."""

import numpy as np

from stempeak.core.stem.tuned import interpolation
from stempeak.core.support.arrays import Floats
from stempeak.core.support.jit import replaced_by


def grid_rows(rates: Floats, grid: Floats) -> Floats:
    """Return where each rate lies on a geometric grid, as a fractional index within it."""
    rows = np.log(np.clip(rates, grid[0], grid[-1]) / grid[0])
    return rows * ((len(grid) - 1) / np.log(grid[-1] / grid[0]))


@replaced_by(interpolation.interpolate)
def interpolate(table: Floats, grid: Floats, rows: Floats, levels: Floats, scores: Floats) -> None:
    """Fill `scores` from fractional rows of a table, and levels on its grid; 0 at 1 and below.

    The interpolation is bilinear, and continues in a straight line past the highest level.
    """
    column = np.clip(np.searchsorted(grid, levels, side="right") - 1, 0, len(grid) - 2)
    across = np.maximum(levels - grid[column], 0) / (grid[column + 1] - grid[column])
    row = np.clip(rows.astype(np.int64), 0, len(table) - 2)
    lower, upper = (
        table[each, column] + across * (table[each, column + 1] - table[each, column])
        for each in (row, row + 1)
    )
    scores[:] = np.where(levels > 1, np.maximum(lower + (rows - row) * (upper - lower), 0), 0)
