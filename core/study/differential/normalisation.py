"""Size factors: how many tags each library gives for one unit of binding."""

from typing import Literal, get_args

import numpy as np

from stempeak.core.support.arrays import Flags, Floats, Ints

Normalisation = Literal["sites", "background"]
NORMALISATIONS: tuple[Normalisation, ...] = get_args(Normalisation)
MIN_SITES = 10

_MAX_STRETCHES = 2000
_TAGS_A_STRETCH = 100  # In the shallowest library.
_SATURATING_TAGS = 25  # Beyond so many, a site's noise is biological, and its weight levels off.
_MIN_EFFICIENCY = 0.02  # Of its sample's mean. A failed library must not make an offset of 0.
_VOTING_SITES = 5000
_WIDEST_RATIO = 2.0**7
_MAX_Z = 2.0  # Of a site that agrees with the mode.


def median_of_ratios(counts: Ints | Floats) -> Floats | None:
    """Return DESeq2's size factors (Anders and Huber 2010); None if too few columns have no 0."""
    logs = np.log(counts[:, (counts > 0).all(axis=0)])
    if logs.shape[1] < MIN_SITES:
        return None
    return np.exp(np.median(logs - logs.mean(axis=0), axis=1))


def in_stretches(bins: Floats, tags: int) -> Floats:
    """Return each row's sums over runs of bins, with about so many tags in the shallowest row."""
    count = np.clip(bins.sum(axis=1).min() // tags, 1, min(_MAX_STRETCHES, bins.shape[1]))
    return np.add.reduceat(bins, np.arange(int(count)) * bins.shape[1] // int(count), axis=1)


def background_depths(bins: Floats) -> Floats:
    """Return each library's relative depth, from its background in bins of the genome.

    The median over stretches is not swayed by a gained or lost chromosome.
    """
    depths = median_of_ratios(in_stretches(bins, _TAGS_A_STRETCH))
    return bins.sum(axis=1) + 0.5 if depths is None else depths


def replicate_efficiencies(excess: Floats, depths: Floats) -> Floats:
    """Return each replicate's enrichment over its sample's mean, from sites that the sample binds.

    Nothing changes between replicates, so all these sites count. Each has a bounded weight.
    """
    if excess.shape[1] < MIN_SITES:
        return np.ones(len(excess))
    totals = excess @ (1 / (np.maximum(excess.mean(axis=0), 0) + _SATURATING_TAGS)) / depths
    if totals.mean() <= 0:
        return np.ones(len(excess))
    return np.maximum(totals / totals.mean(), _MIN_EFFICIENCY)


def typical_ratio(
    counts: Floats, backgrounds: Floats, scales: Floats, dispersions: Floats
) -> tuple[float, Flags]:
    """Return the mode of the sites' fold changes, and whether each site agrees with it.

    Each table has a row for the sample and one for the reference, with their libraries summed.
    A site gives each ratio a vote of exp(-z²/2), where z is its score statistic against that
    ratio. So every site has one vote whatever its strength, and a site that has changed gives
    none to the mode, however many others have changed in the same direction.
    """

    def scores(ratio: float, sites: slice) -> Floats:
        own = scales[:, sites] * [[ratio], [1]]
        background = backgrounds[:, sites]
        excess = counts[:, sites] - background
        signal = own * np.maximum(excess.sum(axis=0), 0) / own.sum(axis=0)
        variances = background + signal + dispersions[:, sites] * (background + signal) ** 2
        difference = excess[0] / own[0] - excess[1] / own[1]
        return difference / np.sqrt((variances / own**2).sum(axis=0))

    voters = slice(None, None, 1 + counts.shape[1] // _VOTING_SITES)
    best = 1.0
    for reach, count in ((_WIDEST_RATIO, 141), (1.1, 41)):
        ratios = best * np.geomspace(1 / reach, reach, count)
        best = max(ratios, key=lambda ratio: np.exp(-(scores(ratio, voters) ** 2) / 2).sum())
    return float(best), np.abs(scores(best, slice(None))) < _MAX_Z
