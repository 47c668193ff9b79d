"""How alike two motifs are, at their best alignment on either strand."""

from typing import NamedTuple

import numpy as np

from stempeak.core.support.arrays import Floats

_ALIKE = 0.8


class Likeness(NamedTuple):
    """Correlations of the matrices' departures from ¼."""

    whole: float
    """Over both motifs, so that what either has alone counts against it."""
    within: float
    """Over the motif that the other covers better."""
    reverse: bool

    @property
    def is_match(self) -> bool:
        """One holds the other, and is not mostly something else."""
        return self.within >= _ALIKE and self.whole >= 0.6


def likeness(one: Floats, other: Floats) -> Likeness:
    """Of two matrices of counts or of chances."""
    one, other = (each / each.sum(axis=1, keepdims=True) - 0.25 for each in (one, other))
    shifts = np.subtract.outer(np.arange(len(one)), np.arange(len(other))).ravel() + len(other) - 1
    best = Likeness(0.0, 0.0, False)
    for reverse, each in ((False, other), (True, other[::-1, ::-1])):
        products = np.bincount(shifts, (one @ each.T).ravel())
        sizes = [(matrix**2).sum(axis=1) for matrix in (one, each)]
        at = int(products.argmax())
        whole = products[at] / np.sqrt(max(sizes[0].sum() * sizes[1].sum(), 1e-12))
        if whole > best.whole:
            rows, columns = np.divmod(np.flatnonzero(shifts == at), len(other))
            least = min(
                sizes[0].sum() * sizes[1][columns].sum(), sizes[0][rows].sum() * sizes[1].sum()
            )
            best = Likeness(float(whole), float(products[at] / np.sqrt(least)), reverse)
    return best
