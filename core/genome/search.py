"""A search of sorted addresses that is fast when the queries are nearly in order.

Each search starts from the last one's answer. If the answer lies within 256 tags, it steps there
eight at a time. Else it gallops ahead in growing steps and then bisects, since a search of the
whole array would miss the processor's cache at every step.
"""

import numpy as np

from stempeak.core.support.arrays import Ints
from stempeak.core.support.jit import compiled


@compiled
def ranks(tags: Ints, queries: Ints) -> Ints:
    """Return the number of tags below each query, as `np.searchsorted` does."""
    found = np.empty(len(queries), np.int64)
    rank = 0
    for index in range(len(queries)):
        query = queries[index]
        near = rank + 264 < len(tags) and tags[rank + 255] >= query
        if near and (rank == 0 or tags[rank - 1] < query):
            while tags[rank + 7] < query:
                rank += 8
            below = 0
            for step in range(8):  # No branch to mispredict.
                below += tags[np.uint64(rank + step)] < query
            rank += below
        else:
            rank = rank * (rank > 0 and tags[rank - 1] < query)
            above = len(tags)
            reach = 256
            while rank and rank + reach < len(tags):
                if tags[rank + reach] >= query:
                    above = rank + reach
                    break
                rank = rank + reach
                reach = 4 * reach
            while rank < above:
                middle = (rank + above) // 2
                if tags[middle] < query:
                    rank = middle + 1
                else:
                    above = middle
        found[index] = rank
    return found
