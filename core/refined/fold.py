"""The Control's fold enrichment over its own local level, as a distribution.

The prior is a mixture of gammas, learned from the whole Control. Given the count at one place, the
posterior is another such mixture (empirical Bayes). A "part" is one component of a mixture.
"""

import math
from dataclasses import dataclass

import numpy as np

from stempeak.core.refined.dispersion import WINDOW_WEIGHT, count_classes
from stempeak.core.refined.surroundings import CLASSES
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.least_squares import non_negative

# What the mixture may be made of: plain background of any unevenness, then gaps and pile-ups.
_PLAIN_SHAPES = np.append(1e6, 2.0 ** np.arange(12, -1, -1))
_OTHER_MEANS = np.append([1 / 32, 1 / 4, 1 / 2], 2.0 ** np.arange(1, 11))
_MEANS = np.append(np.ones(len(_PLAIN_SHAPES)), _OTHER_MEANS)
_SHAPES = np.append(_PLAIN_SHAPES, np.full(len(_OTHER_MEANS), 6.0))
_UNSEEN = (1e-6, 100.0, 1.0)
"""The weight, mean and shape of a last part, for a pile-up too rare to have been sampled."""
_COSTS = np.minimum((_MEANS - 1) ** 2 + _MEANS**2 / _SHAPES, 100) / 0.1
"""The log prior that each part's weight costs: the fold's variance is exponential with a mean of
0.1. So a Control that is too thin to tell is taken as even."""
_ODDS_OF_EVEN = 20  # That a Control is Poisson, before its counts are seen.
_PSEUDOCOUNT = 0.25  # Windows of each part, in each class of surroundings.
_BORROWED = 30  # Windows' worth of the whole Control, in each class.
_MAX_STEPS = 30
_HUMP = 4  # The highest fold that is no pile-up.

PLACES = 1 << 13
"""So many are worked on at a time: their arrays stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture distribution for each of many places. Arrays are by part, then by place."""

    weights: Floats
    means: Floats
    variances: Floats
    """Each part's variance over its squared mean."""

    def __getitem__(self, places: Ints | slice) -> "Mixture":
        return Mixture(self.weights[:, places], self.means[:, places], self.variances[:, places])

    def merged(self, groups: Flags) -> "Mixture":
        """Return one part for each row of `groups`, with the weight and moments of its members."""
        moments = self.weights * np.stack(
            [np.ones_like(self.means), self.means, self.means**2 * (1 + self.variances)]
        )
        sums = np.stack([moments[:, each].sum(axis=1) for each in groups], axis=1)
        weights, firsts, seconds = sums + 1e-300
        means = firsts / weights
        return Mixture(weights, means, np.maximum(seconds / weights / means**2 - 1, 0))

    def to_the(self, powers: Floats) -> "Mixture":
        """Return the distribution of a power of the value, with a power for each part."""
        power = powers[:, None]
        means = np.exp(power * (np.log(self.means) + (power - 1) / 2 * np.log1p(self.variances)))
        return Mixture(self.weights, means, self.variances * power**2)

    @property
    def mean(self) -> Floats:
        return (self.weights * self.means).sum(axis=0)

    @property
    def variance(self) -> Floats:
        """Return the variance over the squared mean."""
        squares = (self.weights * self.means**2 * (1 + self.variances)).sum(axis=0)
        return np.maximum(squares / self.mean**2 - 1, 0)


@dataclass(frozen=True, eq=False)
class FoldDistribution:
    """The prior of the fold at a place, before the Control's tags under the kernel are counted.

    The parts' weights depend on the place's surroundings: a pile-up is likelier beside another.
    """

    weights: Floats
    """By part, then by surroundings."""
    means: Floats
    shapes: Floats

    @classmethod
    def fit(cls, counts: Ints, expected: Floats, surroundings: Ints) -> "FoldDistribution":
        """Fit the weights by penalised likelihood, first to all windows and then to each class.

        Thin counts fit several mixtures equally well, whose tails differ. So all humps stay in, and
        every pile-up up to the highest that the Control shows, each with a pseudocount. The
        likelihood then has one maximum, which lies between those mixtures. Both kinds count by the
        posterior probability that the Control is uneven at all.
        """
        classes = count_classes(expected)
        typical = np.bincount(classes, expected) / np.bincount(classes)
        cells, owners, sizes = np.unique(
            classes << 32 | counts, return_inverse=True, return_counts=True
        )
        logs = _log_marginals((cells & 0xFFFFFFFF) * 1.0, typical[cells >> 32], _MEANS, _SHAPES)
        probabilities = np.exp(logs - logs.max(axis=0)) + 1e-100
        humps = _MEANS > 1
        overall, likelihood = _best_weights(probabilities, WINDOW_WEIGHT * sizes, _COSTS)
        if_even = WINDOW_WEIGHT * sizes @ np.log(probabilities[0])
        uneven = 1 / (1 + _ODDS_OF_EVEN * np.exp(min(if_even - likelihood, 0)))
        used = (overall > 0) | (humps & (max(_MEANS[overall > 0].max(), _HUMP) >= _MEANS))
        # A pseudocount is a window that only one part could have given.
        probabilities = np.hstack([probabilities[used], np.eye(used.sum())])

        def of_class(number: int) -> Floats:
            tally = WINDOW_WEIGHT * np.bincount(
                owners[surroundings == number], minlength=len(cells)
            )
            tally += _BORROWED * sizes / sizes.sum()
            tally = np.append(tally, np.full(used.sum(), _PSEUDOCOUNT))
            weights = (
                _best_weights(probabilities, tally, _COSTS[used])[0]
                * np.where(humps, uneven, 1)[used]
            )
            return weights / weights.sum()

        weights = np.stack([of_class(number) for number in range(CLASSES)], axis=1)
        weight, mean, shape = _UNSEEN
        return cls(
            np.vstack([weights, np.full(weights.shape[1], weight)]),
            np.append(_MEANS[used], mean),
            np.append(_SHAPES[used], shape),
        )

    @property
    def groups(self) -> Flags:
        """Return which parts are ordinary unevenness, which humps, and which pile-ups."""
        return np.searchsorted([1, _HUMP], self.means) == np.arange(3)[:, None]

    def given(self, counts: Floats, expected: Floats, surroundings: Ints) -> Mixture:
        """Return the posterior where the Control has these counts, and its level predicts those."""
        logs = _log_marginals(counts, expected, self.means, self.shapes)
        weights = np.exp(logs - logs.max(axis=0)) * self.weights.take(surroundings, axis=1) + 1e-300
        shapes = self.shapes[:, None] + counts
        means = shapes / ((self.shapes / self.means)[:, None] + expected)
        return Mixture(weights / weights.sum(axis=0), means, 1 / shapes)


def _best_weights(probabilities: Floats, sizes: Floats, costs: Floats) -> tuple[Floats, float]:
    """Return the best weights, and their log likelihood less `costs` for each unit of weight.

    It is Newton's method (Wang 2007). A cost is the same as a discount on the part's likelihoods.
    """
    discounts = 1 + costs / sizes.sum()
    probabilities = probabilities / discounts[:, None]
    weights = np.full(len(costs), 1 / len(costs))
    for _ in range(3):  # EM is slow to finish, but cannot overshoot from a poor start.
        weights = weights * (probabilities @ (sizes / (weights @ probabilities))) / sizes.sum()
    likelihood = float(sizes @ np.log(weights @ probabilities))
    for _ in range(_MAX_STEPS):
        ratios = probabilities / (weights @ probabilities)
        # A part that explains no count would else set the solver's tolerance, and stop it at once.
        slopes = np.maximum(2 * ratios @ sizes - sizes.sum(), 0)
        target = non_negative((ratios * sizes) @ ratios.T, slopes)
        gain = 0.0
        # A whole step could drop the one part that explains a rare count, never to regain it.
        for step in 0.99 * 0.5 ** np.arange(12):
            trial = (1 - step) * weights + step * target
            trial /= trial.sum() or 1
            if (gain := float(sizes @ np.log(trial @ probabilities + 1e-300)) - likelihood) >= 0:
                weights = trial
                likelihood = likelihood + gain
                break
        if gain < 1e-3:
            break
    if sizes @ np.log(target @ probabilities / target.sum() + 1e-300) > likelihood - 0.01:
        weights = target  # It has none of the parts that the short steps left behind.
    weights = np.where(weights * sizes.sum() > 1e-3, weights, 0) / discounts
    return weights / weights.sum(), likelihood


@compiled
def _log_marginals(counts: Floats, expected: Floats, means: Floats, shapes: Floats) -> Floats:
    """Return the negative binomial's log probabilities, less the terms that all parts share."""
    logs = np.empty((len(means), len(counts)))
    rising = np.zeros(len(counts))
    for part in range(len(means)):
        shape = shapes[part]
        rate = shapes[part] / means[part]
        if part == 0 or shape != shapes[part - 1]:
            start = math.lgamma(shape)
            for place, count in enumerate(counts):
                rising[place] = math.lgamma(shape + count) - start if count else 0
        constant = shape * np.log(rate)
        for place, count in enumerate(counts):
            falling = (shape + count) * np.log(rate + expected[place])
            logs[part, place] = rising[place] + constant - falling
    return logs
