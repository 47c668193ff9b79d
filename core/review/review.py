"""A review as one browser tab holds it."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import EllipsisType
from typing import Any

from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.result import Result
from stempeak.core.review.document import Document
from stempeak.core.review.file_format import encode
from stempeak.core.review.files import fingerprint
from stempeak.core.review.merging import (
    Verdicts,
    amended,
    merged,
    overruled,
    swapped,
    swaps_between,
)
from stempeak.core.review.placement import Placement
from stempeak.core.review.store import NotSaved, Store
from stempeak.core.review.undo import Step, Steps
from stempeak.core.review.verdicts import DECISIONS, Decision, Verdict
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError

SUFFIX = ".review.json"
_ANNOTATIONS = ("genes", "peak_lists", "genome", "motif")


class Conflict(InputError):
    """Another tab has made a different decision that this one had not seen. That one is kept."""


class Review:
    """Inputs, settings, locus and verdicts. Each change is saved at once, if there is a path."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._steps = Steps()
        self.verdicts = store.document.verdicts
        """The verdicts as this tab last saw them. The object is new only if they changed."""

    @classmethod
    def open(cls, path: Path) -> "Review":
        """Read a review file. Its inputs need not be there."""
        store = Store(path, Document())
        store.read()
        return cls(store)

    @classmethod
    def start(
        cls,
        path: Path | None,
        inputs: Inputs | None,
        settings: Settings,
        *,
        name: str = Document.name,
        genes: Path | None = None,
        peak_lists: Sequence[Path] = (),
        genome: Path | None = None,
        motif: Path | None = None,
    ) -> "Review":
        """Begin a review, or go on with the one at `path`. With no path it is kept in memory."""
        new = Document.naming(inputs, genes, peak_lists, genome=genome, motif=motif)

        def edit(old: Document) -> Document:
            # Verdicts were made on the earlier files, so `problems` must still tell of a change.
            known = {**new.fingerprints, **(old.fingerprints if old.verdicts else {})}
            kept = {key: getattr(new, key) or getattr(old, key) for key in _ANNOTATIONS}
            return replace(
                old, name=name, inputs=new.inputs, settings=settings, fingerprints=known, **kept
            )

        store = Store(path, Document())
        store.change(edit)
        return cls(store)

    @property
    def path(self) -> Path | None:
        return self._store.path

    @property
    def is_saved(self) -> bool:
        """Whether the file holds every change."""
        return self.path is not None and self._store.is_saved

    @property
    def failure(self) -> str:
        """Why the file lacks some changes, if it does."""
        return self._store.problem

    @property
    def can_undo(self) -> bool:
        return bool(self._steps.done)

    @property
    def view(self) -> Mapping[str, Any]:
        return self._store.document.view

    @property
    def name(self) -> str:
        return self._store.document.name

    @property
    def inputs(self) -> Inputs | None:
        """The reads and their options, or None for the demo."""
        return self._store.document.inputs

    @property
    def genes(self) -> Path | None:
        return self._store.document.genes

    @property
    def peak_lists(self) -> tuple[Path, ...]:
        return self._store.document.peak_lists

    @property
    def genome(self) -> Path | None:
        return self._store.document.genome

    @property
    def motif(self) -> Path | None:
        return self._store.document.motif

    @property
    def tracks(self) -> tuple[Path, ...]:
        return self._store.document.tracks

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that the review names."""
        return tuple(self._store.document.files)

    @property
    def settings(self) -> Settings:
        return self._store.document.settings

    @property
    def locus(self) -> Locus | None:
        return self._store.document.locus

    def problems(self) -> list[str]:
        """Return a message for each input that is missing or has changed."""
        document = self._store.document
        messages = []
        for path, role in document.files.items():
            now = fingerprint(path)
            then = document.fingerprints.get(path)
            if now is None:
                fault = "is missing or unreadable. Put it back, or choose it where it now is"
            elif then is not None and now != then:
                fault = "has changed since this review began, so the peaks may differ"
            else:
                continue
            messages.append(f"The {role} file {path} {fault}. The verdicts are kept.")
        return messages

    def update(self, **changes: Any) -> None:
        """Set any of name, settings, locus, view, inputs and the annotations' files."""
        files = {
            key: changes.pop(key) for key in ("inputs", *_ANNOTATIONS, "tracks") if key in changes
        }
        new = Document.naming(**files)
        changes |= {key: getattr(new, key) for key in files}
        self._store.change(
            lambda old: replace(
                old, fingerprints={**old.fingerprints, **new.fingerprints}, **changes
            )
        )

    def mark(
        self,
        result: Result,
        index: int,
        decision: Decision | EllipsisType | None = ...,
        note: str | EllipsisType = ...,
    ) -> None:
        """Set the decision on a candidate, its note, or both. None clears a decision."""
        self.mark_all(result, [index], decision, note)

    def mark_all(
        self,
        result: Result,
        indices: Iterable[int],
        decision: Decision | EllipsisType | None = ...,
        note: str | EllipsisType = ...,
    ) -> None:
        """As `mark`, for any number of candidates, in one save and one step to undo."""
        blanks = {index: Verdict.blank(result, index) for index in indices}

        def find(among: Verdicts) -> list[Verdict]:
            placement = Placement.of(among, result)
            return [placement.at(index) or blank for index, blank in blanks.items()]

        self._amend(find, decision, note)

    def revise(
        self,
        verdict: Verdict,
        decision: Decision | EllipsisType | None = ...,
        note: str | EllipsisType = ...,
    ) -> None:
        """As `mark`, for a verdict that may have no peak."""
        blank = Verdict(*verdict.place)
        self._amend(
            lambda among: [next((each for each in among if each.place == blank.place), blank)],
            decision,
            note,
        )

    def undo(self) -> list[Verdict]:
        """Take back this tab's last step, and return the verdicts that this changes."""
        return self._reverse(self._steps.done, self._steps.undone)

    def redo(self) -> list[Verdict]:
        """Take back the last `undo`."""
        return self._reverse(self._steps.undone, self._steps.done)

    def refresh(self) -> bool:
        """Save what is unsaved, read other tabs' verdicts, and return whether there were any."""
        self._store.save()
        if self.path is not None and os.path.exists(self.path):
            self._store.read()
        return self._catch_up()

    def content(self, folder: Path) -> bytes:
        """Return the content of a review file for this folder, unsaved changes included."""
        return encode(self._store.document, folder / SUFFIX)

    def save_as(self, path: Path) -> None:
        """Save here from now on. The verdicts of a review that is already here are kept too."""
        own = self._store.document
        if self.path is not None and self._store.is_away and self.path.parent in path.parents:
            self.update()  # It is refused: the folder must not be made again.

        def edit(there: Document) -> Document:
            verdicts = merged(there.verdicts, own.verdicts)
            return replace(own, verdicts=verdicts, extra={**there.extra, **own.extra})

        store = Store(path, Document())
        store.change(edit)
        self._store = store
        self._catch_up()

    def _amend(
        self,
        find: Callable[[Verdicts], list[Verdict]],
        decision: Decision | EllipsisType | None,
        note: str | EllipsisType,
    ) -> None:
        if decision not in (*DECISIONS, None, ...):
            raise InputError(f"The decision is {decision!r}. Choose {', '.join(DECISIONS)}.")
        seen = find(self.verdicts)
        step = Step()
        is_late = False
        clashes: list[Verdict] = []

        def edit(document: Document) -> Document:
            clashes.clear()
            step.swaps = []
            for old, saw in zip(find(document.verdicts), seen, strict=True):
                new = amended(old, saw, decision, note)
                if decision not in (..., new.decision):
                    clashes.append(old)
                    if is_late and isinstance(decision, str):
                        new = overruled(new, decision)
                step.swaps += swaps_between(old, new)
            return replace(document, verdicts=swapped(document.verdicts, step.swaps))

        try:
            self._store.change(edit)
        finally:
            is_late = True  # The edit is run again only if it could not be saved.
            self._steps.add(step, is_note=decision is ...)
            self._catch_up()
        if clashes:
            did = "marked" if clashes[0].parts else clashes[0].decision
            more = f" and {len(clashes) - 1:,} more" if len(clashes) > 1 else ""
            raise Conflict(
                f"Another tab has {did} the peak at {clashes[0].locus}{more}, and that "
                "stands. Mark it again to change it."
            )

    def _reverse(self, source: deque[Step], target: deque[Step]) -> list[Verdict]:
        if not source:
            return []
        step = source.pop()
        back = Step()
        target.append(back)

        def edit(document: Document) -> Document:
            back.swaps = step.reversal(document.verdicts)
            return replace(document, verdicts=swapped(document.verdicts, back.swaps))

        with suppress(NotSaved):  # `failure` tells of it.
            self._store.change(edit)
        self._catch_up()
        if len(back.swaps) < len(step.swaps):
            raise Conflict("Another tab has changed a verdict of that step since, and that stands.")
        return [after for _, after in back.swaps]

    def _catch_up(self) -> bool:
        changed = self.verdicts != self._store.document.verdicts
        if changed:
            self.verdicts = self._store.document.verdicts
        return changed
