"""Where in the genome a tab is, what is selected there, and the list that it steps through."""

import numpy as np

from stempeak.core.evidence.explain import maximum_near
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import SPAN, addresses_of, around, fitted, moved
from stempeak.core.result import Result
from stempeak.explorer.workbench.state.call import Call
from stempeak.explorer.workbench.state.layout import Layout
from stempeak.explorer.workbench.state.part import Event, NoneAtFirst, Part, Watchers
from stempeak.explorer.workbench.tab.itinerary import Walk


class Viewport(Part):
    """`selected` is the index of one of the result's candidates, and `stop` of one of `walk`'s."""

    locus: Locus | NoneAtFirst = None
    selected: int | None = None
    walk: Walk | None = None
    stop: int = 0

    def __init__(self, watchers: Watchers, call: Call, layout: Layout) -> None:
        super().__init__(watchers)
        self.jumping = Event[[]]()
        """Sent just before `go` leaves the locus. A pan or a zoom is no jump."""
        self._call = call
        self._layout = layout
        call.finished.listen(self._follow_call)

    @property
    def address(self) -> int | None:
        """The address of the selected maximum."""
        if self.selected is None:
            return None
        return int(self._call.result.candidates.addresses[self.selected])

    @property
    def contig(self) -> int:
        """The index of the contig on screen."""
        contig = self._call.experiment.dataset.genome.find(self.locus.contig)
        assert contig is not None
        return contig

    def reset(self, locus: Locus | None) -> None:
        """Start on other reads: at this locus, or else at their strongest peak once it is known."""
        self._set(locus=locus and self._fitted(locus), selected=None, walk=None)

    def go(self, locus: Locus) -> None:
        """Jump to this window, or to as much of it as lies on its contig."""
        if self._fitted(locus) != self.locus:
            self.jumping.send()
        self.pan(locus)

    def pan(self, locus: Locus) -> None:
        """Show this window, and leave no place behind for Back."""
        self._set(locus=self._fitted(locus))

    def move(self, *, pan: float = 0, zoom: float = 1) -> None:
        """Pan by a share of the window, and make it `zoom` times as wide."""
        if self._call.result is not None:
            self.pan(moved(self.locus, pan=pan, zoom=zoom))

    def select(self, index: int | None) -> None:
        """Select the candidate with this index."""
        self._set(selected=None if index is None else int(index))

    def select_near(self, address: int | None) -> None:
        """Select the maximum at or near this address, if there is one."""
        self.select(None if address is None else maximum_near(self._call.result, address))

    def select_strongest(self) -> None:
        """Select the strongest peak on screen, if there is one."""
        result = self._call.result
        window = addresses_of(self.locus, result.genome)
        peaks = result.peaks[slice(*np.searchsorted(result.summits, window))]
        self.select(peaks[result.tests.scores(peaks).argmax()] if len(peaks) else None)

    def visit(self, address: int) -> None:
        """Centre an address and select its maximum. The zoom stays, unless no site would show."""
        span = self.locus.end - self.locus.start
        with self._watchers.batch():
            self.select_near(address)
            self.go(
                around(self._call.result.genome, address, span if 200 <= span <= 50_000 else SPAN)
            )

    def set_walk(self, walk: Walk | None) -> None:
        """Go to the first of these places, or with None close the list."""
        self._set(walk=walk, stop=0)
        if walk is not None:
            if self._layout.tab != "learn":
                self.show_rows()
            self.step(0)

    def show_rows(self) -> None:
        """Open the tab that draws the call along the genome."""
        self._layout.show_tab("study" if self._call.experiment.shows_sites else "tracks")

    def step(self, by: int) -> None:
        """Move along the walk, and round again at its ends."""
        result = self._call.result
        if self.walk is None or not self.walk.stops or result is None:
            return
        stop = (self.stop + by) % len(self.walk.stops)
        locus = self.walk.stops[stop].locus
        centre = sum(addresses_of(locus, result.genome)) // 2
        with self._watchers.batch():
            self._set(stop=stop)
            self.select_near(centre)
            self.go(around(result.genome, centre) if locus.end - locus.start < SPAN // 4 else locus)

    def _fitted(self, locus: Locus) -> Locus:
        return fitted(locus, self._call.experiment.dataset.genome)

    def _follow_call(self, before: Result | None) -> None:
        self.pan(self.locus or _first_locus(self._call.result))
        if before is None:
            self.select_strongest()
        elif self.selected is not None:
            self.select_near(int(before.candidates.addresses[self.selected]))


def _first_locus(result: Result) -> Locus:
    """Return the window around the strongest maximum, called or not."""
    if not len(result.candidates):
        return around(result.genome, 0)
    if len(result.peaks):
        return around(result.genome, result.summits[result.peak_columns["neg_log10_p"].argmax()])
    return around(result.genome, result.candidates.addresses[result.neg_log10_p.argmax()])
