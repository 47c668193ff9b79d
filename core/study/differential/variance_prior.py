"""The prior of the sites' quasi-dispersions, learned from all of them (Smyth 2004).

It is a scaled inverse χ², so that the sites' own estimates follow an F distribution. It departs
from edgeR's in three ways, each of which keeps the FDR where the noise varies between sites:

- Counting noise is the same everywhere. So the prior has few degrees of freedom at strong sites,
  whose variance is biological, and many at weak ones.
- Two or three replicates tell little of how far sites differ. So the test is averaged over the
  posterior of that spread, and does not take one estimate as known.
- A second component with a heavy tail takes the sites at which one library is an outlier.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, digamma, logsumexp, softmax

from stempeak.core.support.arrays import Floats

_MAX_SITES = 4000
_SITES_FOR_A_TERM = 150  # Of the trend in abundance, which has up to three.
_SPREADS = np.geomspace(0.01, 1.5, 16)
"""1 over the prior's degrees of freedom, at a site whose variance is all biological."""
_MEAN_SPREAD = 0.25  # Of the exponential prior on the spread.
_NEGLIGIBLE = 1e-4
_MIN_DISPERSION = 0.02  # Replicates that look Poisson at a few sites may not be so at all.
_OUTLIER_DF = 2.0
_OUTLIER_SCALE = 4.0
_MAX_OUTLIERS = 0.2


@dataclass(frozen=True, eq=False)
class VariancePrior:
    """A mixture for each site. Tables go by component, then by site; the outliers' is the last."""

    weights: Floats
    """The posterior weight of each component, given the site's raw estimate."""
    scales: Floats
    degrees_of_freedom: Floats

    @classmethod
    def fit(cls, raw: Floats, df: Floats, means: Floats, dispersions: Floats) -> "VariancePrior":
        """Fit to each site's `raw` estimate, which has `df` degrees of freedom."""
        fitted = np.flatnonzero(df > 0)[:: 1 + len(raw) // _MAX_SITES]
        abundance = np.log(means + 1)
        abundance = np.clip((abundance - abundance.mean()) / (abundance.std() + 1e-9), -2.5, 2.5)
        basis = np.vander(abundance, min(1 + len(fitted) // _SITES_FOR_A_TERM, 3))
        biological = 1 - 1 / (1 + np.maximum(dispersions, _MIN_DISPERSION) * means)
        # The trend itself is only as sure as all the sites make it.
        least_spread = 1 / max(float(df @ biological), 1)

        def components(spreads: Floats, trend: Floats, sites: np.ndarray | slice) -> Floats:
            """Return the log density of each site's estimate, the scale and the df, by row."""
            prior_df = 1 / ((spreads[:, None] + least_spread) * biological[sites] + 1e-4)
            typical = np.exp(basis[sites] @ trend)  # The geometric mean, at any spread.
            scales = typical * np.exp(digamma(prior_df / 2)) / (prior_df / 2)
            scales = np.vstack([scales, typical * _OUTLIER_SCALE])
            prior_df = np.vstack([prior_df, np.full_like(typical, _OUTLIER_DF)])
            logs = _log_f_density(raw[sites] / scales, np.maximum(df[sites], 1), prior_df)
            return np.stack([(logs - np.log(scales)) * (df[sites] > 0), scales, prior_df])

        def likelihoods(spreads: Floats, outliers: float, trend: Floats) -> Floats:
            logs = components(spreads, trend, fitted)[0]
            return np.logaddexp(logs[:-1] + np.log1p(-outliers), logs[-1] + np.log(outliers)).sum(1)

        best = minimize(
            lambda x: -likelihoods(x[:1], x[1], x[2:])[0] / max(len(fitted), 1),
            [0.1, 0.01, *[0] * basis.shape[1]],
            method="L-BFGS-B",
            bounds=[(0, _SPREADS[-1]), (1e-6, _MAX_OUTLIERS), *[(-5, 5)] * basis.shape[1]],
            options={"eps": 1e-6, "ftol": 1e-6},
        )
        # One more outlier than was seen: among a few sites, seeing none rules none out.
        outliers = best.x[1] + 1 / (len(fitted) + 2)
        trend = best.x[2:]
        log_prior = np.log(_SPREADS) - _SPREADS / _MEAN_SPREAD
        posterior = softmax(likelihoods(_SPREADS, outliers, trend) + log_prior)
        likely = posterior > _NEGLIGIBLE
        logs, scales, prior_df = components(_SPREADS[likely], trend, slice(None))
        logs += np.log(np.append(posterior[likely] * (1 - outliers), outliers))[:, None]
        return cls(np.exp(logs - logsumexp(logs, axis=0)), scales, prior_df)


def _log_f_density(x: Floats, df: Floats, prior_df: Floats) -> Floats:
    ratio = df * x / prior_df
    logs = df / 2 * np.log(ratio) - (df + prior_df) / 2 * np.log1p(ratio)
    return logs - np.log(x) - betaln(df / 2, prior_df / 2)
