"""The table in a sample sheet, under our column names, whether it is ours, DiffBind's or nf-core's.

Every row and column is used, or named in a note or a warning, or refused.
"""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import count
from pathlib import Path

from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.sheet_files import SheetFiles
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.rows import SPREADSHEET_ERROR
from stempeak.core.text.worksheets import SheetRow, read_worksheets

COLUMNS = ("sample", "replicate", "reads", "control")

_NAMES = {
    "sample": "sample group",
    "replicate": "replicate rep replicates biologicalreplicate",
    "reads": "reads bamreads bam bamfile alignments file path fastq1",
    "control": "control bamcontrol controlbam controlreads controls ctrl input inputbam",
    "control_replicate": "controlreplicate",
    "factor": "factor",
    "antibody": "antibody",
    "batch": "batch",
    "size_factor": "sizefactor sizefactors",
}
"""The names that each column may have, in order of preference, without case and punctuation."""
_DESCRIPTIONS = {
    "condition": "condition",
    "treatment": "treatment",
    "tissue": "tissue",
    "id": "sampleid samplename id name",
}
"""DiffBind's columns, which name the sample where there is no column for it."""
_ALIGNMENTS = re.compile(r"\.(bam|cram|sam|bedpe|tagalign)\b", re.IGNORECASE)
_READ_FILE = re.compile(rf"{_ALIGNMENTS.pattern}|\.bed\b", re.IGNORECASE)
_MAX_LISTED = 20

Cells = dict[str, str]
Problems = list[tuple[int, str]]


class SheetTable:
    """The rows of data, by their number. Each has a cell, perhaps empty, for every known column."""

    def __init__(self, path: Path, remarks: Remarks, problems: Problems) -> None:
        self.path = path
        self.files = SheetFiles(path, remarks)
        self._remarks = remarks
        self._header, rows = self._find_header()
        self._columns = _columns_of(self._header.cells)
        self.labels = {key: self._header.cells[at] for key, at in self._columns.items()}
        """The sheet's own name for each column that it has."""
        self._check_header()
        data = self._data_rows(rows)
        self._report_columns(data)
        self.rows: dict[int, Cells] = {}
        for row in data:
            if len(row.cells) > len(self._header.cells):
                problem = "it has more cells than the header. Remove or quote them."
                problems.append((row.number, problem))
            else:
                cells = {key: _cell(row, at) for key, at in self._columns.items()}
                self.rows[row.number] = dict.fromkeys(_NAMES | _DESCRIPTIONS, "") | cells

    def _find_header(self) -> tuple[SheetRow, list[SheetRow]]:
        """Return the header and the other rows, of the first worksheet that has a header."""
        worksheets = read_worksheets(self.path, self._remarks.note)
        worksheets = {name: rows for name, rows in worksheets.items() if rows}
        found = {name: header for name, rows in worksheets.items() if (header := _header_in(rows))}
        if not found:
            raise InputError(
                f"{self.path} has no header that names the columns. Make its first row: "
                + ",".join(COLUMNS)
            )
        name, header = next(iter(found.items()))
        if others := [quote(each) for each in worksheets if each != name]:
            tell = self._remarks.warn if len(found) > 1 else self._remarks.note
            tell(
                f"Only the worksheet {quote(name)} of {self.path} is read, and not "
                f"{_listed(others)}. To read another, move it to the front."
            )
        rows = [row.split_like(header) for row in worksheets[name] if row is not header]
        return header, [row for row in rows if any(row.cells)]

    def _check_header(self) -> None:
        names = [name.casefold() for name in self._header.cells]
        wrong = [key for key, at in self._columns.items() if names.count(names[at]) > 1]
        wrong = [key for key in wrong if key in _NAMES]
        if not self._columns.keys() & {"sample", *_DESCRIPTIONS}:
            wrong.append("sample")
        unused = [_word(name) for at, name in enumerate(names) if at not in self._columns.values()]
        unused = [word for word in unused if word != "controlid"]
        for key in COLUMNS[1:]:  # A column that may be left out must not be lost to a misspelling.
            if key not in self._columns and (
                key == "reads" or get_close_matches(key, unused, 1, 0.8)
            ):
                wrong.append(key)
        if wrong:
            raise InputError(
                f"{self.path}, row {self._header.number}: the header needs one column named "
                f"{wrong[0]}. Make it: {','.join(COLUMNS)}"
            )

    def _data_rows(self, rows: Sequence[SheetRow]) -> list[SheetRow]:
        """Return the rows below the header, without comments and repeats of the header."""
        header = [name.casefold() for name in self._header.cells]
        below = [
            row
            for row in rows
            if row.number > self._header.number and [e.casefold() for e in row.cells] != header
        ]
        # A table need not start in the first column.
        left = next(at for at in count() if any(_cell(row, at) for row in (self._header, *below)))
        plain = [first for row in below if not (first := row.cells[left]).startswith("#")]
        has_numbers = any(map(str.isdigit, plain)) or self._columns.get("replicate") == left

        def is_data(row: SheetRow) -> bool:
            first = row.cells[left]
            reads = _cell(row, self._columns["reads"])
            if not first.startswith("#"):
                return True
            if SPREADSHEET_ERROR.fullmatch(first) or not plain:
                return bool(reads) and not SPREADSHEET_ERROR.fullmatch(reads)
            # #12 is a tube, unless the other rows show it to be a 12 that is commented out.
            return first[1:].strip().isdigit() and not has_numbers and self.files.exists(reads)

        data = {row.number: row for row in below if is_data(row)}
        if labelled := [str(n) for n, row in data.items() if row.cells[left].startswith("#")]:
            self._remarks.note(
                f"In {self.path}, these rows start with # but are read as data: "
                f"{_listed(labelled)}. To leave one out, delete it."
            )
        self._report_skipped([row for row in rows if row.number not in data])
        has_row_names = all(row.cells[0] == str(n) for n, row in enumerate(data.values(), 1))
        if has_row_names and all(len(row.cells) == len(header) + 1 for row in data.values()):
            return [SheetRow(n, row.cells[1:]) for n, row in data.items()]  # R's write.table.
        return list(data.values())

    def _report_skipped(self, rows: Sequence[SheetRow]) -> None:
        def listed(rows: Sequence[SheetRow]) -> str:
            return _listed([f"{row.number} ({quote(','.join(row.cells))})" for row in rows])

        has_file = {
            row.number
            for row in rows
            if any(map(_READ_FILE.search, row.cells))
            or self.files.exists(_cell(row, self._columns["reads"]))
        }
        if has_file:
            self._remarks.warn(
                f"In {self.path}, these rows name reads but are left out, as they start with # or "
                f"stand above the header: {listed([r for r in rows if r.number in has_file])}. To "
                "use one, put it below the header with no #."
            )
        if others := [row for row in rows if row.number not in has_file]:
            self._remarks.note(
                f"In {self.path}, these rows are skipped, as they name no reads: {listed(others)}."
            )

    def _report_columns(self, rows: Sequence[SheetRow]) -> None:
        """Name the columns that hold something and are not used."""
        unused: dict[int, list[str]] = {}
        for row in rows:
            for at, cell in enumerate(row.cells[: len(self._header.cells)]):
                if cell and at not in self._columns.values():
                    unused.setdefault(at, []).append(cell)
                has_row = len(re.findall("[,;\t]", cell)) > 1 and _READ_FILE.search(cell)
                if has_row and "\n" in (row.text or ""):
                    self._remarks.warn(
                        f"{self.path}, row {row.number}: a quote takes the lines below into one "
                        f"cell, {quote(cell)}. If they are rows, remove the quote."
                    )
            if _READ_FILE.search(
                cell := _cell(row, self._columns.get("replicate", len(row.cells)))
            ):
                self._remarks.warn(
                    f"{self.path}, row {row.number}: the replicate is {quote(cell)}. Check that "
                    "no cell is missing before it."
                )
        names = []
        for at, cells in sorted(unused.items()):
            name = self._header.cells[at]
            label = quote(name) if name else f"column {at + 1}"
            is_control = re.search("control(?!id)|input|igg", _word(name))
            if "control" not in self._columns and (
                is_control or any(map(_ALIGNMENTS.search, cells))
            ):
                self._remarks.warn(
                    f"{self.path} has no control column, and {label} is not used. If that holds "
                    "the Controls, name it control."
                )
            else:
                names.append(label)
        if names:
            self._remarks.note(f"In {self.path}, these columns are not used: {_listed(names)}.")


def _header_in(rows: Sequence[SheetRow]) -> SheetRow | None:
    """Return the first row that names the most of the needed columns, and is no comment if any."""

    def rank(row: SheetRow) -> tuple[bool, bool, bool]:
        columns = _columns_of(row.cells)
        is_whole = "reads" in columns and bool(columns.keys() & {"sample", *_DESCRIPTIONS})
        is_ours = set(COLUMNS) <= {name.casefold() for name in row.cells}
        return is_whole, not row.cells[0].startswith("#"), is_ours

    return max((row for row in rows if len(_columns_of(row.cells)) > 1), key=rank, default=None)


def _columns_of(names: Sequence[str]) -> dict[str, int]:
    """Return the index of each known column. A column under our own name comes first."""
    folded = [name.casefold() for name in names]
    words = {_word(name): at for at, name in reversed(list(enumerate(names)))}
    columns = {}
    for key, known in (_NAMES | _DESCRIPTIONS).items():
        found = [folded.index(key)] if key in folded else []
        found += [words[word] for word in known.split() if word in words]
        if found and not (key in _DESCRIPTIONS and "sample" in columns):
            columns[key] = found[0]
    return columns


def _word(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _cell(row: SheetRow, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _listed(items: Sequence[str]) -> str:
    more = len(items) - _MAX_LISTED
    return ", ".join(items[:_MAX_LISTED]) + (f" and {more:,} more" if more > 0 else "")
