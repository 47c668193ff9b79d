"""What the readers hand to the method: the tags of an IP and its Control on one genome."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from stempeak.core.genome.addresses import Genome, address_of
from stempeak.core.genome.bases import Bases
from stempeak.core.genome.depth import deep_contigs
from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.parallel import thread_map

if TYPE_CHECKING:
    from stempeak.core.genome.packing import Packed

KeepDup = int | Literal["all", "auto"]
Origins = NDArray[np.uint16]
DEFAULT_MIN_MAPQ = 1


@dataclass(frozen=True)
class Inputs:
    """The files to read, and the options that decide which reads become tags."""

    ip: tuple[Path, ...]
    control: tuple[Path, ...] = ()
    format: str = "AUTO"
    genome_size: int | None = None
    chrom_sizes: Path | None = None
    blacklist: Path | None = None
    keep_dup: KeepDup = 1
    min_mapq: int = DEFAULT_MIN_MAPQ
    exclude_contigs: tuple[str, ...] = ()
    """Globs that match the names of contigs whose reads are dropped."""
    fragment_lengths: tuple[int, int] | None = None
    """The lengths of the shortest and the longest fragment to keep."""

    @property
    def paths(self) -> tuple[Path, ...]:
        """Return every file that is read."""
        return (*self.ip, *self.control, *filter(None, (self.chrom_sizes, self.blacklist)))

    def with_paths(self, convert: Callable[[Path], Path]) -> Self:
        """Return the same inputs, with `convert` applied to the path of every file."""
        return replace(
            self,
            ip=tuple(map(convert, self.ip)),
            control=tuple(map(convert, self.control)),
            chrom_sizes=self.chrom_sizes and convert(self.chrom_sizes),
            blacklist=self.blacklist and convert(self.blacklist),
        )

    def stored(self) -> dict[str, Any]:
        """Return the files and options under the keys of the records and the review file."""
        values = {each.name: getattr(self, each.name) for each in fields(Inputs)}
        later = ("exclude_contigs", "fragment_lengths")  # Earlier releases refuse these keys.
        return {key: value for key, value in values.items() if value or key not in later}


def _no_addresses() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Tags:
    """Sorted addresses, before any shift, each within its contig."""

    forward: Ints = field(default_factory=_no_addresses)
    """The first base of each single-end read on `+`."""
    reverse: Ints = field(default_factory=_no_addresses)
    """The last base of each single-end read on `-`."""
    midpoints: Ints = field(default_factory=_no_addresses)
    """`start + length // 2` of each fragment."""
    fragment_lengths: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32))
    """The length of the fragment at each midpoint."""

    def __len__(self) -> int:
        return len(self.forward) + len(self.reverse) + len(self.midpoints)

    @cached_property
    def has_repeats(self) -> bool:
        """Return whether any base holds two tags of one kind."""
        arrays = self.forward, self.reverse, self.midpoints
        return any((each[1:] == each[:-1]).any() for each in arrays)


@dataclass(frozen=True, eq=False)
class PackedTags:
    """`Tags` in about a quarter of the memory."""

    addresses: tuple["Packed", ...]
    fragment_lengths: NDArray[np.unsignedinteger[Any]]
    has_repeats: bool

    @classmethod
    def of(cls, tags: Tags) -> "PackedTags":
        from stempeak.core.genome.packing import Packed  # `--help` does without numba.

        addresses = thread_map(Packed.of, (tags.forward, tags.reverse, tags.midpoints))
        smallest = np.min_scalar_type(tags.fragment_lengths.max(initial=0))
        return cls(tuple(addresses), tags.fragment_lengths.astype(smallest), tags.has_repeats)

    def __len__(self) -> int:
        return sum(len(each.gaps) for each in self.addresses)

    def unpacked(self) -> Tags:
        """Return a new copy of the tags, which the caller may overwrite."""
        forward, reverse, midpoints = thread_map(lambda each: each.unpacked(), self.addresses)
        return Tags(forward, reverse, midpoints, self.fragment_lengths.astype(np.int32))


def are_paired(tags: Tags | PackedTags) -> bool:
    """Return whether at least half of the tags are the midpoints of pairs."""
    return 2 * len(tags.fragment_lengths) >= len(tags) > 0


@dataclass(frozen=True)
class FileReport:
    """What became of one file's records: `records == used + sum(dropped.values())`."""

    path: Path
    format: str
    records: int
    used: int
    dropped: Mapping[str, int]
    """Counts by reason, such as `duplicate` or `low_mapq`."""
    distinct: int
    """Distinct tags among the reads that passed every filter but the one on duplicates."""
    read_length: int | None
    """The usual length of the single-end reads, if there are any."""
    complexity: float | None = None
    """The share of those reads that are no PCR copies, if their depth lets that be told."""

    @property
    def with_duplicates(self) -> int:
        """Return the number of reads that passed every filter but the one on duplicates."""
        return self.used + self.dropped.get("duplicate", 0)


@dataclass(eq=False)
class ReadSet:
    """The pooled tags of the IP or of the Control. Simulated reads have no files."""

    stored: Tags | PackedTags
    """Either form gives the number of tags, their fragment lengths and `has_repeats`."""
    files: tuple[FileReport, ...] = ()
    origins: Origins | None = None
    """If files were pooled, the index of each tag's file: forward tags, reverse, then midpoints."""
    _depths: dict[Genome, tuple[Flags, Ints]] = field(default_factory=dict, init=False, repr=False)

    @property
    def tags(self) -> Tags:
        """Return the tags, which stay unpacked until the next `pack`."""
        stored = self.stored
        if isinstance(stored, PackedTags):
            stored = self.stored = stored.unpacked()
        return stored

    @property
    def tag_count(self) -> int:
        """Return the number of tags, without unpacking them."""
        return len(self.stored)

    @property
    def is_paired(self) -> bool:
        """Return whether the reads count as paired-end."""
        return are_paired(self.stored)

    def depths(self, genome: Genome) -> tuple[Flags, Ints]:
        """Return whether each contig is deep, and its number of tags.

        They are cached, so that a copy of a `Dataset` need not unpack the tags.
        """
        if genome not in self._depths:
            tags = self.tags
            bounds = address_of(np.arange(len(genome.names) + 1), 0)
            ranks = [
                each.searchsorted(bounds) for each in (tags.forward, tags.reverse, tags.midpoints)
            ]
            deep = deep_contigs(max(tags.forward, tags.midpoints, key=len), genome)
            self._depths[genome] = deep, np.diff(np.sum(ranks, axis=0))
        return self._depths[genome]

    def pack(self) -> None:
        """Pack single-end tags, once a call has their shifted copy. Midpoints need no copy."""
        stored = self.stored
        if isinstance(stored, Tags) and not self.is_paired:
            self.stored = PackedTags.of(stored)


@dataclass(frozen=True, eq=False)
class Dataset:
    """One experiment, ready to be called."""

    genome: Genome
    ip: ReadSet
    control: ReadSet | None
    genome_size: int
    """The length that λ_L's default divides by."""
    inputs: Inputs | None = None
    """None for simulated reads."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    bases: Bases | None = None
    """The sequence of `--genome`."""
    deep_contigs: Flags = field(init=False)
    """Whether each contig is an organelle or the like, by its depth in the IP or the Control."""
    mean_rate: float = field(init=False)
    """The IP's tags per base of genome, less the deep contigs': the default λ_L (section 2.2)."""

    def __post_init__(self) -> None:
        deep, counts = self.ip.depths(self.genome)
        if self.control is not None:
            deep = deep | self.control.depths(self.genome)[0]
        rate = (int(counts[~deep].sum()) or self.ip.tag_count) / max(self.genome_size, 1)
        object.__setattr__(self, "deep_contigs", deep)
        object.__setattr__(self, "mean_rate", rate)
