"""The quasi-likelihood F-test (Lund et al. 2012, Stat Appl Genet Mol Biol 11(5):8).

A site's variance is σ²(μ + φμ²). φ follows a trend over all sites. The site's own σ², its
quasi-dispersion, is moderated by a prior that is learned from all sites (Smyth 2004).
Tables go by site, then by library. The design's last column is the one that is tested.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from stempeak.core.study.differential.glm import DispersionTrend, Fit, fit_glm, information
from stempeak.core.study.differential.variance_prior import VariancePrior
from stempeak.core.support.arrays import Floats

_MIN_VARIANCE = 1e-4  # Equal counts give a deviance of 0, which a continuous model rules out.
_EMPTY = 1e-3  # A fitted mean below this stands for a group of zeros.


@dataclass(frozen=True, eq=False)
class QuasiLikelihood:
    """The variance of each site's counts. The last three go by prior component, then by site."""

    counts: Floats
    design: Floats
    dispersions: Floats
    weights: Floats
    """The probability that the site's σ² comes from that component."""
    variances: Floats
    """The moderated σ²."""
    degrees_of_freedom: Floats

    @classmethod
    def fit(
        cls, counts: Floats, design: Floats, offsets: Floats, trend: DispersionTrend
    ) -> "QuasiLikelihood":
        """Estimate the variances. The design must leave a residual degree of freedom."""
        dispersions = trend.at(counts)
        means = counts.mean(axis=1)
        full = fit_glm(counts, design, offsets, dispersions)
        df = _residual_df(full, design)
        raw = np.maximum(full.deviance / np.maximum(df, 1), _MIN_VARIANCE)
        prior = VariancePrior.fit(raw, df, means, dispersions)
        total_df = prior.degrees_of_freedom + df
        variances = (prior.degrees_of_freedom * prior.scales + df * raw) / total_df
        poisson = 1 / (1 + dispersions * means)  # No count varies less than a Poisson one.
        variances = np.maximum(variances, poisson)
        return cls(counts, design, dispersions, prior.weights, variances, total_df)

    def test(self, offsets: Floats, offset_variance: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Return each site's estimate of the last coefficient, and the p-value of its being 0.

        `offset_variance` is that of the offsets' error along the same column. A sample's replicates
        share that error, so their dispersion cannot show it.
        """
        full = fit_glm(self.counts, self.design, offsets, self.dispersions)
        null = fit_glm(self.counts, self.design[:, :-1], offsets, self.dispersions)
        variance = np.linalg.inv(information(self.design, null.means, self.dispersions))[:, -1, -1]
        ratio = np.maximum(null.deviance - full.deviance, 0)
        statistics = ratio / (self.variances + offset_variance / variance)
        p = (self.weights * fdtrc(1, self.degrees_of_freedom, statistics)).sum(axis=0)
        return full.coefficients[:, -1], np.minimum(p, 1)


def _residual_df(fit: Fit, design: Floats) -> Floats:
    """Return each site's residual df, less its groups of zeros (Lun and Smyth 2017)."""
    # Such a group is fitted exactly, and says nothing of the variance.
    df = np.full(len(fit.means), len(design) - design.shape[1], float)
    with_zeros = np.flatnonzero((fit.means < _EMPTY).any(axis=1))
    if len(with_zeros):
        nonzero = fit.means[with_zeros] >= _EMPTY
        df[with_zeros] = nonzero.sum(axis=1) - np.linalg.matrix_rank(nonzero[:, :, None] * design)
    return df
