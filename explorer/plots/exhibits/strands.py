"""Figure 2a and strand cross-correlation: how far the strands lie apart."""

import numpy as np

from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.evidence.checks.quality import strand_cross_correlation
from stempeak.core.result import Result
from stempeak.core.stem.kernel import SHAPE_OFFSETS
from stempeak.core.stem.splines import fit_profile
from stempeak.core.support.arrays import Floats
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import Axis, Exhibit, Plot, Series, guide, headroom

KINDS = {"Forward": colours.FORWARD, "Reverse": colours.REVERSE, "Midpoints": colours.ACCENT}
_SOURCES = {
    "learned": "learned",
    "given": "as given",
    "fragments": "from the fragments",
    "default": "the default",
}
_BIN = 10
_KNOTS = 40.0
MIN_REACH = 500


def strand_profiles(result: Result) -> Plot:
    """Plot each strand's tags around the training sites, before the shift."""
    peak_model = result.peak_model
    profiles = (peak_model.forward_profile, peak_model.reverse_profile, peak_model.midpoint_profile)
    shift = peak_model.shift
    sites = len(peak_model.sites)
    series = []
    modes = {}
    for (kind, colour), counts in zip(KINDS.items(), profiles, strict=True):
        if counts.any():
            fitted = np.maximum(fit_profile(counts, _KNOTS), 0)
            modes[kind] = SHAPE_OFFSETS[fitted.argmax()]
            series.append(
                Series(f"{kind}, 10 bp means", *binned(counts), colour, "cloud", in_legend=False)
            )
            series.append(Series(kind, SHAPE_OFFSETS[::4] * 1.0, fitted[::4], colour))
    top = headroom(*(each.y for each in series), 0)
    paired = result.dataset.ip.tag_count == len(result.dataset.ip.stored.fragment_lengths)
    flag = " ".join(peak_model.warnings) or None
    if not paired:
        # The stretch between the two lines runs above the plot.
        sides = [-shift, -shift, shift, shift]
        series.append(guide(f"Shift, ±{shift} bp", sides, [0, 2 * top, 2 * top, 0]))
    if flag is None and {"Forward", "Reverse"} <= modes.keys():
        seen = (modes["Reverse"] - modes["Forward"]) / 2
        if abs(seen - shift) > max(25, 0.35 * shift):
            flag = (
                f"The strands' modes lie {2 * seen:.0f} bp apart, which suggests a shift of "
                f"{seen:.0f} bp and not {shift} bp."
            )
    reach = max(MIN_REACH, 2 * shift)
    return Plot(
        name="strand_profiles",
        title="Tags around strong sites",
        source="Figure 2a",
        good="The fragments' midpoints form one peak on the site."
        if paired
        else "Forward tags pile up left of the site and reverse tags right, one shift away.",
        finding=f"Strong sites used for training: {sites:,}. "
        + (
            "Paired fragments need no shift."
            if paired
            else f"The shift is {shift} bp ({_SOURCES[peak_model.shift_source]})."
        ),
        flag=flag,
        x=Axis("Distance from the site (bp)", -reach, reach),
        y=Axis("Tags per base", 0, top),
        series=series or [guide("Site", 0, [0, top])],
    )


def cross_correlation(result: Result) -> Exhibit:
    """Plot the correlation between the two strands at each lag."""
    name = "cross_correlation"
    title = "Strand cross-correlation"
    good = "The curve peaks at the fragment length, well above any bump at the read length."
    curve = strand_cross_correlation(result.dataset)
    if curve is None:
        flag = "No contig has reads on both strands over a long enough stretch to tell."
        return Exhibit(name=name, title=title, good=good, flag=flag)
    fragment = curve.fragment_length
    right = max(600, 2 * fragment)
    shown = curve.lags <= right
    lags = curve.lags[shown] * 1.0
    raw = curve.values[shown]
    smoothed = curve.smoothed[shown]
    low = min(float(raw.min()), curve.minimum)  # The curve stands on a floor far above zero.
    rise = max(float(raw.max()) - low, curve.error)
    span = [low - 0.1 * rise, low + 1.3 * rise]
    series = [
        Series("Unsmoothed", lags, raw, colours.RULE, "thin"),
        Series("Smoothed", lags, smoothed, colours.INK),
        guide(f"Fragment length, {fragment} bp", fragment, span, colours.ACCENT),
        guide(f"Minimum, at {curve.lags[-1]:,} bp", lags[[0, -1]], curve.minimum),
    ]
    if curve.read_length is not None:
        label = f"Read length, {curve.read_length} bp"
        series.append(guide(label, curve.read_length, span, colours.THRESHOLD))
    measures = {k: v for k, v in {"nsc": curve.nsc, "rsc": curve.rsc}.items() if v is not None}
    poor = [
        f"{MEASURES[key].label} is under ENCODE's {MEASURES[key].poor_below}"
        for key, value in measures.items()
        if value < MEASURES[key].poor_below
    ]
    return Plot(
        name=name,
        title=title,
        terms="NSC is the curve's peak over its minimum. RSC is the peak's rise above that "
        "minimum, over the rise at the read length.",
        good=good,
        finding=", ".join(f"{MEASURES[k].label} {v:.3g}" for k, v in measures.items()) + ".",
        flag=f"{', and '.join(poor)}: the IP may be weak." if poor else None,
        x=Axis("Strand shift (bp)", float(lags[0]), float(lags[-1])),
        y=Axis("Correlation", span[0], span[1]),
        series=series,
    )


def binned(counts: Floats) -> tuple[Floats, Floats]:
    """Return the offsets and the means of a profile in 10 bp bins."""
    offsets, values = (each[:-1].reshape(-1, _BIN).mean(axis=1) for each in (SHAPE_OFFSETS, counts))
    return offsets, values
