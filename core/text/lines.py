"""From a text file's bytes to its lines, in any encoding and with any line ends."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from stempeak.core.support.errors import InputError
from stempeak.core.text.source import Source, damaged

MAX_LINE_BYTES = 4 << 20
_BLOCK = 1 << 20
_WIDE_DIGITS = str.maketrans("０１２３４５６７８９．", "0123456789.")
_TYPESET = re.compile(r"(\u2212(?=\d))|(?<!\d)\xa0|\xa0(?!\d{3})")
"""A minus sign, or a no-break space that groups no digits."""
_UNPACK = "Unpack it first; only gzip and bgzip are read directly"
_NOT_TEXT = {
    b"\x26\xfc\x8f\x88": (
        "a bigWig file, which holds coverage",
        "Give the file it was made from, or show it with --tracks",
    ),
    b"\xeb\xf2\x89\x87": ("a bigBed file", "Convert it with bigBedToBed"),
    b"BAM\x01": ("a BAM file", "Give a text file here"),
    b"CRAM\x03": ("a CRAM file", "Give a text file here"),
    b"BAI\x01": ("a BAM index", "Give the BAM file itself"),
    b"CSI\x01": ("an index", "Give the file that it indexes"),
    b"TBI\x01": ("an index", "Give the file that it indexes"),
    b"PK\x03\x04": ("a zip archive or an Excel workbook", "Unpack it, or save it as text"),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", "Save it as tab-separated text"),
    b"\x1f\x8b": ("compressed twice", "Run gunzip on it once"),
    b"BZh9": ("compressed with bzip2", _UNPACK),
    b"\xfd7zXZ": ("compressed with xz", _UNPACK),
    b"\x28\xb5\x2f\xfd": ("compressed with zstd", _UNPACK),
}


def text_blocks(source: Source, max_line: int = MAX_LINE_BYTES) -> Iterator[bytes]:
    """Yield blocks of whole lines, each ended by LF. UTF-16 and UTF-32 are turned into UTF-8."""
    started: list[bytes | memoryview] = []
    length = 0
    for piece in text_pieces(source):
        end = piece.rfind(b"\n") + 1
        length += piece.find(b"\n") if end else len(piece)
        if length > max_line:
            raise InputError(
                f"{source.path} has a line longer than the limit of {max_line:,} bytes. "
                "Check that it is the right file, with one record a line."
            )
        if end:
            yield b"".join([*started, memoryview(piece)[:end]])
            started = []
            length = len(piece) - end
        started.append(piece[end:])
    if length:
        yield b"".join([*started, b"\n"])


def text_pieces(source: Source) -> Iterator[bytes]:
    """Yield the same text as `text_blocks`, in pieces that may end anywhere in a line."""
    return _with_line_feeds(_narrow_pieces(source))


def numbered_lines(path: Path, blocks: Iterable[bytes]) -> Iterator[tuple[int, str]]:
    """Yield each line of the blocks with its number, counted from 1."""
    number = 0
    for block in blocks:
        for line in block[:-1].split(b"\n"):
            number += 1
            yield number, decode_line(path, number, line)


def decode_line(path: Path, number: int, line: bytes) -> str:
    """Return one line as text. Files that were joined may have a byte-order mark on any line."""
    if 0 in line:
        raise InputError(
            f"{path}, line {number}: binary data where text should be. "
            "Check that it is the right file, and copy it again if it is."
        )
    text = decode(line).strip("\ufeff\x1a")
    if text.isascii():
        return text
    return _TYPESET.sub(lambda mark: "-" if mark[1] else " ", text.translate(_WIDE_DIGITS))


def decode(text: bytes) -> str:
    """Return the bytes as UTF-8 text, reading any that are not valid as Windows-1252.

    An accent is joined to its letter, so that a name from macOS equals one that is typed.
    """
    if text.isascii():
        return text.decode()
    return unicodedata.normalize("NFC", text.decode(errors="stempeak.cp1252"))


def _as_western(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("stempeak.cp1252", _as_western)


def _narrow_pieces(source: Source) -> Iterator[bytes]:
    for signature, (kind, remedy) in _NOT_TEXT.items():
        if source.head.startswith(signature):
            raise InputError(f"{source.path} is {kind}. {remedy}.")
    pieces = iter(lambda: source.read(_BLOCK), b"")
    encoding = _wide_encoding(source.head)
    if encoding is None:
        yield from pieces
        return
    try:
        for text in codecs.iterdecode(pieces, encoding):
            yield text.encode()
    except UnicodeError as error:
        raise damaged(source.path, f"it starts as {encoding.upper()} text but is not") from error


def _wide_encoding(head: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 that a byte-order mark or zero bytes show, or else None."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        start = head[:8].decode(encoding, errors="replace")
        if start.startswith("\ufeff") or (start and start.isascii() and "\0" not in start):
            return encoding
    return None


def _with_line_feeds(pieces: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for piece in pieces:
        if after_return:
            piece = piece.removeprefix(b"\n")
        after_return = piece.endswith(b"\r")
        yield piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in piece else piece
