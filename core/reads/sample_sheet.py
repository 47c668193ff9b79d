"""The sample sheet of a study: a CSV file with a row for each replicate."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.rows import parse_integer, read_lines, separator_of, split_fields

COLUMNS = ("sample", "replicate", "reads", "control")

_SAMPLE_NAME = re.compile(r"\w[\w .+-]{0,99}")
_UNALIGNED = re.compile(r"\.(fastq|fq)(\.gz)?$", re.IGNORECASE)
_TABLE = re.compile(r"\.(csv|tsv|txt|xlsx?)(\.gz)?$", re.IGNORECASE)
_MOST_ROWS = 100_000
_MOST_PROBLEMS = 20

Cells = dict[str, str]


@dataclass(frozen=True)
class Replicate:
    """One row."""

    name: str
    reads: Path
    control: tuple[Path, ...]


@dataclass(frozen=True)
class PooledSample:
    """The files of all of a sample's rows, each once."""

    ip: tuple[Path, ...]
    control: tuple[Path, ...]
    replicates: tuple[Replicate, ...] = field(default=(), compare=False)


def read_sample_sheet(path: Path) -> dict[str, PooledSample]:
    """The samples to call. One `InputError` lists every bad row, as a spreadsheet numbers them.

    `control` is empty, a file, or another sample, which then serves as a Control only.
    """
    problems: list[tuple[int, str]] = []
    rows = dict(_rows(path, problems))
    ip: dict[str, dict[Path, Path]] = {cells["sample"]: {} for cells in rows.values()}
    control: dict[str, dict[Path, Path]] = {name: {} for name in ip}
    first_rows: dict[object, int] = {}
    own_controls: dict[int, list[Path]] = {number: [] for number in rows}
    for number, cells in rows.items():
        try:
            _check_names(cells, number, first_rows, rows)
            file = _find(cells["reads"], "reads", path.parent)
            if ip[cells["sample"]].setdefault(file.resolve(), file) is not file:
                raise InputError(f"{file} is in this sample already. Remove one of its rows.")
        except InputError as error:
            problems.append((number, str(error)))
    for number, cells in rows.items():
        name, given = cells["sample"], cells["control"]
        try:
            if given:
                own = given in ip
                for file in ip[given].values() if own else [_find(given, "control", path.parent)]:
                    if file.resolve() in ip[name]:
                        raise InputError(
                            f"{file} is both this sample's IP and its Control. Mend it."
                        )
                    own_controls[number].append(control[name].setdefault(file.resolve(), file))
        except InputError as error:
            problems.append((number, str(error)))
    if problems:
        lines = [f"{path}, row {number}: {problem}" for number, problem in sorted(problems)]
        more = len(lines) - _MOST_PROBLEMS
        raise InputError("\n".join(lines[:_MOST_PROBLEMS] + [f"And {more} more."] * (more > 0)))
    if not rows:
        raise InputError(f"{path} lists no sample. Add a row for each replicate.")
    serving = {cells["control"] for cells in rows.values()}
    replicates: dict[str, list[Replicate]] = {name: [] for name in ip}
    files = {name: iter(ip[name].values()) for name in ip}
    for number, cells in rows.items():
        name, own_control = cells["sample"], tuple(own_controls[number])
        replicates[name].append(Replicate(cells["replicate"], next(files[name]), own_control))
    return {
        name: PooledSample(
            tuple(ip[name].values()), tuple(control[name].values()), tuple(replicates[name])
        )
        for name in ip
        if control[name] or name not in serving
    }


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


def _rows(path: Path, problems: list[tuple[int, str]]) -> Iterator[tuple[int, Cells]]:
    header: list[str] = []
    separator = None
    for number, record in enumerate(_records(path), 1):
        if number > _MOST_ROWS:
            raise InputError(f"{path} has over {_MOST_ROWS:,} rows. Check that it is the sheet.")
        fields = split_fields(record, separator)
        names = [each.casefold() for each in fields]
        if not any(fields) or fields[0].startswith("#"):
            continue
        if not header:  # Titles above it are skipped.
            if len(set(names) & set(COLUMNS)) > 1:
                header, separator = names, separator_of(record)
                if wrong := [column for column in COLUMNS if header.count(column) != 1]:
                    raise InputError(
                        f"{path}, row {number}: the header needs one column named {wrong[0]}. "
                        f"Make it: {','.join(COLUMNS)}"
                    )
        elif len(fields) > len(header):
            problems.append((number, "it has more cells than the header. Remove or quote them."))
        elif names != header:
            yield number, dict.fromkeys(COLUMNS, "") | dict(zip(header, fields, strict=False))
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
            record, opened = record + " ", number
        else:
            yield record
            record = ""
    if record:
        raise InputError(f"{path} has a quote that is still open at line {opened}. Close it.")


def _check_names(
    cells: Cells, number: int, first_rows: dict[object, int], rows: dict[int, Cells]
) -> None:
    for column in COLUMNS[:3]:
        if not cells[column]:
            raise InputError(f"the {column} cell is empty. Fill it in, or remove the row.")
    name, replicate = cells["sample"], cells["replicate"]
    check_sample_name(name)
    first = first_rows.setdefault(name.casefold().replace(" ", "_"), number)
    if (other := rows[first]["sample"]) != name:
        raise InputError(
            f"the sample {quote(name)} is nearly {quote(other)} of row {first}. "
            "Spell them alike to pool them, or else further apart."
        )
    first = first_rows.setdefault((name, parse_integer(replicate) or replicate), number)
    if first != number:
        raise InputError(f"replicate {replicate} of {name} is in row {first} too. Renumber one.")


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
