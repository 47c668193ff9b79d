"""Small pictures as bare SVG, which is quick enough to make by the hundred. None holds text."""

import numpy as np
from markupsafe import Markup

from stempeak.core.evidence.thumbnails import Thumbnail
from stempeak.core.result import Result
from stempeak.core.support.arrays import Floats, Ints
from stempeak.explorer.plots import colours

_SIDE = 200
_MIN_TAGS = 4  # So that one tag does not look like a peak.
_TAG_HEIGHT = 9
_MAX_STACK = 4
KEY = {"Smoothed IP": colours.CURVE, "Control": colours.REVERSE, "Background": colours.THRESHOLD}


def thumbnail_top(result: Result, thumbnail: Thumbnail) -> float:
    """Return the upper limit of a thumbnail's scale."""
    curves = (thumbnail.ip, thumbnail.control, thumbnail.background)
    return max(_MIN_TAGS * result.kernel.mode, *(c.max() for c in curves if c is not None))


def thumbnail_svg(thumbnail: Thumbnail, top: float) -> Markup:
    """Return a thumbnail as SVG, centred on its summit, with its tags as ticks below the curve."""
    ip, control, background = KEY.values()
    parts = [area(thumbnail.ip, 0, top, colours.CURVE_FILL), line(thumbnail.ip, 0, top, ip)]
    if thumbnail.control is not None:
        parts.append(line(thumbnail.control, 0, top, control))
    parts.append(line(thumbnail.background, 0, top, background, dashed=True))
    return svg(*parts, _ticks(thumbnail.tags), below=_TAG_HEIGHT * _MAX_STACK + 6)


def svg(*parts: str, below: int = 0) -> Markup:
    """Return an SVG of these parts that stretches to fill its box, with a faint centre line."""
    middle = f'<path d="M{_SIDE // 2} 0V{_SIDE}" stroke="{colours.RULE}" {_THIN}/>'
    height = _SIDE + 6 + below
    frame = f'viewBox="0 -4 {_SIDE} {height}" preserveAspectRatio="none" aria-hidden="true"'
    return Markup(f"<svg {frame}>{middle}{''.join(parts)}</svg>")


def line(values: Floats, low: float, high: float, colour: str, dashed: bool = False) -> str:
    """Return an SVG path through evenly spaced values."""
    style = f'fill="none" stroke="{colour}" stroke-width="1.2" {_THIN}'
    dashes = ' stroke-dasharray="4 3"' if dashed else ""
    return f'<path d="M{_points(values, low, high)}" {style}{dashes}/>'


def area(values: Floats, low: float, high: float, colour: str) -> str:
    """Return an SVG path that fills the area between evenly spaced values and 0."""
    zero = _heights(np.zeros(1), low, high)[0]
    return f'<path d="M0 {zero} {_points(values, low, high)}V{zero}z" fill="{colour}"/>'


_THIN = 'vector-effect="non-scaling-stroke"'


def _ticks(counts: Ints) -> str:
    """Return a tick for each step with tags. It grows with their number, up to a few."""
    step = _SIDE / len(counts)
    ticks = "".join(
        f"M{(at + 0.5) * step:g} {_SIDE + 6}v{_TAG_HEIGHT * min(counts[at], _MAX_STACK)}"
        for at in np.flatnonzero(counts).tolist()
    )
    return f'<path class="tags" d="{ticks}" stroke="{colours.INK}" stroke-width="1.2" {_THIN}/>'


def _heights(values: Floats, low: float, high: float) -> list[int]:
    shares = np.clip((np.nan_to_num(values) - low) / (high - low or 1), 0, 1)
    return np.rint(_SIDE * (1 - shares)).astype(int).tolist()


def _points(values: Floats, low: float, high: float) -> str:
    across = np.linspace(0, _SIDE, len(values)).round(1).tolist()
    return " ".join(f"{x:g} {y}" for x, y in zip(across, _heights(values, low, high), strict=True))
