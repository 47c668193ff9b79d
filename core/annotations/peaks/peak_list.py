"""Any caller's peaks, to draw beside ours or to compare with them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stempeak.core.annotations.spans import Spans
from stempeak.core.genome.addresses import (
    MAX_POSITION,
    Genome,
    Locus,
    address_of,
    contig_key,
    natural_key,
)
from stempeak.core.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class PeakList(Spans):
    """The peaks of one file, the strongest first."""

    summits: Ints
    format: str
    has_summits: bool
    """False if the file gives intervals only: `summits` are then their midpoints."""
    ranked_by: str | None
    """The column that gave the order. None is the order of the file."""

    def addresses(self, genome: Genome) -> Ints:
        """Return the address of each summit, or -1 where the genome lacks its contig."""
        found = {name: genome.find(name) for name in self.contigs}
        numbers = {name: -1 if index is None else index for name, index in found.items()}
        contigs = np.array([numbers[name] for name in self.chroms.tolist()], np.int64)
        return np.where(contigs < 0, -1, address_of(contigs, self.summits))

    def window(self, locus: Locus, limit: int = 1000) -> Ints:
        """Return the rows in a window. Of more than `limit`, keep the strongest in each part."""
        return self._overlapping(locus, limit)


def genome_of(lists: Iterable[PeakList]) -> Genome:
    """Return a genome of these lists' contigs, under their first spellings, with no lengths."""
    spellings: dict[str, str] = {}
    for peaks in lists:
        for name in peaks.contigs:
            spellings.setdefault(contig_key(name), name)
    names = tuple(sorted(spellings.values(), key=natural_key))
    return Genome(names, np.full(len(names), MAX_POSITION + 1), np.zeros(len(names), bool))
