"""Each library's quality, and warnings of one that looks mislabelled, failed or repeated."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np

from stempeak.core.evidence.checks.null_check import check_null
from stempeak.core.evidence.checks.quality import (
    distinct_share,
    strand_cross_correlation,
    warnings_of_reads,
)
from stempeak.core.genome.counting import count_between
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.filters import addresses_of
from stempeak.core.result import Columns
from stempeak.core.study.likeness import Likeness
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.progress import Progress, silent

_FEWEST_SITES = 10
_FAILED = 0.2  # Of its best replicate's enrichment over the background.
_LIMITING = 0.25  # Of its best replicate's bound sites.
_CLOSER, _CLEARLY = 0.5, 3.0
_PROBES, _FEWEST_PROBES, _SAME_READS = 20_000, 200, 0.2

_checked: "WeakKeyDictionary[StudyResult, StudyQuality]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class StudyQuality:
    """All that a study's user should know beside its tables."""

    columns: Columns
    """A row a library; NaN where the reads cannot give a measure."""
    likeness: Likeness | None
    warnings: tuple[str, ...]
    """Those of the reads too."""


def assess_study(study: StudyResult, progress: Progress = silent) -> StudyQuality:
    """Once for all who ask."""
    if (quality := _checked.get(study)) is None:
        likeness = Likeness.of(study)
        columns = _columns(study, likeness, progress)
        warnings = (
            *study.libraries.warnings,
            *study.pool.alignment.warnings,
            *_of_each_library(study),
            *_of_same_reads(study),
            *_of_replicates(study, likeness),
            *_of_samples(study),
        )
        quality = _checked[study] = StudyQuality(columns, likeness, warnings)
    return quality


def _columns(study: StudyResult, likeness: Likeness | None, progress: Progress) -> Columns:
    each, measures = study.libraries.each, []
    for number, library in enumerate(each):
        progress("Measuring each library's quality", number / len(each))
        curve = strand_cross_correlation(library.dataset)
        measures.append(
            [distinct_share(library.dataset.ip), curve and curve.nsc, curve and curve.rsc]
        )
    nrf, nsc, rsc = np.array(measures, float).T
    components = likeness.components if likeness else np.full((len(each), 2), np.nan)
    controls = (library.dataset.control for library in each)
    return {
        "library": np.array(study.libraries.names, object),
        "sample": np.array([library.sample for library in each], object),
        "tags": study.depths,
        "control_tags": np.array([len(control.tags) if control else 0 for control in controls]),
        "shift": np.array([model.alignment.shift for model in study.models]),
        "bound_sites": study.bound.sum(axis=1),
        "frip": study.counts.sum(axis=1) / study.depths,
        "nrf": nrf,
        "nsc": nsc,
        "rsc": rsc,
        "pc1": components[:, 0],
        "pc2": components[:, 1],
    }


def _of_each_library(study: StudyResult) -> Iterator[str]:
    """Libraries with the same fault share the first one's warning."""
    faults: dict[str, tuple[str, list[str]]] = {}
    for name, model in zip(study.libraries.names, study.models, strict=True):
        for warning in warnings_of_reads(model):
            faults.setdefault(warning.partition(":")[0], (warning, []))[1].append(name)
    for warning, (first, *others) in faults.values():
        yield f"{first}: {warning}" + f" The same holds for {', '.join(others)}." * bool(others)
    if study.settings.method == "paper":
        peaks, check = len(study.pool.peaks), check_null(study.pool)
        if check.many_fall(peaks):
            yield (
                f"Only {check.standing:,} of the pooled libraries' {peaks:,} peaks also stand "
                "under the refined method's null. Replicates share an uneven background, so the "
                "FDR of reproducible sites may be far over its level. Use --method refined."
            )


def _of_same_reads(study: StudyResult) -> Iterator[str]:
    """Away from sites, two libraries seldom have a tag on the very same base."""
    each = sorted(study.libraries.each, key=lambda library: len(library.dataset.ip.tags))
    for one, other in combinations(each, 2):
        arrays = zip(*(addresses_of(own.dataset.ip.tags) for own in (one, other)), strict=True)
        probes, tags = max(arrays, key=lambda pair: len(pair[0]))
        probes = probes[:: 1 + len(probes) // _PROBES]
        probes = probes[distance_to_nearest(probes, study.summits) > 500]
        if len(probes) < _FEWEST_PROBES:
            continue
        same, *beside = (
            np.mean(count_between(tags, probes + by, probes + by + 1) > 0) for by in (0, -3, 3)
        )
        chance = max(beside)
        if (same - chance > _SAME_READS and same > 3 * chance) or same > 0.99 > chance:
            yield (
                f"{one.name} and {other.name} may be one library: away from the sites, {same:.0%} "
                f"of the first's tags lie on a base that holds one of the second's, where chance "
                f"gives {chance:.0%}. They would then agree on its artefacts too. If so, join "
                "their files into one replicate."
            )


def _of_replicates(study: StudyResult, likeness: Likeness | None) -> Iterator[str]:
    libraries = study.libraries
    each, explained = libraries.each, set()
    for row, library in enumerate(each):
        mates = [int(mate) for mate in libraries.rows(library.sample) if mate != row]
        if mates and (
            fault := _mislabelled(study, likeness, row, mates) or _weak(study, row, mates)
        ):
            explained.add(library.sample)
            yield fault
    if likeness is None or len(libraries.samples) < 2:
        return
    distances = np.linalg.norm(likeness.components[:, None] - likeness.components, axis=2)
    np.fill_diagonal(distances, np.inf)
    strays = [
        f"{library.name} lies nearest to {each[nearest].name}"
        for library, nearest in zip(each, distances.argmin(axis=1), strict=True)
        if library.sample != each[nearest].sample
        and library.sample not in explained
        and len(libraries.rows(library.sample)) > 1
    ]
    if strays:
        yield (
            f"Replicates do not lie together in the PCA: {', '.join(strays[:3])}"
            f"{', …' * (len(strays) > 3)}. No library clearly belongs to another sample. At these "
            f"{len(study.summits):,} sites the samples differ little more than their replicates "
            "do by chance, depth and efficiency, so expect few changes."
        )


def _mislabelled(
    study: StudyResult, likeness: Likeness | None, row: int, mates: list[int]
) -> str | None:
    each = study.libraries.each
    others = [number for number, other in enumerate(each) if other.sample != each[row].sample]
    if likeness is None or not others or len(study.summits) < _FEWEST_SITES:
        return None
    unlike = {other: likeness.unlikeness(row, other) for other in (*mates, *others)}
    mate, other = (min(group, key=lambda each: unlike[each].mean()) for group in (mates, others))
    lead, r = unlike[mate] - unlike[other], likeness.correlation[row]
    error = lead.std() / np.sqrt(len(lead))
    if lead.mean() <= max(_CLOSER * unlike[mate].mean(), _CLEARLY * error) or r[other] <= r[mate]:
        return None
    if _enrichment(study, mate, row) < _FAILED * _enrichment(study, row, row) and (
        study.bound[mate].sum() < _LIMITING * study.bound[row].sum()
    ):
        return None  # It is the replicate that has failed.
    return (
        f"{each[row].name} may be mislabelled: it is far more like {each[other].name} "
        f"(r = {r[other]:.2f}) than like its own replicate {each[mate].name} (r = {r[mate]:.2f}). "
        "Check the sheet for a swap, or for libraries that were made in one batch."
    )


def _weak(study: StudyResult, row: int, mates: list[int]) -> str | None:
    names, bound = study.libraries.names, study.bound.sum(axis=1)
    best = max(mates, key=lambda mate: bound[mate])
    if bound[best] < _FEWEST_SITES or bound[row] >= 2 * _LIMITING * bound[best]:
        return None
    own, theirs = _enrichment(study, row, best), _enrichment(study, best, best)
    found = f"It is bound at {bound[row]:,} sites, and {names[best]} at {bound[best]:,}"
    if own < _FAILED * theirs:
        return (
            f"{names[row]} looks failed, or is of another sample. {found}, where it stands "
            f"{1 + own:.1f} times over its background against {1 + theirs:.1f}. Check it, or "
            "leave its row out."
        )
    if bound[row] < _LIMITING * bound[best]:
        depth = study.depths[row] / study.depths[best]
        return (
            f"{names[row]} is weak or shallow, and limits what can be reproduced. {found}. It has "
            f"{depth:.0%} of that one's tags, and {own / theirs:.0%} of its enrichment."
        )
    return None


def _enrichment(study: StudyResult, row: int, at: int) -> float:
    """One library's excess over its background, at the sites where another is bound."""
    sites = study.bound[at]
    if not sites.any():
        return 0.0
    return float(study.heights[row, sites].sum() / study.null_rates[row, sites].sum() - 1)


def _of_samples(study: StudyResult) -> Iterator[str]:
    fdr = study.settings.fdr
    if not len(study.summits):
        yield (
            f"No site is significant at FDR {fdr:g}, in the pooled libraries or in any one. The "
            "IPs may be too weak or too shallow, or λ_L too high."
        )
        return
    for name, sample in study.samples.items():
        if not sample.significant.any():
            yield (
                f"No site is {'reproducible' if sample.replicates > 1 else 'bound'} in {name} at "
                f"FDR {fdr:g}. Unless it is meant to have none, its libraries may have failed."
            )
