"""What the last change of settings did to the peaks, and the way back."""

import time
from collections import deque
from dataclasses import asdict, replace
from typing import Any

from stempeak.core.evidence.comparison.changes import Changes, Snapshot, changes_between
from stempeak.core.settings import METHODS
from stempeak.explorer.workbench.itinerary import Sites, Walk
from stempeak.explorer.workbench.state import State

_MOST_UNDOS = 50
_ONE_MOVE_SECONDS = 0.6  # Changes of one setting that follow closer than this are one drag.


class History:
    """Lists that it hands to the tracks are taken back when they go out of date."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.comparing = state.job()
        self._earlier: deque[Snapshot] = deque(maxlen=_MOST_UNDOS)
        self._last_move: tuple[set[str], float] = (set(), 0.0)
        self._undoing = False
        self._walk: Walk | None = None
        state.param.watch(self._changed, ["experiment", "settings"])

    @property
    def changes(self) -> Changes | None:
        """Since before the last change, if there was one and it is done."""
        if not self._earlier or self.state.pending:
            return None
        return changes_between(self._earlier[-1], Snapshot.of(self.state.result))

    def undo(self) -> None:
        """Go back to the settings before the last change."""
        if self._earlier:
            self._undoing = True
            try:
                self.state.change(**asdict(self._earlier.pop().settings))
            finally:
                self._undoing = False

    def walk(self, which: str) -> None:
        """Step through the peaks that were `gained` or `lost`."""
        if (changes := self.changes) is not None:
            addresses = changes.gained if which == "gained" else changes.lost
            self._show(f"Peaks {which}", {"": addresses})

    def compare_methods(self) -> None:
        """Call with both methods, and step through the peaks that only one of them has."""
        if self.state.experiment is None:
            return
        analysis, settings = self.state.experiment.analysis, self.state.settings

        def compare(progress: Any) -> Changes:
            each = (replace(settings, method=name) for name in METHODS)
            return changes_between(*(Snapshot.of(analysis.run(one, progress)) for one in each))

        def show(changes: Changes) -> None:
            only = zip(METHODS, (changes.lost, changes.gained), strict=True)
            counts = (
                f"{len(changes.lost):,} {METHODS[0]} only, {len(changes.gained):,} {METHODS[1]}"
            )
            if len(changes.lost) + len(changes.gained):
                labelled = {f"called by {name} only": addresses for name, addresses in only}
                self._show(f"Methods disagree ({counts} only)", labelled)
            else:
                self.state.notify("The two methods call the same peaks at these settings.")

        self.comparing.start(compare, show)

    def _show(self, title: str, labelled: dict[str, Any]) -> None:
        self._walk = Walk(title, Sites(self.state.experiment.dataset.genome, labelled))
        self.state.walk = self._walk

    def _changed(self, *events: Any) -> None:
        state = self.state
        self.comparing.cancel()
        if any(event.name == "experiment" for event in events):
            self._earlier.clear()
            return
        old, new = asdict(events[0].old), asdict(events[0].new)
        moved, now = {name for name in new if new[name] != old[name]}, time.monotonic()
        # The disagreements stay the same when only the method changes.
        holds = self._walk and self._walk.title.startswith("Methods") and moved == {"method"}
        if state.walk is not None and state.walk is self._walk and not holds:
            state.walk = None
        dragging = moved == self._last_move[0] and now - self._last_move[1] < _ONE_MOVE_SECONDS
        self._last_move = (set() if self._undoing else moved), now
        settled = state.result is not None and state.result.settings == events[0].old
        if settled and not dragging and not self._undoing:
            self._earlier.append(Snapshot.of(state.result))
