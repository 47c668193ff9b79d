"""The test of two samples' counts at every site, under given size factors."""

from functools import cached_property

import numpy as np

from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.study.differential import contrast_warnings
from stempeak.core.study.differential.count_model import CountModel
from stempeak.core.study.differential.design import design_matrix, is_confounded, residual_df
from stempeak.core.study.differential.glm import DispersionTrend, fit_glm
from stempeak.core.study.differential.normalisation import MIN_SITES
from stempeak.core.study.differential.quasi_likelihood import QuasiLikelihood
from stempeak.core.study.differential.result import GIVEN, Contrast
from stempeak.core.support.arrays import Flags, Floats

_PRIOR_COUNT = 0.5  # It keeps the fold change finite where one sample has no tag.
_PILE_UP = 3  # Times the next library's count, each over what is expected of it.
_UNREPLICATED = DispersionTrend(0.05, 0.0)  # It only weights the libraries; no p rests on it.
_MIN_P = 1e-300


class Comparison:
    """What all normalisations of one contrast share: the design, the sites and their dispersion."""

    def __init__(self, model: CountModel, test: bool) -> None:
        self.model = model
        study = model.study
        bound = study.bound[model.rows].sum(axis=0)
        of_other_samples = study.bound.any(axis=0) & (bound == 0)
        self.sites: Flags = model.counts.any(axis=0) & ~of_other_samples
        """The sites with tags, but for those that only other samples bind."""
        # A pile-up in one library is no change, and a few would swamp the variation.
        expected = model.expected(model.within_samples)
        ratios = model.counts / expected * expected.mean(axis=0)
        second, top = np.sort(ratios, axis=0)[-2:]
        self.tested: Flags = self.sites & ((top <= _PILE_UP * (second + 1)) | (bound != 1))

        batches = [study.libraries.each[row].batch for row in model.rows]
        self.design = design_matrix(model.is_sample, batches)
        self.warnings: list[str] = []
        obstacle = None
        if min(model.is_sample.sum(), (~model.is_sample).sum()) < 2:
            obstacle = contrast_warnings.one_replicate(model)
        elif is_confounded(self.design) and len(set(batches)) < len(batches):
            obstacle = contrast_warnings.confounded(model, batches)
        elif self.tested.sum() < MIN_SITES:
            obstacle = contrast_warnings.few_sites(model)
        elif not residual_df(self.design):
            self.warnings.append(contrast_warnings.batches_unused(model))
        if obstacle or not residual_df(self.design):
            self.design = design_matrix(model.is_sample)
        if obstacle:
            self.warnings.append(obstacle)
        self._replicated = obstacle is None
        self._test = test and obstacle is None

    @cached_property
    def dispersions(self) -> Floats:
        """The dispersion at each of `sites`, with the replicates' efficiencies allowed for."""
        trend = self._trend(self.model.expected(self.model.within_samples))
        return trend.at(self._for_glm(self.model.counts, self.sites))

    def under(self, normalisation: str, size_factors: Floats) -> Contrast:
        """Return the contrast under these size factors."""
        model = self.model
        relative = size_factors / np.exp(np.log(size_factors).mean())
        expected = model.expected(size_factors)
        trend = self._trend(expected)
        change, p, q = np.full((3, len(self.sites)), np.nan)

        has_tags = model.counts.sum(axis=0) > 0
        counts = self._for_glm(model.counts, has_tags)
        means = self._for_glm(expected, has_tags)
        counts = counts + _PRIOR_COUNT * means / means.mean(axis=1, keepdims=True)
        fit = fit_glm(counts, self.design, np.log(means), trend.at(counts))
        change[has_tags] = fit.coefficients[:, -1] / np.log(2)
        if self._test:
            by_sites = normalisation == "sites"
            p[self.tested] = self._p_values(expected, trend, by_sites).clip(_MIN_P)
            q[self.tested] = q_values(p[self.tested], change[self.tested] > 0)
        return Contrast(
            sample=model.samples[0],
            reference=model.samples[1],
            normalisation=normalisation,
            rows=model.rows,
            size_factors=size_factors if normalisation == GIVEN else relative,
            expected=expected,
            copy_ratios=model.copy_ratios,
            mean=(model.counts / relative[:, None]).mean(axis=0),
            log2_fold_change=change,
            p=p,
            q=q,
            fdr=model.study.settings.fdr,
        )

    def _p_values(self, expected: Floats, trend: DispersionTrend, by_sites: bool) -> Floats:
        """Return the p-value of each tested site.

        The reads cannot tell a more efficient IP from more binding everywhere. So a site that is
        normalised by the sites must move the same way by the background too, and takes the larger
        p (an intersection-union test). The background's p is multiplied by the share of the sites
        that move that way under it, as only those can give a false call in that direction.
        """
        model = self.model
        sites = self.tested
        counts = self._for_glm(model.counts, sites)
        offsets = np.log(self._for_glm(expected, sites))
        variances = QuasiLikelihood.fit(counts, self.design, offsets, trend)
        change, p = variances.test(offsets, model.offset_variance(expected)[sites])
        if not by_sites:
            return p
        expected = model.expected(model.within_samples)
        offsets = np.log(self._for_glm(expected, sites))
        absolute, absolute_p = variances.test(offsets, model.offset_variance(expected)[sites])
        rises = absolute > 0
        share = np.where(rises, np.mean(rises), np.mean(absolute <= 0))
        return np.where(change * absolute > 0, np.maximum(p, share * absolute_p), 1)

    def _trend(self, expected: Floats) -> DispersionTrend:
        if not self._replicated:
            return _UNREPLICATED
        counts, means = (self._for_glm(each, self.tested) for each in (self.model.counts, expected))
        return DispersionTrend.fit(counts, self.design, np.log(means))

    def _for_glm(self, table: np.ndarray, sites: Flags) -> Floats:
        """Return a table by site, divided so that its noise is Poisson despite PCR copies."""
        return np.ascontiguousarray((table[:, sites] / self.model.inflations).T)


def q_values(p: Floats, rises: Flags) -> Floats:
    """Return the larger of Benjamini-Hochberg's q over all sites, and over one direction's.

    Where many sites rise, the first alone would let in a few falls of which none is true.
    """
    scores = -np.log10(p)
    adjusted = BenjaminiHochberg.of(scores).neg_log10_q(scores)
    for direction in (rises, ~rises):
        one_sided = scores[direction] + np.log10(2)
        own = BenjaminiHochberg.of(one_sided, len(p)).neg_log10_q(one_sided)
        adjusted[direction] = np.minimum(adjusted[direction], own)
    return 10**-adjusted
