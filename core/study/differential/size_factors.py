"""A size factor for every library of a study, so that a picture shows what a contrast tested."""

import numpy as np

from stempeak.core.study.differential import contrasts
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats
from stempeak.core.support.memo import cached


def size_factors(study: StudyResult, contrast: Contrast | None) -> Floats:
    """Return what each library's counts are divided by: with no contrast, its millions of tags."""
    return np.maximum(study.depths, 1) / 1e6 if contrast is None else _extended(contrast, study)


@cached
def _extended(contrast: Contrast, study: StudyResult) -> Floats:
    """Return the contrast's own factors, with each other sample normalised to its reference."""
    factors = np.ones(len(study.fits))
    factors[contrast.rows] = contrast.size_factors
    reference = study.libraries.rows(contrast.reference)
    normalisation = "sites" if contrast.normalisation == "sites" else "background"
    for sample in study.samples.keys() - {contrast.sample, contrast.reference}:
        other = contrasts.contrast(study, sample, contrast.reference, normalisation, test=False)
        own, of_reference = np.split(other.size_factors, [-len(reference)])
        level = np.exp(np.log(factors[reference] / of_reference).mean())
        factors[study.libraries.rows(sample)] = own * level
    return factors
