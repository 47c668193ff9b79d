"""A FASTA file as a stream of letters, however it is compressed, encoded or wrapped."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stempeak.core.genome.bases import CODES, GENOME_REMEDY, INVALID, no_dna
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.text.lines import decode, text_blocks
from stempeak.core.text.source import open_source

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
    """Yield the sequence in the file's order, about a megabase or one long line at a time."""
    contig = None
    start = 0
    found = False
    with open_source(path) as source:
        for block in text_blocks(source, MAX_SEQUENCE_LINE):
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


def _parts(block: bytes) -> list[bytes]:
    """Split a block so that sequence alternates with header or comment lines."""
    if not any(mark in block for mark in b">;#\xef"):  # Nearly always, and far quicker to tell.
        return [block]
    return _MARKED_LINE.split(block.replace(_BYTE_ORDER_MARK, b""))
