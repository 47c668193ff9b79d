"""Figures 4 and 5b: the null distribution of a maximum's height, and of its p-value."""

from collections.abc import Sequence

import numpy as np

from stempeak.core.evidence.checks.p_value_checks import P_GRID, single_rate_null
from stempeak.core.result import Result
from stempeak.core.support.arrays import Floats
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import (
    Axis,
    Heat,
    Plot,
    Series,
    centres,
    guide,
    series_colour,
)

_HEIGHT = "Height of the smoothed IP, u"
_THRESHOLD = "Significance threshold"
_PIXELS = 96
_MIN_TAGS = 2


def usual_rates(result: Result) -> tuple[float, ...]:
    """Return λ_L, or the mean rate if that is 0, and two rates that span this data set's."""
    base = _base_rate(result)
    high = max(float(result.candidates.lambda0.max(initial=0)), 9 * base)
    return base, float(np.sqrt(base * high)), high


def survival_image(result: Result) -> Plot:
    """Plot F(u; λ) as an image, over the rates that this data set is tested against."""
    mode = result.kernel.mode
    base = _base_rate(result)
    highest = float(result.candidates.lambda0.max(initial=4 * base))
    x = Axis("Background rate λ (tags per base)", 0.75 * base, 1.25 * highest, True)
    rates = centres(x, _PIXELS)
    needed = _height_needed(result, rates)
    y = Axis(_HEIGHT, mode, 2.5 * needed.max(), True)
    scores = result.null.neg_log10_p(centres(y, _PIXELS)[:, None], rates)
    tags = _height_needed(result, np.array([base]))[0] / mode
    flag = None
    if tags <= _MIN_TAGS:
        flag = "Two tags are enough for a peak. Raise λ_L, or lower the FDR level."
    return Plot(
        name="null_image",
        title="P-value by height and background rate",
        source="Figure 4a",
        terms="The colour gives the probability that a maximum of pure background, at λ tags per "
        "base, reaches the height u. The paper calls it F(u; λ), and it is that maximum's p-value. "
        "The significance threshold is the p that a peak needs at this FDR level, by the "
        "Benjamini-Hochberg procedure.",
        good="The height that a peak needs climbs with the rate, and takes several tags even at "
        "the lowest.",
        finding=f"At λ = {base:.3g} a peak needs the height of {tags:.1f} stacked tags."
        + _known_rate_note(result),
        flag=flag,
        x=x,
        y=y,
        heat=Heat("−log10 p", scores, float(np.ceil(3 * result.threshold))),
        series=[Series(_THRESHOLD, rates, needed, colours.THRESHOLD)],
    )


def survival_curves(result: Result, rates: Sequence[float]) -> Plot:
    """Plot F(u; λ) at the chosen rates."""
    mode = result.kernel.mode
    least = 10 ** -min(2 * result.threshold + 1, 300)
    needed = _height_needed(result, np.array(rates))
    x = Axis(_HEIGHT, 0, 1.7 * needed.max())
    series = []
    for index, rate in enumerate(rates):
        heights = np.append(0, np.linspace(mode, 2.5 * needed[index], 200))
        probabilities = np.maximum(10 ** -result.null.neg_log10_p(heights, rate), least / 1e3)
        series.append(Series(f"λ = {rate:.3g}", heights, probabilities, series_colour(index * 2)))
    series.append(guide(_THRESHOLD, [0, x.high], 10**-result.threshold, colours.THRESHOLD))
    tested = np.maximum(result.candidates.lambda0, _base_rate(result))
    beyond = np.count_nonzero(tested > 10 * _base_rate(result)) / max(len(tested), 1)
    flag = None
    if beyond > 0.05:
        flag = (
            f"{beyond:.0%} of the maxima have over ten times the lowest background rate, so the "
            "power to find a site depends much on where it lies."
        )
    return Plot(
        name="null_curves",
        title="P-value by height, at chosen rates",
        source="Figure 4b",
        terms="Each curve gives F(u; λ), the p-value of the height u, at one background rate λ.",
        good="Each curve falls steeply above one tag's height, and most maxima have a low rate.",
        finding="A peak needs u ≥ "
        + ", ".join(f"{u:.3g} at λ = {rate:.3g}" for u, rate in zip(needed, rates, strict=True))
        + ".",
        flag=flag,
        x=x,
        y=Axis("p-value", least, 2, True),
        series=series,
    )


def single_rate_nulls(result: Result) -> Plot:
    """Plot the p-value's null distribution at the lowest rate, and at two a little above it."""
    base = _base_rate(result)
    series = [guide("Uniform", [0, 1], [0, 1])]
    for index, rate in reversed(list(enumerate((base, 1.5 * base, 2.5 * base)))):
        curve = with_jump(single_rate_null(result, rate))
        series.append(Series(f"λ = {rate:.3g}", *curve, series_colour(index * 2)))
    lone = 1 - single_rate_null(result, base)[-1]
    flag = None
    if lone > 0.9:
        flag = (
            "Nearly every null maximum is a single tag, so the test is very cautious: the library "
            "is shallow, or the kernel narrow."
        )
    return Plot(
        name="single_rate_nulls",
        title="Null p-values at single rates",
        source="Figure 5b",
        terms="A null maximum is one of pure background, at λ tags per base. Uniform is what exact "
        "p-values would give.",
        good="Each curve follows the diagonal for a good way, until single tags jump to p = 1.",
        finding=f"At λ = {base:.3g}, {lone:.0%} of null maxima have p = 1."
        + _known_rate_note(result),
        flag=flag,
        x=Axis("p-value", 0, 1.01),
        y=Axis("Cumulative fraction of maxima", 0, 1.02),
        series=series,
    )


def with_jump(cumulative: Floats) -> tuple[Floats, Floats]:
    """Return x and y of a cumulative distribution on `P_GRID`, with its step to 1 at p = 1."""
    return np.append(P_GRID, [1, 1]), np.append(cumulative, [cumulative[-1], 1])


def _base_rate(result: Result) -> float:
    return max(result.lambda_l or result.model.mean_rate, 1e-9)


def _height_needed(result: Result, rates: Floats) -> Floats:
    """Return the lowest significant height at each rate, found by bisection."""
    mode = result.kernel.mode
    low = np.full(len(rates), mode)
    high = 10 * rates + 100 * mode
    for _ in range(24):
        middle = (low + high) / 2
        passes = result.null.neg_log10_p(middle, rates) >= result.threshold
        low = np.where(passes, low, middle)
        high = np.where(passes, middle, high)
    return high


def _known_rate_note(result: Result) -> str:
    if result.model.takes_background_as_known:
        return ""
    return " This takes λ as known; the refined test also allows for its error."
