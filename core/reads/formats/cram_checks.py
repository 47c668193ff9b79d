"""The checks of a version 3 CRAM file that htslib leaves out (CRAM specification, 7 to 9).

It only warns of a file that is cut between two containers, and it skips the checksums of headers
that are stored uncompressed, where damage moves reads in silence.
"""

import os
from pathlib import Path
from typing import BinaryIO

from isal.isal_zlib import crc32

from stempeak.core.text.source import damaged

_FILE_DEFINITION = 26
_END = bytes.fromhex("0f000000ffffffff0fe0454f4600000000010005bdd94f0001000606010001000100ee63014b")
_PIECE = 1 << 20


def check_cram(path: Path) -> None:
    """Refuse a file that lacks its last container, or in which a checksum fails."""
    with open(path, "rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - len(_END), 0))
        if file.read()[9:16] != _END[9:16]:  # Writers differ in the bytes around these.
            raise damaged(path, "its end-of-file marker is missing")
        file.seek(_FILE_DEFINITION)
        parts = _Parts(path, file)
        file.seek(parts.container_header(), os.SEEK_CUR)  # The SAM header may be padded.
        while file.tell() < size:
            end = parts.container_header() + file.tell()
            while file.tell() < end:
                parts.block()


class _Parts:
    """A reader that steps over one part at a time, and checks the CRC-32 that ends it."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path = path
        self._file = file
        self._checksum = 0

    def container_header(self) -> int:
        """Check a container's header, and return the length of its blocks."""
        length = int.from_bytes(self._take(4), "little")
        for longest in (5, 5, 5, 5, 9, 9, 5):
            self._integer(longest)
        for _ in range(self._integer()):
            self._integer()
        self._check()
        return length

    def block(self) -> None:
        self._take(2)
        self._integer()  # The content's ID.
        size = self._integer()
        self._integer()  # The size when inflated.
        while size:
            size -= len(self._take(min(size, _PIECE)))
        self._check()

    def _integer(self, longest: int = 5) -> int:
        """Read an ITF-8 number, or with 9 bytes LTF-8: its leading ones count the bytes to come."""
        first = self._take(1)[0]
        more = min(8 - (first ^ 0xFF).bit_length(), longest - 1)
        value = (first & 0xFF >> more) << 8 * more | int.from_bytes(self._take(more))
        return value >> 8 << 4 | value & 0xF if longest == 5 and more == 4 else value

    def _take(self, size: int) -> bytes:
        data = self._file.read(size)
        if len(data) < size:
            raise damaged(self._path, "it ends inside a container")
        self._checksum = crc32(data, self._checksum)
        return data

    def _check(self) -> None:
        expected = self._checksum
        if int.from_bytes(self._take(4), "little") != expected:
            raise damaged(self._path, "a block fails its checksum")
        self._checksum = 0
