"""Replaces some values of a long array in place: `np.delete` and `np.insert` would each copy it.

A first pass moves the values toward the front, closing each gap. A second moves them toward the
back, opening a gap for each new value. Floats are moved as their bits, so one loop serves both.
"""

import numpy as np

from stempeak.core.support.arrays import Ints
from stempeak.core.support.jit import compiled


def spliced(values: np.ndarray, gone: Ints, rows: Ints, new: np.ndarray) -> np.ndarray:
    """Return `values` without those at the indices `gone`, and then with `new` ones at `rows`."""
    count = len(values)
    total = len(values) - len(gone) + len(rows)
    values.resize(max(count, total), refcheck=False)
    bits = values.view(np.int64)
    _splice(bits, count, gone, rows, new.view(np.int64))
    return values[:total]


@compiled
def _splice(values: Ints, count: int, gone: Ints, rows: Ints, new: Ints) -> None:
    for done in range(len(gone)):
        stop = gone[done + 1] if done + 1 < len(gone) else count
        for index in range(np.uint64(gone[done] - done), np.uint64(stop - done - 1)):
            values[index] = values[index + np.uint64(done + 1)]
    stop = count - len(gone) + len(rows)
    for left in range(len(rows), 0, -1):
        for index in range(stop - 1, rows[left - 1], -1):
            values[np.uint64(index)] = values[np.uint64(index - left)]
        stop = rows[left - 1]
        values[stop] = new[left - 1]
