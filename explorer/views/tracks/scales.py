"""The vertical scale of each row: round limits, so that a small pan does not change them."""

import math
from dataclasses import dataclass

import numpy as np

from stempeak.core.evidence.tracks import Counts, Window
from stempeak.core.genome.addresses import Locus
from stempeak.core.support.arrays import Floats, Ints
from stempeak.explorer.plots.rows.extra_rows import RowChoice, round_up

_ROOM = 0.09  # For a marker at either end.


@dataclass(frozen=True)
class Scale:
    """The ends of an axis, and its ticks."""

    start: float
    end: float
    ticks: tuple[float, ...]


def scales_of(
    window: Window, locus: Locus, mode: float, depth_ratio: float | None
) -> dict[str, Scale]:
    """Return scales that hold all of `window` that lies in `locus`.

    `mode` is a lone tag's height. With `depth_ratio`, the Control's tags over the IP's, their two
    rows get one scale: bars of one height are the same share of each library.
    """

    def visible(x: Floats, y: Floats | Ints) -> Floats:
        values = y[(x >= locus.start - window.bin_size) & (x < locus.end + window.bin_size)]
        return values[np.isfinite(values)].astype(float)

    def most(counts: Counts | None) -> float:
        if counts is None:
            return 2
        both = (
            counts.counts if counts.reverse is None else np.maximum(counts.counts, counts.reverse)
        )
        return visible(counts.x, both).max(initial=2)

    def maxima(column: str) -> Floats:
        return visible(window.maxima["position"], window.maxima[column])

    control = round_up(most(window.control))
    ip = round_up(most(window.ip))
    if depth_ratio:
        ip = round_up(max(most(window.ip), most(window.control) / depth_ratio))
        control = ip * depth_ratio
    stranded = window.ip.reverse is not None
    rates = np.append(maxima("lambda0"), visible(window.background.x, window.background.y))
    threshold = 1.0 if math.isnan(window.threshold) else window.threshold
    return {
        "control": _linear(control, stranded),
        "ip": _linear(ip, stranded),
        "smoothed": _linear(
            round_up(visible(window.curve.x, window.curve.y).max(initial=3 * mode))
        ),
        "background": _linear(round_up(rates.max(initial=max(window.lambda_l, 1e-5)))),
        "snr": _logarithmic(maxima("snr")),
        "pvalue": _linear(round_up(maxima("neg_log10_p").max(initial=threshold))),
    }


def as_chosen(scale: Scale, choice: RowChoice, log: bool) -> Scale:
    """Return the scale with the limits that the user gave. A scale by strand stays mirrored."""
    if not choice.range_text:
        return scale
    low, high = choice.limits(scale.ticks[0], scale.ticks[-1], log)
    if scale.ticks[0] < 0 < high and not choice.low:
        low = -high
    if log:
        room = (high / low) ** _ROOM
        return Scale(low / room, high * room, (low, high))
    return Scale(low - (high - low) * _ROOM, high + (high - low) * _ROOM, (low, high))


def _linear(top: float, mirrored: bool = False) -> Scale:
    if mirrored:
        return Scale(-top * (1 + 2 * _ROOM), top * (1 + 2 * _ROOM), (-top, top))
    return Scale(-top * _ROOM, top * (1 + _ROOM), (0, top))


def _logarithmic(values: Floats) -> Scale:
    values = values[values > 0]
    low = math.floor(math.log10(values.min(initial=1)))
    high = math.ceil(math.log10(values.max(initial=10)))
    span = high - low
    ticks = (low, (low + high) // 2, high) if span == 2 else (low, high)
    start = low - span * _ROOM
    end = high + span * _ROOM
    return Scale(10**start, 10**end, tuple(10.0**tick for tick in ticks))
