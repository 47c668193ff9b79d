"""Fragment coverage: how many fragments lie over each base, as genome browsers draw ChIP-seq."""

import numpy as np

from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.support.arrays import Ints


def fragment_length(shift: int) -> int:
    """Return the length that a single-end read is extended to."""
    return max(2 * shift, 1)


def highest_coverage(tags: Tags, shift: int, edges: Ints) -> Ints:
    """Return the highest fragment coverage in each bin. Paired reads keep their own length."""
    length = fragment_length(shift)

    def near(addresses: Ints, reach: int) -> slice:
        return slice(*np.searchsorted(addresses, [edges[0] - reach, edges[-1] + reach]))

    forward, reverse = (each[near(each, length)] for each in (tags.forward, tags.reverse))
    paired = near(tags.midpoints, MAX_FRAGMENT_LENGTH)
    lengths = tags.fragment_lengths[paired]
    firsts = tags.midpoints[paired] - lengths // 2
    # A stable sort merges runs that are in order already.
    starts = np.sort(np.concatenate([forward, reverse + 1 - length, firsts]), kind="stable")
    ends = np.sort(np.concatenate([forward + length, reverse + 1, firsts + lengths]), kind="stable")

    # Within a bin, coverage rises only where a fragment starts.
    tops = np.searchsorted(starts, edges[:-1], "right") - np.searchsorted(ends, edges[:-1], "right")
    depths = np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, "right")
    bounds = np.searchsorted(starts, edges)
    if len(full := np.flatnonzero(np.diff(bounds))):
        tops[full] = np.maximum(tops[full], np.maximum.reduceat(depths[: bounds[-1]], bounds[full]))
    return tops
