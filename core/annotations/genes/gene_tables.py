"""Genes with a line for each transcript: BED, UCSC's genePred, or a table with named columns."""

from array import array
from collections.abc import Callable
from typing import NamedTuple

from stempeak.core.annotations.genes.gene_models import Transcript
from stempeak.core.annotations.genes.gff import strand_of
from stempeak.core.genome.addresses import Locus
from stempeak.core.text.column_names import STRAND, IntervalColumns
from stempeak.core.text.genomic_table import GenomicTable
from stempeak.core.text.rows import Row, is_missing, is_number, parse_integer

_NAMES = (
    "(external|official)?gene(name|symbol)|(hgnc|mgi|approved)?symbol|name2",
    "gene|name",
    "locus(tag)?",
    "(ensembl)?gene(stable)?id(version)?",
    "(ensembl)?(transcript|tx)(stable)?(id|name)(version)?|id",
)
_Exons = Callable[[Row, int, int], list[tuple[int, int]]]


class GeneColumns(NamedTuple):
    """Where a table has each part of a gene."""

    interval: IntervalColumns
    names: list[int]
    """The first that has a value is shown, and all can be searched for."""
    strand: int | None
    exons: _Exons | None = None


def gene_columns(table: GenomicTable) -> GeneColumns | None:
    """Return a gene table's columns, found by the header or else by their content."""
    header = table.header
    if header is None and (known := _gene_pred_columns(table)):
        return known
    interval = table.interval_columns()
    if interval is None:
        return None
    width = max((len(row.fields) for row in table.first_rows), default=0)
    free = [column for column in range(width) if column not in interval[:3]]
    strand = header.find(STRAND) if header else None
    if strand is None:
        signs = ("+", "-", "−", "–", ".")
        stranded = [i for i in free if table.mostly(lambda row, i=i: row.optional(i) in signs)]  # type: ignore[misc]
        signed = [
            i for i in stranded if any(row.optional(i) in signs[:4] for row in table.first_rows)
        ]
        numeric = width > 5 and all(
            row.optional(5) in ("1", "-1", "+1") for row in table.first_rows
        )
        strand = 5 if 5 in signed or (numeric and not header) else next(iter(signed), None)
    names = header.find_all(*_NAMES) if header else []
    if not names:
        free = [column for column in free if column != strand]
        words = [i for i in free if any(_is_word(row.optional(i)) for row in table.first_rows)]
        names = [3] if 3 in free and not header and not interval.contig else words[:1]
    exons: _Exons | None = None
    starts, ends = (header.find(name) if header else None for name in ("exonstarts", "exonends"))
    if starts is not None and ends is not None:
        exons = _listed_exons(starts, ends)
    elif interval[:3] == (0, 1, 2) and table.mostly(_has_blocks):
        exons = _blocks
    return GeneColumns(interval, names, strand, exons)


def read_gene_table(
    table: GenomicTable, columns: GeneColumns, transcripts: list[Transcript], parts: "array[int]"
) -> None:
    """Append the table's transcripts and their parts to those given."""
    for row in table.rows:
        contig, start, end = columns.interval.read(row)
        end = max(end, start + 1)
        names = [
            name for column in columns.names if (name := row.optional(column)) not in ("", ".")
        ]
        name = names[0] if names else str(Locus(contig, start, end))
        strand = strand_of(row, columns.strand or 0) if row.optional(columns.strand) else "."
        owner = len(transcripts)
        transcripts.append(Transcript(contig, strand, name, name, "", "\t".join(names[1:])))
        parts.extend((owner, start, end, False))
        for left, right in columns.exons(row, start, end) if columns.exons else ():
            parts.extend((owner, left, right, True))


def _is_word(text: str) -> bool:
    return not (is_number(text) or is_missing(text))


def _gene_pred_columns(table: GenomicTable) -> GeneColumns | None:
    """Return the columns of UCSC's genePred, or None if the table is not one.

    It has a name, contig, strand, five numbers and two lists. refGene and refFlat put one more
    column in front.
    """
    for at in (0, 1):

        def fits(row: Row, at: int = at) -> bool:
            numbers = all(row.whole(at + column) is not None for column in range(3, 8))
            return numbers and row.optional(at + 2) in ("+", "-") and "," in row.optional(at + 8)

        if table.mostly(fits):
            first = table.first_rows[0]
            is_extended = first.optional(at + 12) in ("cmpl", "incmpl", "unk", "none")
            symbol = [at + 11] if is_extended else [0] if at and first.whole(0) is None else []
            interval = IntervalColumns(at + 1, at + 3, at + 4)
            return GeneColumns(interval, [*symbol, at], at + 2, _listed_exons(at + 8, at + 9))
    return None


def _has_blocks(row: Row) -> bool:
    count = row.whole(9)
    sizes = row.optional(10)
    listed = "," in sizes or (row.has_thick_part() and is_number(sizes))
    return len(row.fields) >= 12 and count is not None and listed and sizes[0].isdigit()


def _numbers(row: Row, column: int, what: str) -> list[int]:
    """Return the numbers of a list such as `10,20,`, with -1 for any that is not whole."""
    texts = row.field(column, what).rstrip(",").split(",")
    return [-1 if (value := parse_integer(text.strip())) is None else value for text in texts]


def _blocks(row: Row, start: int, end: int) -> list[tuple[int, int]]:
    count = row.integer(9, "number of exons", 0, 1 << 20)
    sizes = _numbers(row, 10, "list of exon sizes")
    starts = [start + offset for offset in _numbers(row, 11, "list of exon starts")]
    exons = [(left, left + size) for left, size in zip(starts, sizes, strict=False)]
    whole = len(sizes) == len(starts) == count
    return _checked(row, exons, whole, (10, 11), start, end) if count else []


def _listed_exons(first: int, second: int) -> _Exons:
    def exons(row: Row, start: int, end: int) -> list[tuple[int, int]]:
        starts = _numbers(row, first, "list of exon starts")
        ends = _numbers(row, second, "list of exon ends")
        pairs = list(zip(starts, ends, strict=False))
        return _checked(row, pairs, len(starts) == len(ends), (first, second), start, end)

    return exons


def _checked(
    row: Row,
    exons: list[tuple[int, int]],
    whole: bool,
    columns: tuple[int, int],
    start: int,
    end: int,
) -> list[tuple[int, int]]:
    if not (whole and all(start <= left <= right <= end for left, right in exons)):
        raise row.error(
            f"columns {columns[0] + 1} and {columns[1] + 1} must each list a whole number for "
            "every exon, and the exons must lie within the gene. Mend the line, or copy the file "
            "again if a spreadsheet has changed it."
        )
    return exons
