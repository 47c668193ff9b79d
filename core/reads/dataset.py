"""What the readers hand to the method: the tags of an IP and its Control on one genome."""

import threading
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

KeepDup = int | Literal["all", "auto"]
Origins = NDArray[np.uint16]
DEFAULT_MIN_MAPQ = 1

_packing = threading.RLock()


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

    @property
    def paths(self) -> tuple[Path, ...]:
        """Every file that is read."""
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
        return {each.name: getattr(self, each.name) for each in fields(Inputs)}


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
        return self._count

    @cached_property
    def has_repeats(self) -> bool:
        """Whether any base holds two tags of one kind."""
        arrays = self.forward, self.reverse, self.midpoints
        return any((each[1:] == each[:-1]).any() for each in arrays)

    def pack(self) -> None:
        """Pack the strands until they are next asked for. A call needs only their shifted copy."""
        from stempeak.core.genome.packing import Packed

        self._count, self.has_repeats  # noqa: B018  (So that neither has to unpack them.)

        def pack(name: str) -> None:
            if (addresses := vars(self).get(name)) is not None:
                packed = Packed.of(addresses)
                with _packing:
                    vars(self)[f"_packed_{name}"] = packed
                    vars(self).pop(name, None)

        thread_map(pack, ("forward", "reverse"))

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Ints:
            own = vars(self)
            with _packing:
                if name not in own and f"_packed_{name}" in own:
                    own[name] = own[f"_packed_{name}"].unpacked()
                    del own[f"_packed_{name}"]
                return object.__getattribute__(self, name)

    @cached_property
    def _count(self) -> int:
        return len(self.forward) + len(self.reverse) + len(self.midpoints)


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


@dataclass(frozen=True, eq=False)
class ReadSet:
    """The pooled tags of the IP or of the Control. Simulated samples have no files."""

    tags: Tags
    files: tuple[FileReport, ...] = ()
    origins: Origins | None = None
    """If files were pooled, the index of each tag's file: forward tags, reverse, then midpoints."""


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

    @cached_property
    def deep_contigs(self) -> Flags:
        """Whether each contig is an organelle or the like, by its depth in either sample."""
        deep = np.zeros(len(self.genome.names), bool)
        for sample in filter(None, (self.ip, self.control)):
            deep |= deep_contigs(
                max(sample.tags.forward, sample.tags.midpoints, key=len), self.genome
            )
        return deep

    @cached_property
    def mean_rate(self) -> float:
        """IP tags per base of genome, less the deep contigs': the default λ_L (section 2.2)."""
        tags = self.ip.tags
        deep = np.flatnonzero(self.deep_contigs)
        edges = address_of(deep, 0), address_of(deep + 1, 0)
        apart = sum(
            int((np.searchsorted(each, edges[1]) - np.searchsorted(each, edges[0])).sum())
            for each in (tags.forward, tags.reverse, tags.midpoints)
        )
        return (len(tags) - apart or len(tags)) / self.genome_size
