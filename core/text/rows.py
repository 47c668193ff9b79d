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

SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:REF|VALUE|NUM|NULL|DIV/0|SPILL|CALC)!)")
COMMENT = re.compile(rf"(?!{SPREADSHEET_ERROR.pattern})#")

_NO_DATA = re.compile(rf'[\s,;"]*$|\s*"?({COMMENT.pattern}|(track|browser)( |$|\t(?!\d))|sep=.$)')
_MISSING = re.compile(rf"\.?|na|nan|<na>|n/a|null|none|\?|#+|{SPREADSHEET_ERROR.pattern}", re.I)
_FLOATED = re.compile(r"[1-9][0-9]?\.0+|[1-9](\.[0-9]0*E\+01|(\.0+)?E\+0[01])")
_EXPONENT = re.compile(r"([0-9])[.,]?([0-9]*)([eE])\+?([0-9]{1,2})")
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
        """Return an error that names the file and line. `problem` gives the cause and remedy."""
        return InputError(f"{self.path}, line {self.line}: {problem}")

    def field(self, column: int, what: str) -> str:
        """Return the text of a column that must be there."""
        if column >= len(self.fields):
            raise self.error(
                f"the {what} (column {column + 1}) is missing. "
                "Mend the line, or copy the file again if it is truncated."
            )
        return self.fields[column]

    def optional(self, column: int | None) -> str:
        """Return the text of a column, or "" if it is absent."""
        return self.fields[column] if column is not None and column < len(self.fields) else ""

    def whole(self, column: int | None) -> int | None:
        """Return a column's whole number, or None if it has none."""
        return parse_integer(self.optional(column))

    def coordinate(self, column: int, what: str = "coordinate") -> int:
        """Return a column as a whole number from 0 to the limit on positions."""
        return self.integer(column, what, 0, MAX_POSITION)

    def integer(self, column: int, what: str, low: int, high: int) -> int:
        """Return a column as a whole number from `low` to `high`."""
        text = self.fields[column] if column < len(self.fields) else self.field(column, what)
        is_plain = text.isdigit() and text.isascii() and len(text) < 30  # Nearly always.
        value = int(text) if is_plain else parse_integer(text)
        if value is None or not low <= value <= high:
            raise self.error(
                f"the {what} (column {column + 1}) is {quote(text)}, but must be a whole number "
                f"from {low:,} to the limit of {high:,}. Mend or remove the line."
            )
        if not is_plain and _is_rounded(text):
            raise self._rounded(column, what)
        return value

    def span(self, start: int, end: int, lowest: int = 0) -> tuple[int, int]:
        """Return the start and the end in these columns."""
        left = self.integer(start, "start", lowest, MAX_POSITION)
        right = self.integer(end, "end", 0, MAX_POSITION)
        if left == right and all(_digits_lost(self.fields[column]) for column in (start, end)):
            raise self._rounded(start, "start")
        if right < left:
            raise self.error(
                f"the end ({right}) lies before the start ({left}). "
                "Mend the line, or copy the file again if it is truncated."
            )
        return left, right

    def _rounded(self, column: int, what: str) -> InputError:
        return self.error(
            f"the {what} (column {column + 1}) is {quote(self.fields[column])}, which a "
            "spreadsheet or a script has rounded. Go back to the original file, or save it again "
            "with every digit shown."
        )

    def contig(self, column: int = 0) -> str:
        """Return a column as the name of a contig."""
        name = self.field(column, "contig")
        if not is_contig_name(name) or (name[0] == "#" and is_missing(name)):
            raise self.error(
                f"{quote(name)} is no contig name, which has 1 to {MAX_NAME_LENGTH} printable "
                "characters. Mend or remove the line."
            )
        return name

    def table_contig(self, column: int) -> str:
        """Return a contig's name from a table, where a spreadsheet may have made 21 into 21.0."""
        name = self.contig(column)
        return str(int(float(name))) if name[0].isdigit() and _FLOATED.fullmatch(name) else name

    def interval(self) -> tuple[str, int, int]:
        """Return BED's contig, start and end."""
        start, end = self.span(1, 2)
        return self.contig(), start, end

    def has_thick_part(self) -> bool:
        """Return whether columns 7 and 8 are BED's thickStart and thickEnd, and not ENCODE's."""
        start, end, *thick = (self.whole(column) for column in (1, 2, 6, 7))
        inside = (at is not None and (start or 0) <= at <= (end or 0) for at in thick)
        return thick == [0, 0] or all(inside)

    def numbers_columns(self) -> bool:
        """Return whether this is the header that pandas writes for columns with no names."""
        names = self.fields if self.fields[0] else self.fields[1:]
        return len(names) > 2 and all(name == str(index) for index, name in enumerate(names))

    def is_header(self, numeric: Iterable[int]) -> bool:
        """Return whether this is a title or a header: words where the data have numbers."""
        if self.numbers_columns():
            return True
        if "+" in self.fields or "-" in self.fields:
            return False
        fields = [self.fields[column] for column in numeric if column < len(self.fields)]
        return not any(_NUMBER.match(text) or (text and is_missing(text)) for text in fields)


def read_lines(path: Path, *, max_line: int = MAX_LINE_BYTES) -> Iterator[tuple[int, str]]:
    """Yield every line with its number, blank lines and comments included."""
    with open_source(path) as source:
        yield from numbered_lines(path, text_blocks(source, max_line))


def rows_of(path: Path, lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
    """Yield the rows of numbered lines, without comments and `track`, `browser` or blank lines."""
    skipped = 0
    for number, line in lines:
        skipped = skipped + 1 if _NO_DATA.match(line) else 0
        if not skipped:
            yield Row(path, number, split_fields(line))
        elif skipped > MAX_LINES_WITHOUT_DATA:
            raise Row(path, number, ()).error(
                f"over {MAX_LINES_WITHOUT_DATA:,} blank lines or comments in a row, which is "
                "past the limit. Check that it is the right file."
            )


def split_fields(line: str, separator: str | None = None) -> list[str]:
    """Return a line's fields, trimmed and unquoted. The separator " " means any run of blanks."""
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
    """Return the whole number in `100000`, `1e+05`, `100000.0` or `100,000`, or else None."""
    if text.isascii() and text.isdigit() and len(text) < 30:
        return int(text)
    if _GROUPED.fullmatch(text):
        return int(re.sub(r"\D", "", text))
    if not _NUMBER.fullmatch(text) or re.fullmatch(r"[1-9]\d{0,2}\.000", text):  # 1 or 1000?
        return None
    number = Decimal(text.replace(",", "."))
    return int(number) if number == int(number) else None


def is_number(text: str) -> bool:
    """Return whether a field is a finite number, whole or not."""
    return re.fullmatch(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?", text) is not None


def is_missing(text: str) -> bool:
    """Return whether a field stands for no value, as R, pandas and spreadsheets write it."""
    return _MISSING.fullmatch(text) is not None


def is_contig_name(name: str) -> bool:
    """Return whether a name is fit to be written to a line of the outputs."""
    return 0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()


def separator_of(line: str) -> str:
    """Return the tab, comma, semicolon or " " that separates the columns of this line."""
    bare = _QUOTED.sub("x", line) if '"' in line else line
    if "\t" in bare:
        interval = _INTERVAL.match(bare) if " " in bare else None
        mixed = interval and any(len(part.split()) > 1 for part in interval[0].split("\t"))
        mixed = mixed and not any(map(_GROUPED.fullmatch, bare.split("\t")[1:3]))  # 1 500 000
        return " " if mixed else "\t"
    mark = re.search("[,;]", bare)
    return " " if mark is None or _SPACED.match(bare) else mark[0]


def _unquoted(field: str) -> str:
    inside = field[1:-1]
    if len(field) > 1 and field[0] == field[-1] == '"' and '"' not in inside.replace('""', ""):
        return inside.replace('""', '"')
    return field


def _digits_lost(text: str) -> bool:
    """Return whether a number with an exponent leaves out some of its digits."""
    parts = _EXPONENT.fullmatch(text)
    return parts is not None and len(parts[2]) < int(parts[4])


def _is_rounded(text: str) -> bool:
    """Return whether a number with an exponent was rounded.

    R's 1e+05 and 1.5e+07 are exact. A spreadsheet's 1.73E+07 and awk's 1.73457e+07 are not.
    """
    parts = _EXPONENT.fullmatch(text)
    if parts is None or not _digits_lost(text):
        return False
    # R takes an exponent only where that is shorter.
    return bool(parts[2]) if parts[3] == "E" else len(parts[2]) > max(3, int(parts[4]) - 5)
