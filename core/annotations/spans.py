"""Named intervals that are read from a file, such as genes or peaks."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stempeak.core.genome.addresses import (
    POSITION_MASK,
    Genome,
    Locus,
    address_of,
    contig_key,
    contig_of,
    position_of,
)
from stempeak.core.genome.assembly_fit import assembly_warning
from stempeak.core.support.arrays import Flags, Ints

Texts = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Spans:
    """A table of intervals, 0-based and half-open, under the file's own contig names.

    It numbers its contigs itself, so its own addresses differ from those of the reads' genome.
    """

    path: Path
    chroms: Texts
    starts: Ints
    ends: Ints
    names: Texts
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    """What was skipped or guessed in reading the file."""

    def __len__(self) -> int:
        return len(self.starts)

    def locus(self, row: int) -> Locus:
        """Return the interval of one row."""
        return Locus(self.chroms[row], int(self.starts[row]), int(self.ends[row]))

    def mismatch(self, genome: Genome) -> str | None:
        """Return a warning if the file seems to be of another assembly, joined with its notes."""
        warning = assembly_warning(self.path.name, self.chroms.tolist(), self.starts, genome)
        return " ".join(filter(None, (warning, *self.notes))) or None

    def overlaps(self, genome: Genome, starts: Ints, ends: Ints) -> Flags:
        """Return whether each half-open range of addresses shares a base with any row."""
        firsts = self._own_addresses(genome, starts)
        _, row_starts, furthest_ends = self._index
        rows_before_end = np.searchsorted(row_starts, firsts + (ends - starts))
        return np.append(-1, furthest_ends)[rows_before_end] > firsts

    @cached_property
    def contigs(self) -> tuple[str, ...]:
        """The distinct contig names."""
        return tuple(dict.fromkeys(self.chroms.tolist()))

    def _overlapping(self, locus: Locus, limit: int) -> Ints:
        """Return the rows that overlap a window, in order of position.

        Of more than `limit`, the first row in each of `limit` equal parts of the window is kept.
        """
        origin = self._origin(locus.contig)
        order, starts, reached = self._index
        first = np.searchsorted(reached, origin + max(locus.start, 0), side="right")
        rows = order[first : np.searchsorted(starts, origin + min(locus.end, POSITION_MASK))]
        rows = rows[self.ends[rows] > locus.start]
        if len(rows) <= limit:
            return rows
        parts = np.maximum(self.starts[rows] - locus.start, 0) * limit // (locus.end - locus.start)
        return np.minimum.reduceat(rows, np.flatnonzero(np.diff(parts, prepend=-1)))

    def _own_addresses(self, genome: Genome, addresses: Ints) -> Ints:
        """Convert addresses of the reads' genome to this file's own addresses."""
        contigs, inverse = np.unique(contig_of(addresses), return_inverse=True)
        origins = np.array([self._origin(genome.names[index]) for index in contigs], np.int64)
        return origins[inverse] + position_of(addresses)

    def _origin(self, contig: str) -> int:
        """Return the own address of a contig's first base. An absent contig follows all others."""
        return address_of(self._numbers.get(contig_key(contig), len(self.contigs)), 0)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {contig_key(name): number for number, name in enumerate(self.contigs)}

    @cached_property
    def _origins(self) -> Ints:
        origins = {name: self._origin(name) for name in self.contigs}
        return np.array([origins[name] for name in self.chroms.tolist()], np.int64)

    @cached_property
    def _index(self) -> tuple[Ints, Ints, Ints]:
        """The rows by start, those starts as addresses, and the furthest end up to each."""
        starts = self._origins + self.starts
        order = np.argsort(starts, kind="stable")
        return order, starts[order], np.maximum.accumulate((self._origins + self.ends)[order])
