"""Interpolates in a table without temporary arrays, as a genome has millions of maxima to test.

The column is found by a binary search that adds the outcome of each comparison as a number, since
the processor could not predict a branch on it.
"""

import numpy as np

from stempeak.core.support.arrays import Floats
from stempeak.core.support.jit import compiled


@compiled
def interpolate(table: Floats, grid: Floats, rows: Floats, levels: Floats, scores: Floats) -> None:
    """Do the same as `table_lookup.interpolate`."""
    for index in range(len(levels)):
        level = levels[index]
        if not level > 1:
            scores[index] = 0
            continue
        column = 0
        span = len(grid) - 1
        while span > 1:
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
