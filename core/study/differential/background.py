"""The tags that each library would have in a site's interval, were the site not bound."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from stempeak.core.genome.counting import count_between, members
from stempeak.core.settings import DEFAULT_KERNEL_WIDTH
from stempeak.core.study.reading.read_set import PackedReadSet
from stempeak.core.study.site_counts import CLEARANCE, SiteCounts, Tally
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats

_PRIOR_BASES = 500  # The weight of the mean rate, for flanks that are full of other sites.
_SPILL_ROUNDS = 3
_MIN_SITES = 10


@dataclass(frozen=True, eq=False)
class ControlFold:
    """The Control's fold enrichment at each site: its density in the interval over the flanks'."""

    mean: Floats
    variance: Floats
    """The variance of the fold, over its squared mean."""

    @classmethod
    def of(cls, counted: SiteCounts, controls: tuple[PackedReadSet, ...]) -> "ControlFold":
        """Return the posterior under a gamma prior that is fitted to all the sites.

        Sites favour open chromatin, so the prior's mean may be well over 1. With no Control the
        fold is taken as 1.
        """
        if not controls:
            return cls(np.ones(len(counted.starts)), np.zeros(len(counted.starts)))
        tally = Tally.summed([counted.tallies[each] for each in controls])
        inflation = np.mean([each.variance_inflation for each in controls])
        observed = tally.sites / inflation
        expected = _background_rate(counted, tally) * counted.bases.sites / inflation
        prior_mean = (observed.sum() + 1) / (expected.sum() + 1)

        def loss(log_shape: float) -> float:
            shape = np.exp(log_shape)
            mean = prior_mean * expected
            logs = gammaln(observed + shape) - gammaln(shape) - shape * np.log1p(mean / shape)
            return -float((logs - observed * np.log(mean + shape)).sum())

        shape = np.exp(minimize_scalar(loss, bounds=(-1, 8), options={"xatol": 0.05}).x)
        # A contig that the Control lacks has no fold to show.
        known = tally.flanks + tally.surroundings > 0
        mean = (shape + observed) / (shape / prior_mean + expected * known)
        return cls(mean, 1 / (shape + observed))


def background_counts(study: StudyResult, row: int, fold: ControlFold) -> Floats:
    """Return a library's own rate in the flanks, times the Control's fold, in each interval."""
    counted = study.counted
    tally = counted.tallies[study.libraries.each[row].reads]
    return _background_rate(counted, tally) * counted.bases.sites * fold.mean


def neighbour_counts(study: StudyResult, excess: Floats) -> Floats:
    """Return the tags that other sites put in each interval, given the excess by library and site.

    So a site does not seem to change because its neighbour does.
    """
    summits = study.summits
    counted = study.counted
    kernel = study.pool.model.kernel(DEFAULT_KERNEL_WIDTH)
    site, source = members(summits, counted.starts - kernel.reach, counted.ends + kernel.reach)
    cumulative = np.append(0, np.cumsum(kernel.weights))
    before, until = (
        cumulative[np.clip(edge[site] - summits[source] + kernel.reach, 0, kernel.width)]
        for edge in (counted.starts, counted.ends)
    )
    shares = until - before
    own = site == source
    # For each tag in a site's own interval, so many fall in the neighbour's.
    ratios = np.minimum(shares / np.maximum(shares[own], 1e-9)[source], 1) * ~own
    spilled = np.zeros_like(excess)
    for row, tags in enumerate(excess):
        for _ in range(_SPILL_ROUNDS):
            sent = ratios * np.maximum(tags - spilled[row], 0)[source]
            spilled[row] = np.bincount(site, sent, len(summits))
    return spilled


def captured_share(study: StudyResult, row: int) -> float:
    """Return the share of a site's tags that its interval holds; NaN if too few sites tell.

    It is lower in a library of longer fragments, whose tags spread further.
    """
    counted = study.counted
    summits = study.summits
    tally = counted.tallies[study.libraries.each[row].reads]
    alone = count_between(summits, summits - 2 * CLEARANCE, summits + 2 * CLEARANCE) == 1
    rate = _background_rate(counted, tally)
    inside = tally.sites - rate * counted.bases.sites
    around = tally.surroundings - rate * counted.bases.surroundings
    sites = np.flatnonzero(alone & study.bound[row] & (inside > 0))
    if len(sites) < _MIN_SITES:
        return np.nan
    strong = sites[around[sites] >= np.median(around[sites])]
    return float(1 / max(np.median(around[strong] / inside[strong]), 1))


def _background_rate(counted: SiteCounts, tally: Tally) -> Floats:
    """Return the background's tags per base around each site."""
    bases = counted.bases.flanks
    mean = (tally.flanks.sum() + 0.5) / (bases.sum() + _PRIOR_BASES)
    return (tally.flanks + mean * _PRIOR_BASES) / (bases + _PRIOR_BASES)
