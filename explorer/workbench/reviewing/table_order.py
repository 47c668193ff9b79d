"""The peak table as one tab has it sorted and filtered, and the steps from row to row."""

from collections.abc import Callable
from typing import Any

import numpy as np
import param

from stempeak.core.genome.windows import addresses_of
from stempeak.core.review.subsets import accepted_rows, unrejected_rows
from stempeak.core.support.arrays import Ints
from stempeak.explorer.workbench.reviewing.peak_table import PeakTable
from stempeak.explorer.workbench.reviewing.tab_review import Verdicts
from stempeak.explorer.workbench.state import State

SHOWN = {"peaks": "Peaks", "both": "Peaks and near misses", "near": "Near misses only"}


class Listing(param.Parameterized):
    """The table's sorting and filters. A row indexes `table`, and a place indexes `order`."""

    shown: Any = param.Selector(objects=list(SHOWN))
    sort: Any = param.String(default="summit")
    descending: Any = param.Boolean(default=False)
    filters: Any = param.Dict(default={})
    sample: Any = param.Parameter(default=(), doc="The only addresses to list, from an old link.")

    def __init__(self, state: State, verdicts: Verdicts) -> None:
        super().__init__()
        self.state = state
        self.verdicts = verdicts
        self._cache: dict[str, tuple[Any, Any]] = {}
        self.last_place = 0
        state.watch(self._reset, "call.experiment")
        state.watch(self._end_stale_sample, "call.result")

    def on_change(self, callback: Callable[..., None]) -> None:
        """Call this when the user changes which rows are listed, or their order."""
        self.param.watch(callback, ["shown", "sort", "descending", "filters", "sample"])

    @property
    def table(self) -> PeakTable:
        """Every row, before the filters."""
        key = (
            self.verdicts.placement,
            self.state.annotations.genes,
            self.shown != "peaks",
            self.state.annotations.columns,
        )
        return self._cached("table", key, lambda: PeakTable(*key))

    @property
    def order(self) -> Ints:
        """The rows that are listed."""
        filters = {**self.filters, **({"call": "near"} if self.shown == "near" else {})}
        key = (self.table, self.sort, self.descending, filters)
        order = self._cached("order", key, lambda: PeakTable.order(*key))
        return order[np.isin(self.table.addresses[order], self.sample)] if self.sample else order

    @property
    def place(self) -> int | None:
        """Where the selection is listed, if it is."""
        table = self.table
        selected = self.state.viewport.selected
        if selected is not None:
            places = np.flatnonzero(table.candidates[self.order] == selected)
        elif (loose := self.verdicts.current) is not None:
            row = len(table.result.peaks) + table.placement.uncalled.index(loose)
            places = np.flatnonzero(self.order == row)
        else:
            return None
        return int(places[0]) if len(places) else None

    def export_rows(self, which: str) -> Ints | None:
        """Return the rows that are `filtered`, `accepted` or `not rejected`; None for all.

        They are peaks, and verdicts with no peak.
        """
        placement = self.verdicts.placement
        if which == "filtered":
            return self.order[self.order < len(placement.result.peaks) + len(placement.uncalled)]
        subset = {"accepted": accepted_rows, "not rejected": unrejected_rows}.get(which)
        return None if subset is None else subset(placement)

    def end_sample(self) -> None:
        """List the peaks again."""
        self.param.update(sample=(), shown="peaks")

    def visit(self, place: int) -> None:
        """Go to the row at this place, and select it."""
        table = self.table
        row = int(self.order[place])
        self.last_place = place
        if table.candidates[row] >= 0:
            self.state.viewport.visit(int(table.result.candidates.addresses[table.candidates[row]]))
            return
        if table.addresses[row] >= 0:
            self.state.viewport.visit(int(table.addresses[row]))
        self.verdicts.choose(table.verdict_at(row))

    def step(self, by: int) -> None:
        """Go to the next row, or with -1 to the one before."""
        if self.state.call.result is None:
            return
        place = self._next_place(by)
        if 0 <= place < len(self.order):
            self.visit(place)
        elif len(self.order):
            self.state.notices.notify(f"The table has no {'further' if by > 0 else 'earlier'} row.")
        else:
            self.state.notices.notify("The table lists no peak.")

    def _next_place(self, by: int) -> int:
        state = self.state
        place = self.place
        start, end = addresses_of(state.viewport.locus, state.call.result.genome)
        addresses = self.table.addresses[self.order]
        by_position = self.sort in ("chrom", "summit", "peak")
        if place is not None and (not by_position or start <= addresses[place] < end):
            return place + by
        if not by_position:  # The last row may have left the list on being marked.
            return self.last_place - (by < 0)
        if place is not None and addresses[place] < 0:
            return place + by
        here = (start + end) // 2
        if (selected := state.viewport.address) is not None and start <= selected < end:
            here = selected
        passed = addresses > here if self.descending else addresses < here
        return int(np.count_nonzero(passed)) - (by < 0)

    def _cached(self, name: str, key: Any, make: Any) -> Any:
        if name not in self._cache or self._cache[name][0] != key:
            self._cache[name] = key, make()
        return self._cache[name][1]

    def _end_stale_sample(self, event: Any) -> None:
        """List all peaks again if another kernel or method has moved the maxima."""
        if (
            self.sample
            and event.old
            and event.new
            and event.old.candidates is not event.new.candidates
        ):
            self.end_sample()

    def _reset(self, event: Any) -> None:
        self._cache.clear()
        self.last_place = 0
        with param.parameterized.discard_events(self):
            self.filters = {}
            self.sample = ()
