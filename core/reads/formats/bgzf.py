"""BGZF: gzip members of at most 64 kB that inflate independently (SAM specification, 4.1)."""

import struct
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import deflate

from stempeak.core.text.source import BGZF_END, Source, damaged

MAX_BLOCK = 1 << 16
_READ_BYTES = 1 << 20
_GROUP_BLOCKS = 24
_HEADER = struct.Struct("<4s6x6sH")
_TRAILER = struct.Struct("<4xI")
_MAGIC = _HEADER.unpack_from(BGZF_END)[:2]


def inflate(path: Path, block: memoryview) -> bytearray:
    """Return a block's content. libdeflate checks its CRC and size, and releases the GIL."""
    try:
        return deflate.gzip_decompress(block)
    except (deflate.DeflateError, ValueError) as error:
        raise damaged(path, "a compressed block fails its checksum") from error


def grouped(blocks: Iterable[memoryview]) -> Iterator[list[memoryview]]:
    """Yield the blocks in groups large enough to be worth a task each."""
    blocks = iter(blocks)
    while group := list(islice(blocks, _GROUP_BLOCKS)):
        yield group


def compressed_blocks(source: Source) -> Iterator[memoryview]:
    """Yield the file's blocks as they are stored."""

    def completed(start: memoryview, size: int) -> memoryview:
        rest = source.stored.read(size - len(start))
        if len(start) + len(rest) < size:
            raise damaged(source.path, "it ends inside a compressed block")
        return memoryview(bytes(start) + rest)

    while data := memoryview(source.stored.read(_READ_BYTES)):
        while data:
            if len(data) < _HEADER.size:
                data = completed(data, _HEADER.size)
            gzip, bgzf, last = _HEADER.unpack_from(data)
            if (gzip, bgzf) != _MAGIC or last < _HEADER.size + _TRAILER.size:
                raise damaged(source.path, "a compressed block has no valid header")
            if len(data) <= last:
                data = completed(data, last + 1)
            (size,) = _TRAILER.unpack_from(data, last + 1 - _TRAILER.size)
            if size > MAX_BLOCK:
                raise damaged(source.path, "a compressed block states an impossible size")
            source.count_inflated(size)
            yield data[: last + 1]
            data = data[last + 1 :]
    source.check_bgzf_end()
