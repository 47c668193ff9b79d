"""The menu of the choices for each row, on screen and in the figure. It covers no row."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stempeak.core.evidence.tracks import ROWS
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots.rows.annotation_rows import by_title, list_rows
from stempeak.explorer.plots.rows.extra_rows import (
    FIXED_COLOURS,
    USUAL_COLOURS,
    RowChoice,
    parse_colour,
    parse_place,
    parse_range,
    parse_size,
    parse_title,
)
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
    for_figure = False
    """Whether it shows the names, colours and order, in place of the heights and ranges."""

    def context(self) -> Mapping[str, Any]:
        state = self.state
        layout = self.state.row_layout
        if state.layout.menu != "rows":
            return {"rows": []}
        six = {} if state.shows_sites else ROWS
        rows = [(key, title, key in layout.main, True) for key, title in six.items()]
        rows += [(r.key, r.title, layout.shows(r.key, r.shown), not r.marks) for r in layout.extra]
        if state.annotations.peak_lists:
            rows.append(("peak_lists", "Other peaks", layout.shows("peak_lists"), False))
        if state.annotations.genes is not None:
            rows.append(("genes", "Genes", layout.shows("genes"), False))
        return {"rows": rows, "layout": layout, "sizes": _SIZES, "printed": self._printed()}

    def _printed(self) -> dict[str, tuple[str, str | None]]:
        """Return the usual title and colour of each row of the figure, by key, from the top."""
        layout = self.state.row_layout
        annotations = self.state.annotations
        rows = {key: (ROWS[key], USUAL_COLOURS.get(key)) for key in layout.printed}
        extra = list(layout.extra)
        if layout.shows("peak_lists"):
            extra += list_rows(by_title(annotations.peak_lists), 1)
        for row in extra:
            if layout.shows(row.key, row.shown):
                rows[row.key] = row.title, None if row.key in FIXED_COLOURS else row.colour
        if annotations.genes is not None and layout.shows("genes"):
            rows["genes"] = "Genes", USUAL_COLOURS["genes"]
        return {key: rows[key] for key in layout.ordered(rows)}

    def do_side(self, figure: str) -> None:
        self.for_figure = bool(figure)
        self.refresh()

    def do_title(self, key: str, value: str) -> None:
        self.state.display.choose_row(key, title=parse_title(value))

    def do_colour(self, key: str, value: str) -> None:
        self.state.display.choose_row(key, colour=parse_colour(key, value))

    def do_move(self, key: str, value: str) -> None:
        order = [each for each in self._printed() if each != key]
        order.insert(parse_place(value) - 1, key)
        choices = dict(self.state.display.row_choices)
        for place, each in enumerate(order, 1):
            choices[each] = replace(choices.get(each, RowChoice()), place=place)
        self.state.display.choose(row_choices=choices)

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
