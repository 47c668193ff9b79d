"""Summaries that show whether the reads fit the model (Figures 2b and 3), bounded in size."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import POSITION_MASK, Genome
from stempeak.core.genome.counting import count_around, count_between
from stempeak.core.result import Result
from stempeak.core.stem.background import contigs_holding
from stempeak.core.stem.bins import LARGE_WINDOW, SMALL_WINDOW, Bins, bin_averages
from stempeak.core.support.arrays import Floats, Ints

MAX_BINS = 250_000
"""A larger genome is shown by evenly spaced bins."""

_MAX_TAGS = 500_000
_DRAWS = 2
_GROUPS = 24
_MIN_GROUP_SIZE = 10


@dataclass(frozen=True, eq=False)
class Dispersion:
    """Figure 2b: the sample mean and variance of the per-base counts in each 1 kb bin with tags."""

    means: Floats
    variances: Floats

    @classmethod
    def of(cls, tags: Ints) -> "Dispersion":
        """Compute it from the sorted addresses of shifted tags."""
        bins = tags - (tags & POSITION_MASK) % SMALL_WINDOW
        if (stride := 1 + len(tags) // _MAX_TAGS) > 1:
            shown = bins // SMALL_WINDOW % stride == 0
            tags = tags[shown]
            bins = bins[shown]
        bases = np.flatnonzero(np.diff(tags, prepend=-1))
        counts = np.diff(bases, append=len(tags))
        owners = np.cumsum(np.diff(bins[bases], prepend=-1) > 0) - 1
        means = np.bincount(owners, counts) / SMALL_WINDOW
        squares = np.bincount(owners, counts**2)
        return cls(means, (squares - SMALL_WINDOW * means**2) / (SMALL_WINDOW - 1))

    @property
    def ratio(self) -> float:
        """The pooled variance over the mean, which is 1 for Poisson counts."""
        return float(self.variances.sum() / self.means.sum()) if len(self.means) else 1.0


@dataclass(frozen=True, eq=False)
class WindowCounts:
    """The Poisson model at the kernel's scale, where the test relies on it.

    Each window's count is compared with the mean of the 10 kb around it.
    """

    width: int
    counts: Ints
    """The counts at which the tails are given, in rising order."""
    observed: Floats
    """The share of the windows with at least each count."""
    poisson: Floats
    ratio: float
    """The variance over the mean, which is 1 for Poisson counts."""

    @classmethod
    def of(cls, tags: Ints, genome: Genome, width: int, peaks: Ints) -> "WindowCounts":
        """Compute it from the sorted addresses of shifted tags, away from these peaks."""
        bins = Bins.occupied(tags, tags[:0], genome).sample(MAX_BINS * width // SMALL_WINDOW)
        centres = (bins[:, None] + np.arange(width // 2, SMALL_WINDOW, width)).ravel()
        centres = centres[centres <= genome.last_address(centres)]
        reach = LARGE_WINDOW // 2
        centres = centres[count_between(peaks, centres - reach, centres + reach) == 0]
        own, lengths = count_around(tags, centres, width, genome)
        wide, spans = count_around(tags, centres, LARGE_WINDOW, genome)
        # Given the tags of its 10 kb, a window's count is binomial.
        shares = lengths / spans
        variance = float((wide * shares * (1 - shares)).sum())
        ratio = float(((own - wide * shares) ** 2).sum()) / variance if variance else 1.0
        drawn = np.random.default_rng(0).binomial(np.tile(wide, _DRAWS), np.tile(shares, _DRAWS))
        counts = np.unique(np.geomspace(1, max(own.max(initial=0), 2), 60).round()).astype(np.int64)
        tails = (1 - np.searchsorted(np.sort(x), counts) / max(len(x), 1) for x in (own, drawn))
        observed, poisson = tails
        return cls(width, counts, observed, poisson, ratio)


@dataclass(frozen=True, eq=False)
class Regression:
    """Figure 3a at one window size. Rates are in tags per base."""

    window: int
    predictor: Floats
    """The Control's average over the window, for each bin; with no Control, the IP's own."""
    response: Floats
    """The IP's average in each bin."""
    levels: Floats
    """The mean predictor in each group of bins that lie away from the peaks."""
    means: Floats
    """The mean response in each group."""
    errors: Floats
    fitted: Floats
    """The mean λ̂₀ in each group."""
    sizes: Ints

    @property
    def misfit(self) -> float:
        """How far the groups' means lie from the fit, beyond their errors, as a share of it."""
        gaps = np.maximum(np.abs(self.means - self.fitted) - 2 * self.errors, 0)
        return float(self.sizes @ gaps) / max(float(self.sizes @ self.fitted), 1e-300)

    @property
    def bias(self) -> float:
        """λ̂₀ over the IP's rate, away from the peaks."""
        return float(self.sizes @ self.fitted) / max(float(self.sizes @ self.means), 1e-300)


def regressions(result: Result) -> list[Regression]:
    """Return the IP against the Control at 1 kb and 10 kb, or with none against itself at 10 kb."""
    model = result.model
    genome = result.genome
    ip = model.ip.addresses
    controlled = model.control is not None and len(model.control) > 0
    control = model.control.addresses if model.control and controlled else ip
    bins = Bins.occupied(ip, control, genome).on(contigs_holding(control, genome)).sample(MAX_BINS)
    response, small, large, _ = bin_averages(ip, control, bins, genome)
    fitted = model.background.rate(np.minimum(bins + SMALL_WINDOW // 2, genome.last_address(bins)))
    reach = result.kernel.reach
    quiet = count_between(result.summits, bins - reach, bins + SMALL_WINDOW + reach) == 0
    predictors = {SMALL_WINDOW: small, LARGE_WINDOW: large} if controlled else {LARGE_WINDOW: large}
    return [
        Regression(window, rates, response, *_grouped(rates[quiet], response[quiet], fitted[quiet]))
        for window, rates in predictors.items()
    ]


def _grouped(
    predictor: Floats, response: Floats, fitted: Floats
) -> tuple[Floats, Floats, Floats, Floats, Ints]:
    """Return the last five fields of `Regression`, for groups of bins by their predictor."""
    top = np.quantile(predictor, 0.999) if len(predictor) else 0
    groups = np.minimum(predictor * _GROUPS / (top or 1), _GROUPS + 1).astype(np.int64)
    sizes = np.bincount(groups, minlength=_GROUPS + 2)
    # The last group holds the pile-ups, whose rates have nothing in common.
    kept = np.flatnonzero(sizes[:-1] >= _MIN_GROUP_SIZE)
    levels, means, squares, fits = (
        np.bincount(groups, values, len(sizes))[kept] / sizes[kept]
        for values in (predictor, response, response**2, fitted)
    )
    errors = np.sqrt(np.maximum(squares - means**2, 0) / (sizes[kept] - 1))
    return levels, means, errors, fits, sizes[kept]
