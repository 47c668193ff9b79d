"""The Control's fold over its own level at one place: its law, learned from the whole Control.

The law is a mixture of gammas, so a count turns it into another one (empirical Bayes).
"""

import math
from dataclasses import dataclass

import numpy as np

from stempeak.core.refined.dispersion import WORTH, count_classes
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.least_squares import non_negative
from stempeak.core.support.parallel import pieces

# What the mixture may be made of: plain background of any unevenness, then gaps and pile-ups.
_PLAIN_SHAPES = np.append(1e6, 2.0 ** np.arange(12, -1, -1))
_OTHER_MEANS = np.append([1 / 32, 1 / 4, 1 / 2], 2.0 ** np.arange(1, 11))
_MEANS = np.append(np.ones(len(_PLAIN_SHAPES)), _OTHER_MEANS)
_SHAPES = np.append(_PLAIN_SHAPES, np.full(len(_OTHER_MEANS), 6.0))
_UNSEEN = (1e-6, 100.0, 1.0)
"""The weight, mean and shape of a last part, for a pile-up too rare to have been sampled."""
_LEAST_GAIN = 3.0  # The log likelihood that a part must add to stay.
_MOST_STEPS = 30
_BORROWED = 30  # Windows' worth of the overall law, in that for each kind of surroundings.

PLACES = 1 << 13
"""So many are worked on at a time: their arrays stay in the processor's cache."""
RING = 400
"""The bases on either side of the kernel that make a place's surroundings."""
RING_EDGES = np.array([-1.5, -0.5, 0.5, 1.5, 2.5])
"""Surroundings go by how many standard deviations their Control count is above the level."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """A law for each of many places. Arrays are by part, then by place."""

    weights: Floats
    means: Floats
    variances: Floats
    """Each part's variance over its squared mean."""

    def __getitem__(self, places: Ints | slice) -> "Mixture":
        return Mixture(self.weights[:, places], self.means[:, places], self.variances[:, places])

    def moments(self, powers: Floats | None = None) -> Floats:
        """The mean and the variance at each place; with `powers`, of `to_the` them."""
        moments = np.empty((2, self.means.shape[1]))
        for piece in pieces(moments.shape[1], PLACES):
            some = self[piece] if powers is None else self[piece].to_the(powers)
            moments[:, piece] = some.mean, some.variance
        return moments

    def to_the(self, powers: Floats) -> "Mixture":
        """The law of a power of the value, with a power for each part."""
        power = powers[:, None]
        means = np.exp(power * (np.log(self.means) + (power - 1) / 2 * np.log1p(self.variances)))
        return Mixture(self.weights, means, self.variances * power**2)

    @property
    def mean(self) -> Floats:
        return (self.weights * self.means).sum(axis=0)

    @property
    def variance(self) -> Floats:
        """Over the squared mean."""
        squares = (self.weights * self.means**2 * (1 + self.variances)).sum(axis=0)
        return np.maximum(squares / self.mean**2 - 1, 0)


@dataclass(frozen=True, eq=False)
class FoldLaw:
    """Of the fold at a place whose Control tags under the kernel have not been looked at.

    The parts' weights depend on the place's surroundings: a pile-up is likelier beside another.
    """

    weights: Floats
    """By part, then by surroundings."""
    means: Floats
    shapes: Floats

    @classmethod
    def fit(cls, counts: Ints, expected: Floats, surroundings: Ints) -> "FoldLaw":
        """By maximum likelihood, with no part that the counts can do without."""
        classes = count_classes(expected)
        typical = np.bincount(classes, expected) / np.bincount(classes)
        cells, owners, sizes = np.unique(
            classes << 32 | counts, return_inverse=True, return_counts=True
        )
        logs = _log_marginals((cells & 0xFFFFFFFF) * 1.0, typical[cells >> 32], _MEANS, _SHAPES)
        chances = np.exp(logs - logs.max(axis=0)) + 1e-100
        overall = _needed_weights(chances, sizes * WORTH)
        borrowed = _BORROWED * sizes / sizes.sum()
        tallies = (
            WORTH * np.bincount(owners[surroundings == each], minlength=len(cells)) + borrowed
            for each in range(len(RING_EDGES) + 1)
        )
        used = overall > 0
        weights = np.stack([_local_weights(chances, each, overall)[used] for each in tallies], 1)
        weight, mean, shape = _UNSEEN
        return cls(
            np.vstack([weights, np.full(weights.shape[1], weight)]),
            np.append(_MEANS[used], mean),
            np.append(_SHAPES[used], shape),
        )

    def given(self, counts: Floats, expected: Floats, surroundings: Ints) -> Mixture:
        """The law where the Control has these counts, and its level predicts those."""
        logs = _log_marginals(counts, expected, self.means, self.shapes)
        weights = np.exp(logs - logs.max(axis=0)) * self.weights.take(surroundings, axis=1) + 1e-300
        shapes = self.shapes[:, None] + counts
        means = shapes / ((self.shapes / self.means)[:, None] + expected)
        return Mixture(weights / weights.sum(axis=0), means, 1 / shapes)


def _needed_weights(chances: Floats, sizes: Floats) -> Floats:
    """Drop each part, heaviest tail first, if lighter ones can take its place."""
    weights, best = _best_weights(chances, sizes, np.ones(len(_MEANS)))
    tails = _MEANS * (1 + 1 / _SHAPES)
    for part in np.argsort(-tails):
        start = weights + 1e-3 * weights[part] * (tails < tails[part])
        start[part] = 0
        if weights[part] > 0 and start.any():
            trial, likelihood = _best_weights(chances, sizes, start)
            if likelihood > best - _LEAST_GAIN:
                weights, best = trial, likelihood
    return weights


def _local_weights(chances: Floats, sizes: Floats, overall: Floats) -> Floats:
    """A pile-up's weight is taken one standard error up: unseen here, it is not ruled out."""
    weights = _best_weights(chances, sizes, overall)[0]
    ratios = np.minimum(chances / (weights @ chances), 1e100)
    errors = 1 / np.sqrt((ratios - 1) ** 2 @ sizes + 1)
    weights += np.where(_MEANS > 1, np.minimum(errors, overall), 0)
    return weights / weights.sum()


def _best_weights(chances: Floats, sizes: Floats, start: Floats) -> tuple[Floats, float]:
    """Newton's method on the parts that `start` uses (Wang 2007), and the log likelihood."""
    allowed = start > 0
    chances, weights = chances[allowed], start[allowed] / start.sum()
    for _ in range(3):  # EM is slow to finish, but cannot overshoot from a poor start.
        weights = weights * (chances @ (sizes / (weights @ chances))) / sizes.sum()
    likelihood = float(sizes @ np.log(weights @ chances))
    for _ in range(_MOST_STEPS):
        ratios = chances / (weights @ chances)
        target = non_negative((ratios * sizes) @ ratios.T, 2 * ratios @ sizes - sizes.sum())
        gain = 0.0
        for step in 0.5 ** np.arange(12):
            trial = (1 - step) * weights + step * target
            trial /= trial.sum() or 1
            if (gain := float(sizes @ np.log(trial @ chances + 1e-300)) - likelihood) >= 0:
                weights, likelihood = trial, likelihood + gain
                break
        if gain < 1e-3:
            break
    found = np.zeros(len(start))
    found[allowed] = np.where(weights * sizes.sum() > 1e-3, weights, 0)
    return found, likelihood


@compiled
def _log_marginals(counts: Floats, expected: Floats, means: Floats, shapes: Floats) -> Floats:
    """The negative binomial's log, less the terms that all parts share."""
    logs = np.empty((len(means), len(counts)))
    rising = np.zeros(len(counts))
    for part in range(len(means)):
        shape, rate = shapes[part], shapes[part] / means[part]
        if part == 0 or shape != shapes[part - 1]:
            start = math.lgamma(shape)
            for place, count in enumerate(counts):
                rising[place] = math.lgamma(shape + count) - start if count else 0
        constant = shape * np.log(rate)
        for place, count in enumerate(counts):
            falling = (shape + count) * np.log(rate + expected[place])
            logs[part, place] = rising[place] + constant - falling
    return logs
