"""The overdispersion of the background: how far its true rate varies about the prediction."""

from typing import NamedTuple

import numpy as np

from stempeak.core.genome.counting import normal_tail
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.jit import compiled

_OVERDISPERSIONS = np.append(0, np.geomspace(5e-5, 50, 76))
_CLASS_WIDTH = 0.25  # In standard deviations of a count, so that classes add next to no variance.
_MIN_IN_A_CLASS = 5
_MIN_COUNTS = 30
_MAX_VALUES = 40  # Deeper counts are taken in steps.
_NEWTON_STEPS = 5
_PEAK_Z = 3.5
_NOISE_SHARE = 0.1

WINDOW_WEIGHT = 2 / 3
"""The weight of one count in a likelihood, since neighbouring windows share half their tags."""


class Dispersion(NamedTuple):
    """The true rate is inverse Gaussian, about `scale` times what was predicted."""

    scale: float
    overdispersion: float
    """The variance of the rate over its squared mean, beyond what was known."""


class _Tally(NamedTuple):
    """How often each common count was seen. A row is a class, and a column `steps` counts."""

    observed: Ints
    lows: Ints
    steps: Ints
    widths: Ints
    means: Floats
    variances: Floats


def fit_dispersion(counts: Ints, expected: Floats, known: Floats, guess: float) -> Dispersion:
    """Fit the counts near their mean by maximum likelihood. `known` are relative variances.

    A variance would be ruled by the rare high counts, where weak sites hide. The estimate is taken
    one standard error up, so that a small data set errs on the safe side.
    """
    classes = count_classes(expected)
    sizes = np.bincount(classes)
    means, variances = (np.bincount(classes, x) / np.maximum(sizes, 1) for x in (expected, known))
    means = np.maximum(means, 1e-12)
    # Low counts are left out too: unmappable windows say nothing of the upper tail.
    lows = (0.6 * means).astype(np.int64)
    spreads = np.sqrt(means + means**2 * compounded(variances, guess))
    lows = np.maximum(lows, (means - 4 * spreads).astype(np.int64))
    spans = (means + 2 * spreads + 2).astype(np.int64) + 1 - lows
    steps = -(-spans // _MAX_VALUES)
    columns = (counts - lows[classes]) // steps[classes]
    widths = spans // steps
    common = (columns >= 0) & (columns < widths[classes])
    width = int(widths.max(initial=1))
    cells = classes[common] * width + columns[common]
    observed = np.bincount(cells, minlength=len(sizes) * width).reshape(-1, width)
    rows = np.flatnonzero(observed.sum(axis=1) >= _MIN_IN_A_CLASS)
    if observed[rows].sum() < _MIN_COUNTS or not observed[rows, 1:].any():
        return Dispersion(1.0, 0.0)
    tally = _Tally(
        observed[rows], lows[rows], steps[rows], widths[rows], means[rows], variances[rows]
    )
    likelihoods, scales = _profile(tally, _OVERDISPERSIONS)
    # The prior keeps the estimate low where the counts say nothing.
    likelihoods = WINDOW_WEIGHT * likelihoods - _OVERDISPERSIONS
    found = _upper_estimate(likelihoods)
    # Clumps of tags leave many windows empty, which the common counts take for a long tail.
    most = _most_by_variance(counts, expected, known, guess)
    if most < found:
        return Dispersion(1.0, most)
    return Dispersion(float(np.interp(found, _OVERDISPERSIONS, scales)), found)


def _upper_estimate(likelihoods: Floats) -> float:
    """Return the overdispersion at which the log likelihood has fallen by a half, interpolated."""
    last = int(np.flatnonzero(likelihoods >= likelihoods.max() - 0.5)[-1])
    if last in (0, len(likelihoods) - 1):
        return float(_OVERDISPERSIONS[last])
    three = slice(last - 1, last + 2)
    steps = np.linspace(-1, 1, 41)
    curve = np.polyval(np.polyfit([-1, 0, 1], likelihoods[three], 2), steps)
    step = steps[curve >= max(curve.max(), likelihoods.max()) - 0.5][-1]
    return float(np.interp(step, [-1, 0, 1], _OVERDISPERSIONS[three]))


def _most_by_variance(counts: Ints, expected: Floats, known: Floats, guess: float) -> float:
    """Return an upper bound on the overdispersion from the variance, to which sites only add."""
    weights = (expected + expected**2 * compounded(known, guess)) ** -2.0 * expected**2
    excess = weights * ((counts - expected) ** 2 - expected - known * expected**2)
    bound = excess.sum() + 2 * np.sqrt(len(excess) * excess.var() / WINDOW_WEIGHT)
    return max(float(bound / (weights * expected**2 * (1 + known)).sum()), 0)


def count_classes(expected: Floats) -> Ints:
    """Return class numbers from 0 up, shared by expected counts too close to tell apart."""
    keys = np.rint((2 * np.sqrt(expected) + np.log(expected)) / _CLASS_WIDTH).astype(np.int64)
    keys -= keys.min(initial=0)
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]


def compounded(one: Floats, other: Floats | float) -> Floats:
    """Return the relative variance of a product of two independent factors."""
    return one + other + one * other


def is_outlier(counts: Ints, expected: Floats, variances: Floats) -> Flags:
    """Return whether each count is too high for a background of that mean and relative variance.

    Where sites abound, lower counts are taken for sites too, as far as few of them can be noise.
    """
    some = np.flatnonzero(counts > expected + 2)
    count = counts[some] - 0.5
    mean = expected[some]
    variance = variances[some]
    # The saddlepoint's z: the rate is tilted until the count is its mean.
    root = (1 + 2 * variance * mean) / (
        np.sqrt((variance * count) ** 2 + 1 + 2 * variance * mean) + variance * count
    )
    exponent = count * np.log(count * root / mean) - 2 * (count * root - mean) / (1 + root)
    z = np.sqrt(2 * np.abs(exponent))
    z += np.log((1 - mean / (count * root)) * np.sqrt(count + variance * count**2 / root) / z) / z
    ranked = np.sort(z[z > 2])[::-1]
    by_chance = len(counts) * normal_tail(ranked)
    least = ranked[by_chance <= _NOISE_SHARE * np.arange(1, len(ranked) + 1)].min(initial=_PEAK_Z)
    flags = np.zeros(len(counts), bool)
    flags[some] = z >= least
    return flags


@compiled
def _profile(tally: _Tally, overdispersions: Floats) -> tuple[Floats, Floats]:
    """Return the profile log likelihood of each overdispersion, and its best scale."""
    likelihoods = np.empty(len(overdispersions))
    scales = np.empty(len(overdispersions))
    at = 0.0
    nudge = 1e-3
    for index, each in enumerate(overdispersions):
        for _ in range(_NEWTON_STEPS):
            below = _log_likelihood(tally, at - nudge, each)
            here = _log_likelihood(tally, at, each)
            above = _log_likelihood(tally, at + nudge, each)
            slope = (above - below) / (2 * nudge)
            step = min(max(slope / max((2 * here - above - below) / nudge**2, 1), -0.3), 0.3)
            at += step
            likelihoods[index] = here + slope * step / 2
            scales[index] = np.exp(at)
            if slope * step < 0.1:
                break
    return likelihoods, scales


@compiled
def _log_likelihood(tally: _Tally, log_scale: float, overdispersion: float) -> float:
    """Return the log likelihood of Poisson-inverse Gaussian counts, truncated to their classes.

    Successive probabilities have a ratio of Bessel functions, for which there is a recursion.
    """
    total = -(log_scale**2) / 2  # Where the counts say nothing, the scale is 1.
    for row in range(len(tally.means)):
        mean = tally.means[row] * np.exp(log_scale)
        step = tally.steps[row]
        variance = max((1 + tally.variances[row]) * (1 + overdispersion) - 1, 1e-9)
        root = np.sqrt(1 + 2 * variance * mean)
        log_probability = 0.0
        top = 0.0
        probabilities = 0.0
        bessel = 1.0
        size = 0
        for column in range(tally.widths[row]):
            total += tally.observed[row, column] * log_probability
            size += tally.observed[row, column]
            if log_probability > top:
                probabilities = probabilities * np.exp(top - log_probability)
                top = log_probability
            probabilities += np.exp(log_probability - top)
            count = tally.lows[row] + step * (column + 1) - 1
            if column and step == 1:
                bessel = 1 / bessel + (2 * count - 1) * variance / root
            else:  # Exact at 0, and close for high counts.
                order = count * variance / root
                order -= variance / root * order / np.sqrt(1 + order**2) / 2
                bessel = order + np.sqrt(1 + order**2)
            log_probability += step * np.log(mean / root * bessel / (count + 1))
        total -= size * (top + np.log(probabilities))
    return total
