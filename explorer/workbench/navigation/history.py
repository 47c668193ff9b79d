"""What the last change of settings did to the peaks, and the way back."""

from collections import deque
from dataclasses import asdict
from typing import Any

from stempeak.core.evidence.comparison.changes import Changes, Snapshot, changes_between
from stempeak.core.settings import METHODS
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.itinerary import Sites, Walk

_MAX_UNDOS = 50


class History:
    """Remembers earlier calls, and lists the peaks in which two calls differ."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.comparing = state.job()
        self._earlier: deque[Snapshot] = deque(maxlen=_MAX_UNDOS)
        self._dragged: set[str] = set()
        self._sliding = False
        self._undoing = False
        self._walk: Walk | None = None
        state.watch(self._changed, "call.experiment", "call.settings")

    @property
    def changes(self) -> Changes | None:
        """The peaks that the last change of settings gained and lost, once it is done."""
        if self.state.call.pending or (before := self._before()) is None:
            return None
        return changes_between(before, Snapshot.of(self.state.call.result))

    def begin_drag(self) -> None:
        """Start a new change, as the user takes hold of a slider."""
        self._dragged = set()

    def slide(self, **changes: Any) -> None:
        """Change settings. All the values since `begin_drag` count as one change."""
        self._sliding = True
        try:
            self.state.call.change(**changes)
        finally:
            self._sliding = False

    def undo(self) -> None:
        """Go back to the settings before the last change."""
        if (before := self._before()) is not None:
            while self._earlier.pop() is not before:
                pass
            self._undoing = True
            try:
                self.state.call.change(**asdict(before.settings))
            finally:
                self._undoing = False

    def walk(self, which: str) -> None:
        """Step through the peaks that were `gained` or `lost`."""
        if (changes := self.changes) is not None:
            addresses = changes.gained if which == "gained" else changes.lost
            self._show(f"{'Sites' if self.state.shows_sites else 'Peaks'} {which}", {"": addresses})

    def compare_methods(self) -> None:
        """Call with both methods, and step through the peaks that only one of them has."""
        if self.state.call.experiment is None:
            return
        experiment = self.state.call.experiment
        settings = self.state.call.settings

        def compare(progress: Any) -> Changes:
            each = (settings.changed(method=name) for name in METHODS)
            return changes_between(*(Snapshot.of(experiment.call(one, progress)) for one in each))

        def show(changes: Changes) -> None:
            only = zip(METHODS, (changes.lost, changes.gained), strict=True)
            counts = (
                f"{len(changes.lost):,} {METHODS[0]} only, {len(changes.gained):,} {METHODS[1]}"
            )
            if len(changes.lost) + len(changes.gained):
                labelled = {f"called by {name} only": addresses for name, addresses in only}
                self._show(f"Methods disagree ({counts} only)", labelled)
            else:
                self.state.notices.notify("The two methods call the same peaks at these settings.")

        self.comparing.start(compare, show)

    def _before(self) -> Snapshot | None:
        """Return the last call with other settings. A drag may end where it began."""
        now = self.state.call.settings
        return next((each for each in reversed(self._earlier) if each.settings != now), None)

    def _show(self, title: str, labelled: dict[str, Any]) -> None:
        self._walk = Walk(title, Sites(self.state.call.experiment.dataset.genome, labelled))
        self.state.viewport.set_walk(self._walk)

    def _changed(self, *events: Any) -> None:
        state = self.state
        self.comparing.cancel()
        if any(event.name == "call.experiment" for event in events):
            self._earlier.clear()
            self.begin_drag()
            return
        old = asdict(events[0].old)
        new = asdict(events[0].new)
        moved = {name for name in new if new[name] != old[name]}
        # The disagreements stay the same when only the method changes.
        holds = self._walk and self._walk.title.startswith("Methods") and moved == {"method"}
        if state.viewport.walk is not None and state.viewport.walk is self._walk and not holds:
            state.viewport.set_walk(None)
        dragging = self._sliding and moved == self._dragged
        self._dragged = moved if self._sliding else set()
        settled = state.call.result is not None and state.call.result.settings == events[0].old
        if settled and not dragging and not self._undoing:
            self._earlier.append(Snapshot.of(state.call.result))
