"""The loci that a tab has been to, for Back and Forward."""

from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from stempeak.core.genome.addresses import Locus
from stempeak.core.support.errors import InputError
from stempeak.core.text.loci import parse_locus
from stempeak.explorer.workbench.navigation.positions import parse_position
from stempeak.explorer.workbench.state import State

_MAX_PLACES = 200

Place = tuple[Locus, int | None]
"""A window, and the address of what was selected."""


class Trail:
    """A jump leaves a place behind. Pans and zooms in small steps only adjust the present one."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.behind: deque[Place] = deque(maxlen=_MAX_PLACES)
        self.ahead: deque[Place] = deque()
        self._here: Place | None = None
        self.jumps = 0
        """Counts the entries that the browser's own history should have gained."""
        self._in_gallery = False
        state.viewport.jumping.listen(self._jumping)
        state.watch(
            self._moved, "call.experiment", "viewport.locus", "viewport.selected", "layout.tab"
        )

    def step(self, by: int) -> None:
        """Go forward, or with -1 back."""
        source, target = (self.ahead, self.behind) if by > 0 else (self.behind, self.ahead)
        if not source or self._here is None or self.state.call.result is None:
            return
        target.append(self._here)
        self.jumps += 1
        self._return_to(*source.pop())

    def follow_browser(self, query: Mapping[str, str]) -> None:
        """Go where an entry of the browser's history was. The settings stay as they are."""
        if (result := self.state.call.result) is None:
            return
        with suppress(InputError):
            locus = parse_locus(query.get("locus", ""), result.genome)
            self.state.viewport.show_rows()
            self._return_to(locus, parse_position(result.genome, query.get("at", "")))

    def _return_to(self, locus: Locus, address: int | None) -> None:
        with self.state.together():
            self.state.viewport.select_near(address)
            self.state.viewport.pan(locus)

    def zoom_to(self, left: float, right: float, *, of_contig: bool = False) -> None:
        """Show the stretch between two shares of the window, or of its whole contig."""
        if (result := self.state.call.result) is None:
            return
        at = self.state.viewport.locus
        if of_contig:
            at = Locus(at.contig, 0, int(result.genome.lengths[self.state.viewport.contig]))
        start, end = (at.start + round(share * (at.end - at.start)) for share in (left, right))
        self.state.viewport.go(Locus(at.contig, start, end))

    def _jumping(self) -> None:
        if self._here and not self._in_gallery:  # A walk through thumbnails is one jump.
            self.behind.append(self._here)
            self.ahead.clear()
            self.jumps += self.state.layout.tab != "learn"
        self._in_gallery = self.state.layout.tab == "gallery"

    def _moved(self, *events: Any) -> None:
        viewport = self.state.viewport
        opened = (event for event in events if event.name == "call.experiment")
        if any(not (e.old and e.old.study and e.old.study is e.new.study) for e in opened):
            self.behind.clear()
            self.ahead.clear()
        self._in_gallery &= self.state.layout.tab == "gallery"
        self._here = None if viewport.locus is None else (viewport.locus, viewport.address)
