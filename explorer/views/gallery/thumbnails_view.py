"""A screen of thumbnails."""

from collections.abc import Mapping
from typing import Any

from stempeak.core.evidence.thumbnails import thumbnail_span
from stempeak.explorer.plots.sketches import KEY
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import stylesheet
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.reviewing.gallery import SCREEN

_FACTS = ("peak", "call", "chrom", "summit", "enrichment", "verdict", "note")


class ThumbnailsView(LiveView):
    """Shows the thumbnails. A click opens the tracks, or with Shift or Ctrl selects."""

    template = "gallery/thumbnails.html"
    style = stylesheet("gallery/gallery.css")
    sizing_mode = "stretch_both"
    watched = (
        "layout.tab",
        "display.look",
        "display.thumbnail_scale",
        "call.result",
        "viewport.selected",
    )

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.gallery = bench.gallery
        self.listing = bench.listing
        self.picks = bench.picks
        self.listing.on_change(self.refresh)
        self.picks.param.watch(self.refresh, "candidates")
        bench.verdicts.param.watch(self.refresh, "changed")

    def render(self) -> None:
        if self.gallery.is_open:
            super().render()

    def context(self) -> Mapping[str, Any]:
        table = self.listing.table
        first = self.gallery.first
        rows = self.listing.order[first : first + SCREEN]
        facts = {key: table.values(key, rows).tolist() for key in _FACTS}
        one_scale = self.state.display.thumbnail_scale == "shared"
        facts["picture"] = self.gallery.pictures(table.addresses[rows].tolist(), one_scale)
        facts["picked"] = self.picks.holds(rows).tolist()
        return {
            "cards": [{key: each[at] for key, each in facts.items()} for at in range(len(rows))],
            "first": first,
            "listed": len(self.listing.order),
            "place": self.listing.place,
            "span": thumbnail_span(self.state.call.result),
            "key": KEY,
        }

    def do_visit(self, place: str, how: str = "") -> None:
        self.picks.click(int(place), how)
        if not how:
            self.state.viewport.show_rows()

    def do_turn(self, by: str) -> None:
        self.gallery.turn(int(by))
