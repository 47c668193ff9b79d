"""Each library's quality, and warnings of one that looks mislabelled, failed or repeated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.evidence.checks.null_check import check_null
from stempeak.core.evidence.checks.quality import distinct_share, warnings_of_measures
from stempeak.core.genome.counting import count_between
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.filters import addresses_of
from stempeak.core.refined.method import RefinedModel
from stempeak.core.result import Columns
from stempeak.core.study.checks.one_factor import factor_warnings
from stempeak.core.study.checks.similarity import Similarity
from stempeak.core.study.site_counts import CLEARANCE
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.memo import cached
from stempeak.core.support.wording import some

_MIN_SITES = 10
_FAILED = 0.2  # Of its best replicate's enrichment over the background.
_LIMITING = 0.25  # Of its best replicate's bound sites.
_TECHNICAL = 0.005  # The highest dispersion between lanes.
_BIOLOGICAL = 0.02  # The lowest dispersion between replicates.
_CLOSER = 0.5  # A mislabelled library is closer to another sample by this share,
_CLEARLY = 3.0  # and by so many standard errors.
_PROBES = 20_000
_MIN_PROBES = 200
_SAME_READS = 0.2


@dataclass(frozen=True, eq=False)
class StudyQuality:
    """The quality measures of one factor's libraries, their similarity, and all warnings."""

    columns: Columns
    """A row for each library; NaN where the reads cannot give a measure."""
    similarity: Similarity | None
    warnings: tuple[str, ...]


@cached
def assess_study(study: StudyResult) -> StudyQuality:
    """Return the quality of one factor's libraries."""
    similarity = Similarity.of(study)
    columns = _columns(study, similarity)
    warnings = (
        *study.libraries.warnings,
        *factor_warnings(study),
        *_of_same_reads(study),
        *_of_lanes(study),
        *_of_replicates(study, similarity),
        *_of_samples(study),
        *_of_pool(study),
        *_of_each_library(study, columns),
    )
    return StudyQuality(columns, similarity, warnings)


def _columns(study: StudyResult, similarity: Similarity | None) -> Columns:
    each = study.libraries.each
    components = similarity.components if similarity else np.full((len(each), 2), np.nan)
    return {
        "library": np.array(study.libraries.names, object),
        "sample": np.array([library.sample for library in each], object),
        "tags": np.array([library.reads.called_tags for library in each]),
        "control_tags": np.array([sum(c.called_tags for c in one.controls) for one in each]),
        "shift": np.array([fit.shift for fit in study.fits]),
        "bound_sites": study.bound.sum(axis=1),
        "frip": study.counts.sum(axis=1) / study.depths,
        "nrf": np.array([distinct_share(library.reads.files) for library in each], float),
        "nsc": np.array([fit.nsc for fit in study.fits], float),
        "rsc": np.array([fit.rsc for fit in study.fits], float),
        "pc1": components[:, 0],
        "pc2": components[:, 1],
    }


def _of_each_library(study: StudyResult, columns: Columns) -> Iterator[str]:
    """Yield a call's warnings on each library. Those with the same fault share one warning."""
    faults: dict[str, tuple[str, list[str]]] = {}
    for row, (library, fit) in enumerate(zip(study.libraries.each, study.fits, strict=True)):
        measures = {name: columns[name][row] for name in MEASURES}
        if not study.bound[row].any():
            del measures["frip"]
        for warning in (*fit.warnings, *warnings_of_measures(measures, library.reads.files)):
            kind = re.sub(r"[\d.]+", "", warning.partition(":")[0])
            faults.setdefault(kind, (warning, []))[1].append(library.name)
    for warning, (first, *others) in faults.values():
        also = f" The same holds for {', '.join(others)}." if others else ""
        yield f"{first}: {warning}{also}"


def _of_pool(study: StudyResult) -> Iterator[str]:
    """Yield the warnings on the call of all libraries together."""
    pool = study.pool
    model = pool.model
    factor = study.libraries.factor
    name = f"The pooled libraries of {factor}" if factor else "The pooled libraries"
    for warning in pool.peak_model.warnings:
        yield f"{name}: {warning}"
    if model.takes_background_as_known:
        refined = RefinedModel.fit(model.dataset, model.peak_model, (model.ip, model.control))
        if loss := check_null(pool, refined).loss(len(pool.peaks)):
            yield (
                f"{name}: {loss}. Replicates share an uneven background, so the FDR of "
                "reproducible sites may be far over its level. Use --method refined."
            )


def _of_same_reads(study: StudyResult) -> Iterator[str]:
    """Yield a warning for two libraries whose tags away from sites lie on the very same bases."""
    each = sorted(study.libraries.each, key=lambda library: library.reads.called_tags)
    probed: list[tuple[str, int, Ints]] = []  # Of each shallower library: a kind of tag, and some.
    for other in each:
        arrays = addresses_of(other.reads.counted())
        for name, kind, probes in probed:
            same, *beside = (
                np.mean(count_between(arrays[kind], probes + by, probes + by + 1) > 0)
                for by in (0, -3, 3)
            )
            chance = max(beside)
            if (same - chance > _SAME_READS and same > 3 * chance) or same > 0.99 > chance:
                yield (
                    f"{name} and {other.name} may be one library: away from the sites, {same:.0%} "
                    "of the first's tags lie on a base that holds one of the second's, where "
                    f"chance gives {chance:.0%}. They would then agree on its artefacts too. If "
                    "so, give their rows one replicate number, which pools them as lanes."
                )
        kind = int(np.argmax([len(addresses) for addresses in arrays]))
        probes = np.unique(arrays[kind][:: 1 + len(arrays[kind]) // _PROBES])
        probes = probes[distance_to_nearest(probes, study.summits) > CLEARANCE]
        if len(probes) >= _MIN_PROBES:
            probed.append((other.name, kind, probes))


def _of_lanes(study: StudyResult) -> Iterator[str]:
    """Yield a warning for replicates that, like lanes, differ by counting noise alone."""
    names = study.libraries.names
    for name, sample in study.samples.items():
        pairs = list(combinations(study.libraries.rows(name).tolist(), 2))
        if len(pairs) < 2 or sample.significant.sum() < _MIN_PROBES // 4:
            continue
        spread, error = np.array([_dispersion(study, pair, sample.significant) for pair in pairs]).T
        tight = np.flatnonzero(spread + 2 * error < _TECHNICAL)
        if len(tight) and (spread - 2 * error > _BIOLOGICAL).any():
            yield (
                f"Some replicates of {name} may be lanes of one library: "
                f"{some(' and '.join(names[row] for row in pairs[each]) for each in tight)} differ "
                "by little more than counting noise, and its other replicates by far more. Lanes "
                "that count as replicates give false differential binding. If they are lanes, give "
                "their rows one replicate number, which pools them."
            )


def _dispersion(study: StudyResult, pair: tuple[int, int], sites: Flags) -> tuple[float, float]:
    """Return two libraries' dispersion beyond counting noise at these sites, and its error."""
    inflation = np.mean([study.libraries.each[row].reads.variance_inflation for row in pair])
    first, second = study.counts[list(pair)][:, sites] / inflation
    totals = first + second
    share = (first.sum() + 0.5) / (totals.sum() + 1)
    binomial = np.maximum(totals, 1) * share * (1 - share)
    # Pearson's square has a mean of 1 + dispersion × slope.
    squares = (first - share * totals) ** 2 / binomial
    slopes = 2 * binomial
    weights = slopes / (1 + _TECHNICAL * slopes) ** 2
    terms = weights * (squares - 1) / (weights @ slopes)
    return float(terms.sum()), float(terms.std() * np.sqrt(len(terms)))


def _of_replicates(study: StudyResult, similarity: Similarity | None) -> Iterator[str]:
    for row, library in enumerate(study.libraries.each):
        peers = [int(peer) for peer in study.libraries.rows(library.sample) if peer != row]
        fault = peers and (_mislabelled(study, similarity, row, peers) or _weak(study, row, peers))
        if fault:
            yield fault


def _mislabelled(
    study: StudyResult, similarity: Similarity | None, row: int, peers: list[int]
) -> str | None:
    """Return a warning if a library is far more like another sample's than like its replicates."""
    each = study.libraries.each
    others = [number for number, other in enumerate(each) if other.sample != each[row].sample]
    if similarity is None or not others or len(study.summits) < _MIN_SITES:
        return None
    distance = {other: similarity.distances(row, other) for other in (*peers, *others)}
    peer, other = (min(group, key=lambda each: distance[each].mean()) for group in (peers, others))
    margin = distance[peer] - distance[other]
    r = similarity.correlation[row]
    needed = max(_CLOSER * distance[peer].mean(), _CLEARLY * margin.std() / np.sqrt(len(margin)))
    if margin.mean() <= needed or r[other] <= r[peer]:
        return None
    if _enrichment(study, peer, row) < _FAILED * _enrichment(study, row, row) and (
        study.bound[peer].sum() < _LIMITING * study.bound[row].sum()
    ):
        return None  # It is the replicate that has failed.
    return (
        f"{each[row].name} may be mislabelled: it is far more like {each[other].name} "
        f"(r = {r[other]:.2f}) than like its own replicate {each[peer].name} (r = {r[peer]:.2f}). "
        "Check the sheet for a swap. If the two share a donor or a day, say so in a batch column."
    )


def _weak(study: StudyResult, row: int, peers: list[int]) -> str | None:
    """Return a warning if a library has failed, or is far weaker than its best replicate."""
    names = study.libraries.names
    bound = study.bound.sum(axis=1)
    best = max(peers, key=lambda peer: bound[peer])
    if bound[best] < _MIN_SITES or bound[row] >= 2 * _LIMITING * bound[best]:
        return None
    own = _enrichment(study, row, best)
    theirs = _enrichment(study, best, best)
    found = f"It is bound at {bound[row]:,} sites, and {names[best]} at {bound[best]:,}"
    if own < _FAILED * theirs:
        return (
            f"{names[row]} looks failed, or is of another sample. {found}, where its fold "
            f"enrichment is {1 + own:.1f} against {1 + theirs:.1f}. Check it, or leave its row out."
        )
    if bound[row] < _LIMITING * bound[best]:
        depth = study.depths[row] / study.depths[best]
        return (
            f"{names[row]} is weak or shallow, and limits what can be reproduced. {found}. It has "
            f"{depth:.0%} of that one's tags, and {own / theirs:.0%} of its enrichment."
        )
    return None


def _enrichment(study: StudyResult, row: int, at: int) -> float:
    """Return one library's excess over its background, at the sites where another is bound."""
    sites = study.bound[at]
    if not sites.any():
        return 0.0
    return float(study.heights[row, sites].sum() / study.null_rates[row, sites].sum() - 1)


def _of_samples(study: StudyResult) -> Iterator[str]:
    fdr = study.settings.fdr
    if not len(study.summits):
        yield (
            f"No site is significant at FDR {fdr:g} in {some(study.samples)}, in the pooled "
            "libraries or in any one. The IPs may be too weak or too shallow, or λ_L too high."
        )
        return
    for name, sample in study.samples.items():
        if not sample.significant.any():
            yield (
                f"No site is {'reproducible' if sample.replicates > 1 else 'bound'} in {name} at "
                f"FDR {fdr:g}. Unless it is meant to have none, its libraries may have failed."
            )
