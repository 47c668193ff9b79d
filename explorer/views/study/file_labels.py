"""The part of the Open dialog that makes a study of the chosen files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import param

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.sample_sheet import PooledSample, Replicate
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.explorer.views.common.file_picker import FilePicker
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench.tab.state import State

_NUMBERED = re.compile(r"(.*?)[\W_]*(?:rep(?:licate)?[\W_]*)?\d+", re.IGNORECASE)


@dataclass(frozen=True)
class _Row:
    sample: str
    replicate: str = ""
    """Empty takes the next free number."""
    control: tuple[Path, ...] | None = None
    """None is all the Control files."""


class FileLabels(LiveView):
    """A sample, a replicate and a Control for each IP file."""

    template = "study/file_labels.html"

    wanted: Any = param.Boolean(default=False, doc="Whether the files are a study, and not a pool.")

    def __init__(self, state: State, ip: FilePicker, control: FilePicker) -> None:
        super().__init__(state)
        self.ip, self.control = ip, control
        self._rows: dict[Path, _Row] = {}
        for picker in (ip, control):
            picker.param.watch(self.refresh, "paths")

    def fill(self, inputs: Inputs | None) -> None:
        """Take the labels that these inputs have, if any."""
        self._rows = {}
        if isinstance(inputs, StudyInputs):
            for path, label in zip(inputs.ip, inputs.labels, strict=True):
                control = tuple(inputs.control[each] for each in label.control)
                self._rows[path] = _Row(label.sample, label.replicate, control)
        self.wanted = bool(self._rows)
        self.refresh()

    def applied(self, inputs: Inputs) -> Inputs:
        """As a study, if that is wanted."""
        if not self.wanted:
            return inputs
        replicates: dict[str, list[Replicate]] = {}
        for path, row in self._labelled().items():
            own = Replicate(row.replicate, path, row.control or ())
            replicates.setdefault(row.sample, []).append(own)
        samples = {
            name: PooledSample(
                tuple(row.reads for row in rows),
                tuple(dict.fromkeys(file for row in rows for file in row.control)),
                tuple(rows),
            )
            for name, rows in replicates.items()
        }
        return StudyInputs.of_samples(samples, inputs)

    def context(self) -> Mapping[str, Any]:
        return {"rows": self._labelled()}

    def do_toggle(self, on: str) -> None:
        self.wanted = bool(on)
        self.refresh()

    def do_label(self, number: str, key: str, value: str) -> None:
        changes: dict[str, Any] = {key: value.strip()} if key in ("sample", "replicate") else {}
        if key == "control" and value != "some":
            one = self.control.paths[int(value) :][:1] if value.isdecimal() else ()
            changes = {key: None if value == "all" else one}
        for path in self.ip.paths[int(number) :][:1]:
            self._rows[path] = replace(self._row(path), **changes)
        self.refresh()

    def _row(self, path: Path) -> _Row:
        """Until the user says otherwise, the sample is the file's name less its last number."""
        stem = Path(path.name.removesuffix(".gz")).stem
        match = _NUMBERED.fullmatch(stem)
        return self._rows.get(path) or _Row(re.sub(r"\W+", "_", (match and match[1]) or stem))

    def _labelled(self) -> dict[Path, _Row]:
        rows, chosen = {path: self._row(path) for path in self.ip.paths}, self.control.paths
        for path, row in rows.items():
            taken = {each.replicate for each in rows.values() if each.sample == row.sample}
            free = next(str(n) for n in range(1, len(rows) + 2) if str(n) not in taken)
            control = tuple(each for each in chosen if row.control is None or each in row.control)
            rows[path] = _Row(row.sample, row.replicate or free, control)
        return rows
