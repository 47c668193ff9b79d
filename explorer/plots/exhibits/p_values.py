"""Figure 5a, and what the FDR level does to the calls."""

import numpy as np

from stempeak.core.evidence.checks.p_value_checks import (
    FDR_GRID,
    P_GRID,
    PValueChecks,
    ranked_scores,
)
from stempeak.core.result import Result
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import Axis, Exhibit, Plot, Series, guide, headroom
from stempeak.explorer.plots.exhibits.null_curves import with_jump

_SHARE = "Cumulative fraction of maxima"
_LEVELS = Axis("FDR level", float(FDR_GRID[0]), float(FDR_GRID[-1]), True)
_NEAR_ZERO = int(np.abs(P_GRID - 1e-3).argmin())
_SLACK = 0.02  # The simulated table is no more exact than this in the body.


def distribution(checks: PValueChecks) -> Plot:
    """Plot the observed p-values beside the theoretical and the empirical null."""
    empirical = checks.empirical
    flag = None
    finding = "With no Control, only the theoretical null can be drawn."
    if empirical:
        finding = (
            f"{1 - empirical.cumulative[-1]:.0%} of the Control's {empirical.count:,} maxima "
            "have p = 1."
        )
        noise = 3 * np.sqrt(P_GRID / max(empirical.count, 1)) + 1 / max(empirical.count, 1)
        excess = empirical.cumulative - (1 + _SLACK) * P_GRID - noise
        if excess.max() > 0:
            at = excess.argmax()
            flag = (
                f"Against itself, {empirical.cumulative[at]:.2g} of the Control's maxima have "
                f"p ≤ {P_GRID[at]:.2g}. Its tags cluster more than the null allows, so the FDR "
                "may be higher than stated."
            )
    return Plot(
        name="p_values",
        terms="A null is what the p-values would be with no binding: in theory, or when the "
        "Control is called against itself.",
        title="Distribution of the p-values",
        source="Figure 5a",
        good="Both nulls lie on or below the diagonal, so the p-values are valid.",
        finding=finding,
        flag=flag,
        x=Axis("p-value", 0, 1.01),
        y=Axis(_SHARE, 0, 1.02),
        series=[guide("Uniform", [0, 1], [0, 1]), *_curves(checks)],
    )


def small_p_values(checks: PValueChecks) -> Plot:
    """Plot the same distributions near zero, on log axes."""
    count = max(checks.observed.count, 1)
    seen = checks.observed.cumulative[_NEAR_ZERO] * count
    nulls = [checks.theoretical, *([checks.empirical.cumulative] if checks.empirical else [])]
    expected = max(null[_NEAR_ZERO] for null in nulls) * count
    curves = [Series(s.label, s.x[s.y > 0], s.y[s.y > 0], s.colour) for s in _curves(checks)]
    least = float(P_GRID[0])
    return Plot(
        name="small_p_values",
        title="The p-values near zero",
        source="Figure 5a",
        good="The observed curve stands far above both nulls: that excess is the signal.",
        finding=f"{seen:,.0f} maxima have p ≤ 0.001, where the nulls give {expected:,.0f} at most.",
        flag=None
        if seen > expected + 4 * np.sqrt(expected + 1)
        else "Small p-values are no more common than chance makes them: there is little signal.",
        x=Axis("p-value", least, 1, True),
        y=Axis(_SHARE, min(0.1 / count, 1e-3), 1, True),
        series=[guide("Uniform", [least, 1], [least, 1]), *curves],
    )


def bh_line(result: Result) -> Plot:
    """Plot the sorted p-values against the Benjamini-Hochberg threshold for each rank."""
    ranks, scores = ranked_scores(result)
    count = max(len(result.candidates), 1)
    peaks = len(result.peaks)
    fdr = result.settings.fdr
    ends = np.array([1, max(count, 2)])
    bound = -np.log10(fdr * ends / count)
    called = ranks <= peaks
    y = Axis("−log10 p", 0, 3 * bound[0])
    above = np.count_nonzero(result.neg_log10_p > y.high)
    return Plot(
        name="bh_line",
        terms="The line is the p that each rank needs: the FDR level, times the rank, over the "
        "number of maxima. All up to the last one above it are peaks.",
        title="The Benjamini-Hochberg line",
        good="The sorted p-values start far above the line and cross it once, steeply.",
        finding=f"{peaks:,} of {len(result.candidates):,} maxima are peaks at FDR {fdr:g}, "
        f"with p ≤ {10**-result.threshold:.2g}. {above:,} lie above the plot.",
        flag=None if peaks else "No p-value reaches the line, so there is no peak at this level.",
        x=Axis("Rank by p-value", 1, float(ends[1]), True),
        y=y,
        series=[
            guide("Benjamini-Hochberg threshold", ends, bound, colours.THRESHOLD),
            Series("Peaks", ranks[called] * 1.0, scores[called], colours.SIGNIFICANT, "points"),
            Series(
                "Not significant", ranks[~called] * 1.0, scores[~called], colours.NOT_SIGNIFICANT
            ),
        ],
    )


def peaks_by_level(result: Result, checks: PValueChecks) -> Plot:
    """Plot how many peaks each FDR level gives."""
    fdr = result.settings.fdr
    peaks = len(result.peaks)
    counts = checks.observed.peaks_at(FDR_GRID) * 1.0
    stricter = int(checks.observed.peaks_at(fdr / 10))
    top = headroom(counts[max(0.2, fdr) >= FDR_GRID], peaks)
    flag = None
    if stricter < peaks / 3:
        flag = "Most peaks are lost at a tenth of the level: they are near the limit of detection."
    elif not peaks:
        flag = "There is no peak at this level."
    return Plot(
        name="peaks_by_level",
        title="Peaks against FDR level",
        good="The count climbs gently, so the list depends little on the level that was chosen.",
        finding=f"Peaks: {peaks:,} at FDR {fdr:g}, and {stricter:,} at {fdr / 10:g}.",
        flag=flag,
        x=_LEVELS,
        y=Axis("Peaks", 0, top),
        series=[
            Series("Peaks", FDR_GRID, counts, colours.SIGNIFICANT),
            guide("Chosen FDR level", fdr, [0, top], colours.THRESHOLD),
        ],
    )


def swap(result: Result, checks: PValueChecks) -> Exhibit:
    """Plot the peaks found with IP and Control swapped, none of which can be a binding site."""
    name = "swap"
    title = "IP and Control swapped"
    good = "Swapping IP and Control gives no more peaks than the FDR level allows to be false."
    if checks.swapped is None:
        return Exhibit(name=name, title=title, good=good, finding="There is no Control to swap.")
    fdr = result.settings.fdr
    peaks = len(result.peaks)
    swapped = int(checks.swapped.peaks_at(fdr))
    counts = checks.swapped.peaks_at(FDR_GRID) * 1.0
    allowed = checks.observed.peaks_at(FDR_GRID) * FDR_GRID
    shown = max(0.1, fdr) >= FDR_GRID
    top = headroom(counts[shown], allowed[shown], swapped, 5)
    flag = None
    if swapped > fdr * peaks + 3 * np.sqrt(fdr * peaks + 1):
        flag = (
            f"The level allows about {fdr * peaks:,.0f} false peaks. The Control has sites of its "
            "own, or the background is less certain than the null takes it to be."
        )
        if result.model.takes_background_as_known:
            flag += " The refined method allows for that."
    return Plot(
        name=name,
        title=title,
        good=good,
        finding=f"Peaks at FDR {fdr:g}: {peaks:,} as given, and {swapped:,} when swapped, with the "
        "IP's shift and kernel kept.",
        flag=flag,
        x=_LEVELS,
        y=Axis("Peaks", -0.02 * top, top),
        series=[
            Series("Peaks when swapped", FDR_GRID, counts, colours.INK),
            guide("False peaks that the FDR allows", FDR_GRID, allowed),
            guide("Chosen FDR level", fdr, [0, top], colours.THRESHOLD),
        ],
    )


def _curves(checks: PValueChecks) -> list[Series]:
    curves = [Series("Theoretical null", *with_jump(checks.theoretical), colours.NOT_SIGNIFICANT)]
    if checks.empirical:
        empirical = with_jump(checks.empirical.cumulative)
        curves.append(Series("Control against itself", *empirical, colours.SIGNIFICANT))
    return [*curves, Series("Observed", *with_jump(checks.observed.cumulative), colours.INK)]
