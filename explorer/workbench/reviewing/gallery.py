"""The table's rows as screens of thumbnails. The selection is the cursor."""

from functools import lru_cache
from typing import Any

import numpy as np
from markupsafe import Markup

from stempeak.core.evidence.thumbnails import Thumbnail, thumbnails
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots.sketches import thumbnail_svg, thumbnail_top
from stempeak.explorer.workbench.reviewing.blind_sample import BlindSample
from stempeak.explorer.workbench.reviewing.table_order import Listing

COLUMNS = 6
SCREEN = 24
_AHEAD_SECONDS = 0.1  # This screen is sent first.


class Gallery:
    """Moves the cursor, and caches the thumbnails of this screen and of the two beside it."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.state = listing.state
        self.blind = BlindSample(listing.verdicts)
        self.ready: dict[int, Thumbnail] = {}
        """The thumbnails that are computed, by address."""
        self._svg = lru_cache(2 * SCREEN)(thumbnail_svg)
        self.state.watch(lambda event: self.ready.clear(), "call.result")
        self.state.watch(self._keep_cursor, "layout.tab", "display.look", "call.result")
        listing.on_change(self._start_over)

    @property
    def is_open(self) -> bool:
        """Whether thumbnails are on screen."""
        shown = self.state.layout.tab, self.state.display.look
        return shown == ("gallery", "thumbnails") and self.state.call.result is not None

    @property
    def first(self) -> int:
        """The place in the table's order of the screen's first row."""
        place = self.listing.place
        if place is None:
            place = max(min(self.listing.last_place, len(self.listing.order) - 1), 0)
        return place // SCREEN * SCREEN

    def pictures(
        self, addresses: list[int], one_scale: bool = False
    ) -> list[tuple[Markup, int | None]]:
        """Return the picture and the tag count at each address, and prepare the next screens."""
        self._compute(addresses)
        drawn = {each: self.ready[each] for each in addresses if each in self.ready}
        tops = {each: thumbnail_top(self.state.call.result, one) for each, one in drawn.items()}
        if one_scale:
            tops = dict.fromkeys(tops, max(tops.values(), default=0))
        self.state.session.soon(_AHEAD_SECONDS, self._compute_ahead)
        return [
            (self._svg(drawn[each], tops[each]), drawn[each].summit_tags)
            if each in drawn
            else (Markup(), None)
            for each in addresses
        ]

    def move(self, by: int) -> None:
        """Select the row that is `by` places on, or else the first or the last."""
        if count := len(self.listing.order):
            place = self.listing.place
            self.listing.visit(self.first if place is None else min(max(place + by, 0), count - 1))

    def turn(self, by: int) -> None:
        """Go to the start of the next screen, or with -1 of the one before."""
        if 0 <= (place := self.first + by * SCREEN) < len(self.listing.order):
            self.listing.visit(place)

    def mark(self, decision: str | None) -> None:
        """Decide on the selected row and move on, even if the filters then drop it."""
        listing = self.listing
        place = self.listing.place
        if place is None:
            raise InputError("No thumbnail is selected. Press an arrow key first.")
        following = listing.table.addresses[listing.order[place + 1 : place + 2]]
        listing.verdicts.mark(self.state.viewport.selected, decision=decision)
        if decision is None and listing.place is not None:
            return
        places = np.flatnonzero(np.isin(listing.table.addresses[listing.order], following))
        if len(places):
            listing.visit(int(places[0]))
        else:
            self.state.notices.notify("That was the last row.")
            self.move(0)

    def _compute(self, addresses: list[int]) -> None:
        if lacking := [each for each in addresses if each >= 0 and each not in self.ready]:
            computed = thumbnails(self.state.call.result, np.array(lacking))
            self.ready.update(zip(lacking, computed, strict=True))

    def _compute_ahead(self) -> None:
        if self.is_open:
            rows = self.listing.order[max(self.first - SCREEN, 0) : self.first + 2 * SCREEN]
            near = self.listing.table.addresses[rows].tolist()
            self.ready = {each: self.ready[each] for each in near if each in self.ready}
            self._compute(near)

    def _keep_cursor(self, *events: Any) -> None:
        if self.is_open and self.listing.place is None:
            self.move(0)

    def _start_over(self, *events: Any) -> None:
        if self.is_open and len(self.listing.order):
            self.listing.visit(0)
