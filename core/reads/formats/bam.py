"""A compiled decoder of BAM records (SAM specification, section 4.2), faster than htslib's.

Each record is 36 bytes of fixed fields, then its name, CIGAR, bases and qualities. The decoder
steps from record to record by their lengths and writes a row of integers for each, so no Python
object is made. It sums the CIGAR into a span, never touches the bases, and hashes a name only if
the mates may have to be joined by it. Threads inflate and decode groups of BGZF blocks on the
assumption that each group starts with a record, as htslib writes them. Where a record runs on
from the group before, as Picard's do, the group is decoded again in order. numba checks no
bounds, so every length is checked before it is used. The tests compare the result with pysam's.
"""

from collections.abc import Iterable, Iterator
from itertools import tee
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stempeak.core.reads.formats.bgzf import MAX_BLOCK, compressed_blocks, grouped, inflate
from stempeak.core.reads.formats.records import ContigIndex
from stempeak.core.reads.formats.sam_flags import CLIPPED, PAIRED, PROPER, UNMAPPED, Alignments
from stempeak.core.support.arrays import Codes, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.streaming import stream_map
from stempeak.core.text.lines import decode
from stempeak.core.text.rows import MAX_NAME_LENGTH, is_contig_name
from stempeak.core.text.source import Source, damaged

MAX_RECORD_BYTES = 16 << 20
_FIXED = 36
"""A record's length field and fixed fields."""
_COVERS_REFERENCE = 0b110001101
"""A bit for each of the CIGAR operations MIDNSHP=X, the first lowest."""
_SOFT_CLIP = 4
_HASH = (1 << 46) - 1
_IMPOSSIBLE = -1
_UNLISTED = -2
_FAULTS = {
    _IMPOSSIBLE: "a record has an impossible length or CIGAR, or is past the limit of 16 MB",
    _UNLISTED: "a record lies on a contig that the header does not list",
}


class _Decoded(NamedTuple):
    reads: Alignments
    rest: bytes
    """The start of a record that runs on into the next block."""
    fault: str | None


def bam_alignments(source: Source, contigs: ContigIndex) -> Iterator[Alignments]:
    """Yield the records of a BAM file in BGZF blocks."""
    path = source.path
    blocks = compressed_blocks(source)
    header = _Header(path, blocks)
    numbers = header.read_contigs(contigs)

    def guess(group: list[memoryview]) -> tuple[list[bytearray], _Decoded]:
        # Each block is decoded as soon as it is inflated, while it is in the processor's cache.
        contents, kept = tee(inflate(path, block) for block in group)
        decoded = _decode(b"", contents, len(group), numbers)
        return list(kept), decoded

    def checked(decoded: _Decoded) -> Alignments:
        if decoded.fault:
            raise damaged(path, decoded.fault)
        return decoded.reads

    last = _decode(b"", [header.rest], 1, numbers)
    yield checked(last)
    for contents, guessed in stream_map(guess, grouped(blocks)):
        last = _decode(last.rest, contents, len(contents), numbers) if last.rest else guessed
        yield checked(last)
    if last.rest:
        raise damaged(path, "it ends inside a record")


def declare_contig(contigs: ContigIndex, name: str, length: int) -> int:
    """Add a contig of a binary header to the index, and return its number."""
    if not is_contig_name(name) or length < 0:
        raise damaged(contigs.path, "its header lists a contig with no valid name or length")
    return contigs.declare(name, length) if length else contigs.number(name)


class _Header:
    """The header of a BAM file, read a field at a time."""

    def __init__(self, path: Path, blocks: Iterator[memoryview]) -> None:
        self._path = path
        self._blocks = blocks
        self.rest = bytearray()
        """What is left of the last block."""

    def read_contigs(self, contigs: ContigIndex) -> Ints:
        """Return the number of each listed contig, then -1 for the records that have none."""
        self._take(4)
        text_length = self._length()
        while text_length:
            text_length -= len(self._take(min(text_length, MAX_BLOCK)))
        numbers = []
        for _ in range(self._length()):
            name = decode(self._take(self._length(4 * MAX_NAME_LENGTH)).removesuffix(b"\0"))
            numbers.append(declare_contig(contigs, name, self._length()))
        return np.array([*numbers, -1], np.int64)

    def _length(self, limit: int = 1 << 32) -> int:
        length = int.from_bytes(self._take(4), "little")
        if length > limit:
            raise damaged(self._path, "its header states an impossible length")
        return length

    def _take(self, size: int) -> bytes:
        while size > len(self.rest):
            block = next(self._blocks, None)
            if block is None:
                raise damaged(self._path, "it ends inside its header")
            self.rest += inflate(self._path, block)
        taken = bytes(self.rest[:size])
        del self.rest[:size]
        return taken


def _decode(rest: bytes, contents: Iterable[bytearray], blocks: int, numbers: Ints) -> _Decoded:
    """Return the records in `rest`, which the block before left over, and in these blocks."""
    columns = np.empty((len(Alignments._fields), blocks * MAX_BLOCK // _FIXED + 1), np.int64)
    count = used = 0
    for content in contents:
        data = np.frombuffer(bytearray(rest) + content if rest else content, np.uint8)
        count, used = _decode_records(data, numbers, columns, count)
        if used in _FAULTS:
            break
        rest = data[used:].tobytes()
    return _Decoded(Alignments(*columns[:, :count]), rest, _FAULTS.get(used))


@compiled
def _uint16(data: Codes, at: int) -> int:
    # Unsigned indices spare numba its test for negative ones.
    return np.int64(data[np.uint64(at)]) | np.int64(data[np.uint64(at + 1)]) << 8  # type: ignore[return-value]


@compiled
def _int32(data: Codes, at: int) -> int:
    return ((_uint16(data, at) | _uint16(data, at + 2) << 16) ^ 0x80000000) - 0x80000000


@compiled
def _decode_records(data: Codes, numbers: Ints, columns: Ints, count: int) -> tuple[int, int]:
    """Append whole records to `columns`. Return the new count, and the bytes used or a fault."""
    at = 0
    while at + _FIXED <= len(data):
        size = 4 + _int32(data, at)
        operations = _uint16(data, at + 16)
        bases = _int32(data, at + 20)
        cigar = _FIXED + (_uint16(data, at + 12) & 0xFF)
        needed = cigar + 4 * operations + (bases + 1) // 2 + bases
        if bases < 0 or not needed <= size <= MAX_RECORD_BYTES or count == columns.shape[1]:
            return count, _IMPOSSIBLE
        if at + size > len(data):
            break
        contig = _int32(data, at + 4)
        mate_contig = _int32(data, at + 24)
        if min(contig, mate_contig) < -1 or max(contig, mate_contig) >= len(numbers) - 1:
            return count, _UNLISTED
        # A CIGAR too long for this field leaves a stand-in here that covers the same bases.
        span = 0 if operations else bases
        clipped = False
        for index in range(operations):
            operation = _int32(data, at + cigar + 4 * index) & 0xFFFFFFFF
            if operation & 0xF > 8:
                return count, _IMPOSSIBLE
            span += (operation >> 4) * (_COVERS_REFERENCE >> (operation & 0xF) & 1)
            clipped |= operation & 0xF == _SOFT_CLIP
        flag = _uint16(data, at + 18)
        columns[0, count] = flag | CLIPPED * (clipped & (flag & PROPER != 0))
        columns[1, count] = numbers[contig]
        columns[2, count] = _int32(data, at + 8)
        columns[3, count] = bases if flag & UNMAPPED else span  # Its CIGAR then means nothing.
        columns[4, count] = data[at + 13]
        columns[5, count] = numbers[mate_contig]
        columns[6, count] = _int32(data, at + 28)
        columns[7, count] = _int32(data, at + 32)
        name = 0
        placed = contig == mate_contig and columns[6, count] >= 0 and columns[7, count] != 0
        if flag & PAIRED and not (flag & PROPER and placed):
            for index in range(at + _FIXED, at + cigar - 1):
                byte = np.int64(data[index])
                name = ((name >> 16) * 65521 + byte & _HASH) << 16 | (name & 255) << 8 | byte  # type: ignore[assignment]
        columns[8, count] = name
        count += 1
        at += size
    return count, at
