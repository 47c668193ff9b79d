"""The one reader of genes, peak lists, blacklists and sizes as tables.

A header decides the columns, else the content does. No line of data is skipped without a note.
"""

import re
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, takewhile
from pathlib import Path

from stempeak.core.support.wording import quote
from stempeak.core.text.column_names import END, LENGTH, START, SUMMIT, Header, IntervalColumns
from stempeak.core.text.rows import (
    MAX_HEADER_ROWS,
    Row,
    is_number,
    parse_integer,
    read_lines,
    rows_of,
    separator_of,
    split_fields,
)

_FIRST_ROWS = 100
_POSITION = r"\d{1,3}(?:,\d{3})+(?!\d)|\d+"
_LOCUS = re.compile(rf'([^\s,;"]+):({_POSITION}) ?(?:[-–]|\.\.) ?({_POSITION})')
_LEADING_LOCUS = re.compile(rf"\s*({_LOCUS.pattern})(?=[\s,;]|$)")
_USUAL_CONTIG = re.compile(r"(chr|scaffold|contig|N[CTW]_).*|\d+[LR]?|[XYZWM]|MT|[IVX]+", re.I)


class GenomicTable:
    """A table whose `first_rows` can be looked at before `rows` gives them all."""

    def __init__(
        self, path: Path, lines: Iterable[tuple[int, str]] | None = None, *, loci: bool = True
    ) -> None:
        """With `loci`, a place written as chr1:101-200 is given as BED's three columns."""
        self.path = path
        self.notes: list[str] = []
        """What was skipped or guessed. Complete once `rows` is used up."""
        self._comments: deque[tuple[int, str]] = deque(maxlen=MAX_HEADER_ROWS)
        self._source = rows = self._split(read_lines(path) if lines is None else lines)
        top = list(islice(rows, MAX_HEADER_ROWS + _FIRST_ROWS))
        self.header, count = _top_of(top)
        self.has_titles = count > (self.header is not None)
        self.notes += title_notes(top[: count - (self.header is not None)])
        data = self._without_repeats(chain(top[count:], rows), top[:count])
        self.first_rows = list(islice(data, _FIRST_ROWS))
        self.rows: Iterator[Row] = chain(self.first_rows, data)
        if self.first_rows:
            header = self.header or self._commented_header()
            self.header = header and header.above(self.first_rows[0])
            self._spell_out_places(loci)

    def close(self) -> None:
        """Close the file, if no more than the first rows are wanted."""
        self._source.close()

    def mostly(self, holds: Callable[[Row], object]) -> bool:
        """Return whether this is true of most of the first rows, so no damaged one decides."""
        return 2 * sum(bool(holds(row)) for row in self.first_rows) > len(self.first_rows)

    def interval_columns(self) -> IntervalColumns | None:
        """Return the columns of the contig, start and end; None if the table has no intervals."""
        header = self.header
        if header and (named := header.interval(self.first_rows)):
            return named
        if header and (
            header.contig or header.start not in (None, 1) or header.end not in (None, 2)
        ):
            return None
        if not header and self._starts_with_a_name():
            self.notes.append(
                f"{self.path} has no header. Its columns 2 to 4 are read as the contig, the start "
                "and the end, counted from 0."
            )
            return IntervalColumns(1, 2, 3)
        is_bed = any(
            len(row.fields) > 2 and _has_number(row.fields[1:3]) for row in self.first_rows
        )
        return IntervalColumns() if is_bed or not self.first_rows else None

    def _split(self, lines: Iterable[tuple[int, str]]) -> Generator[Row, None, None]:
        """Yield the rows, split as the header is: a name may hold a comma between semicolons."""
        text = ""
        has_data = False

        def watched() -> Iterator[tuple[int, str]]:
            nonlocal text
            for number, text in lines:
                if not has_data and text.lstrip('" ').startswith("#"):
                    self._comments.append((number, text))
                elif ":" in text and (locus := _LEADING_LOCUS.match(text)):
                    text = locus[1].replace(",", "").replace(" ", "") + text[locus.end() :]
                yield number, text

        separator = None
        for count, row in enumerate(rows_of(self.path, watched())):
            if separator and separator in text and "\t" not in text:
                row = replace(row, fields=split_fields(text, separator))
            elif not has_data and count < MAX_HEADER_ROWS and Header(row.fields).is_known:
                separator = mark if (mark := separator_of(text)) in ",;" else None
            has_data = has_data or _is_plainly_data(row) or count >= MAX_HEADER_ROWS
            yield row

    def _without_repeats(self, rows: Iterable[Row], top: Sequence[Row]) -> Iterator[Row]:
        """Yield the rows, without totals and the headers that joined files repeat."""
        above = [row.fields for row in top]
        sums = ("total",) if self.header and self.header.contig else ("total", "*")
        noted = False
        for row in rows:
            if row.fields[0].lower() in sums:
                if not noted:
                    self.notes.append(skipped_note(row, "is a total") + " So is any like it.")
                noted = True
            elif row.fields not in above:
                yield row

    def _commented_header(self) -> Header | None:
        """Return the header in a comment, where UCSC, cisGenome, epic2 and HOMER put it."""
        first = self.first_rows[0]
        for number, line in reversed(self._comments):
            line = re.sub(r"^\s*#+ *(\w+: +)?", "", line)
            header = Header(split_fields(line))
            if number > first.line or not header.is_known:
                continue
            column = header.find(*START, *SUMMIT, LENGTH)
            fits = separator_of(line) != " " or len(header.words) == len(first.fields)
            if fits and any(row.whole(column) is not None for row in self.first_rows):
                return header
        return None

    def _spell_out_places(self, loci: bool) -> None:
        """Give a locus such as chr1:101-200 as three columns, and drop unnamed row numbers."""
        header = self.header
        first = self.first_rows[0]
        if header is None:
            numbered = all(row.fields[0].isdigit() for row in self.first_rows)
            if numbered and self._starts_with_a_name():
                self._change_rows(lambda row: replace(row, fields=row.fields[1:] or [""]))
            if loci:
                self._change_rows(lambda row: _with_locus_spelled_out(row, 0))
        elif loci and header.find(*START, *END) is None and header.contig is None:
            found = [i for i, field in enumerate(first.fields) if _LOCUS.fullmatch(field)]
            if found and (at := found[0]) < len(header.labels):
                labels = header.labels
                self.header = Header([*labels[:at], "chrom", "start", "end", *labels[at + 1 :]])
                self._change_rows(lambda row: _with_locus_spelled_out(row, at))

    def _change_rows(self, change: Callable[[Row], Row]) -> None:
        self.rows = map(change, self.rows)
        self.first_rows = [change(row) for row in self.first_rows]

    def _starts_with_a_name(self) -> bool:
        """Return whether one column stands before BED's. The contig may be a small number."""

        def is_shifted(row: Row) -> bool:
            contig, start, end = (row.whole(column) for column in (1, 2, 3))
            if start is None or end is None or end < start:
                return False
            if contig is None:
                return not is_number(row.fields[1]) and row.fields[1] not in ("", "NA", "+", "-")
            return 0 < contig < 100 and start < end and not _USUAL_CONTIG.fullmatch(row.fields[0])

        return self.mostly(is_shifted)


def skipped_note(row: Row, why: str) -> str:
    """Return the note on a line that gave no data."""
    return f"{row.path}, line {row.line} is skipped, as it {why}: {quote(' '.join(row.fields))}."


def title_notes(rows: Iterable[Row]) -> list[str]:
    """Return a note for each row above the data that is not a known header."""
    unknown = (row for row in rows if not (row.numbers_columns() or Header(row.fields).is_known))
    return [skipped_note(row, "reads as a title or a header") for row in unknown]


def _top_of(rows: Sequence[Row]) -> tuple[Header | None, int]:
    """Return the header, and the number of rows above the data."""
    header = None
    count = 0
    for index, row in enumerate(rows[:MAX_HEADER_ROWS]):
        if (names := Header(row.fields)).is_known:
            header = names
            count = index + 1
        elif header or _is_plainly_data(row):
            break
    return header, count or len(list(takewhile(_is_title, rows[:MAX_HEADER_ROWS])))


def _is_plainly_data(row: Row) -> bool:
    if row.numbers_columns():
        return False
    numbers = sum(parse_integer(field) is not None for field in row.fields)
    return numbers > 1 or any(map(_LOCUS.fullmatch, row.fields))


def _is_title(row: Row) -> bool:
    if row.numbers_columns():
        return True
    few_numbers = not _has_number(row.fields) or len(row.fields) > 3
    return few_numbers and row.is_header((1, 2)) and not _is_plainly_data(row)


def _has_number(fields: Iterable[str]) -> bool:
    return any(is_number(field) or parse_integer(field) is not None for field in fields)


def _with_locus_spelled_out(row: Row, column: int) -> Row:
    """Return the row with a locus, which counts from 1, replaced by BED's three columns."""
    locus = ":" in (text := row.optional(column)) and _LOCUS.fullmatch(text)
    if not locus or (column == 0 and _are_coordinates(row)):  # Some contigs' names look like loci.
        return row
    start = parse_integer(locus[2])
    place = [locus[1], locus[2] if start is None else str(max(start - 1, 0)), locus[3]]
    return replace(row, fields=[*row.fields[:column], *place, *row.fields[column + 1 :]])


def _are_coordinates(row: Row) -> bool:
    start = row.whole(1)
    end = row.whole(2)
    return start is not None and end is not None and start < end
