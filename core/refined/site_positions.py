"""The E step for the shapes: where each lone site may lie, and so where its tags lie about it."""

import numpy as np

from stempeak.core.stem.kernel import SHAPE_REACH
from stempeak.core.support.arrays import Codes, Floats, Ints
from stempeak.core.support.jit import compiled

POSITIONS = 33
"""The number of positions that are tried for each site, evenly spaced about its summit."""


@compiled
def count_offsets(
    offsets: Ints,
    kinds: Codes,
    edges: Ints,
    steps: Ints,
    amplitudes: Floats,
    shapes: Floats,
    crowding: Floats,
    level: float,
) -> Floats:
    """Return the expected number of tags by kind, and by offset from the site.

    A site's tags lie between two `edges`, at `offsets` from its summit. Each counts at every
    position of the site by that position's likelihood, which is that of `likelihood.py`.
    """
    counts = np.zeros((len(shapes), 2 * SHAPE_REACH + 1))
    logs = np.empty(POSITIONS)
    products = np.empty(POSITIONS)
    probabilities = np.empty(POSITIONS)
    for site in range(len(steps)):
        step = steps[site]
        amplitude = amplitudes[site]
        logs[:] = 0
        products[:] = 1
        for tag in range(edges[site], edges[site + 1]):
            kind = kinds[tag]
            first = offsets[tag] + SHAPE_REACH - step * (POSITIONS // 2)
            for position in range(POSITIONS):
                column = min(max(first + step * position, 0), 2 * SHAPE_REACH)
                rate = level + amplitude * shapes[kind, np.uint64(column)]
                crowded = crowding[kind] * rate
                products[position] *= rate * (1 + crowded * (1 / 2 + crowded * (1 / 6)))
            if (tag - edges[site]) % 16 == 15:  # One logarithm serves many tags.
                for position in range(POSITIONS):
                    logs[position] += np.log(products[position])
                    products[position] = 1
        top = -np.inf
        total = 0.0
        for position in range(POSITIONS):
            logs[position] += np.log(products[position])
            top = max(top, logs[position])
        for position in range(POSITIONS):
            probabilities[position] = np.exp(logs[position] - top)
            total += probabilities[position]
        for position in range(POSITIONS):
            probabilities[position] /= total
        for tag in range(edges[site], edges[site + 1]):
            kind = kinds[tag]
            first = offsets[tag] + SHAPE_REACH - step * (POSITIONS // 2)
            # A tag at a crowded base also represents the duplicates that were removed there.
            column = min(max(offsets[tag] + SHAPE_REACH, 0), 2 * SHAPE_REACH)
            crowded = crowding[kind] * (level + amplitude * shapes[kind, column])
            weight = crowded / -np.expm1(-crowded)
            row = counts[kind]
            for position in range(POSITIONS):
                column = first + step * position
                if 0 <= column <= 2 * SHAPE_REACH:
                    row[np.uint64(column)] += weight * probabilities[position]
    return counts
