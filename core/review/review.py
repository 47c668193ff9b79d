"""A review as one browser tab holds it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from types import EllipsisType
from typing import Any

from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.result import Result
from stempeak.core.review.document import Document
from stempeak.core.review.files import fingerprint
from stempeak.core.review.merging import Verdicts, amended, merged, swapped
from stempeak.core.review.store import Store
from stempeak.core.review.verdicts import DECISIONS, Decision, Placement, Verdict
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError

SUFFIX = ".review.json"


class Conflict(InputError):
    """Another tab decided otherwise, unseen by this one. Its decision stands."""


class Review:
    """Inputs, settings, locus and verdicts. Each change is saved at once, if there is a path."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.verdicts = store.document.verdicts
        """As this tab last saw them: a new object only when they have changed."""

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
    ) -> "Review":
        """Begin a review, or go on with the one at `path`. With no path it is kept in memory."""
        new = Document.naming(inputs, genes, peak_lists)

        def edit(old: Document) -> Document:
            # Verdicts were made on the earlier files, so `problems` must still tell of a change.
            known = {**new.fingerprints, **(old.fingerprints if old.verdicts else {})}
            kept = {key: getattr(new, key) or getattr(old, key) for key in ("genes", "peak_lists")}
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
    def name(self) -> str:
        return self._store.document.name

    @property
    def inputs(self) -> Inputs | None:
        """None is the demo."""
        return self._store.document.inputs

    @property
    def genes(self) -> Path | None:
        return self._store.document.genes

    @property
    def peak_lists(self) -> tuple[Path, ...]:
        return self._store.document.peak_lists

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
        """A message for each input that is missing or has changed."""
        document, messages = self._store.document, []
        for path, role in document.files.items():
            now, then = fingerprint(path), document.fingerprints.get(path)
            if now is None:
                fault = "is missing or unreadable. Put it back, or choose it where it now is"
            elif then is not None and now != then:
                fault = "has changed since this review began, so the peaks may differ"
            else:
                continue
            messages.append(f"The {role} file {path} {fault}. The verdicts are kept.")
        return messages

    def update(self, **changes: Any) -> None:
        """Set any of name, settings, locus, inputs, genes and peak_lists."""
        files = {
            key: changes.pop(key) for key in ("inputs", "genes", "peak_lists") if key in changes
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
        """Decide on a candidate, note something of it, or both. None clears a decision."""
        blank = Verdict.blank(result, index)
        self._amend(lambda among: Placement.of(among, result).at(index) or blank, decision, note)

    def revise(
        self,
        verdict: Verdict,
        decision: Decision | EllipsisType | None = ...,
        note: str | EllipsisType = ...,
    ) -> None:
        """As `mark`, for a verdict that may have no peak."""
        blank = Verdict(*verdict.place)
        self._amend(
            lambda among: next((each for each in among if each.place == blank.place), blank),
            decision,
            note,
        )

    def refresh(self) -> bool:
        """Take in other tabs' verdicts, and tell whether there were any."""
        if self.path is not None and self.path.exists():
            self._store.read()
        return self._catch_up()

    def save_as(self, path: Path) -> None:
        """Save here from now on. The verdicts of a review that is already here are kept too."""
        own = self._store.document

        def edit(there: Document) -> Document:
            verdicts = merged(there.verdicts, own.verdicts)
            return replace(own, verdicts=verdicts, extra={**there.extra, **own.extra})

        store = Store(path, Document())
        store.change(edit)
        self._store = store
        self._catch_up()

    def _amend(
        self,
        find: Callable[[Verdicts], Verdict],
        decision: Decision | EllipsisType | None,
        note: str | EllipsisType,
    ) -> None:
        if decision not in (*DECISIONS, None, ...):
            raise InputError(f"The decision is {decision!r}. Choose {', '.join(DECISIONS)}.")
        seen = find(self.verdicts)
        clash = None

        def edit(document: Document) -> Document:
            nonlocal clash
            old = find(document.verdicts)
            new = amended(old, seen, decision, note)
            clash = old if decision not in (..., new.decision) else None
            return replace(document, verdicts=swapped(document.verdicts, old, new))

        try:
            self._store.change(edit)
        finally:
            self._catch_up()
        if clash:
            raise Conflict(
                f"Another tab has {clash.decision} the peak at {clash.locus}, and that "
                "stands. Mark it again to change it."
            )

    def _catch_up(self) -> bool:
        changed = self.verdicts != self._store.document.verdicts
        if changed:
            self.verdicts = self._store.document.verdicts
        return changed
