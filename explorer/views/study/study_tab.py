"""The Study tab's plot of every site's change. The tracks and the table stand beside it."""

from typing import Any

import numpy as np
import panel as pn
from bokeh import models

from stempeak.core.support.arrays import Floats, Ints
from stempeak.explorer.plots import colours
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.tracks.figures import axis, fill, source, text_style
from stempeak.explorer.workbench.bench import Workbench

_CELLS = 150  # Along each axis. A marker is wider than a cell.
_KINDS = {
    "unchanged": ("circle", 4, colours.PENDING),
    "up": ("triangle", 7, colours.SIGNIFICANT),
    "down": ("inverted_triangle", 7, colours.NOT_SIGNIFICANT),
}
_COLUMNS = ("x", "y", "site", "change", "order", "marker", "size", "colour")


class StudyTab(LiveView):
    """An MA or volcano plot. It names the site under the pointer, and a click goes there."""

    template = "study/study_tab.html"
    watched = ("study.contrast", "display.site_plot")

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self._points = source(*_COLUMNS)
        self._ring = source("x", "y")
        self._places = np.empty((2, 0))
        self.plot = _plot(self._points, self._ring)
        self.layout = pn.Column(
            self.live,
            pn.pane.Bokeh(self.plot, sizing_mode="stretch_both", margin=0),
            sizing_mode="stretch_both",
            styles={"width": "clamp(250px, 21vw, 420px)"},
        )
        self._points.selected.on_change("indices", self._clicked)
        self.state.watch(self._draw, *self.watched, "study.pair")
        self.state.watch(self._circle, "viewport.selected", "call.result")
        self._draw()

    def __panel__(self) -> Any:
        self.render()
        return self.layout

    @property
    def is_tested(self) -> bool:
        return self.state.study.contrast is not None and self.state.study.contrast.tested

    @property
    def kind(self) -> str:
        """The plot on show. With no p-values there is no volcano."""
        untested = self.state.study.contrast is not None and not self.is_tested
        return "ma" if untested else self.state.display.site_plot

    def do_plot(self, kind: str) -> None:
        self.state.display.choose(site_plot=kind)

    def _draw(self, *changes: Any) -> None:
        contrast = self.state.study.contrast
        self.layout.visible = bool(self.state.study.pair)
        if contrast is None:
            self._places = np.empty((2, 0))
            fill(self._points, **{name: [] for name in _COLUMNS})
            return self._circle()
        change = contrast.log2_fold_change
        if self.kind == "ma":
            x = np.log10(np.maximum(contrast.mean, 0.5))
            y = change
            labels = "log₁₀ mean of normalised tags", "log₂ fold change"
        else:
            x = change
            y = -np.log10(contrast.p)
            labels = "log₂ fold change", "−log₁₀ p"
        self._places = np.array([x, y])
        kinds = contrast.up + 2 * contrast.down
        sites = visible_sites(x, y, kinds, np.nan_to_num(contrast.p, nan=1))
        looks = np.array(list(_KINDS.values()), object)[kinds[sites]]
        fill(
            self._points,
            x=x[sites].astype(np.float32),
            y=y[sites].astype(np.float32),
            site=(self.state.study.first + sites).astype(np.int32),
            change=change[sites].astype(np.float32),
            order=np.arange(len(sites), dtype=np.int32),
            **{name: looks[:, at].tolist() for at, name in enumerate(_COLUMNS[-3:])},
        )
        plot = self.plot
        sides = (plot.x_range, plot.below[0], x), (plot.y_range, plot.left[0], y)
        for (span, its_axis, values), label in zip(sides, labels, strict=True):
            low = values[sites].min(initial=1)
            high = values[sites].max(initial=2)
            if values is change:
                low = min(low, -1)
                high = max(high, 1)
            span.update(start=low - (high - low) / 20, end=high + (high - low) / 20)
            its_axis.axis_label = label
        plot.select_one({"name": "no_change"}).dimension = "width" if y is change else "height"
        self._circle()

    def _circle(self, *changes: Any) -> None:
        site = self.state.study.site_at(self.state.viewport.address)
        x, y = self._places[:, [] if site is None or not self._places.size else [site]]
        fill(self._ring, x=x, y=y)

    def _clicked(self, attribute: str, old: list[int], new: list[int]) -> None:
        """Of the points under the pointer, the tooltip names the top one, and so that is meant."""
        study = self.state.study
        sites = self._points.data["site"]
        if new and max(new) < len(sites) and study.result is not None:
            with self.state.session.batch():
                self._points.selected.indices = []
                self.state.viewport.visit(int(study.result.summits[sites[max(new)] - study.first]))


def visible_sites(x: Floats, y: Floats, kinds: Ints, p: Floats) -> Ints:
    """Return the sites to draw, from the bottom up: of each kind, the best in each small cell.

    So a plot of 50,000 sites is quick to send and paint, and no outlier is lost.
    """
    sites = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not len(sites):
        return sites
    sites = sites[np.lexsort((p[sites], kinds[sites] == 0))]
    cells = kinds[sites]
    for values in (x[sites], y[sites]):
        share = (values - values.min()) / (np.ptp(values) or 1)
        cells = cells * (_CELLS + 1) + np.rint(share * _CELLS).astype(int)
    return sites[np.sort(np.unique(cells, return_index=True)[1])][::-1]


def _plot(points: Any, ring: Any) -> Any:
    label = {f"axis_label_{key}": each for key, each in text_style(11, colours.MUTED).items()}
    below, left = (
        axis(
            models.LinearAxis, 10, ticker=models.BasicTicker(desired_num_ticks=5, num_minor_ticks=0)
        )
        for _ in range(2)
    )
    for each in (below, left):
        each.update(axis_label_text_font_style="normal", **label)
    plot = models.Plot(
        name="sites",
        title=None,
        x_range=models.Range1d(0, 1),
        y_range=models.Range1d(0, 1),
        below=[below],
        left=[left],
        center=[
            models.Span(name="no_change", location=0, line_color=colours.RULE, level="underlay")
        ],
        sizing_mode="stretch_both",
        toolbar_location=None,
        context_menu=None,
        outline_line_color=colours.RULE,
        min_border_right=8,
    )
    look = {"marker": "marker", "size": "size", "fill_color": "colour", "line_color": None}
    dots = plot.add_glyph(points, models.Scatter(fill_alpha=0.7, **look), name="points")
    dots.update(selection_glyph=None, nonselection_glyph=None)
    circle = models.Scatter(size=14, fill_color=None, line_color=colours.INK, line_width=2)
    plot.add_glyph(ring, circle, name="selected")
    tips = "<b>Site @site</b>, log₂ fold change @change{+0.0}"
    plot.add_tools(
        models.HoverTool(renderers=[dots], tooltips=tips, sort_by=[("order", -1)], limit=1),
        models.TapTool(renderers=[dots], mode="replace"),
    )
    return plot
