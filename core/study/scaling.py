"""Size factors: what each library's counts are divided by before they are compared."""

from typing import Literal, get_args

import numpy as np

from stempeak.core.genome.counting import count_between, stop_halfway
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats, Ints

Scaling = Literal["sites", "background"]
SCALINGS: tuple[Scaling, ...] = get_args(Scaling)
FEWEST_SITES = 10

_MOST_BINS = 2000
_TAGS_A_BIN = 100  # In the shallowest library.
_CLEARANCE = 500


def median_of_ratios(counts: Ints) -> Floats | None:
    """DESeq2's size factors (Anders and Huber 2010), or None if too few columns are free of 0."""
    logs = np.log(counts[:, (counts > 0).all(axis=0)])
    if logs.shape[1] < FEWEST_SITES:
        return None
    return np.exp(np.median(logs - logs.mean(axis=0), axis=1))


def by_sites(study: StudyResult, rows: Ints) -> Floats | None:
    """It takes the typical site as unchanged. The sites of other samples alone do not count."""
    foreign = study.bound.any(axis=0) & ~study.bound[rows].any(axis=0)
    return median_of_ratios(study.counts[rows][:, ~foreign])


def by_background(study: StudyResult, rows: Ints) -> Floats:
    """It takes the tags away from all sites as unchanged.

    The median over stretches of the genome is not swayed by a gained or lost chromosome.
    """
    pool, summits = study.pool.model.ip.addresses, study.summits
    depths = study.depths[rows]
    bins = int(np.clip(depths.min() // _TAGS_A_BIN, 1, _MOST_BINS))
    edges = np.append(pool[:: len(pool) // bins + 1], pool[-1] + 1)
    starts, ends = stop_halfway(summits, summits - _CLEARANCE, summits + _CLEARANCE + 1)
    cuts = np.unique(np.concatenate([edges, starts, ends]).clip(edges[0], edges[-1]))
    in_site = np.searchsorted(starts, cuts[:-1], "right") > np.searchsorted(
        ends, cuts[:-1], "right"
    )
    starts, ends = cuts[:-1][~in_site], cuts[1:][~in_site]
    bin_of = np.searchsorted(edges, starts, "right") - 1
    counts = np.array(
        [
            np.bincount(bin_of, count_between(study.models[row].ip.addresses, starts, ends), bins)
            for row in rows
        ]
    )
    factors = median_of_ratios(counts)
    if factors is None:
        totals = counts.sum(axis=1)
        logs = np.log(totals if totals.all() else depths)
        factors = np.exp(logs - logs.mean())
    return factors
