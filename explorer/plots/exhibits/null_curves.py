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

_HEIGHT = "Height of a maximum, u"
_F = (
    "the chance that a maximum of pure background, at λ tags per base, reaches the height u. The "
    "paper calls it F(u; λ), and it is that maximum's p-value. The BH threshold is the p that a "
    "peak needs at this FDR level, by Benjamini and Hochberg's rule."
)
_PIXELS = 96
_FEWEST_TAGS = 2


def usual_rates(result: Result) -> tuple[float, ...]:
    """λ_L, or the mean rate where there is no floor, and two that span this data set's."""
    base = _base_rate(result)
    high = max(float(result.candidates.lambda0.max(initial=0)), 9 * base)
    return base, float(np.sqrt(base * high)), high


def survival_image(result: Result) -> Plot:
    """F(u; λ) over the rates that this data set is tested against."""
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
    if tags <= _FEWEST_TAGS:
        flag = "Two tags are enough for a peak. Raise λ_L, or lower the FDR level."
    return Plot(
        name="null_image",
        title="How high background alone gets",
        source="Figure 4a",
        terms=f"The shade gives {_F}",
        good="The height that a peak needs climbs with the rate, and takes several tags even at "
        "the lowest.",
        finding=f"At λ = {base:.3g} a peak needs the height of {tags:.1f} stacked tags."
        + _aside(result),
        flag=flag,
        x=x,
        y=y,
        heat=Heat("−log10 of the chance", scores, float(np.ceil(3 * result.threshold))),
        series=[Series("BH threshold", rates, needed, colours.THRESHOLD)],
        legend="bottom_right",
    )


def survival_curves(result: Result, rates: Sequence[float]) -> Plot:
    """F(u; λ) at chosen rates."""
    mode = result.kernel.mode
    least = 10 ** -min(2 * result.threshold + 1, 300)
    needed = _height_needed(result, np.array(rates))
    x = Axis(_HEIGHT, 0, 1.7 * needed.max())
    series = []
    for index, rate in enumerate(rates):
        heights = np.append(0, np.linspace(mode, 2.5 * needed[index], 200))
        probabilities = np.maximum(10 ** -result.null.neg_log10_p(heights, rate), least / 1e3)
        series.append(Series(f"λ = {rate:.3g}", heights, probabilities, series_colour(index * 2)))
    series.append(guide("BH threshold", [0, x.high], 10**-result.threshold, colours.THRESHOLD))
    tested = np.maximum(result.candidates.lambda0, _base_rate(result))
    beyond = np.count_nonzero(tested > 10 * _base_rate(result)) / max(len(tested), 1)
    flag = None
    if beyond > 0.05:
        flag = (
            f"{beyond:.0%} of the maxima face over ten times the lowest rate, so a site's chance "
            "of being found depends much on where it lies."
        )
    return Plot(
        name="null_curves",
        title="The same chance at chosen rates",
        source="Figure 4b",
        terms=f"Each curve gives {_F}",
        good="Each curve falls steeply past a lone tag's height, and most maxima face a low rate.",
        finding="A peak needs u ≥ "
        + ", ".join(f"{u:.3g} at λ = {rate:.3g}" for u, rate in zip(needed, rates, strict=True))
        + ".",
        flag=flag,
        x=x,
        y=Axis("Chance of a maximum this high", least, 2, True),
        series=series,
    )


def single_rate_nulls(result: Result) -> Plot:
    """The null distribution of the p-value at the lowest rate, and at two a little above it."""
    base = _base_rate(result)
    series = [guide("Uniform", [0, 1], [0, 1])]
    for index, rate in reversed(list(enumerate((base, 1.5 * base, 2.5 * base)))):
        curve = with_jump(single_rate_null(result, rate))
        series.append(Series(f"λ = {rate:.3g}", *curve, series_colour(index * 2)))
    lone = 1 - single_rate_null(result, base)[-1]
    flag = None
    if lone > 0.9:
        flag = (
            "Nearly every null maximum is a lone tag, so the test is very cautious: the library "
            "is shallow, or the kernel narrow."
        )
    return Plot(
        name="single_rate_nulls",
        title="Null p-values at single rates",
        source="Figure 5b",
        terms="A null maximum is one of pure background, at λ tags per base. Uniform is what exact "
        "p-values would give.",
        good="Each curve follows the diagonal for a good way, until the lone tags jump to p = 1.",
        finding=f"At λ = {base:.3g}, {lone:.0%} of null maxima have p = 1.{_aside(result)}",
        flag=flag,
        x=Axis("p", 0, 1.01),
        y=Axis("Share of maxima at or below p", 0, 1.02),
        series=series,
        legend="top_left",
    )


def with_jump(cumulative: Floats) -> tuple[Floats, Floats]:
    """A distribution on `P_GRID`, with its step to 1 at p = 1."""
    return np.append(P_GRID, [1, 1]), np.append(cumulative, [cumulative[-1], 1])


def _base_rate(result: Result) -> float:
    return max(result.lambda_l or result.model.mean_rate, 1e-9)


def _height_needed(result: Result, rates: Floats) -> Floats:
    """The lowest height that passes the BH threshold at each rate, by bisection."""
    mode = result.kernel.mode
    low = np.full(len(rates), mode)
    high = 10 * rates + 100 * mode
    for _ in range(24):
        middle = (low + high) / 2
        passes = result.null.neg_log10_p(middle, rates) >= result.threshold
        low = np.where(passes, low, middle)
        high = np.where(passes, middle, high)
    return high


def _aside(result: Result) -> str:
    paper = result.settings.method == "paper"
    return "" if paper else " This takes λ as known; the refined test also allows for its error."
