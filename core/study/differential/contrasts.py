"""Which sites change between two samples, and under which normalisation."""

from dataclasses import replace

import numpy as np

from stempeak.core.study.differential import contrast_warnings
from stempeak.core.study.differential.comparison import Comparison
from stempeak.core.study.differential.count_model import CountModel
from stempeak.core.study.differential.normalisation import FEWEST_SITES, NORMALISATIONS
from stempeak.core.study.differential.requests import check_contrasts
from stempeak.core.study.differential.result import GIVEN, SPIKE_IN, Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats

_TOGETHER = 1.5  # The typical site's fold change from which the sites are said to move together.
_MOST_SITES = 2 / 3


def contrast(
    study: StudyResult,
    sample: str,
    reference: str,
    normalisation: str = NORMALISATIONS[0],
    *,
    test: bool = True,
) -> Contrast:
    """Compare two samples, from their libraries alone. Without `test`, give only fold changes.

    A sheet's size factors, or else a spike-in, take the place of `normalisation`.
    """
    check_contrasts([(sample, reference)], normalisation, study.libraries.samples)
    model = CountModel.of(study, sample, reference)
    comparison = Comparison(model, test)
    absolute, factors = _absolute_scale(model)
    wants_sites = normalisation == "sites" and absolute == "background"
    found = _normalised(comparison, absolute, factors, wants_sites)

    warnings = []
    if wants_sites and found.normalisation != "sites" and len(study.summits):
        warnings.append(contrast_warnings.no_scale(found))
    elif found.lead and absolute == "background":
        warnings.append(contrast_warnings.moved_together(found))
    elif normalisation == "background" != absolute:
        warnings.append(contrast_warnings.overruled(found))
    warnings += [*comparison.warnings, *contrast_warnings.of_stretches(model, found)]
    if absolute == SPIKE_IN:
        warnings += contrast_warnings.of_spike_in(model)
    return replace(found, warnings=tuple(warnings))


def _absolute_scale(model: CountModel) -> tuple[str, Floats]:
    """Return the name and the size factors of the scale that does not rest on the sites."""
    libraries = [model.study.libraries.each[row] for row in model.rows]
    if all(each.size_factor for each in libraries):
        return GIVEN, np.array([each.size_factor for each in libraries], float)
    if all(spike_in := [each.reads.spike_in_tags for each in libraries]):
        return SPIKE_IN, spike_in * model.captured_shares
    return "background", model.by_background


def _normalised(comparison: Comparison, absolute: str, factors: Floats, by_sites: bool) -> Contrast:
    """Return the contrast under the scale that is asked for, or the absolute one if it must be.

    If the sites move together against the absolute scale, it holds the result both ways.
    """
    model = comparison.model
    if comparison.sites.sum() < FEWEST_SITES:
        return comparison.under(absolute, factors)
    ratio, is_a_scale = model.typical_change(comparison.sites, comparison.dispersions)
    of_sites = model.within_samples * np.where(model.is_sample, ratio, 1)
    efficiencies = of_sites / factors
    gap = float(
        np.log2(efficiencies[model.is_sample].mean() / efficiencies[~model.is_sample].mean())
    )
    together = abs(gap) > np.log2(_TOGETHER)

    if not is_a_scale:
        found = outright = comparison.under(absolute, factors)
    elif not together:
        scale = ("sites", of_sites) if by_sites else (absolute, factors)
        return replace(comparison.under(*scale), gap=gap)
    else:
        relative = comparison.under("sites", of_sites)
        outright = comparison.under(absolute, factors)
        found, other = (relative, outright) if by_sites else (outright, relative)
        found = replace(found, gap=gap, other=other)
    changes = outright.log2_fold_change[comparison.sites]
    share = float(np.mean(changes * gap > 0))
    if together and share > (0.5 if is_a_scale else _MOST_SITES):
        return replace(found, global_change=float(np.median(changes)), moving_share=share)
    return found
