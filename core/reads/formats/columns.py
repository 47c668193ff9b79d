"""Large text tables as arrays: plain lines by the scanner, all others by `text.rows`."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION
from stempeak.core.reads.formats.mates import name_code
from stempeak.core.reads.formats.records import ContigIndex
from stempeak.core.reads.formats.scanner import Holds, Scan, scan
from stempeak.core.support.arrays import Ints
from stempeak.core.support.streaming import stream_map
from stempeak.core.support.wording import quote
from stempeak.core.text.lines import decode_line, numbered_lines, text_blocks
from stempeak.core.text.rows import MAX_LINES_WITHOUT_DATA, Row, rows_of, separator_of
from stempeak.core.text.source import Source

STRANDS = {"+": 0, "-": 1, "−": 1, "–": 1, ".": 2}
"""The code of each strand, including the dashes that word processors put for a hyphen."""
_PREVIEW_BYTES = 1 << 16
_OPERATION = re.compile(r"([0-9]{1,9})([MIDNSHP=X])")


class Column(NamedTuple):
    """A column's name in messages, its content, and the range of the number that it gives."""

    what: str
    holds: Holds
    low: int = 0
    high: int = MAX_POSITION


READ_NAME = Column("read name", Holds.NAME, 0, 1 << 62)


@dataclass(frozen=True)
class Layout:
    """The leading columns of every row of data."""

    columns: Sequence[Column]
    is_header: Callable[[Row], bool]
    """Whether a row amid the data is a header, as in files that were joined."""
    allow_more: bool = True


class Table(NamedTuple):
    """Rows as numbers."""

    values: Ints
    """The numbers, indexed by column and then by row."""
    lines: Ints


class TextTable:
    """A file whose first rows are read one by one, and the rest in bulk."""

    def __init__(self, source: Source, contigs: ContigIndex) -> None:
        self.path = source.path
        self._contigs = contigs
        self._blocks = text_blocks(source)
        self._block = b""
        self._block_line = 1
        self._skipped = 0

    def rows(self) -> Iterator[Row]:
        """Return the rows from the top, one at a time."""
        return rows_of(self.path, numbered_lines(self.path, self._remembered_blocks()))

    def tables(self, first: Row, layout: Layout) -> Iterator[Table]:
        """Yield all data from `first` on, which is the row that `rows` gave last."""
        block, separator, plan = self._start(first, layout)
        line = first.line
        for text, scanned in stream_map(
            lambda text: (text, scan(text, separator, plan, layout.allow_more)),
            chain([block], self._blocks),
        ):
            yield self._completed(text, scanned, line, layout)
            line += len(scanned.plain)

    def preview(self, first: Row, layout: Layout) -> Table:
        """Return the first lines of what `tables` yields."""
        block, separator, plan = self._start(first, layout)
        block = block[: block.find(b"\n", _PREVIEW_BYTES) + 1 or None]
        scanned = scan(block, separator, plan, layout.allow_more)
        table = self._completed(block, scanned, first.line, layout)
        self._skipped = 0
        return table

    def _start(self, first: Row, layout: Layout) -> tuple[bytes, str, Ints]:
        block = self._block.split(b"\n", first.line - self._block_line)[-1]
        separator = separator_of(decode_line(self.path, first.line, block[: block.index(b"\n")]))
        return block, separator, np.array([column[1:] for column in layout.columns], np.int64)

    def _remembered_blocks(self) -> Iterator[bytes]:
        for block in self._blocks:
            self._block_line += self._block.count(b"\n")
            self._block = block
            yield block

    def _completed(self, block: bytes, scanned: Scan, line: int, layout: Layout) -> Table:
        """Return the scanned lines as a table, parsing in Python those that are not plain."""
        values, filled, names = scanned
        numbers = np.array([self._contigs.number(name) if name else -1 for name in [*names, None]])
        for column, contigs in zip(layout.columns, values, strict=True):
            if column.holds == Holds.CONTIG:
                contigs[:] = numbers.take(contigs, mode="clip")
        lines = np.arange(line, line + len(filled))
        if filled.all():
            return Table(values, lines)
        texts = block.split(b"\n")
        odd = ((n, decode_line(self.path, n, texts[n - line])) for n in lines[~filled].tolist())
        for row in rows_of(self.path, odd):
            if not layout.is_header(row):
                values[:, row.line - line] = parse_row(row, layout, self._contigs)
                filled[row.line - line] = True
        self._skipped += len(filled) - int(np.count_nonzero(filled))
        if self._skipped > MAX_LINES_WITHOUT_DATA + 0.8 * lines[-1]:
            raise Row(self.path, int(lines[-1]), ()).error(
                "the blank lines and comments so far are past the limit. Remove them."
            )
        return Table(values.compress(filled, axis=1), lines[filled])


def parse_row(row: Row, layout: Layout, contigs: ContigIndex) -> list[int]:
    """Return the numbers that the scanner gives for a plain line, for a line written in any way."""
    if not layout.allow_more and len(row.fields) > len(layout.columns):
        raise row.error(
            f"it has {len(row.fields)} columns where the first line has {len(layout.columns)}. "
            "Keep one format in a file; several files can be pooled."
        )
    return [_value(row, index, column, contigs) for index, column in enumerate(layout.columns)]


def _value(row: Row, index: int, column: Column, contigs: ContigIndex) -> int:
    if column.holds == Holds.INTEGER:
        return row.integer(index, column.what, column.low, column.high)
    if column.holds == Holds.CONTIG:
        return contigs.number(row.contig(index))
    text = row.field(index, column.what)
    if column.holds == Holds.NAME:
        return name_code(text.encode())
    if column.holds == Holds.TEXT:
        return 0 if text == "*" else len(text)
    value = STRANDS.get(text) if column.holds == Holds.STRAND else _cigar_span(text)
    if value is None or value > column.high:
        wanted = "+ or -" if column.holds == Holds.STRAND else "like 36M"
        raise row.error(
            f"the {column.what} (column {index + 1}) is {quote(text)}, but must be {wanted}. "
            "Mend or remove the line."
        )
    return value


def _cigar_span(cigar: str) -> int | None:
    if cigar == "*":
        return -1
    if not cigar or _OPERATION.sub("", cigar):
        return None
    span = sum(int(length) for length, kind in _OPERATION.findall(cigar) if kind in "MDN=X")
    return 2 * span + ("S" in cigar)
