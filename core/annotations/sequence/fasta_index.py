"""A FASTA file read through samtools' index, by pyfaidx, and that index made in one quick pass."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from stempeak.core.annotations.sequence.fasta import MAX_SEQUENCE_LINE, line_too_long
from stempeak.core.genome.bases import CODES, INVALID
from stempeak.core.support.progress import Progress
from stempeak.core.text.source import damaged

_MAX_CHECKED = 200
_FIRST_READ = 1 << 12
_LARGEST_READ = 1 << 20


class _Irregular(Exception):
    """The lines differ in width, so a base's offset in the file cannot be computed."""


class IndexedFasta:
    """A FASTA file with its .fai: plain, or bgzip with its .gzi too."""

    def __init__(self, path: Path, faidx: Any) -> None:
        self.path = path
        self._faidx = faidx
        self.lengths = {name: record.rlen for name, record in faidx.index.items()}

    @classmethod
    def fitting(cls, path: Path, index: Path) -> "IndexedFasta | None":
        """Open the file, or return None if the index is not of this very file.

        Dates cannot tell, as copying changes them, so the index is tried on some records.
        """
        from pyfaidx import Faidx

        try:
            with warnings.catch_warnings(action="ignore"):
                faidx = Faidx(path, index, rebuild=False, build_index=False)
            fasta = cls(path, faidx)
            *others, last = fasta.lengths
            for name in (*others[:: 1 + len(others) // _MAX_CHECKED], last):
                if faidx.get_long_name(name).split()[0] != name:
                    return None
                # Lines of another width would put other bytes than a line end after the first.
                line = min(faidx.index[name].lenc, fasta.lengths[name])
                fasta.read(name, max(line - 1, 0), min(line + 1, fasta.lengths[name]), False)
            fasta.read(last, fasta.lengths[last] - 1, fasta.lengths[last], False)
            return None if faidx.file.read(1 << 10).strip() else fasta
        except Exception:  # A wrong index can fail in any way.
            return None

    def read(self, name: str, start: int, end: int, masked: bool) -> bytes:
        try:
            letters: bytes = self._faidx.from_file(name, start + 1, end).encode()
        except Exception as error:  # zlib, Biopython and pyfaidx each have their own.
            raise damaged(self.path, f"{name} cannot be read at base {start + 1:,}") from error
        if len(letters) != end - start:
            raise damaged(self.path, f"{name} does not fit its index at base {start + 1:,}")
        return letters


def index_text(path: Path, progress: Progress) -> str | None:
    """Return the .fai of a plain FASTA, or None unless each record has ASCII lines of one width.

    pyfaidx would go line by line, which takes a minute for a human genome. Here a record's first
    line gives the width. The rest is read in large pieces, and numpy checks that the line ends fall
    at just that spacing, and nowhere else.
    """
    size = path.stat().st_size
    step = f"Indexing {path.name}, once"
    lines: dict[str, str] = {}
    with open(path, "rb") as file:
        try:
            while header := file.readline(1 << 16):
                words = header[1:].split()
                if header[:1] != b">" or not header.isascii() or not words or b"\r" in header[:-2]:
                    return None
                name = words[0].decode()
                offset = file.tell()
                width, line = _first_line(path, file)
                if name in lines or not width:
                    return None
                if line <= _LARGEST_READ:
                    file.seek(offset)
                    length = 0
                    for bases in _counts(file, width, line):
                        length += bases
                        progress(step, file.tell() / size)
                elif file.peek(1)[:1] in b">":  # The record is this one line.
                    length = width
                    progress(step, file.tell() / size)
                else:
                    return None
                lines[name] = f"{name}\t{length}\t{offset}\t{width}\t{max(line, width + 1)}\n"
        except _Irregular:
            return None
    return "".join(lines.values()) or None


def _first_line(path: Path, file: BinaryIO) -> tuple[int, int]:
    """Read a line of sequence in pieces, and return its length in bases and in bytes."""
    width = line = 0
    while piece := file.readline(_LARGEST_READ):
        letters = piece.rstrip(b"\r\n")
        is_long = line > 0 or len(piece) == _LARGEST_READ  # `_counts` checks any other.
        has_others = is_long and letters and (line > width or not letters.isalpha())
        if has_others or INVALID in letters[:999].translate(CODES):
            raise _Irregular
        width += len(letters)
        line += len(piece)
        if width > MAX_SEQUENCE_LINE:
            raise line_too_long(path, MAX_SEQUENCE_LINE)
        if piece.endswith(b"\n"):
            break
    return width, line


def _counts(file: BinaryIO, width: int, line: int) -> Iterator[int]:
    """Yield the number of bases in each piece of one record, and stop at the next `>`."""
    size = _FIRST_READ
    while piece := file.read(wanted := max(size // line, 1) * line):
        size = min(4 * size, _LARGEST_READ)
        end = piece.find(b">")
        is_last = end >= 0 or len(piece) < wanted
        if end >= 0:
            file.seek(end - len(piece), 1)
            if end and piece[end - 1] != ord("\n"):
                raise _Irregular
            piece = piece[:end]
        if is_last or piece[-1] != ord("\n") or piece[-1 - (line - width)] < ord("A"):
            piece = piece.rstrip(b"\r\n")
            if not is_last and file.peek(1)[:1] not in b">":  # type: ignore[attr-defined]
                raise _Irregular
        text = np.frombuffer(piece, np.uint8)
        ends = [text[column::line] for column in range(width, line)]
        others = np.count_nonzero(text < ord("A"))
        if others != sum(map(len, ends)) or any((each > ord("\r")).any() for each in ends):
            raise _Irregular
        yield len(text) - int(others)
        if is_last:
            return
