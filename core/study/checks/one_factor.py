"""Whether libraries that share one list of sites and one kernel look like one factor."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.stem.training import MIN_SITES
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.wording import some

_SHARED = 0.1  # Of a library's strongest sites: the share that another of its factor binds.
_SAME_PLACE = 500
_DISPLACED = 50  # The median distance between two libraries' summits that noise seldom gives.
_STRONGEST = 200


def factor_warnings(study: StudyResult) -> Iterator[str]:
    """Yield a warning if the libraries fall into groups that bind other places.

    A library with few strong sites, as of a knock-out, belongs to no group.
    """
    libraries = study.libraries
    rows = [
        row
        for row, fit in enumerate(study.fits)
        if min(len(fit.own_peak_model.sites), study.bound[row].sum()) >= MIN_SITES
    ]
    samples_of = [libraries.each[row].sample for row in rows]
    pairs = list(combinations(range(len(rows)), 2))
    apart = {pair: _summits_apart(study, rows[pair[0]], rows[pair[1]]) for pair in pairs}
    alike = np.eye(len(rows), dtype=bool)
    reasons = {}
    for one, other in pairs:
        # The summits of a broad signal wander between its own replicates too.
        both = samples_of[one], samples_of[other]
        wander = [far for (a, b), far in apart.items() if samples_of[a] == samples_of[b] in both]
        usual = max(_DISPLACED, 2 * min(wander, default=0))
        if (shared := _shared(study, rows[one], rows[other])) < _SHARED:
            reasons[one, other] = f"share {shared:.0%} of their strongest sites"
        elif both[0] != both[1] and apart[one, other] > usual:
            far = f"{apart[one, other]:.0f} bp or more"
            reasons[one, other] = f"have their summits {far} apart at the typical shared site"
        else:
            alike[one, other] = True
    count, groups = connected_components(alike, directed=False)
    if count < 2:
        return
    members = [[libraries.each[rows[n]] for n in np.flatnonzero(groups == g)] for g in range(count)]
    samples = [{library.sample for library in group} for group in members]
    if libraries.factor and sum(map(len, samples)) == len(set().union(*samples)):
        return  # The sheet says that these samples are of one factor.
    listed = "; ".join(some(library.name for library in group) for group in members[:4])
    second = int(np.argmax(groups != groups[0]))
    remedy = "Check their rows." if libraries.factor else "If so, name each in a factor column."
    yield (
        f"The libraries do not look like one factor, but like {count} ({listed}): "
        f"{libraries.each[rows[0]].name} and {libraries.each[rows[second]].name} "
        f"{reasons[0, second]}. Here they share their sites and their kernel, which moves summits "
        f"and mixes the factors' peaks. {remedy}"
    )


def _shared(study: StudyResult, one: int, other: int) -> float:
    """Return the larger share of either library's strongest sites that the other binds."""
    shares = []
    for ours, theirs in ((one, other), (other, one)):
        bound = np.flatnonzero(study.bound[ours])
        strongest = study.summits[bound[np.argsort(-study.neg_log10_p[ours, bound])[:_STRONGEST]]]
        distances = distance_to_nearest(strongest, study.summits[study.bound[theirs]])
        shares.append(float(np.mean(distances <= _SAME_PLACE)))
    return max(shares)


def _summits_apart(study: StudyResult, one: int, other: int) -> float:
    """Return the lower 95% limit of the median distance between the libraries' own summits."""
    summits = sorted((study.fits[row].own_peak_model.sites for row in (one, other)), key=len)
    distances = distance_to_nearest(*summits)
    distances = np.sort(distances[distances <= _SAME_PLACE])
    if len(distances) < MIN_SITES:
        return 0
    return float(distances[int(len(distances) / 2 - np.sqrt(len(distances)))])
