"""How far the IP's true background rate strays from λ̂₀, judged from counts in short windows."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.support.arrays import Flags, Floats, Ints

WINDOW = 250
"""About the width of a site: unevenness on this scale can pass for one."""

_OVERDISPERSIONS = np.append(0, np.geomspace(0.002, 4, 63))
_CLASS_RATIO = 1.15
_FEWEST_WINDOWS = 30
_NEWTON_STEPS = 8
_PEAK_Z = 3.5


@dataclass(frozen=True)
class Uncertainty:
    """The true rate has the variance `sampling·λ̂₀ + overdispersion·λ̂₀²` about λ̂₀."""

    sampling: float
    """From the finite number of Control tags."""
    overdispersion: float
    """From unevenness in the IP that the Control does not show."""

    @classmethod
    def fit(cls, counts: Ints, rates: Floats, sampling: float) -> "Uncertainty":
        """Fit a negative binomial to the common counts only, in rows of windows with these rates.

        A variance would be ruled by the rare high counts, where weak sites hide. The estimate is
        taken one standard error up, so that a small data set errs on the safe side.
        """
        classes = np.rint(np.log(np.maximum(rates, 1e-9)) / np.log(_CLASS_RATIO))
        likelihoods = np.zeros(len(_OVERDISPERSIONS))
        for each in np.unique(classes):
            rate = _CLASS_RATIO**each
            likelihoods += _bulk_likelihoods(
                counts[classes == each].ravel(), rate * WINDOW, _OVERDISPERSIONS + sampling / rate
            )
        # Where the counts say nothing, no overdispersion is assumed.
        likelihoods -= 2 * _OVERDISPERSIONS
        return cls(sampling, float(_OVERDISPERSIONS[likelihoods >= likelihoods.max() - 0.5][-1]))

    def relative_variance(self, rates: Floats) -> Floats:
        """The variance over the squared mean."""
        return self.sampling / rates + self.overdispersion

    def stands_out(self, counts: Ints, rates: Floats, length: int) -> Flags:
        """Whether each count in `length` bases is too high for a background at that rate."""
        some = np.flatnonzero(counts > rates * length + 2)
        count, mean = counts[some], rates[some] * length
        size = 1 / (self.relative_variance(rates[some]) + 1e-9)
        excess = count * np.log(count / mean)
        deviance = 2 * (excess - (count + size) * np.log1p((count - mean) / (mean + size)))
        flags = np.zeros(len(counts), bool)
        flags[some] = deviance >= _PEAK_Z**2
        return flags


def _bulk_likelihoods(counts: Ints, expected: float, variances: Floats) -> Floats:
    """The log likelihood of the counts near the mean, for each relative variance of the rate."""
    mean = np.minimum(counts, 3 * expected + 3).mean()
    # Low counts are left out too: unmappable windows say nothing of the upper tail.
    values = np.arange(int(0.6 * mean), int(mean + 2 * np.sqrt(mean) + 2) + 1)
    observed = np.bincount(np.minimum(counts, values[-1] + 1), minlength=values[-1] + 2)[values]
    if observed.sum() < _FEWEST_WINDOWS or np.count_nonzero(observed) < 2:
        return np.zeros(len(variances))
    steps = np.log((1 + values * variances[:, None]) / (values + 1))
    base = np.cumsum(steps, axis=1) - steps
    centred = values - observed @ values / observed.sum()
    slope = np.log(mean / (1 + mean * variances))[:, None]
    for _ in range(_NEWTON_STEPS):  # Each variance gets the mean that suits it best.
        logs = base + slope * centred
        logs -= np.logaddexp.reduce(logs, axis=1, keepdims=True)
        first, second = np.exp(logs) @ centred, np.exp(logs) @ centred**2
        slope -= np.clip(first / (second - first**2 + 1e-12), -1, 1)[:, None]
    return logs @ observed
