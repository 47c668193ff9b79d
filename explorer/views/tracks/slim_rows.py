"""What is drawn with the six rows but is no part of the call: genes, others' peaks, markers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import models

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.genome.addresses import Locus, position_of
from stempeak.core.genome.windows import addresses_of
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import series_colour
from stempeak.explorer.plots.rows.gene_lanes import by_fit, label
from stempeak.explorer.views.tracks.figures import (
    LEFT_BORDER,
    OWN_COLOUR,
    RIGHT_BORDER,
    Rows,
    add_boxes,
    fill_records,
    source,
    text_glyph,
    title_style,
)
from stempeak.explorer.views.tracks.lanes import Lanes
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.file_names import distinct_names

_GENE_LANES = 2
_GENE_LANE_HEIGHT = 24
_LIST_HEIGHT = 15
_LETTER_PIXELS = 7
_ARROW_PIXELS = 45


class SlimRows:
    """Makes each row when it is first needed. Names are text glyphs, as a Label reads TeX."""

    def __init__(self, state: State, rows: Rows, layout: Any, adopt: Callable[[Any], None]) -> None:
        """`adopt` is given each figure that takes the six rows' place."""
        self.state = state
        self.rows = rows
        self.layout = layout
        self.lanes: Lanes | None = None
        self._adopt = adopt
        self._plots: dict[str, Any] = {}
        self._markers: Any = None

    def draw(self, loaded: Locus, pixels: int) -> None:
        """Show the state's annotations over `loaded`, which holds the locus on screen."""
        files = self.state.annotations
        locus = self.state.viewport.locus
        layout = self.state.row_layout
        alone = self.state.shows_sites
        has_lists = files.peak_lists and layout.shows("peak_lists")
        border = RIGHT_BORDER if alone and not has_lists else LEFT_BORDER
        shown = []
        if layout.slim:
            keys = [row.key for row in layout.slim if not row.marks]
            if self.lanes is None or self.lanes.made_for != (sorted(keys), alone):
                self.lanes = Lanes(self.state, self.rows, keys, alone)
                if alone:
                    self._adopt(self.lanes.plot)
            across = pixels * (loaded.end - loaded.start) // (locus.end - locus.start)
            shown.append(self.lanes.draw(loaded, across, border))
        if has_lists:
            shown.append(self._draw_peak_lists(loaded, pixels))
        if files.genes is not None and layout.shows("genes"):
            shown.append(self._draw_genes(files.genes, loaded, pixels))
            title = ["Genes"] if border == LEFT_BORDER else []
            shown[-1].stylesheets = [title_style(title, 3, "11px/15px")]
        for plot in shown:
            plot.min_border_left = border
        if (children := [*self.rows.figures.values(), *shown]) != list(self.layout.children):
            self.layout.children = children
        if not alone and (files.overlays or self._markers is not None):
            self._draw_markers(loaded, pixels)

    def _plot(self, name: str, lanes: int, lane_height: int) -> Any:
        if name not in self._plots:
            plot = self._plots[name] = self.rows.plot(
                name, models.Range1d(1, 0), sizing_mode="stretch_width", min_border_bottom=3
            )
            lines = source("x0", "x1", "y0", "y1", "colour")
            plot.add_glyph(lines, models.Segment(line_color="colour"), name="lines")
            add_boxes(plot)
            arrow = models.Scatter(
                marker="triangle", angle="angle", size=6, fill_color=colours.GENE, line_color=None
            )
            plot.add_glyph(source("x", "y", "angle"), arrow)
            text = text_glyph(colours.INK, x_offset=5)
            plot.add_glyph(source("x", "y", "text"), text, name="names")
        plot = self._plots[name]
        plot.height = lanes * lane_height + 3
        plot.y_range.start = lanes
        return plot

    def _draw_peak_lists(self, loaded: Locus, pixels: int) -> Any:
        lists = self.state.annotations.peak_lists
        height = round(_LIST_HEIGHT * self.state.row_layout.choice("peak_lists").size)
        plot = self._plot("peak_lists", len(lists), height)
        boxes = []
        summits = []
        for lane, peaks in enumerate(lists):
            colour = series_colour(lane)
            for row in peaks.window(loaded, pixels // 2).tolist():
                ends = int(peaks.starts[row]) + 0.5, int(peaks.ends[row]) + 0.5
                name = str(peaks.names[row] or peaks.path.name)
                boxes.append((*ends, lane + 0.35, lane + 0.65, colour, name))
                if peaks.has_summits:
                    summit = int(peaks.summits[row]) + 1
                    summits.append((summit, summit, lane + 0.1, lane + 0.9, colour))
        _fill_rows(plot, summits, boxes, [], [])
        files = distinct_names(peaks.path for peaks in lists)
        names = [files[peaks.path].removesuffix(".gz").rsplit(".", 1)[0] for peaks in lists]
        plot.stylesheets = [title_style(names, 3, f"11px/{height}px")]
        return plot

    def _draw_genes(self, genes: Genes, loaded: Locus, pixels: int) -> Any:
        lanes = max(round(_GENE_LANES * self.state.row_layout.choice("genes").size), 1)
        plot = self._plot("genes", lanes, _GENE_LANE_HEIGHT)
        locus = self.state.viewport.locus
        per_pixel = (locus.end - locus.start) / pixels
        lines = []
        boxes = []
        arrows = []
        names = []
        taken: list[tuple[int, float, float]] = []  # The lane and extent of each name.
        grid = np.arange(loaded.start, loaded.end, _ARROW_PIXELS * per_pixel)
        for gene in by_fit(genes.window(loaded), locus):
            lane = gene.lane % lanes
            start = gene.locus.start
            end = gene.locus.end
            y = lane + 0.76
            colour = colours.GENE
            lines.append((max(start, loaded.start) + 0.5, min(end, loaded.end) + 0.5, y, y, colour))
            for left, right in np.clip(gene.exons, loaded.start, loaded.end).tolist():
                if right > left:
                    boxes.append((left + 0.5, right + 0.5, y - 0.17, y + 0.17, colour, gene.name))
            if gene.strand in "+-":
                angle = -np.pi / 2 if gene.strand == "+" else np.pi / 2
                arrows += [(x, y, angle) for x in grid[(grid > start) & (grid < end)].tolist()]
            text = label(gene)
            room = (len(text) + 2) * _LETTER_PIXELS * per_pixel
            left = min(max(start, locus.start), locus.end - room)
            free = not any(at == lane and a < left + room and left < b for at, a, b in taken)
            if end > locus.start and start < locus.end and free:
                names.append((left + 0.5, lane + 0.3, text))
                taken.append((lane, left, left + room))
        _fill_rows(plot, lines, boxes, arrows, names)
        return plot

    def _draw_markers(self, loaded: Locus, pixels: int) -> None:
        if self._markers is None:
            marker = models.Scatter(y=0, marker="shape", size=9, **OWN_COLOUR)
            self._markers = self.rows.figures["smoothed"].add_glyph(
                source("x", "colour", "shape"), marker, name="markers"
            )
        points = []
        start, end = addresses_of(loaded, self.state.call.result.genome)
        edges = np.linspace(start, end, pixels // 2).astype(np.int64)
        for markers in (
            each for group in self.state.annotations.overlays.values() for each in group
        ):
            firsts = np.unique(np.searchsorted(markers.addresses, edges))[:-1]
            places = position_of(markers.addresses[firsts]).tolist()
            points += [(place + 1, markers.colour, markers.shape) for place in places]
        fill_records(self._markers, points)


def _fill_rows(plot: Any, *tables: list[Any]) -> None:
    for renderer, records in zip(plot.renderers, tables, strict=True):
        fill_records(renderer, records)
