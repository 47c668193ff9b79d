"""A FASTA file as a stream of base codes. It needs no index, so none is written beside it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stempeak.core.support.arrays import Codes
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import quote
from stempeak.core.text.lines import decode, text_blocks
from stempeak.core.text.source import open_source

UNKNOWN = 4
"""A, C, G and T are 0 to 3, in either case; N and the other ambiguous letters are this."""
MAX_SEQUENCE_LINE = 1 << 30

_REMEDY = "Give the genome as a FASTA file of DNA: plain, gzip or bgzip."
_INVALID = 255
_LETTERS = {"A": 0, "C": 1, "G": 2, "T": 3, "U": 3} | dict.fromkeys("NRYSWKMBDHVX-.*", UNKNOWN)
_CODES = bytes(_LETTERS.get(chr(byte).upper(), _INVALID) for byte in range(256))
_BLANKS = b" \t\n\x1a"
_MARKED_LINE = re.compile(rb"^[ \t]*([>;#].*)\n", re.MULTILINE)
_BYTE_ORDER_MARK = "\ufeff".encode()


@dataclass(frozen=True, eq=False)
class Stretch:
    """The next bases of a record."""

    contig: str
    start: int
    bases: Codes


def read_fasta(path: Path, progress: Progress = silent) -> Iterator[Stretch]:
    """The sequence in the file's order, in stretches of about a megabase or of one long line."""
    contig, start, found = None, 0, False
    with open_source(path) as source:
        for block in text_blocks(source, MAX_SEQUENCE_LINE):
            progress(f"Scanning {Path(path).name}", source.share_read)
            for index, part in enumerate(_parts(block)):
                if index % 2:
                    if part.startswith(b">"):
                        contig, start = next(iter(decode(part[1:]).split()), ""), 0
                elif bases := part.translate(_CODES, _BLANKS):
                    if contig is None:
                        raise InputError(f"{path} does not start with a `>` line. {_REMEDY}")
                    if (at := bases.find(_INVALID)) >= 0:
                        letter = decode(part.translate(None, _BLANKS)[at : at + 1])
                        raise InputError(
                            f"{path} has {quote(letter)} at base {start + at + 1:,} of "
                            f"{quote(contig)}, which is no DNA letter. {_REMEDY}"
                        )
                    yield Stretch(contig, start, np.frombuffer(bases, np.uint8))
                    start, found = start + len(bases), True
    if not found:
        raise InputError(f"{path} holds no sequence. {_REMEDY}")


def _parts(block: bytes) -> list[bytes]:
    """Sequence and header or comment lines, by turns."""
    if not any(mark in block for mark in b">;#\xef"):  # Nearly always, and far quicker to tell.
        return [block]
    return _MARKED_LINE.split(block.replace(_BYTE_ORDER_MARK, b""))
