"""The IP's background in a cluster of sites, from the valleys between them.

A domain or an amplicon raises every stretch of a flank. Sites raise only their own, but where
they fill the flank, they are no longer outliers among its cells.
"""

import numpy as np

from stempeak.core.genome.counting import ranks
from stempeak.core.support.arrays import Floats, Ints

_QUARTERS = 4
_DEEP = 0.3
_SHALLOW = 0.5
"""Of the cells' mean rate. Valleys over the second are those of an uneven background."""


def background_shares(ip: Ints, control: Ints, starts: Ints, cells: int, cell: int) -> Floats:
    """Return the share of the IP's tags that is background, in the run of cells from each start.

    A cell's valley is its emptiest quarter. The median over the cells is not swayed by a gap in
    the assembly. Valleys that the Control has too are those of a repeat, and do not count.
    """
    edges = starts[:, None] + np.arange(cells * _QUARTERS + 1) * (cell // _QUARTERS)
    own, shared = (
        np.diff(ranks(tags, edges.ravel()).reshape(edges.shape)).reshape(-1, cells, _QUARTERS)
        for tags in (ip, control)
    )
    valleys = own.min(axis=2)
    means = np.maximum(own.mean(axis=2), 1e-9)
    in_valleys = np.take_along_axis(shared, own.argmin(axis=2)[:, :, None], 2).sum(axis=(1, 2))
    means *= np.minimum((in_valleys + 1) / (shared.sum(axis=(1, 2)) / _QUARTERS + 1), 1)[:, None]
    # Chance alone puts the least of four counts under their mean. In a cluster, the tails of the
    # sites make up for that.
    depths = np.median((valleys + 0.7 * np.sqrt(valleys + 0.5)) / means, axis=1)
    shares = np.minimum((np.median(valleys, axis=1) + 0.5) / np.median(means, axis=1), 1)
    return 1 - np.interp(depths, (_DEEP, _SHALLOW), (1, 0)) * (1 - shares)
