"""What the rows show for a tab's state, also while its calls are pending."""

from dataclasses import replace

import numpy as np

from stempeak.core.evidence.tracks import Curve, Window, preview_of, window_of
from stempeak.core.genome.addresses import Genome, Locus
from stempeak.core.genome.windows import addresses_of
from stempeak.core.result import Result
from stempeak.core.settings import Settings

_MARGIN = 0.35  # Of the window, on each side: what a drag uncovers before the server answers.
_MAX_TAGS_TO_PREVIEW = 600_000  # The page's thread smooths them.


def with_margins(locus: Locus, genome: Genome) -> Locus:
    """Return the stretch to load for this locus."""
    length = int(genome.lengths[genome.find(locus.contig)])
    margin = int((locus.end - locus.start) * _MARGIN)
    return Locus(locus.contig, max(locus.start - margin, 0), min(locus.end + margin, length))


def window_on_screen(
    result: Result,
    settings: Settings,
    locus: Locus,
    pixels: int,
    stranded: bool,
    coverage: bool = False,
) -> Window:
    """Return the six rows under `settings`, less whatever only a newer call could give."""
    called = result.settings
    tags = {"stranded": stranded, "coverage": coverage}
    lambda_l = result.model.mean_rate if settings.lambda_l is None else settings.lambda_l
    same_model = all(
        getattr(settings, key) == getattr(called, key) for key in ("method", "shift", "gc")
    )
    same_kernel = same_model and settings.kernel_width == called.kernel_width
    if same_model and not same_kernel:
        first, last = np.searchsorted(result.model.ip.addresses, addresses_of(locus, result.genome))
        if last - first <= _MAX_TAGS_TO_PREVIEW:
            kernel = result.model.kernel(settings.kernel_width)
            return preview_of(result.model, kernel, lambda_l, locus, pixels, **tags)

    wider = with_margins(locus, result.genome)
    across = pixels * (wider.end - wider.start) // (locus.end - locus.start)
    window = window_of(result, wider, across, **tags)
    if settings == called:
        return window

    count = len(window.maxima["position"]) if same_kernel else 0
    maxima = {name: column[:count] for name, column in window.maxima.items()}
    unknown = np.full(count, np.nan)
    maxima.update(significant=np.zeros(count, bool), neg_log10_p=unknown, neg_log10_q=unknown)
    curve = window.curve if same_kernel else Curve(np.empty(0), np.empty(0))
    return replace(window, curve=curve, maxima=maxima, lambda_l=lambda_l, threshold=np.nan)
