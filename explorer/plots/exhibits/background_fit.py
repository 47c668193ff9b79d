"""Figures 2b and 3: the Poisson model and the background's regression."""

import numpy as np

from stempeak.core.evidence.checks.model_checks import (
    MAX_BINS,
    Dispersion,
    Regression,
    WindowCounts,
)
from stempeak.core.result import Result
from stempeak.core.support.arrays import Floats
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import (
    Axis,
    Plot,
    Series,
    edges,
    guide,
    headroom,
    staircase,
)

_KB = 1000
_CELLS = 40
_BARS = 50
_UNEVEN = 2.0


def mean_against_variance(result: Result) -> Plot:
    """Plot the mean against the variance of the Control's counts per base, or else the IP's."""
    model = result.model
    tags, sample = (model.control, "Control") if model.control else (model.ip, "IP")
    dispersion = Dispersion.of(tags.addresses)
    ratio = dispersion.ratio
    right = headroom(np.quantile(dispersion.means, 0.9999) if len(dispersion.means) else 0)
    x = Axis("Mean count per base, in a 1 kb bin", 0, right)
    y = Axis("Variance of the count per base", 0, right * max(1.3 * ratio, 1.3))
    flag = None
    if ratio > 1.25:
        flag = "Tags stack on single bases, so p-values are too small. Try --keep-dup 1."
    elif ratio < 0.9:
        flag = "Most bases have a tag, so removing duplicates caps counts. Try --keep-dup auto."
    return Plot(
        name="mean_variance",
        title=f"The {sample}'s mean against its variance",
        source="Figure 2b",
        terms="Tags that fall at random, independently, give Poisson counts.",
        good="Bins lie along the line of slope 1, as Poisson counts do. "
        "Only tags that stack on one base can move them.",
        finding=f"The variance is {ratio:.3f} times the mean, over {len(dispersion.means):,} bins.",
        flag=flag,
        x=x,
        y=y,
        series=[
            _cloud(
                "1 kb bins (larger dot: more bins)",
                dispersion.means,
                dispersion.variances,
                x,
                y,
                3 * _CELLS,
            ),
            guide("Poisson: variance = mean", [0, right], [0, right], colours.ACCENT),
        ],
    )


def window_counts(result: Result) -> Plot:
    """Plot the Control's counts in windows; with no Control, the IP's away from its peaks."""
    model = result.model
    width = result.kernel.span
    tags, sample = (model.control, "Control") if model.control else (model.ip, "IP")
    peaks = result.summits[:0] if model.control else result.summits
    windows = WindowCounts.of(tags.addresses, result.genome, width, peaks)
    flag = None
    if windows.ratio > _UNEVEN:
        flag = (
            f"The {sample} is far more uneven than Poisson counts. The paper's method assumes it "
            "is not; the refined method allows for it. A Control this uneven may also be an IP."
        )
    counts = windows.counts * 1.0
    poisson = windows.poisson
    observed = windows.observed
    series = [
        Series("Poisson", counts[poisson > 0], poisson[poisson > 0], colours.ACCENT, "dashed"),
        Series(sample, counts[observed > 0], observed[observed > 0], colours.INK),
    ]
    return Plot(
        name="window_counts",
        terms="Tags that fall at random, independently, give the Poisson curve.",
        title=f"The {sample}'s counts in windows as wide as the kernel",
        good="The counts follow the Poisson curve, at the rate of the 10 kb around each window.",
        finding=f"In windows of {width} bp, the variance is {windows.ratio:.2f} times a Poisson's.",
        flag=flag,
        x=Axis("Tags in a window", 0.9, 1.2 * float(windows.counts[-1]), True),
        y=Axis("Fraction of windows", 0.5 / MAX_BINS, 1.5, True),
        series=series,
    )


def regression(result: Result, fit: Regression) -> Plot:
    """Plot the IP's bins against one predictor, with the background that was fitted to them."""
    source = "Control" if result.model.control else "IP"
    window = f"{fit.window // _KB} kb"
    levels = fit.levels * _KB
    means = fit.means * _KB
    fitted = fit.fitted * _KB
    right = headroom(levels if len(levels) else fit.predictor * _KB, by=1.15)
    x = Axis(f"{source} tags per kb, over {window}", -0.02 * right, right)
    top = headroom(means, fitted, 2, by=2.2)
    y = Axis("IP tags per kb, over 1 kb", -0.02 * top, top)
    bins = _cloud(
        "1 kb bins (larger dot: more bins)", fit.predictor * _KB, fit.response * _KB, x, y, _CELLS
    )

    a = result.model.background.coefficients
    terms = [f"a₁ = {a.a1:.3f} ± {a.a1_error:.3f}", f"a₂ = {a.a2:.3f} ± {a.a2_error:.3f}"]
    terms = [term.replace("0.000 ± 0.000", "0 (not used)") for term in terms]
    fitted_terms = terms if result.model.control else terms[1:]
    flag = None
    if not len(levels):
        flag = "Too few bins lie away from the peaks to judge the fit."
    elif fit.misfit > 0.25 and fit.bias > 1.25:
        flag = (
            f"Away from the peaks λ̂₀ is {fit.bias:.1f} times the IP's rate, so weak sites are "
            "missed. Strong peaks pull a fit up when it includes them."
        )
    elif fit.misfit > 0.25:
        flag = (
            f"The means lie {fit.misfit:.0%} off the fit on average: the {source} is a poor "
            "guide to the IP's background."
        )
    return Plot(
        name=f"regression_{fit.window // _KB}kb",
        title=f"IP against {'Control' if source == 'Control' else 'itself'} at {window}",
        source="Figure 3a",
        terms=f"λ̂₀ is the background that is expected in the IP. a₁ and a₂ are the weights that "
        f"the fit gives to the {source}'s tag rate {result.model.background_windows}. "
        "SE is the standard error.",
        good="Away from the peaks, the IP's mean rises along the fit.",
        finding=f"{', '.join(fitted_terms)}. "
        f"{np.mean(fit.response * _KB > top):.1%} of the bins lie above the plot.",
        flag=flag,
        x=x,
        y=y,
        series=[
            bins,
            Series("Fitted background", levels, fitted, colours.SIGNIFICANT),
            Series(
                "Mean outside peaks ± SE", levels, means, colours.INK, "points", fit.errors * _KB
            ),
        ],
    )


def background_rates(result: Result) -> Plot:
    """Plot a histogram of λ̂₀ at the local maxima, with its minimum λ_L."""
    rates = result.candidates.lambda0
    floor = result.lambda_l
    positive = rates[rates > 0]
    ends = np.append(positive, floor) if floor > 0 else positive
    low, high = (ends.min(), ends.max()) if len(ends) else (1e-4, 1)
    x = Axis("Background rate, λ̂₀ (tags per base)", low / 1.5, high * 1.5, True)
    counts = np.histogram(np.log(positive), _BARS, (np.log(x.low), np.log(x.high)))[0]
    top = headroom(counts)
    series = [Series("Local maxima", *staircase(edges(x, _BARS), counts), colours.CONTROL, "area")]
    if floor > 0:
        series.append(guide(f"Minimum, λ_L = {floor:.3g}", floor, [0, top], colours.THRESHOLD))
    floored = np.count_nonzero(rates < floor) / max(len(rates), 1)
    median = float(np.median(rates[:: 1 + len(rates) // 100_000])) if len(rates) else 0.0
    flag = None
    if floored > 0.95:
        flag = "λ_L sets nearly every test, so the local background hardly counts. Try a lower one."
    elif floor < median / 5:
        flag = (
            "λ_L is far below the usual rate, so a few tags in an empty stretch can pass as a "
            "peak. Raise it, or check the genome size (-g)."
        )
    zeros = len(rates) - len(positive)
    undrawn = f" Those with λ̂₀ = 0 ({zeros:,}) are not drawn." if zeros else ""
    return Plot(
        name="background_rates",
        title="Background rate at the maxima",
        source="Figure 3b",
        terms="λ̂₀ is the background that is expected at a maximum. λ_L is the minimum: no test "
        "assumes less.",
        good="λ_L lies within the bulk of the rates: it lifts the low ones and leaves the high.",
        finding=f"The median is {median:.3g}. Of {len(rates):,} maxima, {floored:.0%} are tested "
        f"at λ_L instead.{undrawn}",
        flag=flag,
        x=x,
        y=Axis("Local maxima", 0, top),
        series=series,
    )


def _cloud(label: str, xs: Floats, ys: Floats, x: Axis, y: Axis, cells: int) -> Series:
    """Return one point for all those in each cell of a grid over the axes."""
    inside = (xs <= x.high) & (ys <= y.high)
    xs = xs[inside]
    ys = ys[inside]
    cell = (xs / x.high * cells).astype(int) * (cells + 1) + (ys / y.high * cells).astype(int)
    _, owners, counts = np.unique(cell, return_inverse=True, return_counts=True)
    mean_x, mean_y = (np.bincount(owners, each) / counts for each in (xs, ys))
    return Series(label, mean_x, mean_y, colours.PENDING, "cloud", counts=counts * 1.0)
