"""A coverage track for each sample of a study, on the scale that its contrasts use."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stempeak.core.outputs.bigwig import Steps
from stempeak.core.outputs.coverage_tracks import Fragments, coverage_steps
from stempeak.core.study.differential.result import GIVEN, SPIKE_IN
from stempeak.core.study.study_result import StudyResult
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.arrays import Floats
from stempeak.core.support.progress import Progress, silent


@dataclass
class CoverageScale:
    """What the coverage of one sample's pooled libraries is multiplied by, and why."""

    scale: float
    scale_by: str


def coverage_scales(run: StudyRun) -> dict[str, CoverageScale]:
    """Return each sample's scale, such that two in a contrast compare as its size factors say.

    A contrast rescales its sample, with those already tied to it, and leaves its reference. Of
    contrasts that form a circle, the last is therefore not used.
    """
    scales = {}
    for study in run.factors:
        source, factors = _without_contrasts(study)
        factors = factors * study.depths.sum() / factors.sum()
        for sample in study.samples:
            depth = factors[study.libraries.rows(sample)].sum()
            scales[sample] = CoverageScale(float(1e6 / depth), source)

    tied = {sample: {sample} for sample in scales}
    for contrast in run.contrasts:
        sample = contrast.sample
        reference = contrast.reference
        if reference in tied[sample]:
            continue
        is_sample = np.isin(contrast.rows, run.factor_of(sample).libraries.rows(sample))
        ratio = contrast.size_factors[~is_sample].sum() / contrast.size_factors[is_sample].sum()
        change = float(ratio * scales[reference].scale / scales[sample].scale)
        for name in tied[sample]:
            scales[name].scale *= change
        for name in (sample, reference):
            if len(tied[name]) == 1:
                scales[name].scale_by = contrast.normalisation
        group = tied[sample] | tied[reference]
        tied |= dict.fromkeys(group, group)
    return scales


def sample_steps(
    study: StudyResult, sample: str, scale: float, progress: Progress = silent
) -> Iterator[Steps]:
    """Yield the coverage of the tags that are counted at the sites, times `scale`."""
    libraries = [
        Fragments(study.libraries.each[row].reads.counted(), study.fits[row].shift)
        for row in study.libraries.rows(sample)
    ]
    return coverage_steps(
        libraries, lambda depths: depths.sum(axis=0) * scale, study.genome, progress
    )


def _without_contrasts(study: StudyResult) -> tuple[str, Floats]:
    """Return the name and the size factors of the normalisation that needs no contrast."""
    libraries = study.libraries.each
    if all(each.size_factor for each in libraries):
        return GIVEN, np.array([each.size_factor for each in libraries], float)
    if all(each.reads.spike_in_tags for each in libraries):
        return SPIKE_IN, np.array([each.reads.spike_in_tags for each in libraries], float)
    return "depth", np.maximum(study.depths, 1.0)
