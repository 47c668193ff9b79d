"""Contigs, and the addresses that lay them all on one axis.

An address is `contig << 40 | position`. One sorted int64 array then holds a whole genome, no
window reaches from one contig into the next, and a million contigs cost no more than one.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from stempeak.core.support.arrays import Flags, Ints

POSITION_BITS = 40
POSITION_MASK = (1 << POSITION_BITS) - 1
MAX_POSITION = 1 << 38
MAX_CONTIGS = 1 << 22

_DIGITS = re.compile(r"[0-9]+")

Where = TypeVar("Where", int, Ints)


def address_of(contig: Where, position: Where | int) -> Where:
    """Return the address of a 0-based position on the contig with this index."""
    return (contig << POSITION_BITS) + position


def contig_of(address: Where) -> Where:
    """Return the index of the contig that holds an address."""
    return address >> POSITION_BITS


def position_of(address: Where) -> Where:
    """Return the 0-based position of an address on its contig."""
    return address & POSITION_MASK


def contig_key(name: str) -> str:
    """Return what the spellings of one contig share: `chr1` and `1`, or `chrM` and `MT`."""
    key = name.casefold().removeprefix("chr")
    return "m" if key == "mt" else key


def natural_key(name: str) -> tuple[str, str]:
    """Return a key that sorts chr2 before chr10, under any spelling."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), contig_key(name)), name


@dataclass(frozen=True, eq=False)
class Genome:
    """The contigs that hold reads, under the IP's names and in the order of the outputs."""

    names: tuple[str, ...]
    lengths: Ints
    """From a header or a sizes file; else the end of the contig's last read."""
    declared: Flags
    """Whether each length came from a header or a sizes file."""

    def find(self, name: str) -> int | None:
        """Return the index of a contig under any of its spellings; the exact one wins."""
        index = self._by_name.get(name)
        return self._by_key.get(contig_key(name)) if index is None else index

    def last_address(self, address: Ints) -> Ints:
        """Return the last base of the contig that holds each address."""
        contig = contig_of(address)
        return address_of(contig, self.lengths[contig] - 1)

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def _by_key(self) -> dict[str, int]:
        return {contig_key(name): index for name, index in reversed(self._by_name.items())}


@dataclass(frozen=True)
class Locus:
    """A stretch of one contig, 0-based and half-open. It prints 1-based, as in IGV."""

    contig: str
    start: int
    end: int

    def __str__(self) -> str:
        return f"{self.contig}:{self.start + 1:,}-{self.end:,}"
