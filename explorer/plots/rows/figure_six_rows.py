"""The six rows of the print figure. Positions are drawn 1-based, as a locus is written."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.ticker import MaxNLocator, NullLocator

from stempeak.core.evidence.tracks import ROWS, Counts, Window
from stempeak.core.result import Result
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import PLOTTED, USUAL_COLOURS, RowLayout

_MARKERS: dict[bool, dict[str, Any]] = {
    False: {"marker": "o", "markersize": 2.6, "color": colours.NOT_SIGNIFICANT},
    True: {"marker": "^", "markersize": 5, "color": colours.SIGNIFICANT},
}


def draw_six_rows(
    rows: Mapping[str, Any],
    window: Window,
    result: Result,
    layout: RowLayout,
    legend: dict[str, Artist],
) -> dict[str, str]:
    """Draw those of the six that `rows` has, add to `legend`, and return the rows' units."""
    six = {key: rows[key] for key in ROWS if key in rows}
    for key, tags in ("control", window.control), ("ip", window.ip):
        if key in six:
            _draw_tags(six[key], tags, window, USUAL_COLOURS[key], layout.choice(key).colour)
    maxima = window.maxima
    if axes := six.get("smoothed"):
        curve = window.curve
        chosen = layout.choice("smoothed").colour
        fill = (chosen, 0.2) if chosen else colours.CURVE_FILL
        axes.fill_between(curve.x + 1, curve.y, color=fill, linewidth=0)
        axes.plot(curve.x + 1, curve.y, color=chosen or USUAL_COLOURS["smoothed"], linewidth=0.7)
        _scale_from_zero(axes, curve.y.max(initial=3 * result.kernel.mode))
    if axes := six.get("background"):
        curve = window.background
        colour = layout.colour("background", USUAL_COLOURS["background"])
        axes.plot(curve.x + 1, curve.y, color=colour, linewidth=0.5)
        _scale_from_zero(axes, np.append(maxima["lambda0"], curve.y).max(initial=window.lambda_l))
    if axes := six.get("snr"):
        _scale_by_log(axes, maxima["snr"][maxima["snr"] > 0])
    if axes := six.get("pvalue"):
        _scale_from_zero(axes, maxima["neg_log10_p"].max(initial=window.threshold))
    units = {key: _tag_unit(window) for key in ("control", "ip") if getattr(window, key)}
    dataset = result.dataset
    if layout.same_scale and dataset.control and {"control", "ip"} <= six.keys():
        _match_depths(six["control"], six["ip"], dataset.control.tag_count / dataset.ip.tag_count)
        if not any(layout.choice(key).range_text for key in units):
            units["control"] += "; the IP's scale, adjusted for depth"
    _set_ranges(six, layout)
    _draw_maxima(six, window, result.settings.fdr, legend)
    levels = {
        "background": ("Minimum background", window.lambda_l, (1, 1.5)),
        "pvalue": ("Significance threshold", window.threshold, (4, 2)),
    }
    for key, (label, level, dashes) in levels.items():
        if key in six and _in_view(six[key], level):
            legend[label] = six[key].axhline(level, color=colours.THRESHOLD, lw=0.9, dashes=dashes)
    return units | dict.fromkeys(("smoothed", "background"), "tags per base")


def _tag_unit(window: Window) -> str:
    """Return what the rows of the Control and the IP count."""
    unit = "tags per base" if window.bin_size == 1 else f"tags per {window.bin_size:,} bp"
    unit = "fragment coverage" if window.coverage else unit
    return unit if window.ip.reverse is None else f"{unit}: forward up, reverse down"


def _draw_maxima(
    rows: Mapping[str, Any], window: Window, fdr: float, legend: dict[str, Artist]
) -> None:
    maxima = window.maxima
    for significant, style in _MARKERS.items():
        chosen = maxima["significant"] == significant
        label = f"Peak at FDR {fdr:g}" if significant else "Local maximum, not significant"
        for key, column in PLOTTED.items():
            if key in rows:
                x = maxima["position"][chosen] + 1
                y = maxima[column][chosen]
                name = f"{key}-{'peaks' if significant else 'maxima'}"
                [points] = rows[key].plot(x, y, linestyle="", markeredgewidth=0, gid=name, **style)
                if _in_view(rows[key], y[(x > window.locus.start) & (x <= window.locus.end)]):
                    legend[label] = points
    if "summit_start" in maxima and "smoothed" in rows:
        heights, starts, ends = (
            maxima[key][maxima["significant"]] for key in ("height", "summit_start", "summit_end")
        )
        lines = rows["smoothed"].hlines(
            heights, starts + 0.5, ends + 0.5, colours.SIGNIFICANT, linewidth=0.7
        )
        inches = rows["smoothed"].bbox.width / lines.figure.dpi
        points_per_base = 72 * inches / (window.locus.end - window.locus.start)
        wider_than_marker = (ends - starts) * points_per_base > _MARKERS[True]["markersize"]
        if _in_view(rows["smoothed"], heights[wider_than_marker]):
            legend["Summit's 95% interval"] = lines


def _in_view(axes: Any, values: Any) -> bool:
    low, high = axes.get_ylim()
    return bool(np.any((low <= values) & (values <= high)))


def _scale_from_zero(axes: Any, top: float) -> None:
    axes.set_ylim(-0.05 * (top or 1), 1.15 * (top or 1))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
    axes.yaxis.set_major_formatter("{x:g}")


def _scale_by_log(axes: Any, values: Any) -> None:
    low, high = np.log10([values.min(initial=1), values.max(initial=10)])
    axes.set_ylim(10 ** (low - 0.15), 10 ** (high + 0.15))
    axes.set_yscale("log")
    axes.set_yticks(10.0 ** np.arange(np.ceil(low), high + 0.15, (high - low) // 4 + 1))
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.yaxis.set_minor_locator(NullLocator())


def _match_depths(control: Any, ip: Any, depth_ratio: float) -> None:
    """Set both ranges so that equal heights mean equal shares of each library's tags."""
    ends = ip.get_ylim(), np.divide(control.get_ylim(), depth_ratio or 1)
    wider = max(ends, key=lambda each: each[1])
    ip.set_ylim(wider)
    control.set_ylim(np.multiply(wider, depth_ratio or 1))


def _set_ranges(rows: Mapping[str, Any], layout: RowLayout) -> None:
    for key, axes in rows.items():
        if (choice := layout.choice(key)).range_text:
            bottom, top = axes.get_ylim()
            low, high = choice.limits(bottom, top, key == "snr")
            mirrored = key in ("control", "ip") and bottom < 0 < high and not choice.low
            axes.set_ylim(-high if mirrored else low, high)
            if key == "snr":
                axes.set_yticks([low, high])


def _draw_tags(
    axes: Any, tags: Counts | None, window: Window, usual: str, chosen: str | None
) -> None:
    def bars(x: Any, counts: Any, colour: str) -> None:
        if not window.coverage:
            axes.vlines(x + 1, 0, counts, colour, linewidth=0.6)
            return
        edges = x[:, None] + 1 + window.bin_size * np.array([-0.5, -0.5, 0.5, 0.5])
        levels = counts[:, None] * np.array([0, 1, 1, 0])
        axes.fill_between(edges.ravel(), levels.ravel(), color=colour, linewidth=0)

    if tags is None:
        axes.text(
            0.5, 0.5, "No Control", color=colours.MUTED, ha="center", transform=axes.transAxes
        )
        axes.set_yticks([])
        return
    top = tags.counts.max(initial=2)
    if tags.reverse is not None:
        usual = colours.FORWARD
        top = tags.reverse.max(initial=top)
        bars(tags.x, -tags.reverse, chosen or colours.REVERSE)
    bars(tags.x, tags.counts, chosen or usual)
    axes.set_ylim(0 if tags.reverse is None else -1.1 * top, 1.1 * top)
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5]))
    axes.yaxis.set_major_formatter(lambda count, _: f"{abs(count):,.0f}")
