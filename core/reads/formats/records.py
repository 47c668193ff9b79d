"""What a reader of any format yields: batches of intervals, each kept as a tag or dropped."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Literal, NamedTuple

from stempeak.core.genome.addresses import MAX_CONTIGS
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError


class Fate(IntEnum):
    """The three kinds of tag, then the reasons to drop a record, named as in the run record.

    Compiled code on disk holds these numbers, so new members go last.
    """

    FORWARD = 0
    REVERSE = 1
    FRAGMENT = 2
    UNMAPPED = 3
    SECONDARY = 4
    SUPPLEMENTARY = 5
    QC_FAILED = 6
    LOW_MAPQ = 7
    IMPROPER_PAIR = 8
    SECOND_MATE = 9
    LONG_FRAGMENT = 10
    PAST_CONTIG_END = 11


class Batch(NamedTuple):
    """Some of a file's records. Only the fate has a meaning for those that are dropped."""

    contig: Ints
    start: Ints
    end: Ints
    fate: Ints
    mates: Ints | None = None
    """The reads here that were dropped for their pairing, in case the file holds no proper pair.
    The rows are those of `mates.MateJoiner`."""
    mate_ends: Ints | None = None
    """The mates here that may show TLEN to be wrong, as `fragment_ends.correct_ends` takes them."""
    ties: int = 0
    """How many of the tags have MAPQ 1."""
    clipped: int = 0
    """How many of the paired records have soft clips."""
    facing: "Batch | None" = None
    """The improper pairs whose mates face each other, with the fates that proper ones get."""
    mate_counts: Ints | int = 0
    """The numbers of first and of second mates in proper pairs, by the first mate's strand."""


@dataclass
class ContigIndex:
    """A file's contigs, numbered as they are met, and the lengths that its header gives."""

    path: Path
    numbers: dict[str, int] = field(default_factory=dict)
    lengths: dict[str, int] = field(default_factory=dict)

    def number(self, name: str) -> int:
        """Return a contig's number, adding the contig if it is new."""
        number = self.numbers.setdefault(name, len(self.numbers))
        if number >= MAX_CONTIGS:
            raise InputError(
                f"{self.path} names more contigs than the limit of {MAX_CONTIGS:,}. "
                "Check that it is the right file, or remove the smallest contigs."
            )
        return number

    def declare(self, name: str, length: int) -> int:
        """Record the length that the header gives a contig, and return its number."""
        if self.lengths.setdefault(name, length) != length:
            raise InputError(
                f"{self.path} gives {name} two lengths, {self.lengths[name]:,} and {length:,}: "
                "it joins different assemblies. Align all reads to one assembly."
            )
        return self.number(name)


class Pairing(NamedTuple):
    """What a first pass over a file showed of its mates, for a second pass to act on."""

    join_by_name: bool = False
    """Whether to join BED's reads by name, even if its first lines hold no pair."""
    use_second: tuple[bool, ...] = (False, False)
    """Whether the second mate stands for the fragment, for a first mate on + and for one on -."""


class Records(NamedTuple):
    """A file whose format is known, and whose records are yet to be read."""

    format: str
    batches: Generator[Batch, None, None]
    fragments_by: Literal["option", "columns", "lengths"] | None = None
    """Why plain intervals are taken for fragments, if they are."""
    has_names: bool = False
    """Whether these are BED's reads, taken as single-end, with names that could join mates."""
    notes: Sequence[str] = ()
