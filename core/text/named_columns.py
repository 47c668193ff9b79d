"""Tables of intervals whose header names the columns, as pandas, R and spreadsheets save them."""

from collections.abc import Sequence
from typing import NamedTuple

from stempeak.core.text.rows import Row, parse_integer

_CONTIG = ("chrom", "chr", "chromosome", "contig", "seqnames")
_START, _END = ("start", "chromstart"), ("end", "chromend", "stop")


class NamedColumns(NamedTuple):
    """Where the parts of an interval are, and the number of a contig's first base."""

    contig: int
    start: int
    end: int
    strand: int | None
    first_base: int


def named_columns(headers: Sequence[Sequence[str]], first: Row) -> NamedColumns | None:
    """The columns that a header above the row `first` names, if any names them all."""
    for header in reversed(headers):
        names = [name.casefold() for name in header]
        if len(first.fields) == len(names) + 1 and _has_row_name(first):
            names.insert(0, "")
        contig, start, end, strand, width = (
            next((index for index, name in enumerate(names) if name in wanted), None)
            for wanted in (_CONTIG, _START, _END, ("strand",), ("width",))
        )
        if contig is not None and start is not None and end is not None:
            # Bioconductor's ranges count from 1, which their width shows.
            length = first.coordinate(end, "end") - first.coordinate(start, "start")
            closed = width is not None and parse_integer(first.field(width, "width")) == length + 1
            return NamedColumns(contig, start, end, strand, int(closed))
    return None


def _has_row_name(row: Row) -> bool:
    """R numbers the rows in a column that it leaves out of the header."""
    return row.fields[0].isdigit() and not row.fields[1].isdigit()
