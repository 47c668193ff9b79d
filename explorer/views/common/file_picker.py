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
from stempeak.explorer.workbench.tab.access import REMOTE

_MOST_ENTRIES = 300


class FilePicker(LiveView):
    """Watch `paths`. Each has passed `Access.resolve`, or is an upload."""

    paths: Any = param.Parameter(default=())

    template = "common/file_picker.html"
    remote = REMOTE
    limit = state_folder.UPLOAD_LIMIT

    def __init__(
        self,
        state: State,
        label: str,
        multiple: bool = False,
        *,
        upload: bool = True,
        pooled: bool = False,
    ) -> None:
        super().__init__(state)
        self.label = label
        self.multiple = multiple
        self.upload = upload
        self.pooled = pooled
        self.browsing = False
        self.error = ""
        self.pattern = ""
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
            found = self.state.access.listing(self.state.layout.folder) if self.browsing else []
        except InputError as error:
            found = []
            self.error = str(error)
        entries = [entry for entry in found if self.pattern.casefold() in entry.name.casefold()]
        return {"entries": entries[:_MOST_ENTRIES], "more": max(len(entries) - _MOST_ENTRIES, 0)}

    def reset(self, paths: tuple[Path, ...]) -> None:
        """Start again from these files."""
        self.browsing = False
        self.error = ""
        self.paths = paths
        self.refresh()

    def do_browse(self) -> None:
        self.state.access.require_local()
        self.browsing = not self.browsing
        self.pattern = ""

    def do_choose(self, value: str) -> None:
        """Enter a folder, take a file, or else list only the names that hold this text."""
        path = self.state.access.resolve(value.strip() or ".", self.state.layout.folder)
        if path.is_dir():
            self.state.layout.browse(path)
            self.pattern = ""
        elif path.is_file():
            self.state.layout.browse(path.parent)
            self.browsing = False
            self._add(path)
        elif "/" in value or os.sep in value:
            raise InputError(f"{path} does not exist. Check its spelling.")
        else:
            self.pattern = value.strip()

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
            self._add(state_folder.keep_upload(name, bytes(received)))

    @property
    def received(self) -> int:
        """The bytes of an upload that is under way."""
        return len(self._received)

    def _add(self, path: Path) -> None:
        others = tuple(each for each in self.paths if each != path) if self.multiple else ()
        self.paths = (*others, path)
