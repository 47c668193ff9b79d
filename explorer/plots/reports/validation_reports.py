"""The reports of `stempeak compare` and `stempeak spike-in`."""

from collections.abc import Sequence
from itertools import permutations

from stempeak.core.evidence.comparison.overlap import DISTANCES, Comparison
from stempeak.core.evidence.spike_in.experiment import SpikeIn
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.plots.reports.page import Listing, position, render_page

_TOP_PEAKS = 5  # Of each list.


def render_comparison_report(comparison: Comparison, exhibits: Sequence[Exhibit]) -> str:
    """Return a report that opens with how far the lists agree, and the top peaks that differ."""
    labels = comparison.labels
    near = DISTANCES[0]
    pairs = permutations(range(len(labels)), 2)
    percents = [comparison.percent_found(*pair, near) for pair in pairs]
    shared = " to ".join(dict.fromkeys(f"{each:.0f}%" for each in (min(percents), max(percents))))
    counts = zip(labels, comparison.lists, comparison.unique, strict=True)
    verdict = [
        f"The lists share {shared} of their strongest {comparison.size:,} peaks, within {near} bp",
        *(
            f"{label}: {len(peaks):,} peaks, {len(own):,} in no other list."
            for label, peaks, own in counts
        ),
    ]
    rows = [
        [label, position(peaks.chroms[row], peaks.summits[row]), f"{row + 1:,}"]
        for label, peaks, own in zip(labels, comparison.lists, comparison.unique, strict=True)
        for row in own[:_TOP_PEAKS]
    ]
    note = f"No other list has a peak within {DISTANCES[-1]} bp. Positions are 1-based."
    top = Listing("Top peaks that only one list has", note, ["List", "Summit", "Rank"], rows)
    title = "stempeak: Comparison of peak lists"
    return render_page(
        title, verdict, _flags(exhibits), [top] if rows else [], {"Results": exhibits}
    )


def render_spike_in_report(
    run: SpikeIn, exhibits: Sequence[Exhibit], warnings: Sequence[str]
) -> str:
    """Return a report that opens with the realised FDR and the power."""
    table = run.table()
    verdict = [
        f"The realised FDR is {run.overall('fdr')[0]:.3f} at a nominal {run.levels[0]:g}, by the "
        f"{run.settings.method} method",
        f"It finds {table['power'][0]:.0%} of the simulated sites at a signal-to-noise ratio of "
        f"{table['snr'][0]:g}, and {table['power'][-1]:.0%} at {table['snr'][-1]:g}.",
    ]
    title = "stempeak: Power and FDR on simulated sites"
    return render_page(title, verdict, [*warnings, *_flags(exhibits)], [], {"Results": exhibits})


def _flags(exhibits: Sequence[Exhibit]) -> list[str]:
    return [each.flag for each in exhibits if each.flag]
