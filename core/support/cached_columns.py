"""A wide table whose columns are worked out when they are asked for, and then kept."""

from collections.abc import Callable

import numpy as np

from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.parallel import pieces
from stempeak.core.support.progress import Progress

_WORTH_KEEPING = 1000
_PIECE = 1 << 15


class CachedColumns:
    """Threads may share it: at worst, two of them do the same work."""

    def __init__(self) -> None:
        self.every: Floats | None = None
        self._some: tuple[Ints, Floats] | None = None
        self._begun: tuple[Floats, int] | None = None

    def some(self, indices: Ints, compute: Callable[[Ints], Floats]) -> Floats:
        """These columns."""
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

    def all(self, count: int, compute: Callable[[Ints], Floats], progress: Progress) -> Floats:
        """Every column. If it is cancelled, the next call goes on from where it stopped."""
        if self.every is None:
            columns, done = self._begun or (np.empty((len(compute(np.arange(0))), count)), 0)
            for piece in pieces(count, _PIECE)[done // _PIECE :]:
                progress("Weighing the background", piece.start / count)
                columns[:, piece] = compute(np.arange(piece.start, piece.stop))
                self._begun = columns, piece.stop
            self.every = columns
        return self.every
