"""Figure 8: the spike-in experiment."""

import numpy as np

from stempeak.core.analysis import MODELS
from stempeak.core.evidence.spike_in.experiment import SpikeIn
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import (
    Axis,
    Exhibit,
    Plot,
    Series,
    Table,
    guide,
    headroom,
    with_error,
)

_HEADINGS = {
    "power": "Power",
    "fdr": "Realised FDR",
    "a1": "a₁",
    "a2": "a₂",
    "correlation": "Correlation",
}


def spike_in_exhibits(run: SpikeIn) -> list[Exhibit]:
    """Return the plots of power and of the background, then the table behind them."""
    return [_power(run), _background(run), _table(run)]


def _power(run: SpikeIn) -> Plot:
    table = run.table()
    level = run.levels[0]
    snrs = table["snr"] * 1.0
    power = table["power"]
    fdr, error = run.overall("fdr")
    flags = []
    if fdr - 2 * error > level:
        known = MODELS[run.settings.method].takes_background_as_known
        why = ", as the paper's method takes λ̂₀ as known" if known else ""
        flags.append(f"The realised FDR exceeds the nominal {level:g}{why}.")
    if power[-1] < 0.8:
        flags.append("Even the strongest sites are often missed at this depth and these settings.")
    x = Axis("Signal-to-noise ratio, S", snrs[0] - 0.5, snrs[-1] + 0.5)
    series = [guide(f"Nominal FDR, {level:g}", [x.low, x.high], level)]
    for name, colour in {"power": colours.ACCENT, "fdr": colours.SIGNIFICANT}.items():
        errors = np.nan_to_num(table[f"{name}_se"])
        series.append(Series(_HEADINGS[name], snrs, table[name], colour, "thin", in_legend=False))
        series.append(
            Series(f"{_HEADINGS[name]} ± SE", snrs, table[name], colour, "points", errors)
        )
    return Plot(
        name="spike_in_power",
        title="Power and realised FDR",
        source="Figure 8a",
        terms="Power is the share of the simulated sites that are found, and the realised FDR the "
        "share of peaks that are false; nominal is the level asked for. S is a site's strength "
        "over the background, and SE the standard error.",
        good="Power climbs toward 1 while the realised FDR stays at or under the nominal level.",
        finding=f"Power is {power[0]:.2f} at S = {snrs[0]:g} and {power[-1]:.2f} at "
        f"S = {snrs[-1]:g}. The realised FDR is {with_error(fdr, error)} over every S.",
        flag=" ".join(flags) or None,
        x=x,
        y=Axis("Power, or FDR", 0, 1.05),
        series=series,
    )


def _background(run: SpikeIn) -> Plot:
    trace = run.trace
    a1, a2, correlation = (run.overall(name)[0] for name in ("a1", "a2", "correlation"))
    megabases = (trace.positions + 1) / 1e6
    return Plot(
        name="spike_in_background",
        title="True and estimated background",
        source="Figure 8b",
        terms="The true background is the one that was simulated. a₁ and a₂ are the fit's weights "
        "on the Control's tag rate, nearby and further off.",
        good="The estimate follows the true rate's trend, though not each local fluctuation.",
        finding=f"The correlation is {correlation:.2f}, with a₁ = {a1:.3f} and a₂ = {a2:.3f}.",
        flag="The Control is too shallow to show how the background varies."
        if correlation < 0.5
        else None,
        x=Axis(f"Position on {run.region.contig} (Mb)", megabases[0], megabases[-1]),
        y=Axis("Tags per base", 0, headroom(trace.true, trace.estimated, by=1.35)),
        series=[
            Series("True background", megabases, trace.true, colours.CONTROL, "thin"),
            Series("Estimated background", megabases, trace.estimated, colours.SIGNIFICANT),
        ],
    )


def _table(run: SpikeIn) -> Table:
    table = run.table()
    noise = float(np.nan_to_num(table["power_se"], nan=1).max())
    return Table(
        name="spike_in",
        title="Results on simulated sites",
        source="Section 4",
        terms="The correlation is of the true background with its estimate.",
        good="The standard errors are small beside the differences that you care about.",
        finding=f"Mean ± SE of {run.replicates:,} replicates for each S, on the background of "
        f"{run.region}, by the {run.settings.method} method.",
        flag="There are too few replicates to estimate the power well." if noise > 0.06 else None,
        header=["S", *_HEADINGS.values()],
        rows=[
            [f"{snr:g}", *(with_error(table[n][row], table[f"{n}_se"][row]) for n in _HEADINGS)]
            for row, snr in enumerate(table["snr"])
        ],
        columns=table,
    )
