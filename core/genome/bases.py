"""A genome's sequence, by the addresses of the reads."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Protocol

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION, POSITION_MASK, address_of, contig_of
from stempeak.core.support.arrays import Codes, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote

UNKNOWN = 4
"""A, C, G and T are 0 to 3, in either case; N and the other ambiguous letters are this."""
INVALID = 255
_LETTERS = {"A": 0, "C": 1, "G": 2, "T": 3, "U": 3} | dict.fromkeys("NRYSWKMBDHVX-.*", UNKNOWN)
CODES = bytes(_LETTERS.get(chr(byte).upper(), INVALID) for byte in range(256))
"""The code of each letter, as a table for `bytes.translate`."""
GENOME_REMEDY = "Give the genome as 2bit, or as a FASTA file of DNA: plain, gzip or bgzip."

_WORTH_SKIPPING = 1 << 13  # A shorter gap between two windows is quicker read than sought over.
_READ_BITS = 22


class GenomeFile(Protocol):
    """An open genome, under its own contig names. Threads may share it."""

    path: Path
    lengths: Mapping[str, int]

    def read(self, name: str, start: int, end: int, masked: bool) -> bytes:
        """Return the letters of a stretch of a contig. Only `masked` promises the soft mask."""
        ...


@dataclass(frozen=True, eq=False)
class Bases:
    """The sequence under the reads' addresses. Wherever the file has none, there is N."""

    file: GenomeFile
    names: tuple[str | None, ...]
    """The file's name for each contig of the reads, if it has that contig."""

    def length(self, contig: int) -> int:
        """Return how much of a contig the file has."""
        name = self.names[contig] if 0 <= contig < len(self.names) else None
        return 0 if name is None else self.file.lengths[name]

    def letters(self, start: int, end: int, *, masked: bool = True) -> bytes:
        """Return the letters between two addresses, with repeats in lower case."""
        origin = (start + MAX_POSITION) & ~POSITION_MASK
        contig = contig_of(origin)
        start = start - origin
        end = end - origin
        first = max(start, 0)
        last = min(end, self.length(contig))
        if first >= last:
            return b"N" * (end - start)
        name = self.names[contig] or ""
        letters = self.file.read(name, first, last, masked)
        return b"N" * (first - start) + letters + b"N" * (end - last)

    def codes(self, start: int, end: int) -> Codes:
        """Return the codes between two addresses, which may overhang their contig."""
        letters = self.letters(start, end, masked=False)
        codes = letters.translate(CODES)
        if (at := codes.find(INVALID)) >= 0:
            raise no_dna(
                self.file.path,
                letters[at : at + 1].decode("latin-1"),
                self.names[contig_of(start + at)] or "",
                (start + at) & POSITION_MASK,
            )
        return np.frombuffer(codes, np.uint8)

    def windows(self, starts: Ints, width: int) -> Codes:
        """Return a row of codes from each address on, in any order."""
        rows = np.empty((len(starts), width), np.uint8)
        order = np.argsort(starts, kind="stable")
        starts = starts[order]
        apart = (np.diff(starts) > width + _WORTH_SKIPPING) | (np.diff(starts >> _READ_BITS) > 0)
        edges = [0, *(np.flatnonzero(apart) + 1).tolist(), len(starts)] if len(starts) else []
        for first, last in pairwise(edges):
            start = int(starts[first])
            codes = self.codes(start, int(starts[last - 1]) + width)
            if last - first == 1:
                rows[order[first]] = codes
            else:
                every = np.lib.stride_tricks.sliding_window_view(codes, width)
                rows[order[first:last]] = every[starts[first:last] - start]
        return rows

    def stretches(self, contig: int, size: int) -> Iterator[Codes]:
        """Yield a whole contig in pieces of one size. The last is filled with N."""
        for position in range(0, self.length(contig), size):
            start = address_of(contig, position)
            yield self.codes(start, start + size)


def no_dna(path: Path, letter: str, contig: str, position: int) -> InputError:
    """Return the error for a letter at a 0-based position."""
    return InputError(
        f"{path} has {quote(letter)} at base {position + 1:,} of {quote(contig)}, which is no DNA "
        f"letter. {GENOME_REMEDY}"
    )
