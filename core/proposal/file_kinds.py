"""What a file holds, judged from its first bytes with the readers' own tests."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stempeak.core.annotations.bigwig_reader import BYTE_ORDERS
from stempeak.core.annotations.genes.gene_tables import gene_columns
from stempeak.core.annotations.genes.gff import is_gff
from stempeak.core.annotations.peaks.peak_layouts import peak_layout
from stempeak.core.annotations.sequence.motif_files import read_motifs
from stempeak.core.annotations.sequence.two_bit import SIGNATURES
from stempeak.core.reads.formats import bed_content
from stempeak.core.reads.formats.bed_reads import is_mate_pair
from stempeak.core.reads.formats.sam import is_sam_header, is_sam_record
from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.sheet_table import SheetTable
from stempeak.core.review import SUFFIX
from stempeak.core.review.file_format import FORMAT
from stempeak.core.support.errors import InputError
from stempeak.core.text.column_names import IntervalColumns
from stempeak.core.text.genomic_table import GenomicTable
from stempeak.core.text.lines import numbered_lines, text_pieces
from stempeak.core.text.rows import Row
from stempeak.core.text.source import open_source

_HEAD = 1 << 16
_MAX_SHEET_BYTES = 1 << 20
_SHORTEST_READ = 20
_LONGEST_FRAGMENT = 1000
_INDEX = re.compile(r"\.(bai|crai|csi|tbi|fai|gzi|idx|bt2l?|dict)$", re.IGNORECASE)
_FASTA = re.compile(rb"\s*>[^\n]*\n\s*[A-Za-z]{20}")
_MOTIFS = re.compile(rb"^(MEME version|letter-probability|>|P[O0]\s|Pos\s+A\s|A\s*[:|\[])", re.M)
_SHEET_WORD = re.compile(rb"sample|condition|group|treatment|tissue", re.IGNORECASE)
_NAMED_INPUT = re.compile(
    r"\.(bam|cram|sam|bed|bedpe|tagalign|gtf|gff3?|fa|fasta|bw|bigwig|\w+peak)(\.gz)?$",
    re.IGNORECASE,
)
_NAMED_BLACKLIST = re.compile(r"(black|block|deny|gr[ae]y).?list|exclu", re.IGNORECASE)
_NAMED_PEAKS = re.compile(r"peak|summit|site|motif|region", re.IGNORECASE)
_NAMED_GENES = re.compile(r"gene|refseq|gencode|tss|transcript", re.IGNORECASE)
_NAMED_FRAGMENTS = re.compile(r"bedpe|fragment", re.IGNORECASE)


class Kind(NamedTuple):
    """What a file holds."""

    role: str
    """One of `file_list.ROLES`. It is "ip" for any reads, and empty for a file of no use."""
    description: str
    doubt: str = ""
    """Why the role is a guess, if it is one."""


_UNKNOWN = Kind("", "not recognised")


def kind_of(path: Path) -> Kind:
    """Return what a file holds. One that cannot be read has no role, and the error as its text."""
    kind = _kind_of(path)
    if not kind.role and _NAMED_INPUT.search(path.name):
        return kind._replace(doubt="left out, as the content is not what the name suggests")
    return kind


def _kind_of(path: Path) -> Kind:
    if _INDEX.search(path.name):
        return Kind("", "an index, which need not be chosen")
    try:
        with open_source(path) as source:
            start = source.head[:4]
            if start in (b"BAM\x01", b"CRAM"):
                return Kind("ip", "CRAM" if start == b"CRAM" else "BAM")
            if start in BYTE_ORDERS:
                return Kind("tracks", "bigWig")
            if start in SIGNATURES:
                return Kind("genome", "2bit")
            if path.suffix.lower() in (".xlsx", ".xlsm") and _is_sheet(path):
                return Kind("sheet", "Excel workbook")
            head = next(text_pieces(source), b"").removeprefix(b"\xef\xbb\xbf")
        return _text_kind(path, head[:_HEAD], is_whole=len(head) <= _HEAD)
    except InputError as error:
        return Kind("", re.sub(rf"^{re.escape(str(path))}(,| is)? ", "", str(error)))


def _text_kind(path: Path, head: bytes, is_whole: bool) -> Kind:
    if not head.strip():
        return Kind("", "empty")
    if _FASTA.match(head):
        return Kind("genome", "FASTA")
    if head.lstrip().startswith(b"{"):
        is_review = f'"{FORMAT}"'.encode() in head or path.name.endswith(SUFFIX)
        return Kind("review", "stempeak review") if is_review else _UNKNOWN
    block = head.rstrip(b"\n") + b"\n" if is_whole else head[: head.rfind(b"\n") + 1]
    table = GenomicTable(path, numbered_lines(path, [block]))
    first = Row(path, 1, head.decode(errors="replace").split("\n")[0].split("\t"))
    if is_sam_header(first) or is_sam_record(first):
        return Kind("ip", "SAM")
    if head.startswith(b"@"):
        return Kind("", "FASTQ, whose reads must be aligned first")
    if is_gff(table):
        return Kind("genes", "GTF or GFF")
    if _MOTIFS.search(head) and (not is_whole or _has_motifs(path)):
        return Kind("motif", "motif matrices")
    names_contigs = table.header is not None and table.header.contig is not None
    if not names_contigs and _SHEET_WORD.search(head[:1000]):
        if _is_sheet(path):
            return Kind("sheet", "table of samples")
        if table.has_titles and _SHEET_WORD.match(head):
            return Kind("", "a table of samples with no column of read files")
    return _table_kind(path.name, table) if table.first_rows else _UNKNOWN


def _has_motifs(path: Path) -> bool:
    try:
        return bool(read_motifs(path))
    except InputError:
        return False


def _is_sheet(path: Path) -> bool:
    """Return whether a small table has a sample sheet's header, and file names as its reads."""
    try:
        rows = path.stat().st_size < _MAX_SHEET_BYTES and SheetTable(path, Remarks(), []).rows
    except InputError:
        return False
    return any(re.search(r"\.[A-Za-z]", row["reads"]) for row in (rows or {}).values())


def _table_kind(name: str, table: GenomicTable) -> Kind:
    if name.lower().endswith(".sizes"):
        return Kind("chrom_sizes", "names and lengths")
    if table.mostly(lambda row: len(row.fields) == 2 and row.whole(1)):
        if len({row.fields[0] for row in table.first_rows}) < len(table.first_rows):
            return _UNKNOWN
        is_named = re.search(r"size|genome|len|chrom", name, re.IGNORECASE)
        doubt = "" if is_named else "names and numbers, taken for the contigs' lengths"
        return Kind("chrom_sizes", "names and lengths", doubt)
    if table.mostly(is_mate_pair):
        return Kind("ip", "BEDPE")
    layout = peak_layout(table)
    if layout and layout.format not in ("BED", "table"):
        return Kind("peak_lists", layout.format)
    genes = gene_columns(table)
    if not genes or not table.mostly(lambda row: row.whole(genes.interval.end) and row.optional(0)):
        return Kind("peak_lists", "table of summits") if layout and layout.summit else _UNKNOWN
    rows = [*table.rows]
    starts, ends = _intervals(rows, genes.interval)
    if not len(starts):
        return _UNKNOWN
    length = np.median(ends - starts)
    is_read_length = _SHORTEST_READ <= length <= _LONGEST_FRAGMENT
    is_stranded = table.mostly(lambda row: row.optional(genes.strand) in ("+", "-"))
    if genes.exons and not is_read_length:
        return Kind("genes", "transcripts")
    if table.mostly(lambda row: re.search("High Signal|Low Mappab", " ".join(row.fields))):
        return Kind("blacklist", "ENCODE blacklist")
    if _NAMED_BLACKLIST.search(name):
        return Kind("blacklist", "intervals", "taken for a blacklist by its name")
    is_graph = re.search(r"\.(bedgraph|bdg|bg)\b", name, re.IGNORECASE)
    if is_graph or (len(rows[0].fields) == 4 and bed_content.are_coverage_steps(starts, ends)):
        return Kind("", "bedGraph, which must be converted to bigWig")
    are_reads = is_stranded and is_read_length and bed_content.are_surely_reads(ends - starts)
    if _NAMED_PEAKS.search(name):
        doubt = "stranded intervals of one length, taken for peaks by the name" if are_reads else ""
        return Kind("peak_lists", "intervals", doubt)
    if are_reads:
        return Kind("ip", "BED reads")
    if _NAMED_GENES.search(name) or (is_stranded and length > _LONGEST_FRAGMENT):
        return Kind("genes", "intervals", "intervals that may be genes or peaks")
    if is_read_length and _NAMED_FRAGMENTS.search(name):
        return Kind("ip", "fragments")
    doubt = "intervals that may be reads or peaks"
    # Fragments overlap each other, and one caller's peaks do not.
    overlap = np.mean((starts[1:] < ends[:-1]) & (ends[1:] > starts[:-1])) if len(ends) > 1 else 0
    if is_read_length and (is_stranded or (len(rows[0].fields) == 3 and overlap > 0.05)):
        return Kind("ip", "intervals", doubt)
    return Kind("peak_lists", "intervals", doubt)


def _intervals(rows: Sequence[Row], columns: IntervalColumns) -> np.ndarray:
    """Return the starts and the ends of the rows that have both."""
    pairs = ((row.whole(columns.start), row.whole(columns.end)) for row in rows)
    whole = [(a, b) for a, b in pairs if a is not None and b is not None and 0 <= a <= b < 1 << 40]
    return np.array(whole, np.int64).reshape(-1, 2).T
