"""The menu that hides, resizes and gives a range to each row. It leaves the rows in view."""

from collections.abc import Mapping
from typing import Any

from stempeak.core.evidence.tracks import ROWS
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots.rows.extra_rows import parse_range, parse_size
from stempeak.explorer.views.common.live import LiveView

_SIZES = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0)


class RowMenu(LiveView):
    """Empty until `state.layout.menu` names it."""

    template = "tracks/row_menu.html"
    watched = (
        "layout.menu",
        "display.row_choices",
        "annotations.extra_rows",
        "display.coverage",
        "annotations.genes",
        "annotations.peak_lists",
    )

    def context(self) -> Mapping[str, Any]:
        state = self.state
        layout = self.state.row_layout
        if state.layout.menu != "rows":
            return {"rows": []}
        rows = [(key, title, key in layout.main, True) for key, title in ROWS.items()]
        rows += [(r.key, r.title, layout.shows(r.key, r.shown), not r.marks) for r in layout.extra]
        if state.annotations.peak_lists:
            rows.append(("peak_lists", "Other peaks", layout.shows("peak_lists"), False))
        if state.annotations.genes is not None:
            rows.append(("genes", "Genes", layout.shows("genes"), False))
        return {"rows": rows, "layout": layout, "sizes": _SIZES}

    def do_show(self, key: str, shown: str) -> None:
        if not shown and self.state.row_layout.main == [key]:
            raise InputError("One of the six rows must stay. Show another first.")
        usual = next((row.shown for row in self.state.row_layout.extra if row.key == key), True)
        self.state.display.choose_row(key, shown=None if bool(shown) == usual else bool(shown))

    def do_size(self, key: str, value: str) -> None:
        self.state.display.choose_row(key, size=parse_size(value))

    def do_range(self, key: str, value: str) -> None:
        self.state.display.choose_row(key, **parse_range(key, value))

    def do_coverage(self, on: str) -> None:
        self.state.display.choose(coverage=bool(on))

    def do_reset(self) -> None:
        self.state.display.choose(row_choices={}, coverage=False)

    def do_close(self) -> None:
        self.state.layout.show_menu("")
