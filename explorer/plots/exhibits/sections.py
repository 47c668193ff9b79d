"""Which exhibits stand together, in the app and in the report alike."""

from collections.abc import Sequence

from stempeak.core.evidence.checks.model_checks import regressions
from stempeak.core.evidence.checks.p_value_checks import check_p_values
from stempeak.core.result import Result
from stempeak.core.support.progress import Progress, silent
from stempeak.explorer.plots.exhibits import (
    background_fit,
    gc_bias,
    null_curves,
    p_values,
    peak_shape,
    strands,
)
from stempeak.explorer.plots.exhibits.exhibit import Exhibit


def shape_exhibits(result: Result) -> list[Exhibit]:
    """Return the paper's Figure 2, and the strand cross-correlation."""
    return [
        strands.strand_profiles(result),
        peak_shape.kernel_shape(result),
        strands.cross_correlation(result),
        background_fit.mean_against_variance(result),
        background_fit.window_counts(result),
    ]


def background_exhibits(result: Result) -> list[Exhibit]:
    """Return the paper's Figure 3, and the GC bias if it was fitted."""
    fits = [background_fit.regression(result, fit) for fit in regressions(result)]
    return [*fits, background_fit.background_rates(result), *gc_bias.responses(result)]


def null_exhibits(result: Result, rates: Sequence[float] = ()) -> list[Exhibit]:
    """Return the paper's Figure 4."""
    rates = rates or null_curves.usual_rates(result)
    return [null_curves.survival_image(result), null_curves.survival_curves(result, rates)]


def p_value_exhibits(result: Result, progress: Progress = silent) -> list[Exhibit]:
    """Return the paper's Figure 5 and the FDR plots. This calls peaks twice more."""
    checks = check_p_values(result, progress)
    return [
        p_values.distribution(checks),
        p_values.small_p_values(checks),
        p_values.bh_line(result),
        p_values.peaks_by_level(result, checks),
        p_values.swap(result, checks),
        null_curves.single_rate_nulls(result),
    ]
