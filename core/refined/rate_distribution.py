"""The refined background: the distribution of the IP's true rate at a place with no site.

    rate = level × fold × noise

The level comes from the flanks, the fold from the Control under the kernel, and the noise is what
neither shows. Each is fitted to windows as wide as the kernel. docs/refined.md gives the reasons.
With GC content, each read set's level is multiplied by its response to it (docs/motifs.md).
"""

from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.genome.counting import count_between
from stempeak.core.refined.dispersion import WINDOW_WEIGHT, compounded, fit_dispersion, is_outlier
from stempeak.core.refined.fit_windows import SHOULDER, Windows
from stempeak.core.refined.flanks import CONTROL, IP, Flanks
from stempeak.core.refined.fold import PLACES, FoldDistribution, Mixture
from stempeak.core.refined.gc_content import Gc
from stempeak.core.refined.gc_response import GcResponse
from stempeak.core.refined.level import Level
from stempeak.core.refined.surroundings import classes_of, ring_scores
from stempeak.core.refined.weak_sites import variance_of_weak_sites
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.parallel import pieces

_MAX_ROUNDS = 6
_SETTLED = 0.002  # The share of the windows that a round masks or frees.
_MAX_PATCHY = 0.5  # Overdispersion beyond this comes from clumps of tags, as Tn5 makes.
_FIRST_GUESS = 0.25  # Of the overdispersion.


@dataclass(frozen=True, eq=False)
class RateDistribution:
    """The fitted parts, with a Control or with none."""

    level: Level
    overdispersion: float
    """The variance of the noise, whose mean is 1."""
    noise: float
    """That variance as the null takes it."""
    typical_rate: float
    """The mean level."""
    control_level: Level | None = None
    folds: FoldDistribution | None = None
    ring_spread: float = 1.0
    """The standard deviation of a ring's count, over a Poisson's."""
    sharing: Floats | None = None
    """For each group of `FoldDistribution`, the power of the Control's fold that the IP shares."""
    responses: tuple[GcResponse | None, GcResponse | None] = (None, None)
    """The IP's and the Control's response to GC content."""

    @classmethod
    def fit(cls, windows: Windows) -> "RateDistribution":
        """Fit the Control first, and then the IP given the Control."""
        control_level = folds = own = control_response = None
        spread = 1.0
        if windows.counts[CONTROL].any():
            control_level, control_response, spread, folds, own = _fit_control(windows)
        level, overdispersion, sharing, response = _fit_reads(windows, IP, own)
        levels = level.at(windows.flanks)
        typical = float(levels.mean()) if len(levels) else level.least
        noise = _with_lognormal_tail(overdispersion, typical * windows.width)
        of_control = control_level, folds, spread, sharing
        return cls(level, overdispersion, noise, typical, *of_control, (response, control_response))

    def noise_at(self, floor: float) -> float:
        """Return the noise at a higher level. Patches scale with it, and clumps of tags do not."""
        patches = min(self.noise, _MAX_PATCHY)
        return patches + (self.noise - patches) * min(self.typical_rate / floor, 1)

    def gc_factor(self, which: int, gc: Gc | None) -> Floats | float:
        """Return what GC content multiplies the level of the IP or of the Control by."""
        return _factor(self.responses[which], gc)

    def given(
        self,
        flanks: Flanks,
        control_counts: Floats,
        rings: Ints,
        width: float,
        gc: Gc | None = None,
    ) -> Mixture:
        """Return the distribution of the rate at each place."""
        levels = self.level.at(flanks)
        factor = self.gc_factor(IP, gc)
        noise: Floats | float = self.noise
        if gc is not None and (response := self.responses[IP]) is not None:
            noise = compounded(response.relative_variance(gc), noise)
        if self.folds is None or self.control_level is None or self.sharing is None:
            sure = np.ones((1, len(levels)))
            return Mixture(sure, (levels * factor)[None], sure * noise)
        rates = self.control_level.at(flanks)
        surroundings = classes_of(ring_scores(rings, flanks, rates), self.ring_spread)
        expected = rates * width * self.gc_factor(CONTROL, gc)
        powers = self.sharing @ self.folds.groups
        fold = self.folds.given(control_counts, expected, surroundings).to_the(powers)
        # The null takes each part as inverse Gaussian, whose tail is heavier than a gamma's.
        # This variance gives it about the gamma's 99th percentile.
        variances = fold.variances / (1 + 0.6 * np.sqrt(fold.variances))
        return Mixture(fold.weights, fold.means * (levels * factor), compounded(variances, noise))


def _fit_control(
    windows: Windows,
) -> tuple[Level, GcResponse | None, float, FoldDistribution, Mixture]:
    """Return the Control's level, GC response, ring spread, and the fold's prior and posteriors.

    The posteriors, one a window, have one part for each of `FoldDistribution.groups`.
    """
    level, _, _, response = _fit_reads(windows, CONTROL)
    rates = level.at(windows.flanks)
    counts = windows.counts[CONTROL]
    usual = _usual(rates)
    expected = rates * windows.width * _factor(response, windows.gc)
    scores = ring_scores(windows.rings, windows.flanks, rates)
    spread = max(float(np.median(np.abs(scores[usual]))) / 0.675, 1)
    surroundings = classes_of(scores, spread)
    folds = FoldDistribution.fit(counts[usual], expected[usual], surroundings[usual])
    own = np.empty((3, len(folds.groups), len(counts)))
    for some in pieces(len(counts), PLACES):
        distribution = folds.given(counts[some] * 1.0, expected[some], surroundings[some])
        own[:, :, some] = list(vars(distribution.merged(folds.groups)).values())
    return level, response, spread, folds, Mixture(*own)


def _fit_reads(
    windows: Windows, which: int, own: Mixture | None = None
) -> tuple[Level, float, Floats | None, GcResponse | None]:
    """Return the level, overdispersion, sharing and GC response, fitted with the peaks masked."""
    counts = windows.counts[which]
    centres = windows.centres
    flanks = windows.flanks
    level = Level.start(which, windows.means, flanks)
    overdispersion = 0.0
    sharing = None
    response = None
    bias: Floats | float = 1.0
    if not counts.any():
        return level, overdispersion, sharing, response
    fold, known = (own.mean, own.variance) if own else (np.ones(len(counts)), 0.0 * counts)
    plain = level.at(flanks) * windows.width
    # A window with empty flanks was sampled only for the tags that it holds itself.
    sampled = flanks.counts.any(axis=(0, 1, 2))
    # The first mask allows for all the unevenness. A mask that is too keen lowers the level, and
    # with it the next mask's threshold, until most of a biased library is taken for peaks.
    used = sampled & _usual(plain)
    widest = fit_dispersion(counts[used], (plain * fold)[used], known[used], _FIRST_GUESS)
    quiet = sampled & ~is_outlier(
        counts, plain * fold, known + max(widest.overdispersion, _FIRST_GUESS)
    )
    for turn in range(_MAX_ROUNDS):
        if not counts[quiet].any():
            break
        if windows.gc is not None:
            # At first the noise is unknown, and holds the whole bias.
            unknown = compounded(known, overdispersion if turn else _FIRST_GUESS)
            weights = WINDOW_WEIGHT * (quiet & _usual(plain)) / (1 + plain * fold * unknown)
            if (weights * counts).any():
                unbiased = fold / bias
                response = GcResponse.fit(windows.gc, counts, plain * unbiased, weights)
                bias = response.at(windows.gc)
                fold = unbiased * bias
        precisions = WINDOW_WEIGHT / (
            plain * fold * (1 + plain * fold * compounded(known, overdispersion))
        )
        if own is not None:
            sharing = _sharing(counts, plain * bias, precisions * quiet, own)
            shared = own.to_the(sharing)
            fold = shared.mean * bias
            known = shared.variance
        exposures = fold * windows.width
        level = level.refitted(flanks, counts / exposures, precisions * exposures**2, quiet)
        plain = level.at(flanks) * windows.width
        used = quiet & _usual(plain)
        scale, overdispersion = fit_dispersion(
            counts[used], (plain * fold)[used], known[used], overdispersion
        )
        level = replace(level, scale=scale)
        plain = plain * scale
        peaks = centres[is_outlier(counts, plain * fold, compounded(known, overdispersion))]
        clear = sampled & (count_between(peaks, centres - SHOULDER, centres + SHOULDER + 1) == 0)
        if turn and np.count_nonzero(clear != quiet) <= _SETTLED * len(quiet):
            break
        quiet = clear
    if own is not None and overdispersion:
        variances = compounded(known, overdispersion)
        used = sampled & _usual(plain)
        weak = variance_of_weak_sites(windows, plain * fold, variances, used)
        overdispersion = max(overdispersion - weak, 0.0)
    return level, overdispersion, sharing, response


def _factor(response: GcResponse | None, gc: Gc | None) -> Floats | float:
    return 1.0 if response is None or gc is None else response.at(gc)


def _with_lognormal_tail(overdispersion: float, count: float) -> float:
    """Return the variance that gives the null's inverse Gaussian a lognormal's tail at p = 10⁻⁴.

    Biases multiply, and so are near lognormal. The tail counts only as far as the rate, and not
    the Poisson draw, makes a window's count vary.
    """
    share = overdispersion * count / (1 + overdispersion * count)
    return overdispersion * (1 + 0.5 * share * min(overdispersion, _MAX_PATCHY))


def _usual(levels: Floats) -> Flags:
    """Return which levels are fitted. Lower ones are tested at λ_L, and hold assembly gaps."""
    return levels >= min(levels.mean(), float(np.median(levels[:: 1 + len(levels) // 9999]))) / 2


def _sharing(counts: Ints, plain: Floats, precisions: Floats, own: Mixture) -> Floats:
    """Return the IP's slope on each part of the Control's fold, from 0 to 1. In doubt it is 1.

    So it is for pile-ups, as the IP's own are masked as peaks. A slope over 1 is left to the
    noise: weak sites favour open chromatin, and would fake it.
    """
    columns = plain * np.vstack([own.weights[:-1] * (own.means[:-1] - 1), own.mean])
    weighted = columns * precisions
    gram = np.diag([4, 4, 1e-9]) + np.einsum("in,jn->ij", weighted, columns)
    *changes, scale = np.linalg.solve(gram, np.einsum("in,n->i", weighted, counts))
    return np.clip(1 + np.append(changes, 0) / max(scale, 1e-9), 0, 1)
