"""One plot or table with its caption, and the links that save it."""

import hashlib
import pickle
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import panel as pn
from bokeh.events import Tap
from bokeh.plotting import figure

from stempeak.core.evidence.tables import tsv_text
from stempeak.core.reads.file_names import file_stem
from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.exhibits import markup
from stempeak.explorer.plots.exhibits.exhibit import SCREEN_HEIGHT, Exhibit, Picture, Plot, Table
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import render, stylesheet
from stempeak.explorer.workbench.state import State

STYLE = markup.STYLE + stylesheet("evidence/evidence.css")


@dataclass(frozen=True, eq=False)
class Drawn:
    """An exhibit that is ready for the page."""

    exhibit: Exhibit
    digest: bytes
    """A hash that is equal for two plots that look the same."""
    chart: figure | None
    """None if the exhibit is not a plot, or the page already shows it."""


def draw_all(
    exhibits: Sequence[Exhibit], on_page: Collection[bytes], progress: Progress
) -> list[Drawn]:
    """Draw the plots that have changed. It runs in a job's thread."""
    from stempeak.explorer.plots.exhibits.screen import draw  # HoloViews takes seconds to import.

    drawn = []
    for index, exhibit in enumerate(exhibits):
        progress("Drawing", index / len(exhibits))
        digest = b""
        chart = None
        if isinstance(exhibit, Plot):
            shown = exhibit.name, exhibit.x, exhibit.y, exhibit.series, exhibit.heat
            digest = hashlib.sha256(pickle.dumps(shown)).digest()
            chart = None if digest in on_page else draw(exhibit)
        drawn.append(Drawn(exhibit, digest, chart))
    return drawn


class Card(LiveView):
    """Shows one exhibit under a title bar, which is its template."""

    template = "evidence/card.html"
    style = STYLE

    def __init__(self, state: State, drawn: Drawn) -> None:
        super().__init__(state)
        self._caption = self.new_live()
        self._chart = pn.pane.Bokeh(sizing_mode="stretch_width", height=SCREEN_HEIGHT, margin=0)
        self._structure: Hashable = None
        self._saving = state.job()
        self._saving.on_error(self.refuse)
        self.display(drawn)
        self.layout = pn.Column(
            self.live,
            self._chart,
            self._caption,
            css_classes=["exhibit", "wide"] if drawn.exhibit.wide else ["exhibit"],
            stylesheets=[STYLE],
            margin=6,
        )

    def display(self, drawn: Drawn) -> None:
        """Show this exhibit in place of the last one of its name."""
        from stempeak.explorer.plots.exhibits.screen import refill, structure

        self.exhibit = drawn.exhibit
        self.digest = drawn.digest
        self._chart.visible = isinstance(self.exhibit, Plot)
        if isinstance(self.exhibit, Plot) and drawn.chart is not None:
            if structure(self.exhibit) == self._structure:
                refill(self._chart.object, drawn.chart)
            else:
                self._chart.object = drawn.chart
                self._structure = structure(self.exhibit)
                if any(series.addresses is not None for series in self.exhibit.series):
                    drawn.chart.on_event(Tap, self._clicked)
        words = markup.caption(self.exhibit)
        if isinstance(self.exhibit, Table):
            words = markup.table(self.exhibit.header, self.exhibit.rows) + words
        elif isinstance(self.exhibit, Picture):
            words = markup.image(self.exhibit, self.exhibit.svg) + words
        if self.exhibit.flag:
            words += render("evidence/flag.html", flag=self.exhibit.flag, state=self.state)
        self._caption.markup = self.state.without_paths(words)
        self.render()

    def context(self) -> dict[str, Any]:
        return {"heading": markup.heading(self.exhibit), "formats": self._formats}

    def do_save(self, format: str) -> None:
        exhibit = self.exhibit
        if format in self._formats:
            self._saving.start(
                lambda progress: _content(exhibit, format),
                lambda content: self.state.download.send(
                    f"{file_stem(exhibit.name)}.{format}", content
                ),
            )

    def _clicked(self, event: Any) -> None:
        assert isinstance(self.exhibit, Plot)
        address = self.exhibit.address_at(event.x, event.y)
        if address is not None and self.state.call.result is not None:
            with self.state.session.batch():
                self.state.viewport.visit(address)
                self.state.layout.show_tab("tracks")

    @property
    def _formats(self) -> tuple[str, ...]:
        if isinstance(self.exhibit, Plot | Picture):
            return "svg", "pdf", "png", "tsv"
        return ("tsv",) if isinstance(self.exhibit, Table) else ()


def _content(exhibit: Any, format: str) -> bytes:
    if format == "tsv":
        return tsv_text(exhibit.columns).encode(errors="backslashreplace")
    if isinstance(exhibit, Picture):
        return exhibit.draw(format)
    # matplotlib is slow to import.
    from stempeak.explorer.plots.exhibits.printing import print_plot

    return print_plot(exhibit, format)
