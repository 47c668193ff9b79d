"""Reads as BED or tagAlign, and fragments as bedtools' or MACS's BEDPE."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from stempeak.core.reads.formats.columns import STRANDS, Column, Layout, Table, TextTable
from stempeak.core.reads.formats.records import Batch, Fate, Records
from stempeak.core.reads.formats.scanner import Holds
from stempeak.core.support.errors import InputError
from stempeak.core.text.named_columns import NamedColumns, named_columns
from stempeak.core.text.rows import Row, is_number, parse_integer

GIVE_READS = "Give the aligned reads, as BAM or as BED with a strand."

_INTERVAL = (
    Column("contig", Holds.CONTIG),
    Column("start", Holds.INTEGER),
    Column("end", Holds.INTEGER),
)
_MATE = (_INTERVAL[0], Column("start", Holds.INTEGER, -1), Column("end", Holds.INTEGER, -1))
_NAME, _SCORE = Column("name", Holds.TEXT), Column("score", Holds.TEXT)
_STRAND = Column("strand", Holds.STRAND, 0, 1)
_MATE_STRAND = Column("strand", Holds.STRAND, 0, 2)
_BED6 = NamedColumns(contig=0, start=1, end=2, strand=5, first_base=0)


def bed_records(
    text: TextTable, first: Row, headers: Sequence[Sequence[str]], asked_format: str
) -> Records:
    """The records from the row `first` on, in the layout that this row shows."""

    def records(
        name: str, columns: tuple[Column, ...], convert: Callable[[Path, Table], Batch]
    ) -> Records:
        guessed = convert is _fragments and asked_format != "BEDPE"
        layout = Layout(columns, lambda row: row.fields in headers, allow_more=not guessed)
        tables = text.tables(first, layout)
        return Records(name, (convert(text.path, table) for table in tables), guessed)

    fields, named = first.fields, named_columns(headers, first)
    if named and named.strand is not None and named != _BED6:
        return records("BED", *_named_reads(named, named.strand))
    if _is_mate_pair(first):
        stranded = len(fields) >= 10 and fields[8] in STRANDS
        strands = (_NAME, _SCORE, _MATE_STRAND, _MATE_STRAND) if stranded else ()
        return records("BEDPE", _MATE + _MATE + strands, _mate_pairs)
    try:
        first.interval()
    except InputError as error:
        raise InputError(f"{error} Reads must be BAM, SAM, CRAM, BED, tagAlign or BEDPE.") from None
    if _is_encode_peak(first):
        raise InputError(f"{text.path} is a list of peaks, not of reads. {GIVE_READS}")
    for column, between in ((5, (_NAME, _SCORE)), (4, (_NAME,)), (3, ())):
        in_place = len(fields) == column + 1 or len(fields) > column == 5
        if in_place and STRANDS.get(fields[column]) in (0, 1):
            return records("BED", (*_INTERVAL, *between, _STRAND), _reads)
    if asked_format == "BEDPE" or (len(fields) == 3 and asked_format in ("AUTO", "BAMPE")):
        return records("BEDPE", _INTERVAL, _fragments)
    raise first.error(
        f"there is no strand (+ or -) in column 6, so these are peaks or other intervals, or reads "
        f"that lost their strand. {GIVE_READS} For paired-end fragments, add -f BEDPE."
    )


def _named_reads(
    named: NamedColumns, strand: int
) -> tuple[tuple[Column, ...], Callable[[Path, Table], Batch]]:
    order = [named.contig, named.start, named.end, strand]
    start = _INTERVAL[1]._replace(low=named.first_base)
    columns = dict(zip(order, (_INTERVAL[0], start, _INTERVAL[2], _STRAND), strict=True))

    def convert(path: Path, table: Table) -> Batch:
        values = table.values[order]
        values[1] -= named.first_base
        return _reads(path, table._replace(values=values))

    return tuple(columns.get(index, _NAME) for index in range(max(order) + 1)), convert


def _is_mate_pair(row: Row) -> bool:
    if len(row.fields) < 6:
        return False
    start, end = (parse_integer(field) for field in row.fields[4:6])
    if start is None or end is None:
        return False
    has_strands = len(row.fields) >= 10 and row.fields[9] in STRANDS
    names_contig = row.fields[0] in (row.fields[3], ".") or not is_number(row.fields[3])
    return has_strands or start == end == -1 or (names_contig and end > max(start, 1))


def _is_encode_peak(row: Row) -> bool:
    """narrowPeak and broadPeak have a signal and a p-value where BED has a part of the interval."""
    numeric = len(row.fields) in (9, 10) and all(map(is_number, row.fields[6:]))
    return numeric and not row.has_thick_part()


def _reads(path: Path, table: Table) -> Batch:
    contig, start, end, *_, strand = table.values
    _check_order(path, table, end <= start)
    return Batch(contig, start, end, strand)


def _fragments(path: Path, table: Table) -> Batch:
    contig, start, end = table.values
    _check_order(path, table, end <= start)
    return Batch(contig, start, end, np.full_like(contig, Fate.FRAGMENT.value))


def _mate_pairs(path: Path, table: Table) -> Batch:
    contig, start, end, mate_contig, mate_start, mate_end, *rest = table.values
    mapped, mate_mapped = start >= 0, mate_start >= 0
    _check_order(path, table, mapped & (end <= start) | mate_mapped & (mate_end <= mate_start))
    proper = mapped & mate_mapped & (contig == mate_contig)
    if rest:  # As aligners have it, proper mates face each other.
        strand, mate_strand = rest[2:]
        facing = np.where(strand == 0, start < mate_end, mate_start < end) & (strand != mate_strand)
        proper &= facing | (np.maximum(strand, mate_strand) == STRANDS["."])
    fate = np.where(proper, Fate.FRAGMENT.value, Fate.IMPROPER_PAIR.value)
    fate[~mapped & ~mate_mapped] = Fate.UNMAPPED.value
    return Batch(contig, np.minimum(start, mate_start), np.maximum(end, mate_end), fate)


def _check_order(path: Path, table: Table, wrong: np.ndarray) -> None:
    if wrong.any():
        raise Row(path, int(table.lines[wrong.argmax()]), ()).error(
            "the end does not lie after the start. "
            "Mend the line, or copy the file again if it is truncated."
        )
