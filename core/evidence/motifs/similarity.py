"""The similarity of two motifs, at their best alignment on either strand."""

from typing import NamedTuple

import numpy as np

from stempeak.core.support.arrays import Floats

_MIN_CORRELATION = 0.8


class Similarity(NamedTuple):
    """The correlation of two aligned matrices' departures from ¼, taken in two ways."""

    whole: float
    """The correlation over both motifs, so that what either has alone counts against it."""
    within: float
    """The correlation over the motif that the other covers better."""
    reverse: bool

    @property
    def is_match(self) -> bool:
        """Whether one motif contains the other, and is not mostly something else."""
        return self.within >= _MIN_CORRELATION and self.whole >= 0.6


def similarity(one: Floats, other: Floats) -> Similarity:
    """Return the similarity of two matrices of counts or of probabilities."""
    one, other = (each / each.sum(axis=1, keepdims=True) - 0.25 for each in (one, other))
    shifts = np.subtract.outer(np.arange(len(one)), np.arange(len(other))).ravel() + len(other) - 1
    best = Similarity(0.0, 0.0, False)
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
            best = Similarity(float(whole), float(products[at] / np.sqrt(least)), reverse)
    return best
