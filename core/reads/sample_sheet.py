"""The sample sheet of a study: a table with a row for each file of reads."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from unicodedata import normalize

from stempeak.core.reads.file_names import file_stem
from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.sheet_labels import (
    factor_in,
    fill_labels,
    inherited,
    is_error,
    replicate_key,
)
from stempeak.core.reads.sheet_table import COLUMNS, Cells, Problems, SheetTable
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote, some
from stempeak.core.text.rows import is_missing, is_number
from stempeak.core.text.worksheets import UNCALCULATED

_TABLE = re.compile(r"\.(csv|tsv|txt|xls[xm]?|ods)(\.gz)?$", re.IGNORECASE)
_MAX_NAME = 100
_MAX_PROBLEMS = 20


@dataclass(frozen=True)
class Row:
    """One file of IP reads. Rows with one sample and replicate are lanes of one library."""

    sample: str
    replicate: str
    reads: Path
    control: tuple[Path, ...] = ()
    factor: str = ""
    batch: str = ""
    size_factor: float | None = None

    @property
    def library(self) -> tuple[str, int | str]:
        """The key that the lanes of one library share."""
        return self.sample, replicate_key(self.replicate)


def read_sample_sheet(path: Path, remarks: Remarks) -> list[Row]:
    """Return the rows of the samples to call.

    `control` is empty, a file, or another sample, which then serves as a Control only. One
    `InputError` lists every bad row, numbered as in a spreadsheet.
    """
    problems: Problems = []
    table = SheetTable(path, remarks, problems)
    fill_labels(table, remarks)
    rows: dict[int, Row] = {}
    for number, cells in table.rows.items():
        with _noting(number, problems):
            rows[number] = _row(cells, table)
    problems += _grouped_size_factors(table)
    rows = _with_controls(_with_factors(rows, remarks), table, remarks, problems)
    rows = _apart_by_factor(rows, remarks)
    numbers = list(rows)
    problems += [(numbers[index], problem) for index, problem in conflicts(list(rows.values()))]

    if problems:
        lines = [f"{path}, row {number}: {problem}" for number, problem in sorted(problems)]
        if len(lines) > _MAX_PROBLEMS:
            lines[_MAX_PROBLEMS:] = [f"And {len(lines) - _MAX_PROBLEMS} more."]
        raise InputError("\n".join(lines))
    if not rows:
        raise InputError(f"{path} lists no sample. Add a row for each replicate.")
    batches = {row.library: row.batch for row in reversed(rows.values())}
    _warn_of_alike("batches", (row.batch for row in rows.values() if row.batch), remarks)
    if any(batches.values()) and not all(batches.values()):
        blank = some(f"{sample}_{number}" for (sample, number), own in batches.items() if not own)
        remarks.warn(
            f"{path} gives no batch for {blank}, so these count as one batch. If they are not, "
            "fill in their cells."
        )
    return list(rows.values())


def conflicts(rows: Sequence[Row]) -> Iterator[tuple[int, str]]:
    """Yield the index of each row that is at odds with the others, and what is wrong with it."""
    spellings: dict[str, Row] = {}
    stems: dict[str, Row] = {}
    lanes: dict[tuple[str, int | str], Row] = {}
    seen: set[tuple[str, Path]] = set()
    ips = {(row.sample, row.reads.resolve()) for row in rows}
    has_size_factor = {row.library for row in rows if row.size_factor is not None}
    scaled_factors = {row.factor for row in rows if row.size_factor is not None}
    for index, row in enumerate(rows):
        first = spellings.setdefault(row.sample.casefold().replace(" ", "_"), row)
        if first.sample == row.sample:  # Windows and macOS ignore case in file names.
            first = stems.setdefault(file_stem(row.sample).casefold(), row)
        lane = lanes.setdefault(row.library, row)
        file = (row.sample, row.reads.resolve())
        twice = [each for each in row.control if (row.sample, each.resolve()) in ips]
        if first.sample != row.sample:
            yield (
                index,
                f"the sample {quote(row.sample)} is nearly {quote(first.sample)}. Spell them alike "
                "to make them one, or else further apart.",
            )
        elif first.factor != row.factor:
            yield index, f"the name {quote(row.sample)} is taken by another factor. Rename one."
        elif file in seen:
            yield index, f"{row.reads} is in this sample already. Remove one of its rows."
        elif twice:
            yield index, f"{twice[0]} is both this sample's IP and its Control. Mend it."
        elif lane is not row and is_missing(row.replicate):
            yield index, f"the replicate is {row.replicate} here and in another row. Number them."
        elif row.batch not in ("", lane.batch) or row.size_factor not in (None, lane.size_factor):
            yield (
                index,
                f"it is a lane of replicate {row.replicate} of {row.sample}, whose first row has "
                "another batch or size_factor. Lanes are pooled, so give them the same.",
            )
        elif row.factor in scaled_factors and row.library not in has_size_factor:
            yield index, "the size_factor cell is empty. Give every library one, or none."
        seen.add(file)


def name_with_factor(sample: str, factor: str) -> str:
    """Return what a sample is called if the sheet lists it for several factors."""
    named = "_".join([sample, re.sub(r"[^\w .+-]", "_", factor)])
    return named[:_MAX_NAME] if factor else sample


def check_sample_name(name: str) -> None:
    """Refuse a name that cannot be shown or typed. Files are named after its `file_stem`."""
    if not (name.strip() and name.isprintable() and len(name) <= _MAX_NAME):
        raise InputError(
            f"the sample is {quote(name)}. Give a name of up to {_MAX_NAME} visible characters."
        )


def is_sheet(path: Path) -> bool:
    """Return whether a file that may be a review is named as a table, and holds no JSON."""
    if not _TABLE.search(path.name):
        return False
    with suppress(OSError), open(path, "rb") as file:
        return b"{" not in file.read(8)
    return True


@contextmanager
def _noting(number: int, problems: Problems) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.append((number, str(error)))


def _row(cells: Cells, table: SheetTable) -> Row:
    for column, cell in cells.items():
        label = table.labels.get(column, column)
        is_needed = column in COLUMNS[:3]
        if is_needed and not cell:
            raise InputError(f"the {label} cell is empty. Fill it in, or remove the row.")
        if cell == UNCALCULATED:
            raise InputError(f"the {label} cell is a formula with no value. Save it from Excel.")
        if is_error(cell) or (is_needed and cell == "#N/A"):
            raise InputError(
                f"the {label} cell is {cell}, a spreadsheet's error. Type the value again, with an "
                "apostrophe before one that starts with +, - or =."
            )
    check_sample_name(cells["sample"])
    batch, size_factor = (
        "" if is_missing(cells[column]) else cells[column] for column in ("batch", "size_factor")
    )
    reads = table.files.find(cells["reads"], "reads")
    row = Row(cells["sample"], cells["replicate"], reads, factor=factor_in(cells), batch=batch)
    return replace(row, size_factor=_size_factor(size_factor)) if size_factor else row


def _size_factor(cell: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise InputError(
            f"the size_factor {cell} may have a decimal comma or a thousands separator. Write it "
            "with a decimal point, or with no separator."
        )
    value = float(cell.replace(",", ".")) if is_number(cell) else 0.0
    if not 1e-12 <= value <= 1e12:
        raise InputError(f"the size_factor is {quote(cell)}. Give a number above 0, such as 1.25.")
    return value


def _grouped_size_factors(table: SheetTable) -> Problems:
    """Find each 1.500 that may mean 1500, as it stands among cells such as 0,8 or 950."""
    cells = {number: row["size_factor"] for number, row in table.rows.items()}
    if not any(re.fullmatch(r"\d+,\d+|\d{3,}", cell) for cell in cells.values()):
        return []
    return [
        (number, f"the size_factor {cell} may have a thousands separator. Write it with none.")
        for number, cell in cells.items()
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)
    ]


def _with_controls(
    rows: dict[int, Row], table: SheetTable, remarks: Remarks, problems: Problems
) -> dict[int, Row]:
    """Return the rows with their Controls, and without the samples that are only Controls."""
    named: dict[str, list[int]] = {}  # The rows that each name under `control` may stand for.
    for number, cells in table.rows.items():
        for name in {cells["sample"], cells["id"]} - {""}:
            named.setdefault(name, []).append(number)

    @cache
    def serving(name: str, replicate: str, factor: str) -> tuple[Row, ...]:
        own = [rows[number] for number in named[name] if number in rows]
        if not is_missing(replicate) and len(own) == len(named[name]):
            own = [row for row in own if row.library[1] == replicate_key(replicate)]
            if not own:
                raise InputError(
                    f"the Control {quote(name)} has no replicate {quote(replicate)}. Mend "
                    "control_replicate, or empty it to use all of them."
                )
        return tuple(dict.fromkeys([row for row in own if row.factor == factor] or own))

    done = dict(rows)
    used: set[Row] = set()
    for number, row in rows.items():
        cell = table.rows[number]["control"]
        replicate = table.rows[number]["control_replicate"]
        with _noting(number, problems):
            if cell in named:
                controls = serving(cell, replicate, row.factor)
                used.update(controls)
                done[number] = replace(row, control=tuple(each.reads for each in controls))
                continue
            if table.files.exists(cell) or not (is_missing(cell) or cell == "-"):
                done[number] = replace(row, control=(table.files.find(cell, "control"),))
            if not is_missing(replicate):
                remarks.note(
                    f"In {table.path}, control_replicate is not used where control names no sample."
                )
    only_controls = {row.sample for row in used}
    only_controls -= {row.sample for row in done.values() if row.control}
    if only_controls:
        remarks.note(
            "A sample that is named under control serves only as a Control, and is neither called "
            f"nor compared: {some(sorted(only_controls))}. To compare it, take it out of that "
            "column."
        )
    if idle := [n for n, row in rows.items() if row.sample in only_controls and row not in used]:
        remarks.note(
            f"In {table.path}, these rows are not used, as no row has them as its Control: "
            f"{', '.join(map(str, idle))}."
        )
    return {number: row for number, row in done.items() if row.sample not in only_controls}


def _with_factors(rows: dict[int, Row], remarks: Remarks) -> dict[int, Row]:
    """Give each row its factor, and spell each factor one way."""
    spellings: dict[str, str] = {}
    labels = inherited([(row.sample, row.factor) for row in rows.values()])
    filled = {
        number: replace(row, factor=spellings.setdefault(factor.casefold(), factor))
        for (number, row), (_, factor) in zip(rows.items(), labels, strict=True)
    }
    _warn_of_alike("factors", spellings.values(), remarks)
    return filled


def _warn_of_alike(what: str, names: Iterable[str], remarks: Remarks) -> None:
    """Warn of names that differ only in case, spacing or punctuation."""
    alike: dict[str, str] = {}
    for name in names:
        other = alike.setdefault(re.sub(r"[\s._]", "", normalize("NFKC", name.casefold())), name)
        if other != name:
            remarks.warn(
                f"The {what} {quote(other)} and {quote(name)} are kept apart. If they are one, "
                "spell them alike."
            )


def _apart_by_factor(rows: dict[int, Row], remarks: Remarks) -> dict[int, Row]:
    """Make a sample that is listed for several factors into one sample for each."""
    factors: dict[str, set[str]] = {}
    for row in rows.values():
        factors.setdefault(row.sample, set()).add(row.factor)
    renamed = {
        number: replace(row, sample=name_with_factor(row.sample, row.factor))
        for number, row in rows.items()
        if len(factors[row.sample]) > 1
    }
    if renamed:
        names = some(dict.fromkeys(row.sample for row in renamed.values()))
        remarks.note(f"A sample with several factors is named after each of them: {names}.")
    return rows | renamed
