"""The files of a study, each with its sample and replicate."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.sample_sheet import PooledSample, check_sample_name, read_sample_sheet
from stempeak.core.support.errors import InputError


@dataclass(frozen=True)
class Label:
    """What the sheet says of one IP file."""

    sample: str
    replicate: str
    control: tuple[int, ...] = ()
    """Indices into `StudyInputs.control`."""


@dataclass(frozen=True)
class StudyInputs(Inputs):
    """`ip` has a file for each library, sample by sample, and `control` each Control file once."""

    labels: tuple[Label, ...] = ()

    def __post_init__(self) -> None:
        """A sheet is checked as it is read. Labels may also be typed, or come from a review."""
        if len(self.labels) != len(self.ip):
            raise InputError("A study needs one label for each IP file.")
        seen: dict[tuple[str, str], Path] = {}
        for label, path in zip(self.labels, self.ip, strict=True):
            try:
                check_sample_name(label.sample)
                if not all(0 <= each < len(self.control) for each in label.control):
                    raise InputError("its Control is none of the study's Control files.")
                if other := seen.get((label.sample, label.replicate)):
                    raise InputError(f"its replicate is {other.name}'s too. Renumber one.")
            except InputError as error:
                raise InputError(f"In the label of {path.name}, {error}") from None
            seen[label.sample, label.replicate] = path

    @classmethod
    def of_sheet(cls, sheet: Path, options: Inputs) -> "StudyInputs":
        """The sheet's files, to be read with these options."""
        return cls.of_samples(read_sample_sheet(sheet), options)

    @classmethod
    def of_samples(cls, samples: Mapping[str, PooledSample], options: Inputs) -> "StudyInputs":
        """A row that names no Control takes those of its sample's other rows."""
        controls: dict[Path, Path] = {}
        for file in (file for sample in samples.values() for file in sample.control):
            controls.setdefault(file.resolve(), file)
        numbers = {path: number for number, path in enumerate(controls)}
        rows = [(name, row) for name, sample in samples.items() for row in sample.replicates]
        labels = tuple(
            Label(
                name,
                row.name,
                tuple(numbers[file.resolve()] for file in row.control or samples[name].control),
            )
            for name, row in rows
        )
        ip, control = tuple(row.reads for _, row in rows), tuple(controls.values())
        return cls(**_fields_of(replace(options, ip=ip, control=control)), labels=labels)

    @property
    def samples(self) -> tuple[str, ...]:
        """In the order of the sheet."""
        return tuple(dict.fromkeys(label.sample for label in self.labels))

    def of_sample(self, name: str) -> Inputs:
        """What `stempeak call` pools for one sample."""
        rows = [number for number, label in enumerate(self.labels) if label.sample == name]
        controls = dict.fromkeys(each for row in rows for each in self.labels[row].control)
        return replace(
            Inputs(**_fields_of(self)),
            ip=tuple(self.ip[row] for row in rows),
            control=tuple(self.control[each] for each in controls),
        )


def _fields_of(inputs: Inputs) -> dict[str, Any]:
    return {each.name: getattr(inputs, each.name) for each in fields(Inputs)}
