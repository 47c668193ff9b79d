"""A review as one browser tab holds it."""

import os
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import EllipsisType
from typing import Any

from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.result import Result
from stempeak.core.review.assembly import Assembly
from stempeak.core.review.document import Document
from stempeak.core.review.file_format import encode
from stempeak.core.review.files import fingerprint
from stempeak.core.review.history import History, Step
from stempeak.core.review.merging import (
    Swap,
    Verdicts,
    amended,
    overruled,
    swapped,
    swaps_between,
)
from stempeak.core.review.placement import Placement
from stempeak.core.review.store import NotSaved, Store
from stempeak.core.review.verdicts import DECISIONS, Decision, Verdict
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError
from stempeak.core.support.version import VERSION

SUFFIX = ".review.json"
_ANNOTATIONS = ("genes", "peak_lists", "genome", "motif")


class Conflict(InputError):
    """Another tab has made a different decision that this one had not seen. That one is kept."""


class Review:
    """Inputs, settings, locus and verdicts. Each change is saved at once, if there is a path."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._own = {step.id for step in store.document.history.steps}
        """The steps that this tab may undo: its own, and those made before it was opened."""
        self._typing: str | None = None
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
            return _edited(
                old, name=name, inputs=new.inputs, settings=settings, fingerprints=known, **kept
            )

        store = Store(path, Document())
        store.change(edit)
        return cls(store)

    @property
    def document(self) -> Document:
        """All that the review holds, unsaved changes included."""
        return self._store.document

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
        return self._last_own(self.document.history.done) is not None

    @property
    def view(self) -> Mapping[str, Any]:
        return self.document.view

    @property
    def name(self) -> str:
        return self.document.name

    @property
    def inputs(self) -> Inputs | None:
        """The reads and their options, or None for the demo."""
        return self.document.inputs

    @property
    def genes(self) -> Path | None:
        return self.document.genes

    @property
    def peak_lists(self) -> tuple[Path, ...]:
        return self.document.peak_lists

    @property
    def genome(self) -> Path | None:
        return self.document.genome

    @property
    def motif(self) -> Path | None:
        return self.document.motif

    @property
    def tracks(self) -> tuple[Path, ...]:
        return self.document.tracks

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that the review names."""
        return tuple(self.document.files)

    @property
    def settings(self) -> Settings:
        return self.document.settings

    @property
    def locus(self) -> Locus | None:
        return self.document.locus

    def problems(self) -> list[str]:
        """Return a message for each input that is missing or has changed."""
        document = self.document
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
            lambda old: _edited(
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

        self._amend(find, decision, note, Assembly.of(result.genome))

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
        """Take back the last step that this tab may, and return the verdicts that it changes."""
        return self._reverse(again=False)

    def redo(self) -> list[Verdict]:
        """Take back the last `undo`."""
        return self._reverse(again=True)

    def refresh(self) -> bool:
        """Save what is unsaved, read other tabs' verdicts, and return whether there were any."""
        self._store.save()
        if self.path is not None and os.path.exists(self.path):
            self._store.read()
        return self._catch_up()

    def content(self, folder: Path) -> bytes:
        """Return the content of a review file for this folder, unsaved changes included."""
        return encode(self.document, folder / SUFFIX)

    def save_as(self, path: Path) -> None:
        """Save here from now on. The verdicts of a review that is already here are kept too."""
        own = self.document
        if self.path is not None and self._store.is_away and self.path.parent in path.parents:
            self.update()  # It is refused: the folder must not be made again.

        store = Store(path, Document())
        store.change(own.with_verdicts_of)
        self._store = store
        self._catch_up()

    def copy_verdicts(self, other: "Review", message: str) -> None:
        """Take in another review's verdicts, with a message that says where they are from."""
        source = replace(other.document, history=History(), extra={})
        try:
            self._store.change(
                lambda old: replace(
                    old.with_verdicts_of(source),
                    input_changes=tuple(dict.fromkeys((*old.input_changes, message))),
                )
            )
        finally:
            self._catch_up()

    def _amend(
        self,
        find: Callable[[Verdicts], list[Verdict]],
        decision: Decision | EllipsisType | None,
        note: str | EllipsisType,
        assembly: Assembly | None = None,
    ) -> None:
        if decision not in (*DECISIONS, None, ...):
            raise InputError(f"The decision is {decision!r}. Choose {', '.join(DECISIONS)}.")
        seen = find(self.verdicts)
        step_id = secrets.token_hex(4)
        continues = self._typing if decision is ... else None
        before = self.document.history.done[-1:]
        is_late = False
        clashes: list[Verdict] = []

        def edit(document: Document) -> Document:
            clashes.clear()
            swaps: list[Swap] = []
            for old, saw in zip(find(document.verdicts), seen, strict=True):
                new = amended(old, saw, decision, note)
                if decision not in (..., new.decision):
                    clashes.append(old)
                    if is_late and isinstance(decision, str):
                        new = overruled(new, decision)
                swaps += swaps_between(old, new)
            if not swaps:
                return document
            earlier = Assembly() if document.is_blank else document.assembly
            return replace(
                document,
                verdicts=swapped(document.verdicts, swaps),
                history=document.history.after(Step.of(step_id, swaps), self._own, continues),
                version=VERSION,
                assembly=earlier if assembly is None else earlier.updated(assembly),
                input_changes=(),
            )

        try:
            self._store.change(edit)
        finally:
            is_late = True  # The edit is run again only if it could not be saved.
            self._own.add(step_id)
            if self.document.history.done[-1:] != before:
                self._typing = step_id if decision is ... else None
            self._catch_up()
        if clashes:
            did = "marked" if clashes[0].parts else clashes[0].decision
            more = f" and {len(clashes) - 1:,} more" if len(clashes) > 1 else ""
            raise Conflict(
                f"Another tab has {did} the peak at {clashes[0].locus}{more}, and that "
                "stands. Mark it again to change it."
            )

    def _last_own(self, steps: Sequence[Step]) -> Step | None:
        return next((step for step in reversed(steps) if step.id in self._own), None)

    def _reverse(self, *, again: bool) -> list[Verdict]:
        def steps(document: Document) -> tuple[Step, ...]:
            return document.history.undone if again else document.history.done

        if (chosen := self._last_own(steps(self.document))) is None:
            return []
        self._typing = None
        swaps: list[Swap] = []

        def edit(document: Document) -> Document:
            swaps.clear()
            step = next((each for each in steps(document) if each.id == chosen.id), None)
            if step is None:  # Another tab has been quicker.
                return document
            swaps.extend(step.reversal(document.verdicts))
            history = document.history.reversed(step, Step.of(step.id, swaps))
            return replace(document, verdicts=swapped(document.verdicts, swaps), history=history)

        with suppress(NotSaved):  # `failure` tells of it.
            self._store.change(edit)
        self._catch_up()
        if len(swaps) < len(chosen.changes):
            raise Conflict("A verdict of that step has been changed since, and that stands.")
        return [after for _, after in swaps]

    def _catch_up(self) -> bool:
        changed = self.verdicts != self.document.verdicts
        if changed:
            self.verdicts = self.document.verdicts
        return changed


def _edited(document: Document, **changes: Any) -> Document:
    """Return the changed document. With no verdicts, nothing ties it to an earlier release."""
    return replace(document, version=document.version if document.verdicts else VERSION, **changes)
