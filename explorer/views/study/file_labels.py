"""The part of the Open dialog that makes a study of the chosen files."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import param

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.sample_sheet import Row
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.explorer.views.common.file_picker import FilePicker
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench.state import State

_NUMBERED = re.compile(r"(.*?)[\W_]*(?:rep(?:licate)?[\W_]*)?\d+", re.IGNORECASE)


class FileLabels(LiveView):
    """A sample, a replicate and a Control for each IP file. A sheet's other cells are kept."""

    template = "study/file_labels.html"

    wanted: Any = param.Boolean(default=False, doc="Whether the files are a study, and not a pool.")

    def __init__(self, state: State, ip: FilePicker, control: FilePicker) -> None:
        super().__init__(state)
        self.ip = ip
        self.control = control
        self._rows: dict[Path, Row] = {}
        """An empty replicate takes the next free number."""
        self._with_own_control: set[Path] = set()
        """The other files take all the Control files."""
        self._filled: StudyInputs | None = None
        for picker in (ip, control):
            picker.param.watch(self.refresh, "paths")

    def fill(self, inputs: Inputs | None) -> None:
        """Take the labels that these inputs have, if any."""
        self._filled = inputs if isinstance(inputs, StudyInputs) else None
        self._rows = {row.reads: row for row in self._filled.rows} if self._filled else {}
        self._with_own_control = set(self._rows)
        self.wanted = bool(self._rows)
        self.refresh()

    def applied(self, inputs: Inputs, spike_in: str | None, keep_dup_given: bool) -> Inputs:
        """As a study, if that is wanted."""
        if not self.wanted:
            return inputs
        study = StudyInputs.of_rows(self._labelled().values(), inputs, spike_in, keep_dup_given)
        if self._filled and self._filled.rows == study.rows:
            return replace(study, warnings=self._filled.warnings, notes=self._filled.notes)
        return study

    def context(self) -> Mapping[str, Any]:
        return {"rows": self._labelled()}

    def do_toggle(self, on: str) -> None:
        self.wanted = bool(on)
        self.refresh()

    def do_label(self, number: str, key: str, value: str) -> None:
        changes: dict[str, Any] = {key: value.strip()} if key in ("sample", "replicate") else {}
        for path in self.ip.paths[int(number) :][:1]:
            if key == "control" and value == "all":
                self._with_own_control.discard(path)
            elif key == "control" and value != "some":
                self._with_own_control.add(path)
                changes = {key: self.control.paths[int(value) :][:1] if value.isdecimal() else ()}
            self._rows[path] = replace(self._row(path), **changes)
        self.refresh()

    def _row(self, path: Path) -> Row:
        """Until the user says otherwise, the sample is the file's name less its last number."""
        stem = Path(path.name.removesuffix(".gz")).stem
        match = _NUMBERED.fullmatch(stem)
        sample = re.sub(r"\W+", "_", (match and match[1]) or stem)
        return self._rows.get(path) or Row(sample, "", path)

    def _labelled(self) -> dict[Path, Row]:
        rows = {path: self._row(path) for path in self.ip.paths}
        chosen = self.control.paths
        for path, row in rows.items():
            taken = {each.replicate for each in rows.values() if each.sample == row.sample}
            free = next(str(n) for n in range(1, len(rows) + 2) if str(n) not in taken)
            own = row.control if path in self._with_own_control else chosen
            control = tuple(each for each in chosen if each in own)
            rows[path] = replace(row, replicate=row.replicate or free, control=control)
        return rows
