"""The detection of a read file's format from its content."""

from collections.abc import Iterator

import numpy as np

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.formats.bam import bam_alignments
from stempeak.core.reads.formats.bed_reads import GIVE_READS, bed_records
from stempeak.core.reads.formats.columns import TextTable
from stempeak.core.reads.formats.records import ContigIndex, Pairing, Records
from stempeak.core.reads.formats.sam import (
    is_sam_header,
    is_sam_record,
    sam_alignments,
    take_header,
)
from stempeak.core.reads.formats.sam_flags import Alignments, batch_of
from stempeak.core.support.errors import InputError
from stempeak.core.support.system import require_library
from stempeak.core.text.genomic_table import title_notes
from stempeak.core.text.rows import MAX_HEADER_ROWS, Row
from stempeak.core.text.source import Source

_ALIGN = "Align the reads first, with Bowtie 2 or BWA for example, and give the BAM file."
_NO_PYSAM = "It has no wheel for Windows. Convert the file with `samtools view -b`, and give that."


def open_records(source: Source, contigs: ContigIndex, inputs: Inputs, pairing: Pairing) -> Records:
    """Return a file's format and its records, yet to be read. `contigs` fills as they are."""
    use_second = np.array(pairing.use_second)

    def aligned(name: str, alignments: Iterator[Alignments]) -> Records:
        return Records(name, (batch_of(reads, inputs.min_mapq, use_second) for reads in alignments))

    # pysam is slow to import, so the readers that need it are imported only on use.
    if source.head.startswith(b"BAM\x01"):
        if source.is_bgzf:
            return aligned("BAM", bam_alignments(source, contigs))
        require_library("pysam", f"{source.path}, a BAM that is not in BGZF blocks,", _NO_PYSAM)
        from stempeak.core.reads.formats.htslib import htslib_alignments

        return aligned("BAM", htslib_alignments(source, contigs))
    if source.head[:5] in (b"CRAM\x02", b"CRAM\x03", b"CRAM\x04"):
        require_library("pysam", f"{source.path}, a CRAM file,", _NO_PYSAM)
        from stempeak.core.reads.formats.cram import cram_alignments

        return aligned("CRAM", cram_alignments(source, contigs))

    text = TextTable(source, contigs)
    headers: list[Row] = []
    is_sam = False
    for row in text.rows():
        if is_sam_header(row) or (is_sam and row.fields[0].startswith("@")):
            is_sam = take_header(row, contigs)
        elif is_sam or is_sam_record(row):
            records = aligned("SAM", sam_alignments(text, row, contigs))
            return records._replace(notes=title_notes(headers))
        elif len(headers) < MAX_HEADER_ROWS and row.is_header((1, 2)):
            _refuse_other_formats(row)
            headers.append(row)
        else:
            _refuse_other_formats(row)
            records = bed_records(text, row, headers, inputs.format, pairing.join_by_name)
            return records._replace(notes=title_notes(headers))
    content = "holds no reads" if source.head else "is empty"
    raise InputError(f"{source.path} {content}. Check the step that wrote it. {GIVE_READS}")


def _refuse_other_formats(row: Row) -> None:
    word = row.fields[0]
    if word.startswith(("@", ">")):
        kind = "FASTQ" if word[0] == "@" else "FASTA"
        raise InputError(f"{row.path} is {kind}: its reads are not aligned. {_ALIGN}")
    if word.startswith(("fixedStep", "variableStep")):
        raise InputError(f"{row.path} is a wiggle track, which holds coverage. {GIVE_READS}")
    if {"abs_summit", "fold_enrichment", "ChIPCount", "signalValue"} & set(row.fields):
        raise InputError(f"{row.path} is a list of peaks, not of reads. {GIVE_READS}")
    if len(row.fields) >= 8 and row.fields[3].isdigit() and row.fields[6] in ("+", "-"):
        raise InputError(f"{row.path} is an annotation in GTF or GFF. {GIVE_READS}")
