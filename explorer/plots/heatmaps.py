"""Heatmaps with their mean profiles, for the page and for print."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from markupsafe import Markup
from PIL import Image, ImageColor

from stempeak.core.evidence.heatmap import TAG_UNIT, Map, Places
from stempeak.core.result import Columns
from stempeak.explorer.plots import colours, sketches
from stempeak.explorer.plots.rows.extra_rows import round_up

_SATURATION = 0.99  # The quantile of the cells at which the colour scale ends.
_SHADES = (colours.FORWARD, "#ffffff", "#0a4a50")
"""The colours of negative values, of zero and of the highest value."""


@dataclass(frozen=True, eq=False)
class Panel:
    """One heatmap, with the limits of its colour scale and of its profile's axis."""

    map: Map
    darkest: float
    low: float
    high: float
    image: str
    """The heatmap as a PNG data URL."""

    @cached_property
    def profile(self) -> Markup:
        curve = self.map.profile, self.low, self.high
        shaded = sketches.area(*curve, colours.CURVE_FILL)
        return sketches.svg(shaded, sketches.line(*curve, colours.ACCENT))


def panels_of(maps: Sequence[Map]) -> list[Panel]:
    """Return a panel for each map. Maps of reads share their scales; each track has its own."""
    reads = [each for each in maps if each.unit == TAG_UNIT]
    panels = []
    for each in maps:
        alike = reads if each in reads else [each]
        bright = max(float(np.quantile(np.abs(one.image), _SATURATION)) for one in alike)
        darkest = round_up(bright or max(float(np.abs(one.image).max()) for one in alike)) or 1
        profiles = np.array([one.profile for one in alike])
        low = 0.0 - round_up(-float(profiles.min()))
        high = round_up(float(profiles.max()))
        panels.append(Panel(each, darkest, low, high or float(low == 0), _png_url(each, darkest)))
    return panels


def profile_columns(places: Places, panels: Sequence[Panel]) -> Columns:
    """Return the mean profiles as the columns of a table."""
    return {"offset": places.offsets} | {
        f"{each.map.title} ({each.map.unit})": each.map.profile for each in panels
    }


def print_heatmaps(places: Places, panels: Sequence[Panel], centre: str, format: str) -> bytes:
    """Return the heatmaps and their profiles as an SVG, PDF or PNG file."""
    from matplotlib.cm import ScalarMappable  # matplotlib takes a second.
    from matplotlib.colors import LinearSegmentedColormap, Normalize
    from matplotlib.figure import Figure

    from stempeak.explorer.plots.vector import printable, render

    def build() -> Figure:
        figure = Figure((1.7 * len(panels) + 0.5, 6), layout="constrained")
        grid = figure.subplots(2, len(panels), sharex=True, squeeze=False, height_ratios=[1, 4])
        reach = places.reach
        count = len(places.centres)
        for panel, (above, below) in zip(panels, grid.T, strict=True):
            above.plot(places.offsets, panel.map.profile, color=colours.ACCENT, linewidth=1)
            above.set(title=printable(panel.map.title), ylim=(panel.low, panel.high))
            below.imshow(
                _pixels(panel.map, panel.darkest), aspect="auto", extent=(-reach, reach, count, 0)
            )
            below.set(yticks=[], xticks=[-reach // 2, 0, reach // 2], xlabel=f"bp from {centre}")
            signed = bool(panel.map.image.min() < 0)
            shades = LinearSegmentedColormap.from_list("", _SHADES if signed else _SHADES[1:])
            scale = ScalarMappable(
                Normalize(-panel.darkest if signed else 0, panel.darkest), shades
            )
            figure.colorbar(scale, ax=below, location="bottom", label=panel.map.unit, pad=0.01)
        grid[0, 0].set_ylabel("Mean")
        grid[1, 0].set_ylabel(f"{count:,} {centre}s")
        return figure

    return render(build, format)


def _pixels(heatmap: Map, darkest: float) -> Any:
    """Return a heatmap as an array of RGB values."""
    shades = np.array([ImageColor.getrgb(each) for each in _SHADES]).T
    shares = heatmap.image / darkest
    return np.dstack([np.interp(shares, [-1, 0, 1], each) for each in shades]).astype(np.uint8)


def _png_url(heatmap: Map, darkest: float) -> str:
    content = io.BytesIO()
    Image.fromarray(_pixels(heatmap, darkest)).save(content, "png", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"
