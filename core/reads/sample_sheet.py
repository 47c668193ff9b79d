"""The sample sheet of a study: a CSV file with a row for each file of reads."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote, some
from stempeak.core.text.rows import (
    is_missing,
    is_number,
    parse_integer,
    read_lines,
    separator_of,
    split_fields,
)

COLUMNS = ("sample", "replicate", "reads", "control")
_OPTIONAL_COLUMNS = ("factor", "antibody", "batch", "size_factor")

_SAMPLE_NAME = re.compile(r"\w[\w .+-]{0,99}")
_UNALIGNED = re.compile(r"\.(fastq|fq)(\.gz)?$", re.IGNORECASE)
_TABLE = re.compile(r"\.(csv|tsv|txt|xlsx?)(\.gz)?$", re.IGNORECASE)
_MOST_ROWS = 100_000
_MOST_PROBLEMS = 20

Cells = dict[str, str]
Problems = list[tuple[int, str]]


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
        """What the lanes of one library share. A spreadsheet may write replicate 1 as 1.0."""
        number = parse_integer(self.replicate)
        return self.sample, self.replicate if number is None else number


def read_sample_sheet(path: Path, remarks: Remarks) -> list[Row]:
    """Return the rows of the samples to call.

    `control` is empty, a file, or another sample, which then serves as a Control only. One
    `InputError` lists every bad row, numbered as in a spreadsheet.
    """
    problems: Problems = []
    table = dict(_cells(path, problems))
    names = {cells["sample"] for cells in table.values()}
    serving = names & {cells["control"] for cells in table.values()}
    serving -= {cells["sample"] for cells in table.values() if cells["control"]}

    rows: dict[int, Row] = {}
    for number, cells in table.items():
        with _noting(number, problems):
            rows[number] = _row(cells, path.parent)
    rows = _with_factors(rows)
    listed = list(rows.values())
    for number, row in rows.items():
        with _noting(number, problems):
            control = _control(table[number]["control"], row, listed, names, path.parent)
            rows[number] = replace(row, control=control)
    rows = {number: row for number, row in rows.items() if row.sample not in serving}
    rows = _apart_by_factor(rows, remarks)
    numbers = list(rows)
    problems += [(numbers[index], problem) for index, problem in conflicts(list(rows.values()))]

    if problems:
        lines = [f"{path}, row {number}: {problem}" for number, problem in sorted(problems)]
        more = len(lines) - _MOST_PROBLEMS
        raise InputError("\n".join(lines[:_MOST_PROBLEMS] + [f"And {more} more."] * (more > 0)))
    if not rows:
        raise InputError(f"{path} lists no sample. Add a row for each replicate.")
    batches = {row.library: row.batch for row in reversed(rows.values())}
    if any(batches.values()) and not all(batches.values()):
        blank = some(f"{sample}_{number}" for (sample, number), own in batches.items() if not own)
        remarks.warn(
            f"{path} gives no batch for {blank}, so these count as one batch. If they are not, "
            "fill in their cells."
        )
    if serving:
        remarks.note(
            "A sample that is named under control serves only as a Control, and is neither called "
            f"nor compared: {some(sorted(serving))}. To compare it, take it out of that column."
        )
    return list(rows.values())


def conflicts(rows: Sequence[Row]) -> Iterator[tuple[int, str]]:
    """Yield the index of each row that is at odds with the others, and what is wrong with it."""
    spellings: dict[str, Row] = {}
    lanes: dict[tuple[str, int | str], Row] = {}
    seen: set[tuple[str, Path]] = set()
    ips = {(row.sample, row.reads.resolve()) for row in rows}
    has_size_factor = {row.library for row in rows if row.size_factor is not None}
    scaled_factors = {row.factor for row in rows if row.size_factor is not None}
    for index, row in enumerate(rows):
        first = spellings.setdefault(row.sample.casefold().replace(" ", "_"), row)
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
    return "_".join([sample, re.sub(r"[^\w .+-]", "_", factor)])[:100] if factor else sample


def check_sample_name(name: str) -> None:
    """It goes into the names of files."""
    if not _SAMPLE_NAME.fullmatch(name):
        raise InputError(
            f"the sample {quote(name)} cannot name a folder. Use up to 100 letters, digits, "
            "spaces and _ . + -, starting with a letter or digit."
        )


def is_sheet(path: Path) -> bool:
    """Whether a file that may be a review is named as a table, and holds no JSON."""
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


def _cells(path: Path, problems: Problems) -> Iterator[tuple[int, Cells]]:
    header: list[str] = []
    separator = None
    for number, record in enumerate(_records(path), 1):
        if number > _MOST_ROWS:
            raise InputError(f"{path} has over {_MOST_ROWS:,} rows. Check that it is the sheet.")
        fields = split_fields(record, separator)
        names = [re.sub(r"^size[ .]?factors?$", "size_factor", each.casefold()) for each in fields]
        if not any(fields) or fields[0].startswith("#"):
            continue
        if not header:  # Titles above it are skipped.
            if len(set(names) & set(COLUMNS)) > 1:
                header = names
                separator = separator_of(record)
                wrong = [column for column in COLUMNS if header.count(column) != 1]
                if wrong := wrong + [each for each in _OPTIONAL_COLUMNS if header.count(each) > 1]:
                    raise InputError(
                        f"{path}, row {number}: the header needs one column named {wrong[0]}. "
                        f"Make it: {','.join(COLUMNS)}"
                    )
        elif len(fields) > len(header):
            problems.append((number, "it has more cells than the header. Remove or quote them."))
        elif names != header:
            empty = dict.fromkeys(COLUMNS + _OPTIONAL_COLUMNS, "")
            yield number, empty | dict(zip(header, fields, strict=False))
    if not header:
        raise InputError(
            f"{path} has no header that names the columns. Make its first row: {','.join(COLUMNS)}"
        )


def _records(path: Path) -> Iterator[str]:
    """Lines, joined where a quoted cell holds a line break."""
    record = ""
    for number, line in read_lines(path):
        record += line
        if record.count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*(""[^"]*)*$', record):
            record = record + " "
            opened = number
        else:
            yield record
            record = ""
    if record:
        raise InputError(f"{path} has a quote that is still open at line {opened}. Close it.")


def _row(cells: Cells, folder: Path) -> Row:
    for column in COLUMNS[:3]:
        if not cells[column]:
            raise InputError(f"the {column} cell is empty. Fill it in, or remove the row.")
    check_sample_name(cells["sample"])
    factor, antibody, batch, size_factor = (
        "" if is_missing(cells[column]) else cells[column] for column in _OPTIONAL_COLUMNS
    )
    reads = _find(cells["reads"], "reads", folder)
    row = Row(cells["sample"], cells["replicate"], reads, factor=factor or antibody, batch=batch)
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


def _control(
    cell: str, row: Row, rows: Sequence[Row], samples: set[str], folder: Path
) -> tuple[Path, ...]:
    if cell not in samples:
        return (_find(cell, "control", folder),) if cell else ()
    named = [each for each in rows if each.sample == cell]
    return tuple(each.reads for each in [e for e in named if e.factor == row.factor] or named)


def _with_factors(rows: dict[int, Row]) -> dict[int, Row]:
    """Spell each factor one way. A row with none takes the last one that its sample has named."""
    spellings: dict[str, str] = {}
    latest = {row.sample: row.factor for row in reversed(rows.values()) if row.factor}
    filled = {}
    for number, row in rows.items():
        factor = latest[row.sample] = row.factor or latest.get(row.sample, "")
        filled[number] = replace(row, factor=spellings.setdefault(factor.casefold(), factor))
    return filled


def _apart_by_factor(rows: dict[int, Row], remarks: Remarks) -> dict[int, Row]:
    """A sample that is listed for several factors becomes one sample for each."""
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


def _find(cell: str, column: str, folder: Path) -> Path:
    """A relative path may start from the sheet's folder or from the working one."""
    given = Path(os.path.expanduser(cell))
    found = {file.resolve(): file for file in (given, folder / given) if os.path.isfile(file)}
    if not found:
        raise InputError(
            f"the {column} file {cell!r} does not exist. Give its full path, or one from the "
            "sheet's folder."
        )
    if len(found) > 1:
        raise InputError(f"{cell!r} is both beside the sheet and here. Give its full path.")
    (file,) = found.values()
    if not os.access(file, os.R_OK) or not file.stat().st_size:
        raise InputError(f"{file} is empty or unreadable. Check it and its permissions.")
    if _UNALIGNED.search(file.name):
        raise InputError(f"{file} is FASTQ. Align the reads first, and give the BAM.")
    return file
