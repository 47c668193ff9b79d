"""The coverage of libraries on one scale, whatever their depths."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stempeak.core.evidence.tracks import bin_edges, bin_size, highest
from stempeak.core.genome.addresses import Genome, Locus, position_of
from stempeak.core.genome.counting import ranks
from stempeak.core.reads.dataset import Tags
from stempeak.core.support.arrays import Floats, Ints


def tags_before(tags: Tags, shift: int, addresses: Ints) -> Ints:
    """Return the number of tags that lie before each address once they are shifted."""
    moves = ((tags.forward, shift), (tags.reverse, -shift), (tags.midpoints, 0))
    before = (ranks(each, addresses - move) for each, move in moves if len(each))
    return sum(before, np.zeros(len(addresses), np.int64))


def shifted_counts(tags: Tags, shift: int, starts: Ints, ends: Ints) -> Ints:
    """Return the number of shifted tags in each half-open window."""
    return tags_before(tags, shift, ends) - tags_before(tags, shift, starts)


class LibraryCoverage:
    """The shifted tags within `reach` of each base, per million tags, of one library or several."""

    def __init__(
        self, parts: Sequence[tuple[Tags, int]], reach: int, genome: Genome, summits: Ints
    ) -> None:
        """`parts` are tags with their shift. A coarse view never loses one of the `summits`."""
        self._parts = parts
        self._reach = reach
        self._genome = genome
        self._summits = summits
        self._millions = max(sum(len(tags) for tags, _ in parts), 1) / 1e6

    def window(self, locus: Locus, pixels: int) -> tuple[Ints, Floats]:
        """Return the edges of bins about a pixel wide, and the coverage in each."""
        size = bin_size(locus.end - locus.start, pixels)
        edges = bin_edges(locus, self._genome, size)
        values = self._around((edges[:-1] + edges[1:]) // 2, max(self._reach, size // 2))
        if size > self._reach // 2:
            inside = slice(*np.searchsorted(self._summits, edges[[0, -1]]))
            summits = self._summits[inside]
            heights = self._at_summits[inside]
            tops = highest(summits, heights, edges)
            bins = np.searchsorted(edges, summits[tops], "right") - 1
            values[bins] = np.maximum(values[bins], heights[tops])
        return position_of(edges), values

    @cached_property
    def _at_summits(self) -> Floats:
        return self._around(self._summits, self._reach)

    def _around(self, centres: Ints, reach: int) -> Floats:
        starts = centres - reach
        ends = centres + reach + 1
        counts = np.sum([shifted_counts(*part, starts, ends) for part in self._parts], axis=0)
        return counts / self._millions * (2 * self._reach + 1) / (2 * reach + 1)
