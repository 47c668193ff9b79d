"""Reading UCSC's 2bit, and writing it as the copy of a FASTA that cannot be indexed.

Biopython's reader refuses the 64-bit version, and believes a damaged file's counts.
"""

import os
import shutil
import struct
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from stempeak.core.annotations.sequence.fasta import Stretch
from stempeak.core.genome.addresses import MAX_CONTIGS
from stempeak.core.support.arrays import Codes, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.jit import compiled
from stempeak.core.support.wording import quote
from stempeak.core.text.lines import decode
from stempeak.core.text.source import damaged

_MAGIC = 0x1A412743
SIGNATURES = (_MAGIC.to_bytes(4, "little"), _MAGIC.to_bytes(4, "big"))

_UNKNOWN = 4
_MASKED = 8
_BITS = np.array(
    [
        {"T": 0, "U": 0, "C": 1, "A": 2, "G": 3}.get(letter.upper(), _UNKNOWN)
        + _MASKED * letter.islower()
        for letter in map(chr, range(256))
    ],
    np.uint8,
)
_LETTERS = np.frombuffer(b"TCAG", np.uint8)[np.arange(256)[:, None] >> [6, 4, 2, 0] & 3]
"""The four bases of each byte."""
_PIECE = 1 << 20
_HELD_BYTES = 1 << 24
_LONGEST_CONTIG = (1 << 32) - 1


class _Contig(NamedTuple):
    """A contig's length, and the offsets of its lists of blocks and of its bases."""

    length: int
    unknown_at: int
    masked_at: int
    bases_at: int


class TwoBit:
    """An open 2bit file. `path` is the user's file, and `stored` is that file or its 2bit copy."""

    def __init__(self, path: Path, stored: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        self._file = open(stored, "rb")  # noqa: SIM115  It lives as long as this object.
        weakref.finalize(self, self._file.close)
        self._size = os.fstat(self._file.fileno()).st_size
        # The cache must not keep the file open by referring to this object.
        self._blocks = cache(partial(TwoBit._block_list, weakref.proxy(self)))
        signature = self._read(0, 4)
        self._order = "<" if signature == SIGNATURES[0] else ">"
        version, count = self._unpack(4, "2I")
        if signature not in SIGNATURES or version > 1 or not 0 < count <= MAX_CONTIGS:
            raise damaged(path, "its header is wrong")
        self._contigs = dict(self._index(count, "Q" if version else "I"))
        self.lengths = {name: contig.length for name, contig in self._contigs.items()}

    def read(self, name: str, start: int, end: int, masked: bool) -> bytes:
        """Return the letters of a range within a contig. With `masked`, repeats are lower case."""
        contig = self._contigs[name]
        packed = self._read(contig.bases_at + start // 4, (end + 3) // 4 - start // 4)
        letters = _LETTERS.take(np.frombuffer(packed, np.uint8), axis=0).ravel()
        letters = letters[start % 4 :][: end - start]
        for block in self._blocks_within(contig.unknown_at, contig.length, start, end):
            letters[block] = ord("N")
        if masked:
            for block in self._blocks_within(contig.masked_at, contig.length, start, end):
                letters[block] |= ord("a") - ord("A")
        return letters.tobytes()

    def _index(self, count: int, offset_type: str) -> Iterator[tuple[str, _Contig]]:
        at = 16
        for _ in range(count):
            layout = f"{self._read(at, 1)[0]}s{offset_type}"
            name, offset = self._unpack(at + 1, layout)
            at += 1 + struct.calcsize(self._order + layout)
            length, unknown = self._unpack(offset, "2I")
            masked_at = offset + 8 + 8 * unknown
            bases_at = masked_at + 4 + 8 * self._unpack(masked_at, "I")[0] + 4
            is_whole = bases_at + (length + 3) // 4 <= self._size
            if not (name and offset >= at and is_whole) or any(self._read(bases_at - 4, 4)):
                raise damaged(self.path, "its index does not fit its contigs")
            yield decode(name), _Contig(length, offset + 4, masked_at, bases_at)

    def _blocks_within(self, at: int, length: int, start: int, end: int) -> Iterator[slice]:
        """Yield the blocks listed at this offset that overlap a range, counted from `start`."""
        starts, ends = self._blocks(at, length)
        for row in range(ends.searchsorted(start, "right"), starts.searchsorted(end)):
            yield slice(max(starts[row] - start, 0), ends[row] - start)

    def _block_list(self, at: int, length: int) -> Ints:
        """Return the starts and the ends of the blocks that are listed at this offset."""
        content = self._read(at + 4, 8 * self._unpack(at, "I")[0])
        blocks = np.frombuffer(content, f"{self._order}u4").astype(np.int64).reshape(2, -1)
        blocks[1] += blocks[0]
        if (blocks[1] > np.append(blocks[0], length)[1:]).any():
            raise damaged(self.path, "its blocks of N or of repeats are out of order")
        return blocks

    def _unpack(self, at: int, layout: str) -> tuple[Any, ...]:
        layout = self._order + layout
        return struct.unpack(layout, self._read(at, struct.calcsize(layout)))

    def _read(self, at: int, size: int) -> bytes:
        content = b""
        if at + size <= self._size:
            with self._lock, suppress(OSError):
                self._file.seek(at)
                content = self._file.read(size)
        if len(content) < size:
            raise damaged(self.path, "a part that its index lists cannot be read")
        return content


def write_two_bit(path: Path, stretches: Iterable[Stretch], target: Path) -> None:
    """Pack the FASTA at `path`. Ambiguous letters become N, and the soft mask is kept."""
    offsets: dict[str, int] = {}
    with (
        tempfile.TemporaryFile(dir=target.parent) as body,
        tempfile.TemporaryFile(dir=target.parent) as scratch,
    ):
        record = None
        for stretch in stretches:
            if record is None or stretch.start == 0:
                if record is not None:
                    record.write(body)
                if stretch.contig in offsets:
                    raise InputError(
                        f"{path} holds one contig twice, as {quote(stretch.contig)}. "
                        "Remove one of the two."
                    )
                record = _Record(scratch)
                offsets[stretch.contig] = body.tell()
            if stretch.start + len(stretch.letters) > _LONGEST_CONTIG:
                raise InputError(
                    f"{path} has over {_LONGEST_CONTIG:,} bases in {quote(stretch.contig)}, "
                    "the limit for a FASTA with no index. Index a plain or bgzip copy with "
                    "`samtools faidx`."
                )
            record.add(stretch.letters)
        assert record is not None
        record.write(body)
        names = [name.encode()[:255] for name in offsets]
        head = 16 + sum(len(name) + 9 for name in names)
        with open(target, "wb") as file:
            file.write(struct.pack("<4I", _MAGIC, 1, len(names), 0))
            for name, offset in zip(names, offsets.values(), strict=True):
                file.write(bytes([len(name)]) + name + struct.pack("<Q", head + offset))
            body.seek(0)
            shutil.copyfileobj(body, file, _PIECE)


class _Record:
    """One contig, packed as it comes. A long one waits in `scratch`, as its blocks go first."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._length = 0
        self._last = 0
        self._packed = bytearray()
        self._edges: tuple[list[Ints], list[Ints]] = [], []

    def add(self, letters: bytes) -> None:
        packed = np.zeros((self._length % 4 + len(letters) + 3) // 4, np.uint8)
        if self._length % 4:
            packed[0] = self._packed.pop()
        text = np.frombuffer(letters, np.uint8)
        places, changes = _pack(text, _BITS, self._length, self._last, packed)
        for edges, flag in zip(self._edges, (_UNKNOWN, _MASKED), strict=True):
            edges.append(places[changes & flag > 0])
        self._packed += packed.data
        if len(self._packed) > _HELD_BYTES:
            self._scratch.write(self._packed[:-1])
            del self._packed[:-1]
        self._length += len(letters)
        self._last = int(_BITS[letters[-1]])

    def write(self, file: IO[bytes]) -> None:
        file.write(struct.pack("<I", self._length))
        for edges in self._edges:
            every = np.concatenate([*edges, [self._length]])
            starts = every[:-1:2]
            ends = every[1::2]
            file.write(np.concatenate([[len(starts)], starts, ends - starts]).astype("<u4").data)
        file.write(bytes(4))
        if self._scratch.tell():
            self._scratch.seek(0)
            shutil.copyfileobj(self._scratch, file, _PIECE)
            self._scratch.seek(0)
            self._scratch.truncate()
        file.write(self._packed)


@compiled
def _pack(text: Codes, bits: Codes, start: int, last: int, packed: Codes) -> tuple[Ints, Codes]:
    """Pack four bases to a byte, and return where runs of N or of lower case start or end.

    The second array says which of the two flags change at each of those positions.
    """
    places = np.empty(len(text), np.int64)
    changes = np.empty(len(text), np.uint8)
    count = 0
    for index in range(len(text)):
        own = np.int64(bits[text[index]])
        slot = index + (start & 3)
        packed[np.uint64(slot >> 2)] |= (own & 3) << (6 - 2 * (slot & 3))
        if (own ^ last) > 3:
            places[count] = start + index
            changes[count] = own ^ last
            count += 1
        last = own  # type: ignore[assignment]
    return places[:count].copy(), changes[:count].copy()
