"""Saving a review that others may be saving too."""

import os
from collections.abc import Callable
from pathlib import Path

from stempeak.core.review.document import Document
from stempeak.core.review.file_format import decode, encode, read_content
from stempeak.core.support.atomic import write_atomically
from stempeak.core.support.errors import InputError
from stempeak.core.support.system import locked

Edit = Callable[[Document], Document]


class Store:
    """One writer's view of a review file. It saves changes, never its own copy of the whole."""

    def __init__(self, path: Path | None, document: Document) -> None:
        self.path = None if path is None else Path(os.path.realpath(path))
        self.document = document
        """What the file held when it was last read, with the unsaved edits."""
        self._saved = document
        self._content: bytes | None = None
        self._unsaved: list[Edit] = []

    @property
    def is_saved(self) -> bool:
        return not self._unsaved

    def read(self) -> None:
        """Catch up with the file."""
        if self.path is not None and (content := read_content(self.path)) != self._content:
            self._saved, self._content = decode(content, self.path), content
            self.document = self._edited()

    def change(self, edit: Edit) -> None:
        """Apply an edit to the file as it is now. If that fails, it is tried with the next one."""
        self.document = edit(self.document)
        if self.path is None:
            return
        self._unsaved.append(edit)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with locked(self.path):
                if self.path.exists():  # If it was deleted, it is written again.
                    self.read()
                content = encode(self.document, self.path)
                if content != self._content or not self.path.exists():
                    write_atomically(self.path, content)
        except OSError as error:
            raise InputError(
                f"Cannot save {self.path}: {error.strerror or error}. "
                "Save the review in a folder that you can write to."
            ) from error
        self._saved, self._content = self.document, content
        self._unsaved.clear()

    def _edited(self) -> Document:
        document = self._saved
        for edit in self._unsaved:
            document = edit(document)
        return document
