"""The peak table as one tab has it sorted and filtered, and the steps from row to row."""

from typing import Any

import numpy as np
import param

from stempeak.core.genome.windows import addresses_of
from stempeak.core.review.subsets import accepted_rows, unrejected_rows
from stempeak.core.support.arrays import Ints
from stempeak.explorer.workbench.peak_table import PeakTable
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab_review import Verdicts

SHOWN = {"peaks": "Peaks", "both": "Peaks and near misses", "near": "Near misses only"}


class Listing(param.Parameterized):
    """A row is an index into `table`, and a place is an index into `order`."""

    shown: Any = param.Selector(objects=list(SHOWN))
    sort: Any = param.String(default="summit")
    descending: Any = param.Boolean(default=False)
    filters: Any = param.Dict(default={})

    def __init__(self, state: State, verdicts: Verdicts) -> None:
        super().__init__()
        self.state, self.verdicts = state, verdicts
        self._made: dict[str, tuple[Any, Any]] = {}
        self._last_place = 0
        state.param.watch(self._reset, "experiment")

    @property
    def table(self) -> PeakTable:
        """Every row, before the filters."""
        key = (self.verdicts.placement, self.state.genes, self.shown != "peaks", self.state.columns)
        return self._kept("table", key, lambda: PeakTable(*key))

    @property
    def order(self) -> Ints:
        """The rows that are listed."""
        filters = {**self.filters, **({"call": "near"} if self.shown == "near" else {})}
        key = (self.table, self.sort, self.descending, filters)
        return self._kept("order", key, lambda: PeakTable.order(*key))

    @property
    def place(self) -> int | None:
        """Where the selection is listed, if it is."""
        table, selected = self.table, self.state.selected
        if selected is not None:
            places = np.flatnonzero(table.candidates[self.order] == selected)
        elif (loose := self.verdicts.current) is not None:
            row = len(table.result.peaks) + table.placement.uncalled.index(loose)
            places = np.flatnonzero(self.order == row)
        else:
            return None
        return int(places[0]) if len(places) else None

    def export_rows(self, which: str) -> Ints | None:
        """The rows that are `filtered`, `accepted` or `not rejected`; None for all.

        They are peaks, and verdicts with no peak.
        """
        placement = self.verdicts.placement
        if which == "filtered":
            return self.order[self.order < len(placement.result.peaks) + len(placement.uncalled)]
        subset = {"accepted": accepted_rows, "not rejected": unrejected_rows}.get(which)
        return None if subset is None else subset(placement)

    def visit(self, place: int) -> None:
        """Go to the row at this place, and select it."""
        table, row = self.table, int(self.order[place])
        self._last_place = place
        if table.candidates[row] >= 0:
            self.state.visit(int(table.result.candidates.addresses[table.candidates[row]]))
            return
        if table.addresses[row] >= 0:
            self.state.visit(int(table.addresses[row]))
        self.verdicts.choose(table.verdict_at(row))

    def step(self, by: int) -> None:
        """Go to the next row, or with -1 to the one before."""
        if self.state.result is None:
            return
        place = self._next_place(by)
        if 0 <= place < len(self.order):
            self.visit(place)
        elif len(self.order):
            self.state.notify(f"The table has no {'further' if by > 0 else 'earlier'} row.")
        else:
            self.state.notify("The table lists no peak.")

    def _next_place(self, by: int) -> int:
        state, place = self.state, self.place
        start, end = addresses_of(state.locus, state.result.genome)
        addresses = self.table.addresses[self.order]
        by_position = self.sort in ("chrom", "summit", "peak")
        if place is not None and (not by_position or start <= addresses[place] < end):
            return place + by
        if not by_position:  # The last row may have left the list on being marked.
            return self._last_place - (by < 0)
        if place is not None and addresses[place] < 0:
            return place + by
        here = (start + end) // 2
        if state.selected is not None:
            selected = int(state.result.candidates.addresses[state.selected])
            here = selected if start <= selected < end else here
        passed = addresses > here if self.descending else addresses < here
        return int(np.count_nonzero(passed)) - (by < 0)

    def _kept(self, name: str, key: Any, make: Any) -> Any:
        if name not in self._made or self._made[name][0] != key:
            self._made[name] = key, make()
        return self._made[name][1]

    def _reset(self, event: Any) -> None:
        self._made.clear()
        self._last_place = 0
        with param.parameterized.discard_events(self):
            self.filters = {}
