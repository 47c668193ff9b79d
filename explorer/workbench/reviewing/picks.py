"""Several rows of the table, selected to be marked as one step."""

from typing import Any

import numpy as np
import param

from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.errors import InputError
from stempeak.explorer.workbench.reviewing.table_order import Listing

_NONE = np.empty(0, np.int64)


class Picks(param.Parameterized):
    """The picked rows. They are dropped when the calls or filters change, lest any be unseen."""

    candidates: Any = param.Parameter(default=_NONE, doc="Their indices, in order.")

    def __init__(self, listing: Listing) -> None:
        super().__init__()
        self.listing = listing
        self.state = listing.state
        self.state.watch(self.clear, "call.result", "viewport.selected")
        listing.param.watch(self.clear, ["shown", "filters", "sample"])

    def __len__(self) -> int:
        return len(self.candidates)

    def holds(self, rows: Ints) -> Flags:
        """Return whether each of these rows of the table is picked."""
        return np.isin(self.listing.table.candidates[rows], self.candidates)

    def click(self, place: int, how: str) -> None:
        """Pick the `range` from the selection to this place, or `toggle` it; or else go there."""
        listing = self.listing
        if self.state.call.result is None or not 0 <= place < len(listing.order):
            return
        here = place if listing.place is None else listing.place
        if how == "range":
            self.candidates = self._at(slice(min(here, place), max(here, place) + 1))
        elif how == "toggle":
            before = self.candidates if len(self) or here == place else self._at([here])
            self.candidates = np.setxor1d(before, self._at([place]))
        else:
            self.clear()
            listing.visit(place)

    def pick_all(self) -> None:
        """Pick every row that passes the filters."""
        self.candidates = self._at(slice(None))
        if left := len(self.listing.order) - len(self):
            self.state.notices.notify(
                f"Left out, as they have no maximum now: {left:,}. Mark each alone."
            )

    def clear(self, *events: Any) -> None:
        """Pick none."""
        if len(self):
            self.candidates = _NONE

    def mark(self, decision: str | None) -> None:
        """Decide on them all, in one save and one step to undo."""
        if not len(self):
            raise InputError("No row is selected. Shift-click some rows, or press Select all.")
        self.listing.verdicts.mark_all(self.candidates.tolist(), decision)
        self.clear()

    def _at(self, places: Any) -> Ints:
        candidates = self.listing.table.candidates[self.listing.order[places]]
        return np.unique(candidates[candidates >= 0])
