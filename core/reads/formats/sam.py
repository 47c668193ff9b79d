"""SAM, read as text so that it may be saved in any way that a table may."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION
from stempeak.core.reads.formats.columns import READ_NAME, Column, Layout, TextTable
from stempeak.core.reads.formats.mates import UNREAD_NAME
from stempeak.core.reads.formats.records import ContigIndex
from stempeak.core.reads.formats.sam_flags import CLIPPED, PAIRED, PROPER, Alignments
from stempeak.core.reads.formats.scanner import Holds
from stempeak.core.text.rows import Row, is_number
from stempeak.core.text.source import damaged

_COLUMNS = (
    Column("read name", Holds.TEXT),
    Column("FLAG", Holds.INTEGER, 0, 0xFFFF),
    Column("contig", Holds.CONTIG),
    Column("position", Holds.INTEGER),
    Column("MAPQ", Holds.INTEGER, 0, 255),
    Column("CIGAR", Holds.CIGAR, -1),
    Column("mate's contig", Holds.CONTIG),
    Column("mate's position", Holds.INTEGER),
    Column("template length", Holds.INTEGER, -MAX_POSITION),
    Column("sequence", Holds.TEXT),
    Column("base quality", Holds.TEXT),
)


def is_sam_header(row: Row) -> bool:
    """Return whether a row is a header line. No read's name may start with @."""
    return re.match(r"@(HD|SQ|RG|PG)$|@CO\b", row.fields[0]) is not None


def is_sam_record(row: Row) -> bool:
    """Return whether a row has a record's shape, for files that have lost their header."""
    fields = row.fields
    return (
        len(fields) >= len(_COLUMNS)
        and all(is_number(fields[column]) for column in (1, 3, 4))
        and re.fullmatch(r"\*|\d+[MIDNSHP=X][\dMIDNSHP=X]*", fields[5]) is not None
    )


def take_header(row: Row, contigs: ContigIndex) -> bool:
    """Return whether a row is a header line, and declare the contig if it lists one."""
    if row.fields[0] == "@SQ":
        tags = {field[:3]: field[3:] for field in row.fields[1:]}
        if "SN:" not in tags or "LN:" not in tags:
            raise row.error("this @SQ line lacks SN or LN. Mend the header.")
        listed = replace(row, fields=("@SQ", tags["SN:"], tags["LN:"]))
        contigs.declare(listed.contig(1), listed.integer(2, "length", 1, MAX_POSITION))
    return row.fields[0].startswith("@")


def sam_alignments(text: TextTable, first: Row, contigs: ContigIndex) -> Iterator[Alignments]:
    """Yield the records from the row `first` on."""
    none = contigs.number("*")
    same = contigs.number("=")
    cut_short = False
    layout = Layout(_COLUMNS, lambda row: take_header(row, contigs))
    flags, templates = text.preview(first, layout).values[[1, 8]]
    needs_names = (flags & PAIRED).any() and not ((flags & PROPER > 0) & (templates != 0)).any()
    if needs_names:
        layout = replace(layout, columns=(READ_NAME, *_COLUMNS[1:]))
    for values, _ in text.tables(first, layout):
        name, flag, contig, start, mapq, cigar, mate, mate_start, template, bases, qualities = (
            values
        )
        if len(flag):
            cut_short = 0 < qualities[-1] < bases[-1]
        clipped = np.flatnonzero(cigar & 1)
        flag[clipped[(cigar[clipped] > 0) & (flag[clipped] & PROPER > 0)]] |= CLIPPED
        yield Alignments(
            flag,
            np.where((contig == none) | (contig == same), -1, contig),
            start - 1,
            np.where(cigar < 0, bases, cigar >> 1),
            mapq,
            np.where(mate == same, contig, mate),
            mate_start - 1,
            template,
            name if needs_names else np.full_like(name, UNREAD_NAME),
        )
    if cut_short:
        raise damaged(text.path, "its last record has fewer qualities than bases")
