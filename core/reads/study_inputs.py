"""What a study reads: the rows of its sheet, and the options for reading them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.sample_sheet import Row, check_sample_name, conflicts, read_sample_sheet
from stempeak.core.support.errors import InputError


@dataclass(frozen=True)
class StudyInputs(Inputs):
    """A study's files and options. `ip` has each row's file, and `control` each Control once."""

    rows: tuple[Row, ...] = ()
    """The rows, ordered by sample and then by library."""
    spike_in: str | None = None
    """A glob that matches the names of the spike-in's contigs."""
    keep_dup_given: bool = False
    """Whether the user asked for `keep_dup` 1, so that it holds for the counts too."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    """The warnings and notes say how the sheet was read."""

    @classmethod
    def of_sheet(
        cls, sheet: Path, options: Inputs, spike_in: str | None = None, keep_dup_given: bool = False
    ) -> "StudyInputs":
        """Return the sheet's files, to be read with these options."""
        remarks = Remarks()
        inputs = cls.of_rows(read_sample_sheet(sheet, remarks), options, spike_in, keep_dup_given)
        return replace(inputs, warnings=tuple(remarks.warnings), notes=tuple(remarks.notes))

    @classmethod
    def of_rows(
        cls,
        rows: Iterable[Row],
        options: Inputs,
        spike_in: str | None = None,
        keep_dup_given: bool = False,
    ) -> "StudyInputs":
        """Check rows from a sheet, the Open dialog or a review file, and put them in order."""
        rows = list(rows)
        _check(rows)
        if spike_in is not None and not (isinstance(spike_in, str) and spike_in.strip()):
            raise InputError(
                f"--spike-in is {spike_in!r}. Give a pattern of contig names, such as 'dm6_*'."
            )
        rows = _completed(rows)
        files: dict[str, Any] = {
            "ip": tuple(row.reads for row in rows),
            "control": tuple(dict.fromkeys(file for row in rows for file in row.control)),
        }
        return cls(
            **Inputs.stored(options) | files,
            rows=tuple(rows),
            spike_in=spike_in,
            keep_dup_given=keep_dup_given and str(options.keep_dup) == "1",
        )

    @property
    def counts_duplicates(self) -> bool:
        """Whether the counts keep the duplicates that the calls drop."""
        return self.keep_dup == 1 and not self.keep_dup_given

    @cached_property
    def libraries(self) -> list[list[Row]]:
        """The lanes of each library."""
        lanes: dict[object, list[Row]] = {}
        for row in self.rows:
            lanes.setdefault(row.library, []).append(row)
        return list(lanes.values())

    @property
    def factors(self) -> dict[str, str]:
        """The factor of each sample. It is empty where the sheet names none."""
        return {row.sample: row.factor for row in self.rows}

    @property
    def samples(self) -> tuple[str, ...]:
        """The samples' names, in the order of the sheet."""
        return tuple(self.factors)

    @property
    def options(self) -> Inputs:
        """The options for reading, with no reads."""
        return replace(Inputs(**Inputs.stored(self)), ip=(), control=())

    def of_sample(self, name: str) -> Inputs:
        """Return what `stempeak call` pools for one sample."""
        rows = [row for row in self.rows if row.sample == name]
        return replace(
            self.options,
            ip=tuple(row.reads for row in rows),
            control=tuple(dict.fromkeys(file for row in rows for file in row.control)),
        )

    def with_paths(self, convert: Callable[[Path], Path]) -> Self:
        rows = (
            replace(row, reads=convert(row.reads), control=tuple(map(convert, row.control)))
            for row in self.rows
        )
        return replace(super().with_paths(convert), rows=tuple(rows))

    def stored(self) -> dict[str, Any]:
        """Return the keys to store. Those not in use are left out, for earlier releases' sake."""
        labels = [
            {
                "sample": row.sample,
                "replicate": row.replicate,
                "control": [self.control.index(file) for file in row.control],
                **_in_use(row, "factor", "batch", "size_factor"),
            }
            for row in self.rows
        ]
        return super().stored() | {"labels": labels} | _in_use(self, "spike_in", "keep_dup_given")


def _in_use(owner: object, *names: str) -> dict[str, Any]:
    return {name: getattr(owner, name) for name in names if getattr(owner, name)}


def _check(rows: list[Row]) -> None:
    for row in rows:
        try:
            check_sample_name(row.sample)
        except InputError as error:
            raise InputError(f"In the label of {row.reads.name}, {error}") from None
    for index, problem in conflicts(rows):
        raise InputError(f"In the label of {rows[index].reads.name}, {problem}")


def _completed(rows: list[Row]) -> list[Row]:
    """Give all lanes their library's cells. A library that names no Control takes its sample's."""
    spellings: dict[Path, Path] = {}

    def controls(own: Iterable[Row]) -> tuple[Path, ...]:
        files = (spellings.setdefault(file.resolve(), file) for row in own for file in row.control)
        return tuple(dict.fromkeys(files))

    samples: dict[str, dict[object, list[Row]]] = {}
    for row in rows:
        samples.setdefault(row.sample, {}).setdefault(row.library, []).append(row)
    completed = []
    for libraries in samples.values():
        of_sample = controls(row for lanes in libraries.values() for row in lanes)
        for lanes in libraries.values():
            library = replace(lanes[0], control=controls(lanes) or of_sample)
            completed += [replace(library, reads=lane.reads) for lane in lanes]
    return completed
