"""The peak table. The browser holds only the rows near those in view."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from stempeak.core.review.study_columns import CHANGE, CHANGE_Q, SITE
from stempeak.core.support.arrays import Ints
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import number
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.reviewing.peak_table import PeakTable, passing
from stempeak.explorer.workbench.reviewing.table_order import SHOWN

_ROWS_SENT = 36
_ROWS_SENT_IF_LARGE = 72
_ROWS_BEFORE = 10


def _whole(value: float) -> str:
    return f"{value:,.0f}" if math.isfinite(value) else ""


@dataclass(frozen=True)
class Column:
    """How one column of `PeakTable` is titled and formatted."""

    key: str
    title: str
    width: int
    help: str
    format: Callable[[Any], str] = str

    @property
    def text(self) -> bool:
        return self.format is str


COLUMNS = (
    Column("peak", "Peak", 60, "The n of the name peak_n", _whole),
    Column("call", "Call", 74, "Not called: a verdict whose peak these settings do not call"),
    Column("chrom", "Chrom", 58, "Chromosome or contig"),
    Column("summit", "Summit", 84, "1-based; it sorts within the chromosome", _whole),
    Column("interval", "Summit's 95% interval", 88, "In bases from the summit", _whole),
    Column("enrichment", "Fold enrichment", 90, "The smoothed IP over its background", number),
    Column("neg_log10_q", "−log₁₀ q", 66, "Higher is surer: 2 is a q-value of 0.01", number),
    Column("neg_log10_p", "−log₁₀ p", 66, "The p-value, before adjustment", number),
    Column("rank", "Rank", 54, "By p, then by SNR", _whole),
    Column("estimated_tags", "Tags", 50, "The site's tags, estimated with duplicates", number),
    Column("snr", "SNR", 50, "Signal-to-noise ratio: the height over λ̂₀", number),
    Column("height", "Height", 60, "Of the smoothed IP, in tags per base", number),
    Column("lambda0", "λ̂₀", 66, "The local background, in tags per base", number),
    Column("gene", "Nearest gene", 96, "The gene that holds the summit, or else the nearest"),
    Column("distance", "Distance", 72, "To that gene: 0 inside it, negative upstream", _whole),
)
_REVIEW_COLUMNS = (
    Column("verdict", "Verdict", 66, "Your decision"),
    Column("note", "Note", 90, "Your note"),
)
_FORMATS: dict[str, Callable[[Any], str]] = {"text": str, "whole": _whole}
_DETAILS = {
    *("interval", "neg_log10_p", "rank", "estimated_tags", "snr", "height", "lambda0"),
    *("distance", "tss_gene", "tss_distance", "motif_strand", "motif_offset"),
}
"""The columns that show only on request, or while the table is sorted or filtered by them."""


class Table(LiveView):
    """Starts with a few columns and no filter boxes. A click on a row goes to its peak."""

    template = "tracks/table.html"
    sizing_mode = "stretch_both"
    watched = ("layout.tab", "annotations.extra_columns", "display.large_table")
    shown = SHOWN

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.listing = bench.listing
        self.picks = bench.picks
        self.picks.param.watch(self.refresh, "candidates")
        self.all_columns = False
        self.filtering = False
        self.first = 0
        self.reveal = ""
        self._reveals = 0
        self.state.watch(
            self._follow, "call.experiment", "call.result", "viewport.selected", "annotations.genes"
        )
        self.listing.on_change(self._reordered)
        bench.verdicts.param.watch(self._follow, "changed")
        self._follow()

    @property
    def _sent(self) -> int:
        return _ROWS_SENT_IF_LARGE if self.state.display.large_table else _ROWS_SENT

    def context(self) -> Mapping[str, Any]:
        if self.state.call.result is None:
            return {"columns": []}
        table = self.listing.table
        order = self.listing.order
        filters = self.listing.filters
        self.first = max(min(self.first, len(order) - self._sent), 0)
        rows = order[self.first : self.first + self._sent]
        columns = self._columns(table)
        cells = [_cells(table, each, rows) for each in columns]
        return {
            "columns": columns,
            "rows": zip(rows.tolist(), *cells, strict=True),
            "count": len(rows),
            "picked": self.picks.holds(rows).tolist(),
            "listed": len(order),
            "total": len(table),
            "place": self.listing.place,
            "unread": [
                key
                for key, text in filters.items()
                if key in table and passing(table.values(key, rows[:0]), text) is None
            ],
        }

    def _columns(self, table: PeakTable) -> list[Column]:
        """Return the columns to show."""
        hidden = set()
        if not self.all_columns:
            hidden |= _DETAILS
            if not any(verdict.note for verdict in table.placement.verdicts):
                hidden.add("note")
            if self.state.layout.tab == "learn":  # The table is narrow there.
                hidden |= {"verdict", "note", *table.extra}
        if len(table) == len(table.result.peaks):
            hidden.add("call")
        if SITE in table and self.state.shows_sites:  # The pool's own numbers are no sample's.
            hidden |= {each.key for each in COLUMNS if each.format is number} | {"interval", "rank"}
        elif SITE in table and not self.all_columns:
            hidden |= {"reproducible", "log2_fold_change", CHANGE_Q}
        if (contrast := self.state.study.contrast) and not contrast.tested:
            hidden |= {CHANGE, CHANGE_Q}
        hidden -= {self.listing.sort, *self.listing.filters}
        extra = [
            Column(each.key, each.title, each.width, each.help, _FORMATS.get(each.kind, number))
            for each in table.extra.values()
        ]
        # There may be many other peak lists, whose columns would push the verdict out of view.
        overlaps = [each for each in extra if each.key.startswith("in_")]
        own = [each for each in extra if each not in overlaps]
        columns = [*COLUMNS, *own, *_REVIEW_COLUMNS, *overlaps]
        if SITE in table:  # A study's sites go by one name.
            site = next(each for each in extra if each.key == SITE)
            columns = [site, *(each for each in columns if each.key not in ("peak", SITE))]
        return [each for each in columns if each.key in table and each.key not in hidden]

    def do_filtering(self) -> None:
        self.filtering = not self.filtering
        self.refresh()

    def do_columns(self) -> None:
        self.all_columns = not self.all_columns
        self.refresh()

    def do_visit(self, place: str, how: str = "") -> None:
        self.picks.click(int(place), how)

    def do_pick_all(self) -> None:
        self.picks.pick_all()

    def do_pick_none(self) -> None:
        self.picks.clear()

    def do_mark(self, decision: str) -> None:
        self.picks.mark(decision or None)

    def do_end_sample(self) -> None:
        self.listing.end_sample()

    def do_scroll(self, row: str) -> None:
        self.first = int(row) - _ROWS_BEFORE
        self.refresh()

    def do_sort(self, key: str) -> None:
        again = key == self.listing.sort
        descending = not self.listing.descending if again else self.listing.table.is_measure(key)
        self.listing.param.update(sort=key, descending=descending)

    def do_filter(self, key: str, value: str) -> None:
        filters = {**self.listing.filters, key: value}
        self.filtering = True  # The box must stay when its text is deleted.
        self.listing.filters = {key: text for key, text in filters.items() if text.strip()}

    def do_only(self, key: str, value: str) -> None:
        shown = "peaks" if self.listing.shown == "near" else self.listing.shown
        self.listing.param.update(filters={key: value}, shown=shown, sample=())
        self.do_visit("0")

    def do_enlarge(self) -> None:
        self.state.display.toggle("large_table")

    def do_clear(self) -> None:
        self.filtering = False
        self.listing.filters = {}

    def do_show(self, value: str) -> None:
        self.listing.shown = value

    def _follow(self, *events: Any) -> None:
        place = None if self.state.call.result is None else self.listing.place
        other_data = any(event.name == "call.experiment" for event in events)
        self._scroll_to(0 if other_data and place is None else place)

    def _reordered(self, *events: Any) -> None:
        self._scroll_to(0)

    def _scroll_to(self, place: int | None) -> None:
        if place is not None:
            self._reveals += 1
            self.reveal = f"{place} {self._reveals}"
            if not self.first + 2 <= place < self.first + self._sent - _ROWS_BEFORE:
                self.first = place - _ROWS_BEFORE
        self.refresh()


def _cells(table: PeakTable, column: Column, rows: Ints) -> list[str]:
    if column.key == "interval":
        ends = zip(table.values("low", rows), table.values("high", rows), strict=True)
        return [f"{low:+.0f} to {high:+.0f}" if math.isfinite(low) else "" for low, high in ends]
    return [column.format(value) for value in table.values(column.key, rows).tolist()]
