"""What belongs to the whole page: keys, the URL, downloads, and which parts are in view."""

import base64
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

import param
from panel.custom import JSComponent
from panel.viewable import Viewer

from stempeak.core.genome.windows import addresses_of
from stempeak.core.support.errors import InputError
from stempeak.explorer.views.common.parts import VIEWS
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.navigation.url import query_of
from stempeak.explorer.workbench.reviewing.blind_sample import ANSWERS
from stempeak.explorer.workbench.reviewing.gallery import COLUMNS
from stempeak.explorer.workbench.state.notices import REFUSAL

_PAN = 0.25
_ECHO_SECONDS = 0.08  # Longer than Panel holds back a widget's value.


class Bridge(JSComponent):
    """Connects to shell.js, which copies `flags` to data-* attributes of the page's body."""

    flags = param.Dict(default={})
    keys = param.List(default=[])
    query = param.String(default="")
    jumps = param.Integer(default=0)

    _esm = VIEWS / "frame/shell.js"

    def download(self, filename: str, content: bytes) -> None:
        """Make the browser save a file."""
        self._send_msg({"filename": filename, "data": base64.b64encode(content).decode()})


class Shell(Viewer):
    """Handles the keys, the URL and downloads. It draws nothing.

    A script that drives the page can dispatch `stempeak-echo` on the document. The event's detail
    comes back as the body's `data-echo` once the server has dealt with all that went before.
    """

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench = bench
        state = bench.state
        self.keys = _keys(bench)
        self.gallery_keys = _gallery_keys(bench)
        self.blind_keys = _blind_keys(bench)
        self.bridge = Bridge(width=0, height=0, margin=0)
        self.bridge.on_msg(self._heard)
        self._echo = ""
        state.watch(
            self._flag,
            "layout.tab",
            "layout.dialog",
            "call.pending",
            "display.large_table",
            "display.look",
            "call.result",
        )
        state.watch(self._link, "call.settings", "layout.tab", "layout.links")
        bench.choices.param.watch(self._link, "changed")
        state.download.listen(self.bridge.download)
        bench.opener.job.param.watch(self._flag, "running")
        bench.verdicts.param.watch(self._flag, "changed")
        bench.gallery.blind.param.watch(self._flag, "drawn")
        self._flag()
        self._link()

    def __panel__(self) -> Bridge:
        return self.bridge

    def press(self, key: str) -> None:
        """Do what a key does."""
        state = self.bench.state
        if key in self._actions and (
            key in ("?", "Escape")
            or (
                state.call.result is not None
                and state.layout.tab in ("study", "tracks", "gallery", "learn")
            )
        ):
            if key != "Escape":
                state.notices.clear(REFUSAL)
            try:
                self._actions[key]()
            except InputError as error:
                state.notices.refuse(str(error))

    @property
    def _actions(self) -> dict[str, Callable[[], Any]]:
        if self.bench.gallery.blind.is_open and not self.bench.state.layout.dialog:
            return self.blind_keys
        return self.keys | self.gallery_keys if self.bench.gallery.is_open else self.keys

    def _heard(self, event: Any) -> None:
        bench = self.bench
        data = event.data
        with bench.state.session.batch():
            if "echo" in data:
                bench.state.session.soon(_ECHO_SECONDS, partial(self._answer, data["echo"]))
            elif "stretch" in data:
                bench.trail.zoom_to(*data["stretch"], of_contig=data["whole"])
            elif "returned" in data:
                bench.trail.follow_browser(dict(parse_qsl(data["returned"])))
            elif "drag" in data:
                bench.history.begin_drag()
            elif "key" in data:
                self.press(data["key"])

    def _answer(self, echo: str) -> None:
        self._echo = str(echo)
        self._flag()

    def _flag(self, *events: Any) -> None:
        state = self.bench.state
        self.bridge.keys = list(self._actions)
        self.bridge.flags = {
            "tab": state.layout.tab,
            "dialog": state.layout.dialog,
            "pending": state.call.pending,
            "opening": self.bench.opener.job.running,
            "unsaved": self.bench.verdicts.unsaved,
            "large": state.display.large_table,
            "blind": self.bench.gallery.blind.is_open,
            "echo": self._echo,
        }

    def _link(self, *events: Any) -> None:
        self.bridge.jumps = self.bench.trail.jumps
        self.bridge.query = query_of(self.bench.state, self.bench.choices.words())


def _keys(bench: Workbench) -> dict[str, Callable[[], Any]]:
    """Return each key's action. help.html lists them, and shell.js has those that focus a box."""
    state = bench.state

    def decide(decision: str | None) -> None:
        if len(bench.picks):
            return bench.picks.mark(decision)
        if bench.gallery.is_open:
            return bench.gallery.mark(decision)
        if (state.layout.tab, state.display.look) == ("gallery", "advice"):
            return  # One key too many after a blind sample must not mark a peak.
        if state.viewport.selected is not None:
            start, end = addresses_of(state.viewport.locus, state.call.result.genome)
            if not start <= state.call.result.candidates.addresses[state.viewport.selected] < end:
                raise InputError("The selected maximum is out of view. Click one, or press f.")
        bench.verdicts.mark(state.viewport.selected, decision=decision)

    def escape() -> None:
        if state.layout.dialog:
            return state.layout.show_dialog("")
        bench.picks.clear()
        state.notices.clear()
        state.layout.show_menu("")

    def walk(by: int) -> None:
        """With no list open, start on what the last change gained, or else lost."""
        if state.viewport.walk is not None:
            state.viewport.step(by)
        elif changes := bench.history.changes:
            bench.history.walk("gained" if len(changes.gained) else "lost")

    return {
        "f": partial(bench.listing.step, 1),
        "b": partial(bench.listing.step, -1),
        "ArrowLeft": partial(state.viewport.move, pan=-_PAN),
        "ArrowRight": partial(state.viewport.move, pan=_PAN),
        "+": partial(state.viewport.move, zoom=0.5),
        "=": partial(state.viewport.move, zoom=0.5),
        "-": partial(state.viewport.move, zoom=2),
        ",": partial(bench.trail.step, -1),
        ".": partial(bench.trail.step, 1),
        "]": partial(walk, 1),
        "[": partial(walk, -1),
        "a": partial(decide, "accepted"),
        "r": partial(decide, "rejected"),
        "g": partial(decide, "flagged"),
        "c": partial(decide, None),
        "z": bench.verdicts.undo,
        "y": partial(bench.verdicts.undo, again=True),
        "u": bench.history.undo,
        "s": partial(state.display.toggle, "stranded"),
        "v": lambda: (
            state.viewport.show_rows()
            if state.layout.tab == "gallery"
            else state.layout.show_tab("gallery")
        ),
        "?": partial(state.layout.show_dialog, "help"),
        "Escape": escape,
    }


def _gallery_keys(bench: Workbench) -> dict[str, Callable[[], Any]]:
    """Return the actions that keys have instead while thumbnails are shown."""
    moves = {"ArrowRight": 1, "ArrowLeft": -1, "ArrowDown": COLUMNS, "ArrowUp": -COLUMNS}
    return {
        **{key: partial(bench.gallery.move, by) for key, by in moves.items()},
        "PageDown": partial(bench.gallery.turn, 1),
        "PageUp": partial(bench.gallery.turn, -1),
    }


def _blind_keys(bench: Workbench) -> dict[str, Callable[[], Any]]:
    """Return the only keys that work while a blind sample is judged."""
    blind = bench.gallery.blind
    answers = {key: partial(blind.answer, key) for key in ANSWERS}
    return {**answers, "z": blind.back, "Escape": blind.stop}
