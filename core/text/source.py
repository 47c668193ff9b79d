"""A user's file as a stream of bytes: opened once, so that pipes work, and inflated if need be."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np
from isal import igzip, isal_zlib

from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError

STANDARD_INPUT = Path("/dev/stdin")
MAX_INFLATION = 100
"""Real files inflate 3 to 20 times, unless they are deep reads of a tiny genome."""
_FREELY_INFLATED = 64 << 20
_FREE_FOR_A_POSITION = 4 << 20
_HEAD = 1 << 17
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
GZIP_ERRORS: tuple[Any, ...] = (EOFError, igzip.BadGzipFile, isal_zlib.error)


def damaged(path: Path, cause: str) -> InputError:
    """Return the error for a file that was cut short or corrupted."""
    return InputError(
        f"{path} is truncated or damaged: {cause}. Copy, download or write the file again."
    )


class _Stored(io.RawIOBase):
    """A file's bytes as they are stored. The first are kept in `head`, and the last in `tail`."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path = path
        self.head = file.read(_HEAD)
        self._unread = self.head
        self.tail = b""
        self.count = 0
        self._file = file

    def read(self, size: int = _HEAD, /) -> bytes:
        data = self._unread[:size]
        self._unread = self._unread[size:]
        with _reading(self._path):
            data += self._file.read(size - len(data))
        self.count += len(data)
        self.tail = (self.tail + data[-len(BGZF_END) :])[-len(BGZF_END) :]
        return data

    def readinto(self, buffer: memoryview, /) -> int:  # type: ignore[override]
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class Source:
    """An open file. `head` is the start of its content, which `read` gives from the first byte."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self.path = path
        self.stored = _Stored(path, file)
        self._size = os.fstat(file.fileno()).st_size if file.seekable() else 0
        self._inflated = 0
        self._positions = np.zeros(1 << 16, np.bool_)
        self._free = _FREELY_INFLATED
        self._gzip = None
        start = self.stored.head
        self.head = start
        self.is_bgzf = start[:4] == BGZF_END[:4] and start[10:16] == BGZF_END[10:16]
        if start.startswith(b"\x1f\x8b"):
            self.head = isal_zlib.decompressobj(wbits=31).decompress(start, _HEAD)
            self._gzip = igzip.IGzipFile(fileobj=cast(BinaryIO, self.stored), mode="rb")

    @property
    def share_read(self) -> float:
        """The share of the file that has been read; 0 for a pipe."""
        return min(self.stored.count / self._size, 1.0) if self._size else 0.0

    def read(self, size: int) -> bytes:
        """Return up to `size` bytes of the content, and none at its end."""
        if self._gzip is None:
            return self.stored.read(size)
        with _reading(self.path):
            data = self._gzip.read(size)
        self.count_inflated(len(data))
        if not data and self.is_bgzf:
            self.check_bgzf_end()
        return data

    def allow_for(self, starts: Ints) -> None:
        """Let the file inflate further for each distinct position at which its reads start."""
        if self._inflated > self._free / 8:
            self._positions[starts[::16] & len(self._positions) - 1] = True
            seen = int(np.count_nonzero(self._positions))
            self._free = _FREELY_INFLATED + _FREE_FOR_A_POSITION * seen

    def count_inflated(self, size: int) -> None:
        """Refuse a small file that inflates hugely."""
        self._inflated += size
        if self._inflated > max(self._free, MAX_INFLATION * self.stored.count):
            raise InputError(
                f"{self.path} inflates to over {MAX_INFLATION} times its size, which is past the "
                "limit. If it is the right file, decompress it first."
            )

    def check_bgzf_end(self) -> None:
        """Refuse a BGZF file with no end marker, the only sign of a cut between two blocks."""
        if self.stored.tail != BGZF_END:
            remedy = "`samtools view -b` writes a copy that has the marker"
            if not self.head.startswith(b"BAM\x01"):
                remedy = "decompress it with gunzip"
            raise InputError(
                f"{damaged(self.path, 'its end-of-file marker is missing')} If it is known to be "
                f"whole, as from an old program that wrote none, {remedy}."
            )


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    """Open a file. Faults in reading it, and no others in the block, become an `InputError`."""
    is_input = path == STANDARD_INPUT  # Its descriptor may be one that no path opens.
    with ExitStack() as stack:
        with _reading(path):
            file = stack.enter_context(open(0 if is_input else path, "rb", closefd=not is_input))
            if is_input and file.isatty():
                raise InputError("Nothing is piped to standard input (-). Give a file, or a pipe.")
            source = Source(Path(path), file)
        yield source


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except GZIP_ERRORS as error:
        raise damaged(path, "its compressed data end early or fail their checksum") from error
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the path and its spelling.") from error
    except IsADirectoryError as error:
        raise InputError(f"{path} is a folder. Give a file inside it.") from error
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check the path and its permissions."
        ) from error


def is_stream(path: Path) -> bool:
    """Return whether a path is a pipe or the like, which can be read only once."""
    try:
        return path == STANDARD_INPUT or path.is_fifo() or path.is_char_device() or path.is_socket()
    except OSError:
        return False


def check_readable(path: Path) -> None:
    """Refuse a file that cannot be opened. A pipe is left for its reader."""
    if not is_stream(path):
        with open_source(path):
            pass
