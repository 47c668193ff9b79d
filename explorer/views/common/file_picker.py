"""Choosing files: on the server's disk with no copy, or by upload."""

import base64
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import param

from stempeak.core.support.errors import InputError
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.access import REMOTE, Entry


class FilePicker(LiveView):
    """Watch `paths`. Each has passed `Access.resolve`, or is an upload."""

    paths: Any = param.Parameter(default=())

    template = "common/file_picker.html"
    remote = REMOTE
    limit = state_folder.UPLOAD_LIMIT
    max_entries = 300
    takes_folders = False
    """Whether a folder's files can be added at once. The listing then stays open after a pick."""

    def __init__(self, state: State, label: str, multiple: bool = False) -> None:
        super().__init__(state)
        self.label = label
        self.multiple = multiple
        self.browsing = False
        self.error = ""
        self.pattern = ""
        self.focus_count = 0
        """Counts the times that the focus was sent to the path's box, or else to Browse."""
        self._received = bytearray()
        self.param.watch(self.refresh, "paths")

    def act(self, message: Mapping[str, str]) -> None:
        self.error = ""
        super().act(message)
        self.refresh()

    def refuse(self, message: str) -> None:
        self.error = message

    def context(self) -> Mapping[str, Any]:
        try:
            return {"listing": self._listing() if self.browsing else []}
        except InputError as error:
            self.error = str(error)
            return {"listing": []}

    def add(self, *paths: Path) -> None:
        """Take these files, which the user may read."""
        self.paths = tuple(dict.fromkeys((*self.paths, *paths))) if self.multiple else paths[-1:]

    def is_chosen(self, name: str) -> bool:
        """Return whether a file of the folder on show has been taken."""
        return self.state.layout.folder / name in self.paths

    def do_browse(self) -> None:
        self.state.access.require_local()
        self.browsing = not self.browsing
        self.pattern = ""
        self.focus_count += 1

    def do_choose(self, value: str) -> None:
        """Enter a folder, take a file, or else list only the names that contain this text."""
        path = self.state.access.resolve(value.strip() or ".", self.state.layout.folder)
        if path.is_dir():
            self.state.layout.browse(path)
            self.pattern = ""
            self.focus_count += 1
        elif path.is_file():
            self.state.layout.browse(path.parent)
            self.add(path)
            if not self.takes_folders:
                self.browsing = False
                self.focus_count += 1
        elif "/" in value or os.sep in value:
            raise InputError(f"{path} does not exist. Check its spelling.")
        else:
            self.pattern = value.strip()

    def do_add_all(self) -> None:
        """Take every file that is listed."""
        names = [entry.name for entry in self._listing() if entry.size is not None]
        if len(names) > self.max_entries:
            raise InputError(
                f"There are {len(names):,} files here, and {self.max_entries} can be added at "
                "once. Type part of a name, such as .bam, to list fewer."
            )
        folder = self.state.layout.folder
        self.add(*(self.state.access.resolve(folder / name) for name in names))
        self.browsing = False
        self.focus_count += 1

    def do_remove(self, number: str) -> None:
        self.paths = tuple(path for index, path in enumerate(self.paths) if index != int(number))

    def do_upload(self, name: str, size: str, offset: str, data: str) -> None:
        """Take one piece of a file. The browser sends them in order."""
        self.state.access.require_local()
        piece = base64.b64decode(data)
        received = self._received if int(offset) else bytearray()
        self._received = bytearray()
        state_folder.check_upload(name, max(int(size), len(received) + len(piece)))
        if int(offset) != len(received) or (int(size) and not piece):
            raise InputError(f"The upload of {name} broke off. Try it again.")
        received += piece
        if len(received) < int(size):
            self._received = received
        else:
            self.add(state_folder.keep_upload(name, bytes(received)))

    @property
    def received(self) -> int:
        """The number of bytes that have come of an upload that is under way."""
        return len(self._received)

    def _listing(self) -> list[Entry]:
        entries = self.state.access.listing(self.state.layout.folder)
        return [entry for entry in entries if self.pattern.casefold() in entry.name.casefold()]
