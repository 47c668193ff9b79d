"""A wide table whose columns are computed when they are asked for, and then cached."""

from collections.abc import Callable

import numpy as np

from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.parallel import pieces

_WORTH_KEEPING = 1000
_PIECE = 1 << 15


class CachedColumns:
    """The columns that are known so far. Threads may share it: at worst, two repeat some work."""

    def __init__(self) -> None:
        self.every: Floats | None = None
        self._some: tuple[Ints, Floats] | None = None
        self._begun: tuple[Floats, int] | None = None

    def some(self, indices: Ints, compute: Callable[[Ints], Floats]) -> Floats:
        """Return these columns, computing those that are not cached."""
        known, columns = self._some or (indices[:0], compute(indices[:0]))
        places = np.searchsorted(known, indices)
        new = np.append(known, -1)[places] != indices
        found = np.empty((len(columns), len(indices)))
        found[:, ~new] = columns[:, places[~new]]
        found[:, new] = compute(indices[new])
        if np.count_nonzero(new) >= _WORTH_KEEPING:
            known, first = np.unique(np.append(known, indices[new]), return_index=True)
            self._some = known, np.hstack([columns, found[:, new]])[:, first]
        return found

    def all(
        self, count: int, compute: Callable[[Ints], Floats], report: Callable[[float], None]
    ) -> Floats:
        """Return every column. If `report` cancels the work, the next call resumes it."""
        if self.every is None:
            columns, done = self._begun or (np.empty((len(compute(np.arange(0))), count)), 0)
            for piece in pieces(count, _PIECE)[done // _PIECE :]:
                report(piece.start / count)
                columns[:, piece] = compute(np.arange(piece.start, piece.stop))
                self._begun = columns, piece.stop
            self.every = columns
        return self.every
