"""Interpolation in the tables of the null distribution."""

import numpy as np

from stempeak.core.support.arrays import Floats
from stempeak.core.support.jit import compiled


def grid_rows(rates: Floats, grid: Floats) -> Floats:
    """Return where each rate lies on a geometric grid, as a fractional index within it."""
    rows = np.log(np.clip(rates, grid[0], grid[-1]) / grid[0])
    return rows * ((len(grid) - 1) / np.log(grid[-1] / grid[0]))


@compiled
def interpolate(table: Floats, grid: Floats, rows: Floats, levels: Floats, scores: Floats) -> None:
    """Fill `scores` from fractional rows of a table, and levels on its grid; 0 at 1 and below.

    The interpolation is bilinear, and continues in a straight line past the highest level.
    """
    for index in range(len(levels)):
        level = levels[index]
        if not level > 1:
            scores[index] = 0
            continue
        column = 0
        span = len(grid) - 1
        while span > 1:  # A binary search with no branch to mispredict.
            half = span // 2
            column += half * (grid[np.uint64(column + half)] <= level)
            span -= half
        across = max(level - grid[column], 0) / (grid[column + 1] - grid[column])
        row = max(min(int(rows[index]), len(table) - 2), 0)
        lower = table[row, column] + across * (table[row, column + 1] - table[row, column])
        upper = table[row + 1, column] + across * (
            table[row + 1, column + 1] - table[row + 1, column]
        )
        scores[index] = max(lower + (rows[index] - row) * (upper - lower), 0)
