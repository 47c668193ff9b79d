"""Negative binomial GLMs with a log link, one for each site (McCarthy et al. 2012, NAR 40:4288).

Tables go by site, then by library. A count's variance is μ + φμ², where φ is the dispersion.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, xlogy

from stempeak.core.support.arrays import Floats

_MAX_ITERATIONS = 40
_MAX_STEP = 3.0
_TOLERANCE = 1e-5  # The fall in deviance that a further step promises.
_RIDGE = 1e-9  # A group of zeros has no finite estimate, and no information.
_TREND_SITES = 4000
_TREND_BOUNDS = (1e-4, 20.0), (0.0, 50.0)


@dataclass(frozen=True, eq=False)
class Fit:
    """The maximum likelihood estimates of each site."""

    coefficients: Floats
    means: Floats
    deviance: Floats


def fit_glm(counts: Floats, design: Floats, offsets: Floats, dispersions: Floats) -> Fit:
    """Fit log μ = offset + design × coefficients by Newton's method, with a dispersion a site."""
    phi = dispersions[:, None]
    coefficients = (np.log(counts + 0.5) - offsets) @ np.linalg.pinv(design).T
    means = np.exp(offsets + coefficients @ design.T)
    deviance = _deviance(counts, means, phi)
    active = np.arange(len(counts))
    shrink = np.ones(len(counts))
    for _ in range(_MAX_ITERATIONS):
        y = counts[active]
        mu = means[active]
        own = phi[active]
        score = ((y - mu) / (1 + own * mu)) @ design
        curvature = _weighted_gram(design, mu * (1 + own * y) / (1 + own * mu) ** 2)
        step = np.linalg.solve(curvature, score[..., None])[..., 0]
        unconverged = (step * score).sum(axis=1) > _TOLERANCE
        step *= (shrink[active] / np.maximum(np.abs(step).max(axis=1) / _MAX_STEP, 1))[:, None]
        trial_means = mu * np.exp(step @ design.T)
        trial = _deviance(y, trial_means, own)
        better = trial <= deviance[active]
        taken = active[better]
        coefficients[taken] += step[better]
        means[taken] = trial_means[better]
        deviance[taken] = trial[better]
        shrink[active] = np.where(better, 1, shrink[active] / 4)
        if not len(active := active[unconverged]):
            break
    return Fit(coefficients, means, deviance)


def information(design: Floats, means: Floats, dispersions: Floats) -> Floats:
    """Return Fisher's information matrix for each site's coefficients."""
    return _weighted_gram(design, means / (1 + dispersions[:, None] * means))


@dataclass(frozen=True)
class DispersionTrend:
    """The trend of the dispersion: φ = `constant` + `per_count` / the site's mean count."""

    constant: float
    per_count: float

    @classmethod
    def fit(cls, counts: Floats, design: Floats, offsets: Floats) -> "DispersionTrend":
        """Maximise the Cox-Reid adjusted likelihood of an even sample of all the sites.

        Those that look Poisson count too: without them, tight replicates would seem noisy.
        """
        step = 1 + len(counts) // _TREND_SITES
        counts = counts[::step]
        offsets = offsets[::step]

        def loss(parameters: Floats, means: Floats) -> float:
            phi = cls(np.exp(parameters[0]), parameters[1]).at(counts)
            size = 1 / phi[:, None]
            logs = gammaln(counts + size) - gammaln(size) - size * np.log1p(means / size)
            logs += xlogy(counts, means / (means + size))
            adjustment = np.linalg.slogdet(information(design, means, phi))[1] / 2
            return float(adjustment.mean() - logs.sum(axis=1).mean())

        trend = cls(0.05, 0.0)
        bounds = (tuple(np.log(_TREND_BOUNDS[0])), _TREND_BOUNDS[1])
        for _ in range(2):  # The means hardly depend on the dispersion.
            means = fit_glm(counts, design, offsets, trend.at(counts)).means
            start = np.log(max(trend.constant, 0.01)), trend.per_count
            best = minimize(loss, start, (means,), "L-BFGS-B", bounds=bounds, options={"eps": 1e-5})
            trend = cls(float(np.exp(best.x[0])), float(best.x[1]))
        return trend

    def at(self, counts: Floats) -> Floats:
        """Return each site's dispersion."""
        return self.constant + self.per_count / np.maximum(counts.mean(axis=1), 1)


def _weighted_gram(design: Floats, weights: Floats) -> Floats:
    columns = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    return (weights @ products).reshape(-1, columns, columns) + _RIDGE * np.eye(columns)


def _deviance(counts: Floats, means: Floats, phi: Floats) -> Floats:
    spread = (counts + 1 / phi) * (np.log1p(phi * counts) - np.log1p(phi * means))
    return 2 * (xlogy(counts, counts / means) - spread).sum(axis=1)
