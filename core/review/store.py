"""Saving a review that others may be saving too, on a disk that may go away."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from stempeak.core.review.document import Document
from stempeak.core.review.file_format import decode, encode, read_content
from stempeak.core.review.merging import swapped
from stempeak.core.support.atomic import write_atomically
from stempeak.core.support.errors import InputError
from stempeak.core.support.system import locked

Edit = Callable[[Document], Document]


class NotSaved(InputError):
    """The change is made and kept, but the file does not hold it yet."""


class Store:
    """One writer's copy of a review file. A save applies its edits to the file as it then is."""

    def __init__(self, path: Path | None, document: Document) -> None:
        self.path = None if path is None else Path(os.path.realpath(path))
        self.document = document
        """What the file held when it was last read, with the unsaved edits."""
        self.problem = ""
        """Why the last save failed."""
        self._saved = document
        self._content: bytes | None = None
        self._folder: tuple[int, int] | None = None
        self._unsaved: list[Edit] = []

    @property
    def is_saved(self) -> bool:
        return not self._unsaved

    @property
    def is_away(self) -> bool:
        """Whether the file has gone with its folder. A disk may leave an empty folder behind."""
        if self.path is None or self._folder is None or os.path.exists(self.path):
            return False
        return _identity(self.path.parent) != self._folder

    def read(self) -> None:
        """Read the file again, and apply the unsaved edits on top of it."""
        if self.path is None:
            return
        content = read_content(self.path)
        folder = _identity(self.path.parent)
        if content != self._content:
            document = decode(content, self.path)
            if self._folder not in (None, folder):  # Another folder has taken its name.
                self._unsaved.insert(0, partial(_with_missing, self._saved))
            self._saved = document
            self._content = content
            self.document = self._edited()
        self._folder = folder

    def change(self, edit: Edit) -> None:
        """Apply an edit to the file as it is now. If that fails, it is kept for the next `save`."""
        self.document = edit(self.document)
        if self.path is not None:
            self._unsaved.append(edit)
            self.save()

    def save(self) -> None:
        """Write the edits that the file lacks."""
        if self.path is None or self.is_saved:
            return
        try:
            self._write(self.path)
        except InputError as error:
            self.problem = str(error)
        except OSError as error:
            self.problem = (
                f"Cannot save {self.path}: {error.strerror or error}. "
                "Save the review in a folder that you can write to."
            )
        else:
            self.problem = ""
            self._unsaved.clear()
            return
        raise NotSaved(self.problem)

    def _write(self, path: Path) -> None:
        if self._folder is None:
            path.parent.mkdir(parents=True, exist_ok=True)
        elif self.is_away:  # A folder made now would be hidden when the real one came back.
            raise InputError(
                f"The folder of {path} has been moved, or its disk is away. Put it back, or save "
                "the review in another folder."
            )
        with locked(path):
            if path.exists():  # If it was deleted, it is written again.
                self.read()
            content = encode(self.document, path)
            if content != self._content or not path.exists():
                write_atomically(path, content, make=False)
        self._saved = self.document
        self._content = content
        self._folder = self._folder or _identity(path.parent)

    def _edited(self) -> Document:
        document = self._saved
        for edit in self._unsaved:
            document = edit(document)
        return document


def _identity(folder: Path) -> tuple[int, int] | None:
    try:
        status = folder.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _with_missing(known: Document, document: Document) -> Document:
    places = {verdict.place for verdict in document.verdicts}
    missing = [(verdict, verdict) for verdict in known.verdicts if verdict.place not in places]
    history = document.history.joined(known.history)
    return replace(document, verdicts=swapped(document.verdicts, missing), history=history)
