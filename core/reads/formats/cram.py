"""CRAM records without their reference, which htslib then seeks neither on disk nor online.

Positions need no reference. But in a slice of several contigs, as in unsorted files and on small
scaffolds, htslib fetches it as soon as TLEN is asked for. Left unasked, TLEN is still worked out
for mates that are stored together. For the others it is read in a second pass, with a stand-in
for the reference. That pass alone would not do: it gets the worked-out lengths wrong.
"""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from stempeak.core.reads.formats.cram_checks import check_cram
from stempeak.core.reads.formats.htslib import htslib_alignments, htslib_file
from stempeak.core.reads.formats.mates import UNREAD_NAME
from stempeak.core.reads.formats.records import ContigIndex
from stempeak.core.reads.formats.sam_flags import MATE_UNMAPPED, PAIRED, UNMAPPED, Alignments
from stempeak.core.text.source import Source

_FLAG_TO_PNEXT = 0xFE
_TLEN = 0x100


def cram_alignments(source: Source, contigs: ContigIndex) -> Iterator[Alignments]:
    """Yield the records of a CRAM file on disk."""
    if source.head.startswith(b"CRAM\x03") and source.path.is_file():
        check_cram(source.path)
    behind = 0
    with closing(_stored_lengths(source.path, contigs)) as stored:
        for reads in htslib_alignments(source, contigs, format_options=_only(_FLAG_TO_PNEXT)):
            reads.name[:] = UNREAD_NAME
            has_mate = reads.flag & (PAIRED | UNMAPPED | MATE_UNMAPPED) == PAIRED
            lacking = has_mate & (reads.mate_contig == reads.contig) & (reads.template_length == 0)
            if lacking.any():
                lengths = np.fromiter(islice(stored, behind, behind + len(lacking)), np.int64)
                reads.template_length[lacking] = lengths[lacking]
                behind = 0
            else:
                behind += len(lacking)
            yield reads


def _only(fields: int) -> list[str]:
    return [f"required_fields={fields}", "decode_md=0"]


def _stored_lengths(path: Path, contigs: ContigIndex) -> Generator[int, None, None]:
    with TemporaryDirectory(prefix="stempeak") as folder:
        stand_in = Path(folder, "none.fa")
        stand_in.write_text("N\n")
        index = "".join(f"{name}\t1\t0\t1\t2\n" for name in contigs.numbers)
        Path(f"{stand_in}.fai").write_text(index, encoding="utf-8")
        options = _only(_FLAG_TO_PNEXT | _TLEN)
        opened = htslib_file(path, reference_filename=str(stand_in), format_options=options)
        with opened as (file, _):
            for read in file.fetch(until_eof=True):
                yield read.template_length
