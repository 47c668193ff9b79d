"""Reads as BED or tagAlign, and fragments as bedtools' or MACS's BEDPE."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from stempeak.core.genome.addresses import address_of
from stempeak.core.reads.formats import bed_content
from stempeak.core.reads.formats.columns import (
    READ_NAME,
    STRANDS,
    Column,
    Layout,
    Table,
    TextTable,
)
from stempeak.core.reads.formats.mates import has_own_names, split_names
from stempeak.core.reads.formats.records import Batch, Fate, Records
from stempeak.core.reads.formats.scanner import Holds
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.text.column_names import STRAND, Header, IntervalColumns
from stempeak.core.text.rows import Row, is_number, parse_integer

GIVE_READS = "Give the aligned reads, as BAM or as BED with a strand."

_INTERVAL = (
    Column("contig", Holds.CONTIG),
    Column("start", Holds.INTEGER),
    Column("end", Holds.INTEGER),
)
_MATE = (_INTERVAL[0], Column("start", Holds.INTEGER, -1), Column("end", Holds.INTEGER, -1))
_NAME = Column("name", Holds.TEXT)
_SCORE = Column("score", Holds.TEXT)
_STRAND = Column("strand", Holds.STRAND, 0, 1)
_MATE_STRAND = Column("strand", Holds.STRAND, 0, 2)


def coverage_refusal(path: Path) -> InputError:
    """Return the error for a file whose intervals are the steps of a coverage track."""
    return InputError(
        f"{path} is a coverage track, such as a bedGraph: its intervals abut and never overlap. "
        "Give the aligned reads that it was made from, as BAM, BED or BEDPE."
    )


def bed_records(
    text: TextTable, first: Row, headers: Sequence[Row], asked_format: str, join_mates: bool
) -> Records:
    """Return the records from the row `first` on, in the layout that the first rows show."""
    above = [row.fields for row in headers]
    bed = _named(text, first, above)
    if bed is None and is_mate_pair(first):
        stranded = len(first.fields) >= 10 and first.fields[8] in STRANDS
        strands = (_NAME, _SCORE, _MATE_STRAND, _MATE_STRAND) if stranded else ()
        tables = text.tables(first, Layout(_MATE + _MATE + strands, lambda r: r.fields in above))
        return Records("BEDPE", (_mate_pairs(text.path, table) for table in tables))
    bed = bed or _unnamed(text, first, above)
    if bed.strand is not None:
        return _stranded(bed, asked_format, join_mates)
    contig, start, end = bed.preview(plain=True)
    if bed_content.are_coverage_steps(address_of(contig, start), address_of(contig, end)):
        raise coverage_refusal(text.path)
    if asked_format == "BEDPE":
        return bed.fragments("option")
    if len(first.fields) == 3 and asked_format in ("AUTO", "BAMPE"):
        return bed.fragments("columns")
    raise first.error(
        "there is no strand (+ or -) in column 6, so these are peaks, coverage or other intervals, "
        f"or reads that lost their strand. {GIVE_READS} For paired-end fragments, add -f BEDPE."
    )


@dataclass(frozen=True)
class _Bed:
    """A file with one interval a line, and the ways to read it."""

    text: TextTable
    first: Row
    headers: Sequence[Sequence[str]]
    interval: IntervalColumns
    strand: int | None
    name: int | None

    def preview(self, *, plain: bool = False) -> Ints:
        """Return the first lines as plain intervals, or as the reads that `MateJoiner` takes."""
        table = self.text.preview(self.first, self._layout(strand=not plain, name=not plain))
        return np.array(self._intervals(table)) if plain else self._mates(table)

    def reads(self, has_names: bool) -> Records:
        tables = self.text.tables(self.first, self._layout(strand=True))
        batches = (Batch(*self._intervals(each), each.values[self.strand]) for each in tables)
        return Records("BED", batches, has_names=has_names)

    def mates(self, *, by_name: bool) -> Records:
        def convert(table: Table) -> Batch:
            mates = self._mates(table) if by_name else bed_content.in_order(self._mates(table))
            contig, start, end = mates[:3]
            return Batch(contig, start, end, np.full_like(start, Fate.IMPROPER_PAIR.value), mates)

        tables = self.text.tables(self.first, self._layout(strand=True, name=True))
        return Records("BED", (convert(table) for table in tables))

    def fragments(self, reason: Literal["option", "columns", "lengths"]) -> Records:
        tables = self.text.tables(self.first, self._layout(allow_more=reason != "columns"))
        batches = (
            Batch(*self._intervals(table), np.full_like(table.lines, Fate.FRAGMENT.value))
            for table in tables
        )
        return Records("BEDPE", batches, reason)

    def _layout(
        self, *, strand: bool = False, name: bool = False, allow_more: bool = True
    ) -> Layout:
        start = _INTERVAL[1]._replace(low=self.interval.first_base)
        columns = dict(zip(self.interval[:3], (_INTERVAL[0], start, _INTERVAL[2]), strict=True))
        if strand and self.strand is not None:
            columns[self.strand] = _STRAND
        if name and self.name is not None:
            columns[self.name] = READ_NAME
        listed = [columns.get(index, _NAME) for index in range(max(columns) + 1)]
        return Layout(listed, lambda row: row.fields in self.headers, allow_more)

    def _intervals(self, table: Table) -> tuple[Ints, Ints, Ints]:
        contig, start, end = (table.values[column] for column in self.interval[:3])
        start = start - 1 if self.interval.first_base else start
        _check_order(self.text.path, table, end <= start)
        return contig, start, end

    def _mates(self, table: Table) -> Ints:
        codes = np.zeros_like(table.lines) if self.name is None else table.values[self.name]
        return np.array([*self._intervals(table), table.values[self.strand], *split_names(codes)])


def _stranded(bed: _Bed, asked_format: str, join_mates: bool) -> Records:
    """Return lines with a strand as reads, as both mates of pairs, or as whole fragments."""
    is_asked = asked_format == "BEDPE"
    try:
        reads = bed.preview()
    except InputError:
        if is_asked:  # Fragments need no strand.
            return bed.fragments("option")
        raise
    lengths = reads[2] - reads[1]
    is_sequence = re.fullmatch("[ACGTN]+(-1)?", bed.first.optional(bed.name))  # Or a barcode.
    has_names = not is_sequence and bed.name is not None and has_own_names(reads[4])
    if has_names and (join_mates or bed_content.are_named_mates(reads)):
        return bed.mates(by_name=True)
    if is_asked and not bed_content.are_surely_reads(lengths):
        return bed.fragments("option")
    if not has_names and bed_content.are_adjacent_mates(reads):
        return bed.mates(by_name=False)
    if asked_format in ("AUTO", "BAMPE") and bed_content.are_fragment_lengths(lengths):
        return bed.fragments("lengths")
    return bed.reads(has_names)


def _named(text: TextTable, first: Row, headers: Sequence[Sequence[str]]) -> _Bed | None:
    """Return the layout that a header names; None if there is none, or it is BED's anyway."""
    for fields in reversed(headers):
        header = Header(fields).above(first)
        if interval := header.interval([first]):
            strand = header.find(STRAND)
            if interval == IntervalColumns() and strand in (None, 5):
                return None
            strand = strand if STRANDS.get(first.optional(strand)) in (0, 1) else None
            name = header.find("(read|q)?(name|id)")
            return _Bed(
                text, first, headers, interval, strand, name if first.optional(name) else None
            )
    return None


def _unnamed(text: TextTable, first: Row, headers: Sequence[Sequence[str]]) -> _Bed:
    try:
        first.interval()
    except InputError as error:
        raise InputError(f"{error} Reads must be BAM, SAM, CRAM, BED, tagAlign or BEDPE.") from None
    if _is_encode_peak(first):
        raise InputError(f"{text.path} is a list of peaks, not of reads. {GIVE_READS}")
    column = min(len(first.fields) - 1, 5)
    strand = column if column > 2 and STRANDS.get(first.fields[column]) in (0, 1) else None
    return _Bed(text, first, headers, IntervalColumns(), strand, 3 if column > 3 else None)


def is_mate_pair(row: Row) -> bool:
    """Return whether a row is a pair of mates, as in the BEDPE of bedtools."""
    if len(row.fields) < 6:
        return False
    start, end = (parse_integer(field) for field in row.fields[4:6])
    if start is None or end is None:
        return False
    has_strands = len(row.fields) >= 10 and row.fields[9] in STRANDS
    names_contig = row.fields[0] in (row.fields[3], ".") or not is_number(row.fields[3])
    return has_strands or start == end == -1 or (names_contig and end > max(start, 1))


def _is_encode_peak(row: Row) -> bool:
    """Return whether a row has narrowPeak's signal and p-value where BED has its thick part."""
    numeric = len(row.fields) in (9, 10) and all(map(is_number, row.fields[6:]))
    return numeric and not row.has_thick_part()


def _mate_pairs(path: Path, table: Table) -> Batch:
    contig, start, end, mate_contig, mate_start, mate_end, *rest = table.values
    mapped = start >= 0
    mate_mapped = mate_start >= 0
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
