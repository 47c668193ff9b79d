"""Whether the IP holds what the method is for: sharp sites of its own."""

from dataclasses import replace

import numpy as np

from stempeak.core.genome.addresses import POSITION_MASK, contig_of
from stempeak.core.genome.counting import count_between, members
from stempeak.core.reads.dataset import Dataset, Sample, Tags
from stempeak.core.stem.model import Model
from stempeak.core.stem.tags import AlignedTags
from stempeak.core.stem.training import FEWEST_SITES, strong_sites
from stempeak.core.support.arrays import Floats, Ints

_BANDS = ((10, 150), (1000, 2500), (20_000, 60_000))
"""Distances from a tag: within its site, beyond any site, and beyond most domains."""
_MOST_PROBES, _FEWEST_PROBES = 5000, 500
_TOWER = 10  # A stretch this many times as deep as its region is a collapsed repeat.
_LEAST_DOMAIN, _DOMAIN_SHARE = 0.1, 0.6
_SITE_REACH, _LEAST_COVERING = 400, 0.4

_SHARP, _SHARP_FOLD = 125, 4
_FEWEST_SHARP_SITES = 3
_LEAST_SWAPPED_SHARE = 0.001
_ENOUGH_TAGS = 5_000_000


def breadth(model: Model) -> str | None:
    """What shows that the signal is not point-like, if anything does."""
    near, beyond = _enrichments(model)
    if beyond >= max(_LEAST_DOMAIN, _DOMAIN_SHARE * near):
        return (
            f"1 to 2.5 kb from a tag, the IP still has {min(beyond / max(near, 1e-9), 1):.0%} of "
            "the enrichment that it has right beside it"
        )
    if (covering := _covering_share(model)) < _LEAST_COVERING:
        return f"only {covering:.0%} of the fragments at a strong site cover its summit"
    return None


def looks_swapped(model: Model) -> bool:
    """Whether the Control has far more of its tags than the IP in sharp sites of its own."""
    dataset = model.dataset
    if dataset.control is None or model.control is None or not len(model.control):
        return False
    ip, control = (Sample(Tags(each.addresses)) for each in (model.ip, model.control))
    dataset = replace(dataset, ip=ip, control=control)  # The unshifted tags can stay packed.
    swapped = replace(dataset, ip=control, control=ip)
    end = model.control.addresses[:_ENOUGH_TAGS][-1] + 1
    share = _share_in_sharp_sites(swapped, model.control, model.ip, end)
    return share > _LEAST_SWAPPED_SHARE and share > 2 * _share_in_sharp_sites(
        dataset, model.ip, model.control, end
    )


def _enrichments(model: Model) -> tuple[float, float]:
    """The IP's excess density in the first two bands over that in the last, less the Control's."""
    ip, reach = model.ip.addresses, _BANDS[-1][1]
    probes = ip[:: 1 + len(ip) // _MOST_PROBES]
    origins = probes & ~POSITION_MASK
    first = ip[np.searchsorted(ip, origins)]
    last = ip[np.searchsorted(ip, origins + POSITION_MASK) - 1]
    inside = (probes - first > reach) & (last - probes > reach)
    probes = probes[inside & ~model.dataset.deep_contigs[contig_of(probes)]]
    own = _densities(ip, probes)
    plain = own[1] <= _TOWER * own[2] + 5 / np.ptp(_BANDS[1])
    if np.count_nonzero(plain) < _FEWEST_PROBES:
        return 0, 0
    folds = own[:, plain].sum(axis=1)
    if model.control is not None:
        shared = _densities(model.control.addresses, probes[plain]).sum(axis=1)
        # A thin Control would add more noise than it takes away.
        folds /= shared if 2 * (shared * np.ptp(_BANDS, axis=1)).min() >= _FEWEST_PROBES else 1
    near, beyond, _ = folds / max(folds[2], 1e-300) - 1
    return float(near), float(beyond)


def _densities(tags: Ints, probes: Ints) -> Floats:
    return np.array(
        [
            count_between(tags, probes + start, probes + end) / (2 * (end - start))
            + count_between(tags, probes - end, probes - start) / (2 * (end - start))
            for start, end in _BANDS
        ]
    )


def _covering_share(model: Model) -> float:
    """Fragments that were pulled down by one point all hold it. Only pairs show their extent."""
    tags, sites = model.dataset.ip.tags, model.alignment.sites
    if 2 * len(tags.midpoints) < len(tags) or len(sites) < FEWEST_SITES:
        return 1

    def counts(places: Ints) -> Floats:
        site, tag = members(tags.midpoints, places - _SITE_REACH, places + _SITE_REACH)
        covers = 2 * np.abs(tags.midpoints[tag] - places[site]) <= tags.fragment_lengths[tag]
        return np.array([np.count_nonzero(covers), len(covers)], float)

    aside = 10 * _SITE_REACH
    covering, total = counts(sites) - (counts(sites - aside) + counts(sites + aside)) / 2
    return float(covering / total) if total > 0 else 1


def _share_in_sharp_sites(
    dataset: Dataset, tags: AlignedTags, other: AlignedTags, end: int
) -> float:
    """Of the tags before an address: those that tower over their shoulders and the other sample.

    An Input's humps are strong sites too, but they are broad, and the IP has them in part.
    """
    depths = len(tags) / len(other)
    tags = tags[: np.searchsorted(tags.addresses, end)]
    sites = strong_sites(dataset, tags)
    centre, inner, outer = (
        count_between(tags.addresses, sites - reach, sites + reach)
        for reach in (_SHARP, 2 * _SHARP, 4 * _SHARP)
    )
    shared = count_between(other.addresses, sites - _SHARP, sites + _SHARP) * depths
    excess = np.maximum(
        centre - _SHARP_FOLD * np.maximum((outer - inner) / 2, np.maximum(shared, 1)), 0
    )
    return float(excess.sum() / len(tags)) if np.count_nonzero(excess) >= _FEWEST_SHARP_SITES else 0
