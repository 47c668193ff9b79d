"""Records read through pysam: CRAM, and BAM that is not in the usual BGZF blocks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pysam

from stempeak.core.reads.formats.bam import declare_contig
from stempeak.core.reads.formats.mates import name_code
from stempeak.core.reads.formats.records import ContigIndex
from stempeak.core.reads.formats.sam_flags import CLIPPED, PAIRED, PROPER, Alignments
from stempeak.core.support.errors import InputError
from stempeak.core.text.source import Source, damaged

_BATCH = 1 << 15


def htslib_alignments(source: Source, contigs: ContigIndex, **options: Any) -> Iterator[Alignments]:
    """Yield the records of a file on disk. The options are `pysam.AlignmentFile`'s."""
    with htslib_file(source.path, **options) as (file, handle):
        listed = zip(file.references, file.lengths, strict=True)
        numbers = np.array([*(declare_contig(contigs, *contig) for contig in listed), -1], np.int64)
        records = file.fetch(until_eof=True)
        while rows := [_fields(read) for read in islice(records, _BATCH)]:
            values = np.fromiter(chain.from_iterable(rows), np.int64)
            reads = Alignments(*values.reshape(len(rows), -1).T.copy())
            source.stored.count = os.lseek(handle, 0, os.SEEK_CUR)
            yield reads._replace(
                contig=numbers[reads.contig], mate_contig=numbers[reads.mate_contig]
            )


@contextmanager
def htslib_file(path: Path, **options: Any) -> Iterator[tuple[pysam.AlignmentFile, int]]:
    """Yield an open file and its descriptor. htslib prints nothing, and its errors become ours."""
    if not path.is_file():
        raise InputError(
            f"{path} is a pipe, and this format must be read from a file. "
            "Give the file itself, or pipe it through `samtools view -b`."
        )
    verbosity = pysam.set_verbosity(0)
    try:
        with open(path, "rb") as stored:  # Given a name, htslib could take it for a URL.
            file = pysam.AlignmentFile(stored, check_sq=False, **options)
            try:
                yield file, stored.fileno()
            finally:
                with suppress(OSError):  # It repeats an error of reading.
                    file.close()
    except InputError:
        raise
    except (OSError, ValueError, IndexError, NotImplementedError) as error:
        raise damaged(path, f"htslib cannot read it ({error})") from error
    finally:
        if verbosity:  # Else it is left to the reader that set it to 0, which may end first.
            pysam.set_verbosity(verbosity)


def _fields(read: pysam.AlignedSegment) -> tuple[int, ...]:
    flag = read.flag
    contig = read.reference_id
    template = read.template_length
    mate_contig = read.next_reference_id
    mate_start = read.next_reference_start
    name = 0
    if flag & PAIRED and not (
        flag & PROPER and template and contig == mate_contig and mate_start >= 0
    ):
        name = name_code((read.query_name or "").encode(errors="replace"))
    if flag & PROPER and len(read.cigartuples or ()) > 1 and "S" in str(read.cigarstring):
        flag |= CLIPPED
    start = read.reference_start
    span = read.reference_length or read.query_length
    return flag, contig, start, span, read.mapping_quality, mate_contig, mate_start, template, name
