"""Reading a bigWig (Kent et al. 2010, supplementary tables 5 to 19), with every size checked.

pybigtools cannot read past base 2³¹, and one wrong size in an index makes it abort the process. So
the format is read here, and the tests compare the values with that library's. The indexes, which
are small, are read whole on opening. A window then inflates only the blocks that overlap it.
"""

import os
import struct
import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
from isal import isal_zlib

from stempeak.core.genome.addresses import MAX_CONTIGS, address_of
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.memo import Memo
from stempeak.core.text.lines import decode
from stempeak.core.text.source import GZIP_ERRORS

MAGIC = 0x888FFC26
NAMES_MAGIC = 0x78CA8C91
INDEX_MAGIC = 0x2468ACE0
BED_GRAPH = 1
SUMMARY = np.dtype(
    [(name, "<u4") for name in ("contig", "start", "end", "covered")]
    + [(name, "<f4") for name in ("least", "most", "sum", "squares")]
)
"""One record of a zoom level."""

_Order = Literal["<", ">"]
BYTE_ORDERS: dict[bytes, _Order] = {struct.pack("<I", MAGIC): "<", struct.pack(">I", MAGIC): ">"}
_NOT_BIGWIG = {
    b"\xeb\xf2\x89\x87": "It is a bigBed. Convert it with bigBedToBed, and give it as --peaks.",
    b"\x1f\x8b": "It is compressed with gzip, as a BAM is. Unpack it, or make a bigWig from it.",
}
_CONVERT = "Make one from a bedGraph with bedGraphToBigWig, or from reads with bamCoverage."
_VARIABLE_STEP = 2
_FIXED_STEP = 3
_STEP_FIELDS = {
    BED_GRAPH: [("start", "u4"), ("end", "u4"), ("value", "f4")],
    _VARIABLE_STEP: [("start", "u4"), ("value", "f4")],
    _FIXED_STEP: [("value", "f4")],
}
_LARGEST_BLOCK = 1 << 22  # The format allows 65,535 steps of 12 bytes.
_MAX_ZOOM_LEVELS = 64
_LONGEST_NAME = 1 << 12


@dataclass(frozen=True, eq=False)
class Records:
    """Sorted ranges of addresses that do not overlap: steps, or a zoom level's summaries."""

    starts: Ints
    ends: Ints
    values: Floats
    """A row each: the lowest and the highest value, then per base the sum and the share covered."""


@dataclass(frozen=True, eq=False)
class _Index:
    """The blocks of one level, in order of their first address."""

    starts: Ints
    furthest_ends: Ints
    offsets: Ints
    sizes: Ints


class BigWig:
    """An open bigWig file, which threads may share."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file, self._order = _open(path)
        weakref.finalize(self, self._file.close)
        self._size = os.fstat(self._file.fileno()).st_size
        self._lock = threading.Lock()
        self._blocks: Memo[Records] = Memo(keep=4)

        zooms, names_at, index_at, totals_at, buffer_size = self._unpack(0, "6xHQ8xQ12xQI")
        self._check(zooms <= _MAX_ZOOM_LEVELS, "its header is wrong")
        self._is_compressed = buffer_size > 0
        self.value_range = self._unpack(totals_at, "8x2d") if totals_at else (0.0, 0.0)
        self._numbers, self.lengths = self._contigs(names_at)
        levels = [self._unpack(64 + 24 * zoom, "I12xQ") for zoom in range(zooms)]
        self._indexes = {width: self._index(at) for width, at in [*levels, (0, index_at)]}

    def zoom_level(self, bin_size: int) -> int:
        """Return the width of the coarsest zoom level that is fine enough, or 0 for the steps."""
        return max(width for width in self._indexes if width <= bin_size // 2)

    def records(self, contig: str, start: int, end: int, level: int = 0) -> Iterator[Records]:
        """Yield the records that overlap a window block by block, with positions for addresses."""
        index = self._indexes[level]
        origin = address_of(self._numbers[contig], 0)
        low = origin + max(start, 0)
        high = origin + min(end, self.lengths[contig])
        if low >= high:
            return
        first = index.furthest_ends.searchsorted(low, "right")
        for row in range(first, index.starts.searchsorted(high)):
            block = self._block(level, row)
            own = slice(block.ends.searchsorted(low, "right"), block.starts.searchsorted(high))
            ends = np.minimum(block.ends[own], high)
            yield Records(block.starts[own] - origin, ends - origin, block.values[own])

    def _contigs(self, at: int) -> tuple[dict[str, int], dict[str, int]]:
        """Return the number and the length of each contig, by its name."""
        magic, size, count = self._unpack(at, "I4xI4xQ")
        self._check(
            magic == NAMES_MAGIC and 0 < size <= _LONGEST_NAME, "its contigs are unreadable"
        )
        leaf = [("name", f"S{size}"), ("number", "u4"), ("length", "u4")]
        contigs = self._leaves(at + 32, leaf, size)
        numbers = {decode(name): number for name, number, _ in contigs.tolist()}
        is_whole = len(set(numbers.values())) == count and (contigs["number"] < MAX_CONTIGS).all()
        self._check(is_whole, "its contigs are unreadable")
        return numbers, {decode(name): length for name, _, length in contigs.tolist()}

    def _index(self, at: int) -> _Index:
        """Return the blocks that the R-tree at this offset lists."""
        self._check(self._unpack(at, "I")[0] == INDEX_MAGIC, "an index is missing")
        leaves = self._leaves(at + 48, [("bounds", "u4", 4), ("offset", "u8"), ("size", "u8")], 16)
        offsets = leaves["offset"].clip(max=self._size).astype(np.int64)
        sizes = leaves["size"].clip(max=_LARGEST_BLOCK).astype(np.int64)
        fits = (sizes < _LARGEST_BLOCK) & (offsets + sizes <= self._size)
        self._check(fits.all() and sizes.sum() <= self._size, "its index gives a wrong size")
        first_contigs, firsts, last_contigs, lasts = leaves["bounds"].astype(np.int64).T
        starts = address_of(first_contigs, firsts)
        order = np.argsort(starts, kind="stable")
        furthest_ends = np.maximum.accumulate(address_of(last_contigs, lasts)[order])
        return _Index(starts[order], furthest_ends, offsets[order], sizes[order])

    def _leaves(self, root: int, leaf_fields: list[Any], key_size: int) -> np.ndarray:
        """Return the leaves of a tree, from left to right. A branch is a key and an offset."""
        leaf = np.dtype(leaf_fields).newbyteorder(self._order)
        branch = np.dtype([("key", f"V{key_size}"), ("child", f"{self._order}u8")])
        leaves = [np.empty(0, leaf)]
        waiting = [root]
        seen = set()
        total = 0
        while waiting:
            at = waiting.pop()
            is_leaf, count = self._unpack(at, "BxH")
            size = count * (leaf if is_leaf else branch).itemsize
            total += size
            self._check(at not in seen and total <= self._size, "an index is wrong")
            seen.add(at)
            content = self._read(at + 4, size)
            if is_leaf:
                leaves.append(np.frombuffer(content, leaf))
            else:
                waiting += np.frombuffer(content, branch)["child"][::-1].tolist()
        return np.concatenate(leaves)

    def _block(self, level: int, row: int) -> Records:
        def read() -> Records:
            index = self._indexes[level]
            content = self._read(int(index.offsets[row]), int(index.sizes[row]))
            if self._is_compressed:
                content = self._inflate(content)
            with np.errstate(invalid="ignore"):  # A damaged value may be a signalling NaN.
                starts, ends, values = self._summaries(content) if level else self._steps(content)
            self._check((starts <= ends).all(), "a range ends before its start")
            order = np.argsort(starts, kind="stable")
            starts = starts[order]
            ends = ends[order]
            ends[:-1] = np.minimum(ends[:-1], starts[1:])  # Some writers let records overlap.
            return Records(starts, ends, values[order])

        return self._blocks.get((level, row), read)

    def _inflate(self, content: bytes) -> bytes:
        inflater = isal_zlib.decompressobj()
        try:
            content = inflater.decompress(content, _LARGEST_BLOCK)
        except GZIP_ERRORS as error:
            raise self._damaged("a block fails its checksum") from error
        self._check(inflater.eof, "a block has a wrong size")
        return content

    def _steps(self, content: bytes) -> tuple[Ints, Ints, Floats]:
        self._check(len(content) >= 24, "a block has a wrong size")
        contig, first, step, span, kind, count = struct.unpack_from(
            f"{self._order}2I4x2IBxH", content
        )
        self._check(kind in _STEP_FIELDS and contig < MAX_CONTIGS, "a block's header is wrong")
        item = np.dtype(_STEP_FIELDS[kind]).newbyteorder(self._order)
        self._check(len(content) == 24 + count * item.itemsize, "a block has a wrong size")
        items = np.frombuffer(content, item, offset=24)
        starts = first + step * np.arange(count) if kind == _FIXED_STEP else items["start"]
        starts = starts.astype(np.int64)
        ends = items["end"].astype(np.int64) if kind == BED_GRAPH else starts + span
        values = np.ones((count, 4))
        values[:, :3] = items["value"][:, None]
        return starts + address_of(contig, 0), ends + address_of(contig, 0), values

    def _summaries(self, content: bytes) -> tuple[Ints, Ints, Floats]:
        self._check(len(content) % SUMMARY.itemsize == 0, "a block has a wrong size")
        items = np.frombuffer(content, SUMMARY.newbyteorder(self._order))
        origins = address_of(items["contig"].astype(np.int64), 0)
        starts = origins + items["start"]
        ends = origins + items["end"]
        values = np.column_stack([items[name] for name in ("least", "most", "sum", "covered")])
        values[:, 2:] /= np.maximum(ends - starts, 1)[:, None]
        return starts, ends, values

    def _unpack(self, at: int, layout: str) -> tuple[Any, ...]:
        layout = self._order + layout
        return struct.unpack(layout, self._read(at, struct.calcsize(layout)))

    def _read(self, at: int, size: int) -> bytes:
        self._check(at + size <= self._size, "it refers to a part past its end")
        try:
            with self._lock:
                self._file.seek(at)
                content = self._file.read(size)
        except OSError as error:
            raise _unreadable(self.path, error) from error
        self._check(len(content) == size, "it has shrunk since it was opened")
        return content

    def _check(self, holds: bool | np.bool_, cause: str) -> None:
        if not holds:
            raise self._damaged(cause)

    def _damaged(self, cause: str) -> InputError:
        return InputError(
            f"The bigWig {self.path} is damaged or cut short: {cause}. "
            "Download it or make it again."
        )


def _open(path: Path) -> tuple[BinaryIO, _Order]:
    """Return the open file and its byte order, or refuse a file of another kind."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is no plain file. Give the bigWig itself.")
        with open(path, "rb") as file:
            head = file.read(4)
        if head in BYTE_ORDERS:
            return open(path, "rb"), BYTE_ORDERS[head]
    except OSError as error:
        raise _unreadable(path, error) from error
    known = (remedy for start, remedy in _NOT_BIGWIG.items() if head.startswith(start))
    raise InputError(f"{path} is not a bigWig. {next(known, _CONVERT if head else 'It is empty.')}")


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot read {path}: {error.strerror}. Check its path.")
