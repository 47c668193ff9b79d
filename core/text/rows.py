"""Users' text files as lines and rows. Every reader of text goes through here."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from stempeak.core.genome.addresses import MAX_POSITION
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.lines import MAX_LINE_BYTES, numbered_lines, text_blocks
from stempeak.core.text.source import open_source

MAX_NAME_LENGTH = 255
MAX_LINES_WITHOUT_DATA = 1_000_000
MAX_HEADER_ROWS = 20

_NO_DATA = re.compile(r'[\s,;"]*$|\s*"?(#|(track|browser)( |$|\t(?!\d))|sep=.$)')
_NUMBER = re.compile(r"[+-]?[0-9]{1,30}([.,][0-9]{0,30})?([eE][+-]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,' \xa0\u202f][0-9]{3}){1,9}")
_SPACED = re.compile(r"\s*[^\s,;]+\s+\d[\d,.eE+]*(\s|$)|[^,;]*?\s\d+\s+\d+\s")
_INTERVAL = re.compile(r"\S+\s+\d+\s+\d+(\s|$)")
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')


@dataclass(frozen=True, slots=True)
class Row:
    """The fields of one line. Columns count from 0 here and from 1 in messages."""

    path: Path
    line: int
    fields: Sequence[str]

    def error(self, problem: str) -> InputError:
        """A refusal that names the file and the line. `problem` gives the cause and the remedy."""
        return InputError(f"{self.path}, line {self.line}: {problem}")

    def field(self, column: int, what: str) -> str:
        """The text of a column that must be there."""
        if column >= len(self.fields):
            raise self.error(
                f"the {what} (column {column + 1}) is missing. "
                "Mend the line, or copy the file again if it is truncated."
            )
        return self.fields[column]

    def coordinate(self, column: int, what: str = "coordinate") -> int:
        """A column as a whole number from 0 to the limit on positions."""
        return self.integer(column, what, 0, MAX_POSITION)

    def integer(self, column: int, what: str, low: int, high: int) -> int:
        """A column as a whole number from `low` to `high`."""
        text = self.field(column, what)
        value = parse_integer(text)
        if value is None or not low <= value <= high:
            raise self.error(
                f"the {what} (column {column + 1}) is {quote(text)}, but must be a whole number "
                f"from {low:,} to the limit of {high:,}. Mend or remove the line."
            )
        return value

    def contig(self, column: int = 0) -> str:
        """A column as the name of a contig."""
        name = self.field(column, "contig")
        if not is_contig_name(name):
            raise self.error(
                f"{quote(name)} is no contig name, which has 1 to {MAX_NAME_LENGTH} printable "
                "characters. Mend or remove the line."
            )
        return name

    def interval(self, column: int = 0) -> tuple[str, int, int]:
        """The contig, start and end in three columns from this one on."""
        start, end = self.coordinate(column + 1, "start"), self.coordinate(column + 2, "end")
        if end < start:
            raise self.error(
                f"the end ({end}) lies before the start ({start}). "
                "Mend the line, or copy the file again if it is truncated."
            )
        return self.contig(column), start, end

    def has_thick_part(self) -> bool:
        """Whether columns 7 and 8 are BED's part of the interval, and not ENCODE's signal and p."""
        _, start, end = self.interval()
        thick = [parse_integer(field) for field in self.fields[6:8]]
        return thick == [0, 0] or all(at is not None and start <= at <= end for at in thick)

    def is_header(self, numeric: Iterable[int]) -> bool:
        """Whether this is a title or column names: no number where the data have numbers."""
        fields = self.fields
        if len(fields) > 2 and all(field == str(index) for index, field in enumerate(fields)):
            return True  # As pandas names columns.
        if "+" in fields or "-" in fields:
            return False
        return not any(_NUMBER.match(fields[i]) for i in numeric if i < len(fields))


def read_lines(path: Path, *, max_line: int = MAX_LINE_BYTES) -> Iterator[tuple[int, str]]:
    """Every line with its number, blank lines and comments included."""
    with open_source(path) as source:
        yield from numbered_lines(path, text_blocks(source, max_line))


def read_rows(
    path: Path, *, numeric: Sequence[int] = (), separator: str | None = None
) -> Iterator[Row]:
    """The rows of a table, without comments and `track`, `browser` or blank lines.

    Give the columns that hold numbers as `numeric`, and titles and header rows are skipped too.
    """
    rows = rows_of(path, read_lines(path), separator)
    return without_headers(rows, numeric) if numeric else rows


def rows_of(
    path: Path, lines: Iterable[tuple[int, str]], separator: str | None = None
) -> Iterator[Row]:
    """The rows among numbered lines."""
    skipped = 0
    for number, line in lines:
        skipped = skipped + 1 if _NO_DATA.match(line) else 0
        if not skipped:
            yield Row(path, number, split_fields(line, separator))
        elif skipped > MAX_LINES_WITHOUT_DATA:
            raise Row(path, number, ()).error(
                f"over {MAX_LINES_WITHOUT_DATA:,} blank lines or comments in a row, which is "
                "past the limit. Check that it is the right file."
            )


def without_headers(
    rows: Iterable[Row], numeric: Sequence[int], headers: list[Sequence[str]] | None = None
) -> Iterator[Row]:
    """Skip the titles and headers above the data, and their repeats in files that were joined.

    A list given as `headers` collects them.
    """
    headers = [] if headers is None else headers
    above_data = True
    for row in rows:
        above_data = above_data and len(headers) < MAX_HEADER_ROWS and row.is_header(numeric)
        if above_data:
            headers.append(row.fields)
        elif row.fields not in headers:
            yield row


def split_fields(line: str, separator: str | None = None) -> list[str]:
    """A line's fields, trimmed and unquoted. The separator " " stands for any run of blanks."""
    line = line.rstrip()
    separator = separator or separator_of(line)
    if '"' not in line:
        fields = line.split(None if separator == " " else separator)
    elif separator in " \t":  # Not as CSV: here a quote inside a field is text, as in GTF.
        words = _WORD.findall(line) if separator == " " else line.split("\t")
        fields = [_unquoted(word.strip()) for word in words]
    else:
        try:
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            fields = line.split(separator)
    fields = [field.strip() for field in fields]
    while len(fields) > 1 and not fields[-1]:
        fields.pop()
    return fields


def parse_integer(text: str) -> int | None:
    """A whole number as people and programs write it: `100000`, `1e+05`, `100000.0`, `100,000`."""
    if text.isascii() and text.isdigit() and len(text) < 30:
        return int(text)
    if _GROUPED.fullmatch(text):
        return int(re.sub(r"\D", "", text))
    if not _NUMBER.fullmatch(text) or re.fullmatch(r"[1-9]\d{0,2}\.000", text):  # 1 or 1000?
        return None
    number = Decimal(text.replace(",", "."))
    return int(number) if number == int(number) else None


def is_number(text: str) -> bool:
    """Whether a field is a finite number, whole or not."""
    return re.fullmatch(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?", text) is not None


def is_contig_name(name: str) -> bool:
    """Whether a name is fit to be written to a line of the outputs."""
    return 0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()


def separator_of(line: str) -> str:
    """Tab, comma, semicolon or " ": the one that parts the columns of this line."""
    bare = _QUOTED.sub("x", line) if '"' in line else line
    if "\t" in bare:
        interval = _INTERVAL.match(bare) if " " in bare else None
        mixed = interval and any(len(part.split()) > 1 for part in interval[0].split("\t"))
        mixed = mixed and not _GROUPED.fullmatch(bare.split("\t")[1])  # As in 1 500 000.
        return " " if mixed else "\t"
    mark = re.search("[,;]", bare)
    return " " if mark is None or _SPACED.match(bare) else mark[0]


def _unquoted(field: str) -> str:
    inside = field[1:-1]
    if len(field) > 1 and field[0] == field[-1] == '"' and '"' not in inside.replace('""', ""):
        return inside.replace('""', '"')
    return field
