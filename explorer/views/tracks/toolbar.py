"""What lies above the six rows: the way to any locus, and the chromosome at a glance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stempeak.core.evidence.tracks import highest
from stempeak.core.genome.addresses import Genome, address_of, position_of
from stempeak.core.genome.windows import around
from stempeak.core.result import Result
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.tracks.six_rows import Tracks
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.navigation.locus_box import go_to

_MAX_CONTIGS = 100  # In the chooser. The locus box reaches the rest.
_COLUMNS = 600
_TOGGLES = ("stranded", "locked", "same_scale")


class Toolbar(LiveView):
    """The controls that move along the genome, or through a list of places, and set the scales."""

    template = "tracks/toolbar.html"
    watched = (
        *("call.result", "viewport.locus", "viewport.walk", "viewport.stop", "layout.menu"),
        *(f"display.{name}" for name in (*_TOGGLES, "library_rows")),
    )

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.listing = bench.listing
        self.trail = bench.trail
        self._chooser: tuple[Genome | None, list[str]] = (None, [])

    def context(self) -> Mapping[str, Any]:
        if self.state.call.result is None:
            return {"contigs": []}
        genome = self.state.call.result.genome
        contig = self.state.viewport.locus.contig
        if self._chooser[0] is not genome:
            longest = np.sort(np.argsort(-genome.lengths, kind="stable")[:_MAX_CONTIGS])
            self._chooser = genome, [genome.names[index] for index in longest]
        names = self._chooser[1]
        return {"contigs": names if contig in names else [*names, contig]}

    def do_search(self, value: str) -> None:
        go_to(self.state, value)

    def do_zoom(self, by: str) -> None:
        self.state.viewport.move(zoom=0.5 if by == "in" else 2)

    def do_peak(self, by: str) -> None:
        self.listing.step(int(by))

    def do_toggle(self, name: str) -> None:
        if name in _TOGGLES:
            self.state.display.toggle(name)

    def do_replicates(self, which: str) -> None:
        self.state.display.choose(library_rows=which)

    def do_menu(self) -> None:
        self.state.layout.show_menu("" if self.state.layout.menu else "rows")

    def do_retrace(self, by: str) -> None:
        self.trail.step(int(by))

    def do_walk(self, by: str) -> None:
        self.state.viewport.step(int(by))

    def do_end_walk(self) -> None:
        self.state.viewport.set_walk(None)


class Overview(LiveView):
    """The contig, with its peaks and the window. A click goes there."""

    template = "tracks/overview.html"
    watched = ("viewport.locus", "call.result")
    _drawn: tuple[Any, str] = (None, "")

    def context(self) -> Mapping[str, Any]:
        result = self.state.call.result
        if result is None:
            return {"columns": _COLUMNS, "peaks": "", "size": None}
        contig = self.state.viewport.contig
        if self._drawn[0] != (result, contig):
            self._drawn = (result, contig), _peak_path(result, contig)
        size = int(result.genome.lengths[contig])
        return {"columns": _COLUMNS, "peaks": self._drawn[1], "size": size}

    def do_centre(self, share: str) -> None:
        if self.state.call.result is not None:
            genome = self.state.call.result.genome
            locus = self.state.viewport.locus
            contig = self.state.viewport.contig
            position = int(min(max(float(share), 0), 1) * genome.lengths[contig])
            self.state.viewport.go(
                around(genome, address_of(contig, position), locus.end - locus.start)
            )


class Legend(LiveView):
    """What the markers, lines and bars of the rows below stand for."""

    template = "tracks/legend.html"
    watched = ("layout.tab", "call.experiment")

    def __init__(self, tracks: Tracks) -> None:
        super().__init__(tracks.state)
        self.tracks = tracks
        tracks.param.watch(self.refresh, "window")


def _peak_path(result: Result, contig: int) -> str:
    """Return an SVG path 20 high, with a stroke for the strongest peak in each column."""
    size = int(result.genome.lengths[contig])
    edges = address_of(contig, 0) + np.linspace(0, size, _COLUMNS + 1).astype(np.int64)
    peaks = slice(*np.searchsorted(result.summits, edges[[0, -1]]))
    addresses = result.summits[peaks]
    scores = result.peak_columns["neg_log10_p"][peaks]
    shown = highest(addresses, scores, edges)
    strength = np.log1p(scores[shown] - scores.min(initial=np.inf))
    heights = np.rint(6 + 13 * strength / strength.max(initial=1)).astype(int)
    places = position_of(addresses[shown]) * _COLUMNS / size
    return "".join(f"M{x:.1f} 20v-{height}" for x, height in zip(places, heights, strict=True))
