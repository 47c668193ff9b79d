"""The sample and the replicate of each row, for sheets that have no column for them."""

import re
from collections.abc import Sequence
from itertools import count

from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.sheet_table import Cells, SheetTable
from stempeak.core.support.wording import some
from stempeak.core.text.rows import SPREADSHEET_ERROR, is_missing, parse_integer

_NOT_AVAILABLE = ("", "NA", "#N/A")
"""The cells that are empty. Others, such as None or null, may name a condition."""
_NUMBERED = re.compile(r"(.+?)(?:(?i:[ _.-]rep(?:licate)?[ _.-]?)|_R)(\d{1,9})(?:_T\d+)?")


def fill_labels(table: SheetTable, remarks: Remarks) -> None:
    """Fill in the `sample` and `replicate` cells, and `id` with the name that the row was given."""
    rows = list(table.rows.values())
    if "sample" not in table.labels:
        _name_samples(rows, table, remarks)
    cells = [row["replicate"] for row in rows]
    has_only_na = all(is_missing(cell) and not is_error(cell) for cell in cells)
    # Earlier releases took NA for a label, where each sample had one row.
    if has_only_na and (len(set(_samples_of(rows))) < len(rows) or not all(cells)):
        _number_replicates(rows, table, remarks)
    elif "id" in table.labels:
        _keep_libraries_apart(rows, table, remarks)


def is_error(cell: str) -> bool:
    """Return whether a cell is a spreadsheet's error that does not stand for an empty cell."""
    return cell not in _NOT_AVAILABLE and SPREADSHEET_ERROR.fullmatch(cell) is not None


def replicate_key(cell: str) -> int | str:
    """Return a replicate's number, which a spreadsheet may write as 1.0, or else its label."""
    number = parse_integer(cell)
    return cell if number is None else number


def factor_in(row: Cells) -> str:
    """Return the factor that a row names in either column, or "" if it names none."""
    return next((row[key] for key in ("factor", "antibody") if not is_missing(row[key])), "")


def inherited(labels: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Return each row's sample and factor. A row with no factor takes its sample's latest."""
    latest = {sample: factor for sample, factor in reversed(labels) if factor}
    filled = []
    for sample, factor in labels:
        latest[sample] = factor or latest.get(sample, "")
        filled.append((sample, latest[sample]))
    return filled


def _samples_of(rows: Sequence[Cells]) -> list[tuple[str, str]]:
    """Return for each row the sample and the factor within which replicates are numbered."""
    return inherited([(row["sample"], factor_in(row).casefold()) for row in rows])


def _name_samples(rows: Sequence[Cells], table: SheetTable, remarks: Remarks) -> None:
    """Name each sample after its condition, and its treatment too if that differs within one."""

    def groups(*keys: str) -> int:
        return len({tuple(row[key] for key in keys) for row in rows})

    described = ("condition", "treatment", "tissue", "factor", "id")
    filled = [key for key in described if any(row[key] not in _NOT_AVAILABLE for row in rows)]
    keys = filled[:1]
    for key in ("treatment", "tissue"):
        # Tissues are replicates of a condition, as in DiffBind, unless nothing else differs.
        may_split = key == "treatment" or groups(*keys) == 1
        if key in filled and may_split and groups(*keys, key) > groups(*keys):
            keys.append(key)
    for row in rows:
        row["sample"] = "_".join(row[key] for key in keys if row[key] not in _NOT_AVAILABLE)
    if not keys:
        return
    table.labels["sample"] = " and ".join(table.labels[key] for key in keys)
    note = f"In {table.path}, the samples are taken from {table.labels['sample']}."
    if unused := [table.labels[key] for key in filled if key not in (*keys, "factor", "id")]:
        note += f" They are not split by {' or '.join(unused)}."
    remarks.note(note)


def _number_replicates(rows: Sequence[Cells], table: SheetTable, remarks: Remarks) -> None:
    """Take the replicate from a name such as wt_REP1, as nf-core does, or else count the rows."""
    is_own_name = table.labels.get("sample") == table.labels.get("id") or "id" not in table.labels
    for row in rows:
        row["replicate"] = ""
        if is_own_name and (match := _NUMBERED.fullmatch(row["sample"])):
            row |= {"id": row["sample"], "sample": match[1], "replicate": match[2]}
    labelled = list(zip(_samples_of(rows), rows, strict=True))
    taken = {(sample, int(row["replicate"])) for sample, row in labelled if row["replicate"]}
    counters: dict[tuple[str, str], count[int]] = {}
    for sample, row in labelled:
        if not row["replicate"]:
            numbers = counters.setdefault(sample, count(1))
            row["replicate"] = str(next(each for each in numbers if (sample, each) not in taken))
    names = some(dict.fromkeys(f"{row['sample']}_{row['replicate']}" for row in rows))
    remarks.note(
        f"{table.path} gives no replicates, so they are taken from an ending such as _REP1, or "
        f"else each row is one: {names}. To pool rows as lanes, give them one replicate number."
    )


def _keep_libraries_apart(rows: Sequence[Cells], table: SheetTable, remarks: Remarks) -> None:
    """Rows with different IDs are not lanes, though DiffBind numbers each tissue's from 1."""
    ids: dict[tuple[tuple[str, str], int | str], set[str]] = {}
    labelled = list(zip(_samples_of(rows), rows, strict=True))
    for sample, row in labelled:
        ids.setdefault((sample, replicate_key(row["replicate"])), set()).add(row["id"])
    clashing = {sample for (sample, _), own in ids.items() if len(own) > 1}
    for sample, row in labelled:
        if sample in clashing and not is_error(row["replicate"]):
            row["replicate"] = row["id"]
    if clashing:
        remarks.note(
            f"In {table.path}, replicate numbers repeat within "
            f"{some(sorted({name for name, _ in clashing}))}, so each {table.labels['id']} there "
            "is a replicate."
        )
