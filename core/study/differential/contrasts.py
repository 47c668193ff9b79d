"""Differential binding between two samples, and the choice of its normalisation."""

from dataclasses import replace

import numpy as np

from stempeak.core.study.differential import contrast_warnings
from stempeak.core.study.differential.comparison import Comparison
from stempeak.core.study.differential.count_model import CountModel
from stempeak.core.study.differential.normalisation import MIN_SITES, NORMALISATIONS
from stempeak.core.study.differential.requests import check_contrasts
from stempeak.core.study.differential.result import GIVEN, SPIKE_IN, Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats

_GLOBAL_FOLD = 1.5  # The typical site's fold change from which a change counts as global.
_CLEAR_MAJORITY = 2 / 3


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
    absolute, factors = absolute_normalisation(model)
    wants_sites = normalisation == "sites" and absolute == "background"
    found = _normalised(comparison, absolute, factors, wants_sites)

    warnings = []
    if wants_sites and found.normalisation != "sites" and len(study.summits):
        warnings.append(contrast_warnings.sites_unusable(found))
    elif found.lead and absolute == "background":
        warnings.append(contrast_warnings.moved_together(found))
    elif normalisation == "background" and absolute != "background":
        warnings.append(contrast_warnings.overruled(found))
    warnings += [*comparison.warnings, *contrast_warnings.copy_number_warnings(model, found)]
    if absolute == SPIKE_IN:
        warnings += contrast_warnings.spike_in_warnings(model)
    return replace(found, warnings=tuple(warnings))


def absolute_normalisation(model: CountModel) -> tuple[str, Floats]:
    """Return the name and size factors of the normalisation that does not rest on the sites."""
    libraries = [model.study.libraries.each[row] for row in model.rows]
    if all(each.size_factor for each in libraries):
        return GIVEN, np.array([each.size_factor for each in libraries], float)
    if all(spike_in := [each.reads.spike_in_tags for each in libraries]):
        return SPIKE_IN, spike_in * model.captured_shares
    return "background", model.by_background


def _normalised(comparison: Comparison, absolute: str, factors: Floats, by_sites: bool) -> Contrast:
    """Return the contrast normalised as asked, or absolutely if the sites cannot serve.

    If binding changes globally against the absolute normalisation, it holds the result both ways.
    """
    model = comparison.model
    if comparison.sites.sum() < MIN_SITES:
        return comparison.under(absolute, factors)
    ratio, sites_usable = model.typical_change(comparison.sites, comparison.dispersions)
    of_sites = model.within_samples * np.where(model.is_sample, ratio, 1)
    efficiencies = of_sites / factors
    fold = efficiencies[model.is_sample].mean() / efficiencies[~model.is_sample].mean()
    gap = float(np.log2(fold))
    is_global = abs(gap) > np.log2(_GLOBAL_FOLD)

    if not sites_usable:
        found = by_absolute = comparison.under(absolute, factors)
    elif not is_global:
        chosen = ("sites", of_sites) if by_sites else (absolute, factors)
        return replace(comparison.under(*chosen), gap=gap)
    else:
        by_relative = comparison.under("sites", of_sites)
        by_absolute = comparison.under(absolute, factors)
        found, other = (by_relative, by_absolute) if by_sites else (by_absolute, by_relative)
        found = replace(found, gap=gap, other=other)
    changes = by_absolute.log2_fold_change[comparison.sites]
    share = float(np.mean(changes * gap > 0))
    if is_global and share > (0.5 if sites_usable else _CLEAR_MAJORITY):
        return replace(found, global_change=float(np.median(changes)), moving_share=share)
    return found
