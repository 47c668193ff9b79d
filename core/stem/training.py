"""The strong sites that the shift and the peak shape are learned from (Algorithm 2, step 2)."""

import numpy as np

from stempeak.core.genome.addresses import contig_of
from stempeak.core.genome.counting import (
    count_between,
    members,
    poisson_z,
    ranks,
    rate_around,
)
from stempeak.core.reads.dataset import Dataset, Tags
from stempeak.core.reads.filters import addresses_of
from stempeak.core.stem.kernel import SHAPE_OFFSETS, SHAPE_REACH, Kernel, gaussian_kernel
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.tags import FORWARD, REVERSE, ShiftedTags, shift_tags
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import compiled

MAX_SITES = 1000
MIN_SITES = 15

_WINDOW = 500  # Holds both strands of a site, whatever the true shift.
_FLANKS = 10_000
_APART = 1000
_CLEARLY = 4.5  # Standard deviations above the background.
_MIN_TAGS = 8
_SHORTLIST = 30_000
_WANDER = 250  # How far a site's centre may move when it is found again.


def strong_sites(dataset: Dataset, ip: ShiftedTags) -> Ints:
    """Return up to `MAX_SITES` separate maxima, clearly over the background and the Control.

    The paper takes the 1000 highest, but on a small data set most of those are noise.
    """
    return np.sort(ranked_sites(dataset, ip, _CLEARLY, _MIN_TAGS)[0][:MAX_SITES])


def ranked_sites(
    dataset: Dataset, ip: ShiftedTags, least_z: float, fewest_tags: int
) -> tuple[Ints, Floats]:
    """Return the separate, enriched maxima, strongest first, and the z-score of each."""
    expected = dataset.mean_rate * _WINDOW
    run = int(max(expected + least_z * np.sqrt(expected), fewest_tags))
    crowded = ShiftedTags(*_crowded(ip.addresses, ip.kinds, run))
    sites, heights = local_maxima(crowded, gaussian_kernel(100))
    least = np.partition(heights, -_SHORTLIST)[-_SHORTLIST] if len(sites) > _SHORTLIST else 0
    high = np.flatnonzero(heights >= least)
    shortlist = np.sort(high[np.argsort(-heights[high], kind="stable")[:_SHORTLIST]])
    sites = sites[shortlist]
    heights = heights[shortlist]
    highest = highest_between(sites, heights, sites - _APART, sites + _APART + 1)
    sites = sites[(highest == np.arange(len(sites))) & ~dataset.deep_contigs[_contigs(sites)]]

    starts = sites - _WINDOW // 2
    ends = sites + _WINDOW // 2
    counts = count_between(ip.addresses, starts, ends)
    around = rate_around(ip.addresses, sites, _FLANKS, dataset.genome) * _FLANKS
    flanks = (around - counts) / (_FLANKS - _WINDOW)
    background = np.maximum(flanks, dataset.mean_rate) * _WINDOW
    z = poisson_z(counts, background)
    enriched = counts >= 1.5 * background
    if dataset.control is not None:
        tags = dataset.control.tags
        shared = sum(count_between(each, starts, ends) for each in addresses_of(tags))
        ratio = dataset.ip.tag_count / max(len(tags), 1)
        # In deep reads a small fold is beyond doubt, and duplicate removal leaves no large one.
        certain = counts - ratio * shared >= _CLEARLY * np.sqrt(ratio * (counts + shared))
        enriched = certain | (enriched & (counts >= 2.5 * ratio * shared))
    clear = np.flatnonzero(enriched & (z >= least_z) & (counts >= fewest_tags))
    clear = clear[_on_both_strands(ip, starts[clear], ends[clear])]
    clear = clear[np.argsort((background - counts)[clear], kind="stable")]
    return sites[clear], z[clear]


def tags_near(tags: Tags, sites: Ints) -> Tags:
    """Return the tags that can enter a profile of these sites. Learning needs no others."""
    reach = 2 * SHAPE_REACH
    starts = np.sort(sites) - reach
    ends = np.sort(sites) + reach
    starts[1:] = np.maximum(starts[1:], ends[:-1])
    forward, reverse, midpoints = (members(each, starts, ends)[1] for each in addresses_of(tags))
    return Tags(
        tags.forward[forward],
        tags.reverse[reverse],
        tags.midpoints[midpoints],
        tags.fragment_lengths[midpoints],
    )


def recentred(dataset: Dataset, tags: Tags, sites: Ints, shift: int, kernel: Kernel) -> Ints:
    """Return each site moved to the highest nearby maximum of the tags, shifted and smoothed."""
    maxima, heights = local_maxima(shift_tags(tags, shift, dataset.genome), kernel)
    best = highest_between(maxima, heights, sites - _WANDER, sites + _WANDER + 1)
    return np.unique(maxima[best[best >= 0]])


def profile(tags: Ints, sites: Ints, shift: int = 0) -> Floats:
    """Return the mean number of tags at each offset from a site, moved by `shift` (step 3)."""
    origins = sites - SHAPE_REACH - shift
    site, tag = members(tags, origins, origins + len(SHAPE_OFFSETS))
    counts = np.bincount(tags[tag] - origins[site], minlength=len(SHAPE_OFFSETS))
    return counts / max(len(sites), 1)


def highest_between(maxima: Ints, heights: Floats, starts: Ints, ends: Ints) -> Ints:
    """Return the index of each half-open window's highest maximum, or -1 if it has none."""
    return _highest(heights, ranks(maxima, starts), ranks(maxima, ends))


@compiled
def _highest(heights: Floats, first: Ints, last: Ints) -> Ints:
    best = np.full(len(first), -1)
    for window in range(len(first)):
        for index in range(first[window], last[window]):
            if index == first[window] or heights[index] > heights[best[window]]:
                best[window] = index
    return best


def _on_both_strands(ip: ShiftedTags, starts: Ints, ends: Ints) -> Flags:
    """Return whether each window has tags on both strands. A pile on one is an artefact."""
    window, tag = members(ip.addresses, starts, ends)
    kinds = ip.kinds[tag]
    forward, reverse = (
        np.bincount(window, kinds != other, len(starts)) for other in (REVERSE, FORWARD)
    )
    return np.minimum(forward, reverse) >= (forward + reverse) // 10


def _contigs(sites: Ints) -> Ints:
    """Return each site's contig. A maximum may lie just before its contig's first base."""
    return contig_of(sites + SHAPE_REACH)


@compiled
def _crowded(tags: Ints, kinds: Codes, run: int) -> tuple[Ints, Codes]:
    """Return the tags in windows that hold `run` of them, which are few and so quick to smooth."""
    addresses = np.empty(len(tags), np.int64)
    own = np.empty(len(tags), np.uint8)
    count = end = 0
    for index in range(len(tags)):
        if index + run <= len(tags) and tags[index + run - 1] - tags[index] < _WINDOW:
            end = index + run
        addresses[count] = tags[index]
        own[count] = kinds[index]
        count += index < end
    return addresses[:count], own[:count]
