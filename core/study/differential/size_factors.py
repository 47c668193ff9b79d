"""A size factor for every library of a study, so that a picture shows what a contrast tested."""

import numpy as np

from stempeak.core.study.differential.contrasts import absolute_normalisation
from stempeak.core.study.differential.count_model import CountModel
from stempeak.core.study.differential.normalisation import MIN_SITES
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats
from stempeak.core.support.memo import cached

_DISPERSION = 0.05  # It only weighs the sites' votes, and fitting it takes ten times as long.


def size_factors(study: StudyResult, contrast: Contrast | None) -> Floats:
    """Return what each library's counts are divided by: with no contrast, its millions of tags."""
    return np.maximum(study.depths, 1) / 1e6 if contrast is None else _extended(contrast, study)


@cached
def _extended(contrast: Contrast, study: StudyResult) -> Floats:
    """Return the contrast's own factors, with each other sample normalised to its reference."""
    factors = np.ones(len(study.fits))
    factors[contrast.rows] = contrast.size_factors
    reference = study.libraries.rows(contrast.reference)
    for sample in study.samples.keys() - {contrast.sample, contrast.reference}:
        model = CountModel.of(study, sample, contrast.reference)
        pair = _of_pair(model, by_sites=contrast.normalisation == "sites")
        level = np.exp(np.log(factors[reference] / pair[~model.is_sample]).mean())
        factors[study.libraries.rows(sample)] = level * pair[model.is_sample]
    return factors


def _of_pair(model: CountModel, by_sites: bool) -> Floats:
    """Return nearly the size factors that a contrast of the model's two samples would have."""
    sites = model.study.bound[model.rows].sum(axis=0) > 0
    if by_sites and sites.sum() >= MIN_SITES:
        ratio, usable = model.typical_change(sites, np.full(sites.sum(), _DISPERSION))
        if usable:
            return model.within_samples * np.where(model.is_sample, ratio, 1)
    return absolute_normalisation(model)[1]
