"""Sums the products that the regression of equation 4 needs, in one pass over the tags.

A 1 kb bin and the 10 kb window around it are both made of whole cells of 500 bp. So the tags of a
batch of bins are counted into cells once, and a running sum over the cells gives the count of every
window as one difference. The bins are never listed.
"""

import numpy as np

from stempeak.core.genome.addresses import POSITION_BITS, POSITION_MASK
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled

SMALL_WINDOW = 1_000
LARGE_WINDOW = 10_000
MARGIN = (LARGE_WINDOW - SMALL_WINDOW) // 2
_CELL = SMALL_WINDOW // 2
_BATCH = 2048


@compiled
def add_moments(
    read_sets: tuple[Ints, Ints],
    firsts: tuple[Ints, Ints],
    starts: Ints,
    counts: Ints,
    lengths: Ints,
    sums: Floats,
) -> None:
    """Add to each contig's `sums` those of `Bins.moments`. It advances `firsts` in place."""
    side = MARGIN // _CELL
    below = np.zeros((2, 2 * _BATCH + 2 * side + 1), np.int64)
    for stretch in range(len(starts)):
        contig = starts[stretch] >> POSITION_BITS
        for done in range(0, counts[stretch], _BATCH):
            first = starts[stretch] + done * SMALL_WINDOW
            bins = min(counts[stretch] - done, _BATCH)
            cells = 2 * bins + 2 * side
            for reads, tags in enumerate(read_sets):
                row = below[reads]
                tag = firsts[reads][stretch]
                row[: cells + 1] = 0
                while tag < len(tags) and tags[tag] < first - MARGIN + cells * _CELL:
                    row[np.uint64(tags[tag] - first + MARGIN + _CELL) // np.uint64(_CELL)] += 1
                    tag += 1
                for cell in range(cells):
                    row[cell + 1] += row[cell]
                firsts[reads][stretch] += row[2 * bins]  # For the next batch.
            total = sums[contig]
            values = np.ones(4)
            for each in range(bins):
                at = (first & POSITION_MASK) + each * SMALL_WINDOW
                cell = 2 * each + side
                small = min(lengths[contig] - at, SMALL_WINDOW)
                large = min(lengths[contig] - at, SMALL_WINDOW + MARGIN) + min(at, MARGIN)
                values[0] = (below[1, cell + 2] - below[1, cell]) / small
                values[1] = (below[1, cell + 2 + side] - below[1, cell - side]) / large
                values[2] = (below[0, cell + 2] - below[0, cell]) / small
                total[3, 3] += 1 - small / SMALL_WINDOW
                for one in range(4):
                    weighted = values[one] * small / SMALL_WINDOW
                    for other in range(4):
                        total[one, other] += weighted * values[other]
