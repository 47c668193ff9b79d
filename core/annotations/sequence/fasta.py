"""A FASTA file as a stream of letters, however it is compressed, encoded or wrapped."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stempeak.core.genome.bases import CODES, GENOME_REMEDY, INVALID, no_dna
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.text.lines import MAX_LINE_BYTES, decode, text_pieces
from stempeak.core.text.source import Source, open_source

MAX_SEQUENCE_LINE = 1 << 30

_BLANKS = b" \t\n\x1a"
_MARKED_LINE = re.compile(rb"^[ \t]*([>;#].*)\n", re.MULTILINE)
_BYTE_ORDER_MARK = "\ufeff".encode()


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive bases of one FASTA record."""

    contig: str
    start: int
    letters: bytes


def read_fasta(path: Path, progress: Progress = silent) -> Iterator[Stretch]:
    """Yield the sequence in the file's order, about a megabase at a time."""
    contig = None
    start = 0
    found = False
    with open_source(path) as source:
        for block in _blocks(source):
            progress(f"Indexing {Path(path).name}, once", source.share_read)
            for index, part in enumerate(_parts(block)):
                if index % 2:
                    if part.startswith(b">"):
                        contig = next(iter(decode(part[1:]).split()), "")
                        start = 0
                elif letters := part.translate(None, _BLANKS):
                    if contig is None:
                        raise InputError(f"{path} does not start with a `>` line. {GENOME_REMEDY}")
                    if (at := letters.translate(CODES).find(INVALID)) >= 0:
                        raise no_dna(path, decode(letters[at : at + 1]), contig, start + at)
                    if not letters.strip(b"Nn"):  # An assembly's gap rightly packs to nothing.
                        source.count_inflated(-len(part))
                    yield Stretch(contig, start, letters)
                    start += len(letters)
                    found = True
    if not found:
        raise InputError(f"{path} holds no sequence. {GENOME_REMEDY}")


def line_too_long(path: Path, limit: int) -> InputError:
    """Return the refusal of a line that seems to have no end."""
    return InputError(
        f"{path} has a line longer than the limit of {limit:,} bytes. Check that it is the right "
        "file, and if it is, wrap its lines, as `seqkit seq -w 60` does."
    )


def _blocks(source: Source) -> Iterator[bytes]:
    """Yield the text in blocks that end with a line, or within a long line of sequence.

    A whole chromosome may be one line, and it is never held at once.
    """
    rest = b""
    line_length = 0
    for piece in text_pieces(source):
        first, newline, _ = piece.partition(b"\n")
        if line_length + len(first) > MAX_SEQUENCE_LINE:
            raise line_too_long(source.path, MAX_SEQUENCE_LINE)
        text = rest + piece
        end = text.rfind(b"\n") + 1
        line_length = len(text) - end if newline else line_length + len(piece)
        if text[end : end + 1].isalpha() and text[-1:].isalpha():
            end = len(text) - 1  # The letter that is held back marks what follows as sequence.
        rest = text[end:]
        if len(rest) > MAX_LINE_BYTES:
            raise line_too_long(source.path, MAX_LINE_BYTES)
        yield text[:end]
    yield rest + b"\n"


def _parts(block: bytes) -> list[bytes]:
    """Split a block so that sequence alternates with header or comment lines."""
    if not any(mark in block for mark in b">;#\xef"):  # Nearly always, and far quicker to tell.
        return [block]
    return _MARKED_LINE.split(block.replace(_BYTE_ORDER_MARK, b""))
