"""The warnings and notes that reading the files gives the user."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from stempeak.core.support.wording import some


@dataclass
class Remarks:
    """Warnings may change how a result is read; notes only say what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, *texts: str) -> None:
        """Add warnings, each once."""
        self.warnings += [text for text in dict.fromkeys(texts) if text not in self.warnings]

    def note(self, *texts: str) -> None:
        """Add notes, each once."""
        self.notes += [text for text in dict.fromkeys(texts) if text not in self.notes]


def said_once(notes: Iterable[str], files: Iterable[Path | str]) -> tuple[str, ...]:
    """Return the notes, merging those that differ only in their file and numbers."""
    names = sorted(map(str, files), key=len, reverse=True)
    kinds: dict[str, tuple[str, list[str]]] = {}
    for note in notes:
        name = next((each for each in names if each in note), "")
        kind = re.sub(r"\d[\d,.]*", "", note.replace(name, "")) if name else note
        kinds.setdefault(kind, (note, []))[1].append(name)
    return tuple(
        f"{note} Much the same holds for {some(others)}." if others else note
        for note, (_, *others) in kinds.values()
    )
