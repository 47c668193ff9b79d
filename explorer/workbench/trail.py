"""The loci that a tab has been to, for Back and Forward."""

from collections import deque
from typing import Any

from stempeak.core.evidence.explain import maximum_near
from stempeak.core.genome.addresses import Locus
from stempeak.explorer.workbench.state import State

_MOST_PLACES = 200

Place = tuple[Locus, int | None]
"""A window, and the address of what was selected."""


class Trail:
    """A jump leaves a place behind. Pans and zooms in small steps only adjust the present one."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.behind: deque[Place] = deque(maxlen=_MOST_PLACES)
        self.ahead: deque[Place] = deque()
        self._here: Place | None = None
        self._retracing = False
        state.param.watch(self._moved, ["experiment", "locus", "selected"])

    def step(self, by: int) -> None:
        """Go forward, or with -1 back."""
        source, target = (self.ahead, self.behind) if by > 0 else (self.behind, self.ahead)
        if not source or self._here is None or self.state.result is None:
            return
        target.append(self._here)
        locus, address = source.pop()
        selected = None if address is None else maximum_near(self.state.result, address)
        self._retracing = True
        try:
            self.state.go(locus, selected=selected)
        finally:
            self._retracing = False

    def zoom_to(self, left: float, right: float, *, of_contig: bool = False) -> None:
        """Show the stretch between two shares of the window, or of its whole contig."""
        if (result := self.state.result) is None:
            return
        at = self.state.locus
        if of_contig:
            at = Locus(at.contig, 0, int(result.genome.lengths[result.genome.find(at.contig)]))
        start, end = (at.start + round(share * (at.end - at.start)) for share in (left, right))
        self.state.go(Locus(at.contig, start, end))

    def _moved(self, *events: Any) -> None:
        state, names = self.state, {event.name for event in events}
        if "experiment" in names:
            self.behind.clear()
            self.ahead.clear()
        elif "locus" in names and self._here and not (self._retracing or state.is_nudged):
            self.behind.append(self._here)
            self.ahead.clear()
        address = None
        if state.result is not None and state.selected is not None:
            address = int(state.result.candidates.addresses[state.selected])
        self._here = None if state.locus is None else (state.locus, address)
