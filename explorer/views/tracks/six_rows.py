"""The tracks: the six linked rows of the paper's Figures 1 and 7, or else a study's samples."""

from typing import Any

import numpy as np
import panel as pn
import param
from bokeh.events import Tap
from bokeh.layouts import column
from panel.viewable import Viewer

from stempeak.core.evidence.tracks import Counts, Window
from stempeak.core.genome.addresses import Locus, address_of, contig_of, position_of
from stempeak.explorer.plots import colours
from stempeak.explorer.views.tracks.figures import MAXIMA, Rows, fill
from stempeak.explorer.views.tracks.scales import Scale, as_chosen, scales_of
from stempeak.explorer.views.tracks.slim_rows import SlimRows
from stempeak.explorer.workbench.navigation.visible_window import window_on_screen, with_margins
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.notices import REFUSAL

_PIXELS = 820  # Until the browser says.
_DRAG_SECONDS = 0.04
_PATIENCE_SECONDS = 0.25  # A call that is quicker than this is not worth a redraw as pending.
_CLICK_PIXELS = 10
_TICK_PIXELS = 110
_NOTHING = Counts(np.empty(0), np.empty(0, np.int64))


class Tracks(Viewer):
    """Draws the locus, and follows pans and clicks. A base at 0-based p is centred on p + 1."""

    window: Any = param.Parameter(doc="The Window that is drawn, or None.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self.rows = Rows()
        self.layout: Any = column(*self.rows.figures.values(), sizing_mode="stretch_both")
        self.slim_rows = SlimRows(state, self.rows, self.layout, self._adopt)
        self._drawn: Any = None
        self._scaled_for: tuple[bool, bool] | None = None  # None until there are scales to lock.
        self._scales: dict[str, Scale] = {}
        self._pixels = _PIXELS
        self._placed: Locus | None = None

        switches = ("stranded", "locked", "same_scale", "coverage", "row_choices")
        state.watch(self.draw, "call.result", "viewport.locus", *(f"display.{x}" for x in switches))
        annotations = ("genes", "peak_lists", "overlays", "extra_rows")
        state.watch(self.draw, *(f"annotations.{name}" for name in annotations))
        state.watch(self._uncovered, "layout.tab")
        state.watch(self._settings_changed, "call.settings")
        state.watch(self._mark_selected, "viewport.selected", "call.result", "viewport.locus")
        for end in ("start", "end"):
            self.rows.x_range.on_change(end, self._range_changed)
        for plot in self.rows.figures.values():
            self._adopt(plot)
        self.draw()
        self._mark_selected()

    def __panel__(self) -> pn.pane.Bokeh:
        return pn.pane.Bokeh(self.layout, sizing_mode="stretch_both", margin=0)

    def draw(self, *events: Any) -> None:
        """Bring the rows up to date with the state."""
        if events:
            self._drawn = None
        self.state.session.redraw(self._draw)

    def _draw(self) -> None:
        state = self.state
        if self._is_covered:
            return
        tags = state.display.stranded, state.display.coverage
        wanted = (state.call.result, state.call.settings, state.viewport.locus, self._pixels, *tags)
        if wanted == self._drawn:
            return
        self._drawn = wanted
        with pn.io.hold():
            if state.call.result is None:
                self._clear()
                return
            self.rows.arrange(state.row_layout, hidden=state.shows_sites)
            self._place(state.viewport.locus)
            if state.shows_sites:
                self.window = None
                loaded = with_margins(state.viewport.locus, state.call.result.genome)
                self.slim_rows.draw(loaded, self._pixels)
                return
            self.window = window = window_on_screen(*wanted)
            self._draw_tags(window)
            self._draw_calls(window)
            self.slim_rows.draw(window.locus, self._pixels)
            if not state.display.locked or self._scaled_for != tags:
                self._scaled_for = tags
                self._fit_scales(window)
            self._rescale()

    @property
    def _is_covered(self) -> bool:
        """Whether the gallery hides the rows, so that its keys need not paint them."""
        return self.state.layout.tab == "gallery" and self._placed is not None

    def _uncovered(self, event: Any) -> None:
        if event.old == "gallery":
            self.draw(event)
            self._mark_selected()

    def _clear(self) -> None:
        self.window = None
        for plot in self.layout.children:
            for renderer in plot.renderers:
                fill(renderer.data_source, **{name: [] for name in renderer.data_source.data})

    def _place(self, locus: Locus) -> None:
        length = int(self.state.call.result.genome.lengths[self.state.viewport.contig])
        self.rows.x_range.bounds = (0.5, length + 0.5)
        if locus != self._placed:  # Else the browser is there already, or has been dragged on.
            self._placed = locus
            self.rows.x_range.update(start=locus.start + 0.5, end=locus.end + 0.5)

    def _draw_tags(self, window: Window) -> None:
        stranded = self.state.display.stranded
        span = self.state.viewport.locus.end - self.state.viewport.locus.start
        width = round(min(max(0.9 * window.bin_size * self._pixels / span, 1.3), 12), 1)
        if window.coverage:  # The bars touch.
            width = round(window.bin_size * self._pixels / span * 1.15 + 0.8, 1)
        self.rows.no_control.visible = window.control is None
        samples = {"control": (window.control, colours.CONTROL), "ip": (window.ip, colours.IP)}
        for name, (counts, colour) in samples.items():
            counts = counts or _NOTHING
            reverse = _NOTHING.counts if counts.reverse is None else -counts.reverse
            for strand, values, shade in (
                ("tags", counts.counts, colours.FORWARD if stranded else colour),
                ("reverse", reverse, colours.REVERSE),
            ):
                bars = self.rows.tags[name, strand]
                held = np.flatnonzero(values)
                fill(bars.data_source, x=counts.x[held] + 1, count=values[held].astype(np.int32))
                if len(held):
                    bars.glyph.update(line_color=shade, line_width=width)

    def _draw_calls(self, window: Window) -> None:
        rows = self.rows
        maxima = window.maxima
        pending = window.pending
        for target, curve in ((rows.curve, window.curve), (rows.background, window.background)):
            fill(target, x=curve.x + 1, y=curve.y.astype(np.float32))
        called = maxima["significant"]
        for target, which in ((rows.peaks, called), (rows.others, ~called)):
            values = {name: maxima[name][which].astype(np.float32) for name in MAXIMA[1:]}
            fill(target, x=maxima["position"][which] + 1.0, **values)
        bounded = called if "summit_start" in maxima else np.zeros_like(called)
        fill(
            rows.intervals,
            start=maxima.get("summit_start", maxima["position"])[bounded] + 0.5,
            end=maxima.get("summit_end", maxima["position"])[bounded] + 0.5,
            height=maxima["height"][bounded],
        )
        crowded = len(called) > self._pixels / 5
        for others, peaks in rows.markers:
            others.fill_color = colours.PENDING if pending else colours.NOT_SIGNIFICANT
            others.size, peaks.size = (3, 7) if crowded else (5, 10)
        rows.floor.location = window.lambda_l
        rows.threshold.location = None if pending else window.threshold

    def _fit_scales(self, window: Window) -> None:
        result = self.state.call.result
        ratio = None
        if self.state.display.same_scale and (control := result.dataset.control):
            ratio = control.tag_count / result.dataset.ip.tag_count
        scales = scales_of(window, self.state.viewport.locus, result.kernel.mode, ratio)
        if window.pending:
            del scales["pvalue"]
        self._scales.update(scales)

    def _rescale(self) -> None:
        layout = self.state.row_layout
        for name, fitted in self._scales.items():
            plot = self.rows.figures[name]
            scale = as_chosen(fitted, layout.choice(name), name == "snr")
            if (plot.y_range.start, plot.y_range.end) != (scale.start, scale.end):
                plot.y_range.update(start=scale.start, end=scale.end)
                plot.left[0].ticker.ticks = list(scale.ticks)

    def _settings_changed(self, event: Any) -> None:
        if self.state.call.pending and event.old.kernel_width == event.new.kernel_width:
            self.state.session.soon(_PATIENCE_SECONDS, self._draw_if_pending)
        else:
            self.draw()

    def _draw_if_pending(self) -> None:
        if self.state.call.pending:
            self.draw()

    def _mark_selected(self, *events: Any) -> None:
        if self._is_covered:
            return
        state = self.state
        location = None
        address = state.viewport.address
        if address is not None and contig_of(address) == state.viewport.contig:
            location = position_of(address) + 1
        self.rows.selection.location = location

    def _range_changed(self, attribute: str, old: float, new: float) -> None:
        if self.state.session.served:  # Else only `_place` moves it, one end at a time.
            self.state.session.soon(_DRAG_SECONDS, self._follow_range)

    def _follow_range(self) -> None:
        if self.state.call.result is not None:
            x_range = self.rows.x_range
            start = round(x_range.start - 0.5)
            end = round(x_range.end - 0.5)
            self._placed = Locus(self.state.viewport.locus.contig, start, end)
            if self._placed != self.state.viewport.locus:
                self.state.notices.clear(REFUSAL)
            self.state.viewport.pan(self._placed)

    def _adopt(self, plot: Any) -> None:
        """Follow a figure's size, and the clicks on it."""
        plot.on_change("inner_width", self._resized)
        plot.on_event(Tap, self._clicked)
        if plot.name not in self.rows.figures:
            plot.on_change("inner_height", self._lanes_resized)

    def _resized(self, attribute: str, old: int, new: int) -> None:
        if new and not 0.85 < new / self._pixels < 1.15:
            self._pixels = min(max(new, 200), 4000)
            self.rows.x_ticker.desired_num_ticks = min(max(new // _TICK_PIXELS, 2), 6)
            self.state.session.soon(_DRAG_SECONDS, self.draw)

    def _lanes_resized(self, attribute: str, old: int, new: int) -> None:
        if new and (lanes := self.slim_rows.lanes):
            lanes.room = new
            self._drawn = None
            self.state.session.soon(_DRAG_SECONDS, self.draw)

    def _clicked(self, event: Any) -> None:
        state = self.state
        if state.call.pending or state.call.result is None:
            return
        locus = state.viewport.locus
        origin = address_of(state.viewport.contig, 0)
        per_pixel = (locus.end - locus.start) / self._pixels
        reach = _CLICK_PIXELS * per_pixel
        if self.window is None:  # A site can be clicked anywhere in its width.
            positions = state.call.result.summits - origin
            gaps = ranks = np.abs(positions + 1 - event.x)
            reach = max(reach, state.call.result.kernel.core_reach)
        else:
            positions = self.window.maxima["position"]
            gaps = np.abs(positions + 1 - event.x)
            # A peak's marker is larger, and so wins a click between it and a close neighbour.
            ranks = gaps - self.window.maxima["significant"] * reach / 2
        if len(gaps) and gaps[ranks.argmin()] <= reach:
            with state.session.batch():
                state.notices.clear(REFUSAL)
                state.viewport.select_near(origin + int(positions[ranks.argmin()]))
