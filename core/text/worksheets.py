"""A small table that a person keeps, as CSV or as an Excel workbook, read as cells of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stempeak.core.support.errors import InputError
from stempeak.core.text.lines import decode_line, numbered_lines, text_blocks
from stempeak.core.text.rows import separator_of, split_fields
from stempeak.core.text.source import open_source

MAX_ROWS = 100_000
MAX_TEXT_BYTES = 8 << 20
MAX_CELLS = 1_000_000
UNCALCULATED = "#CALC!"
"""What stands for a formula whose value the workbook does not hold."""
_MAX_QUOTED = 1 << 16
_MAX_WORKBOOK_BYTES = 64 << 20
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"[^"]*+(""[^"]*+)*+$')
_RANGE = re.compile(rb"""<(?:\w+:)?(?:mergeCell|hyperlink)\s[^<>]*?\bref=["']([^"'<>]*)""")


@dataclass(frozen=True)
class SheetRow:
    """A row, numbered as in a spreadsheet. Its cells are trimmed, and end with the last filled."""

    number: int
    cells: list[str]
    text: str | None = None
    """The row as a text file has it, with any line breaks inside its quotes."""

    def split_like(self, header: "SheetRow") -> "SheetRow":
        """Return the row split at the header's separator: a cell may hold the other marks."""
        if self.text is None or header.text is None:
            return self
        return _text_row(self.number, self.text, separator_of(header.text))


def read_worksheets(path: Path, note: Callable[[str], None]) -> dict[str, list[SheetRow]]:
    """Return the rows that are not blank, by the name of their worksheet; "" for a text file."""
    with open_source(path) as source:
        if source.head.startswith(b"PK\x03\x04"):
            return _workbook(path, source.read(_MAX_WORKBOOK_BYTES + 1))
        rows = []
        cells = 0
        lines = numbered_lines(path, _noting_code_page(path, text_blocks(source), note))
        for number, text in enumerate(_records(path, lines), 1):
            row = _text_row(number, text)
            cells += len(row.cells)
            if cells > MAX_CELLS:
                raise _too_large(path)
            if any(row.cells) and not re.fullmatch('"?sep=."?[,;\t]*', text):
                rows.append(row)
        return {"": rows}


def _noting_code_page(
    path: Path, blocks: Iterable[bytes], note: Callable[[str], None]
) -> Iterator[bytes]:
    for block in blocks:
        try:
            block.decode()
        except UnicodeDecodeError:
            note(
                f"{path} is not in UTF-8, and is read as Windows-1252. If names come out garbled, "
                "save it as CSV UTF-8 or .xlsx."
            )
        yield block


def _text_row(number: int, text: str, separator: str | None = None) -> SheetRow:
    return SheetRow(number, split_fields(text.replace("\n", " "), separator), text)


def _records(path: Path, lines: Iterable[tuple[int, str]]) -> Iterator[str]:
    """Yield the lines, joined where a quoted cell holds a line break. Each is scanned once."""
    joined: list[str] = []
    size = 0
    size_at_start = 0
    for number, line in lines:
        size += len(line) + 1
        if size > MAX_TEXT_BYTES or number > MAX_ROWS:
            raise _too_large(path)
        scanned = f'"{line}' if joined else line
        joined.append(line)
        if not (scanned.count('"') % 2 and _OPEN_QUOTE.search(scanned)):
            yield "\n".join(joined)
            joined = []
            size_at_start = size
        elif size - size_at_start > _MAX_QUOTED:
            break
    if joined:
        raise InputError(
            f"{path} has a quote that is still open after line {number - len(joined) + 1}. Close "
            "it, or remove it."
        )


def _workbook(path: Path, content: bytes) -> dict[str, list[SheetRow]]:
    import openpyxl  # It is slow to import.

    def load(values: bool) -> list[Any]:
        return openpyxl.load_workbook(io.BytesIO(content), data_only=values).worksheets

    try:
        _check_size(path, content)
        with warnings.catch_warnings(action="ignore"):  # Of the styles that openpyxl leaves out.
            sheets = load(values=True)
            if sum(sheet.max_row * sheet.max_column for sheet in sheets) > MAX_CELLS:
                raise _too_large(path)
            both = zip(sheets, load(values=False), strict=True)
        shown_first = sorted(both, key=lambda pair: pair[0].sheet_state != "visible")
        return {values.title: _rows(path, values, formulas) for values, formulas in shown_first}
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises errors of every kind in openpyxl.
        raise InputError(
            f"{path} is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV."
        ) from error


def _check_size(path: Path, content: bytes) -> None:
    """Refuse a workbook that would fill the memory. openpyxl makes each cell of a merged range."""
    from openpyxl.utils import range_boundaries

    if len(content) > _MAX_WORKBOOK_BYTES:
        raise _too_large(path)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        whole = sum(part.file_size for part in archive.infolist())
        if whole > _MAX_WORKBOOK_BYTES or sum(part.file_size for part in parts) > MAX_TEXT_BYTES:
            raise _too_large(path)
        cells = 0
        for part in parts:
            with archive.open(part) as file:
                for reference in _RANGE.findall(file.read(MAX_TEXT_BYTES)):
                    left, top, right, bottom = range_boundaries(reference.decode())
                    cells += (abs(right - left) + 1) * (abs(bottom - top) + 1)
        if cells > MAX_CELLS / 10:
            raise _too_large(path)


def _rows(path: Path, values: Any, formulas: Any) -> list[SheetRow]:
    table = []
    for number, row in enumerate(values.iter_rows(), 1):
        table.append([_cell_text(path, number, cell.value) for cell in row])
        for index, cell in enumerate(row):
            has_no_value = cell.value is None and cell.data_type == "n"
            if has_no_value and formulas.cell(number, index + 1).data_type == "f":
                table[-1][index] = UNCALCULATED
    for merged in values.merged_cells.ranges:  # A cell merged down a column holds for each row.
        column = merged.min_col - 1
        for texts in table[merged.min_row : merged.max_row]:
            texts[column] = table[merged.min_row - 1][column]
    for texts in table:
        while texts and not texts[-1]:
            texts.pop()
    return [SheetRow(number, texts) for number, texts in enumerate(table, 1) if texts]


def _cell_text(path: Path, number: int, value: object) -> str:
    """Return a cell's value as the same cell of a CSV file would be read."""
    if value is None:
        return ""
    if isinstance(value, str):
        text = re.sub(r"\r?\n", " ", value.replace("_x000D_", ""))  # Excel's carriage return.
        return decode_line(path, number, text.encode()).strip()
    if isinstance(value, bool):
        return str(value).upper()
    return str(value).removesuffix(".0").removesuffix(" 00:00:00")


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} is past the limit of {MAX_ROWS:,} rows, {MAX_CELLS:,} cells or "
        f"{MAX_TEXT_BYTES >> 20} MiB of text. Check that it is the sheet, and save only its table "
        "as CSV."
    )
