"""Whether the IP's signal is broader than the point-like sites that the method is for."""

import numpy as np

from stempeak.core.evidence.checks.saturation import capacity_per_base
from stempeak.core.genome.addresses import POSITION_MASK, contig_of
from stempeak.core.genome.counting import count_between, members
from stempeak.core.stem.model import Model
from stempeak.core.stem.training import MIN_SITES
from stempeak.core.support.arrays import Floats, Ints

_BANDS = ((10, 150), (1000, 2500), (20_000, 60_000))
"""Distances from a tag: within its site, beyond any site, and beyond most domains."""
_MAX_PROBES = 5000
_MIN_PROBES = 500
_REPEAT_DEPTH = 10  # A stretch so many times as deep as its region is a collapsed repeat.
_MIN_DOMAIN = 0.1
_DOMAIN_SHARE = 0.6
_SITE_REACH = 400
_MIN_COVERING = 0.43
_CELL = 100
_CELLS = 6  # So many cells lie on either side of the summit's own.
_HIGH_SHOULDER = 1 / 3
_DEEP_VALLEY = 0.05


def breadth(model: Model) -> str | None:
    """Return the evidence that the signal is broad, as a clause, or None if there is none."""
    near, beyond = _enrichments(model)
    if beyond >= max(_MIN_DOMAIN, _DOMAIN_SHARE * near):
        return (
            f"1 to 2.5 kb from a tag, the IP still has {min(beyond / max(near, 1e-9), 1):.0%} of "
            "the enrichment that it has right beside it"
        )
    shoulder, valley = _shoulders(model)
    if shoulder >= _HIGH_SHOULDER and valley >= _DEEP_VALLEY:
        return (
            f"500 bp from the summit of a strong site, the IP typically still has "
            f"{min(shoulder, 1):.0%} of the enrichment that it has there"
        )
    if (covering := _covering_share(model)) < _MIN_COVERING:
        return f"only {covering:.0%} of the fragments at a strong site cover its summit"
    return None


def _shoulders(model: Model) -> tuple[float, float]:
    """Return the height of strong sites' higher side, and of its lowest cell, over their own.

    A marked region of a few nucleosomes has a high shoulder. So has a site in a cluster, but there
    a valley parts it from its neighbour. Both figures are medians over the sites.
    """
    ip = model.ip.addresses
    sites = model.peak_model.sites
    if len(sites) < MIN_SITES:
        return 0, 0
    starts = sites + _CELL * np.arange(-_CELLS, _CELLS + 1)[:, None] - _CELL // 2
    counts = np.array([count_between(ip, each, each + _CELL) for each in starts], float)
    room = _CELL * capacity_per_base(model.dataset)
    if room and all(file.read_length for file in model.dataset.ip.files):
        # Removing duplicates flattens a summit, and this undoes it.
        counts = -room * np.log1p(-np.minimum(counts / room, 0.95))
    far = (count_between(ip, sites + start, sites + start + 15_000) for start in (-20_000, 5000))
    excess = counts - np.minimum(*far) * _CELL / 15_000
    totals = excess.sum(axis=0)
    excess = excess[:, totals >= np.quantile(totals, 2 / 3)]
    left = excess[_CELLS - 1 :: -1]
    right = excess[_CELLS + 1 :]
    side = np.where(left[3:].sum(axis=0) > right[3:].sum(axis=0), left, right)
    core = np.maximum(excess[_CELLS - 1 : _CELLS + 2], 1)
    valleys = (side.min(axis=0) + 1) / core.max(axis=0)
    return float(np.median(side[3:].mean(axis=0) / core.mean(axis=0))), float(np.median(valleys))


def _enrichments(model: Model) -> tuple[float, float]:
    """Return the IP's excess density in the first two bands over the last, less the Control's."""
    ip = model.ip.addresses
    reach = _BANDS[-1][1]
    probes = ip[:: 1 + len(ip) // _MAX_PROBES]
    origins = probes & ~POSITION_MASK
    first = ip[np.searchsorted(ip, origins)]
    last = ip[np.searchsorted(ip, origins + POSITION_MASK) - 1]
    inside = (probes - first > reach) & (last - probes > reach)
    probes = probes[inside & ~model.dataset.deep_contigs[contig_of(probes)]]
    own = _densities(ip, probes)
    unique = own[1] <= _REPEAT_DEPTH * own[2] + 5 / np.ptp(_BANDS[1])
    if np.count_nonzero(unique) < _MIN_PROBES:
        return 0, 0
    folds = own[:, unique].sum(axis=1)
    if model.control is not None:
        shared = _densities(model.control.addresses, probes[unique]).sum(axis=1)
        # A shallow Control would add more noise than it takes away.
        if 2 * (shared * np.ptp(_BANDS, axis=1)).min() >= _MIN_PROBES:
            folds /= shared
    near, beyond, _ = folds / max(folds[2], 1e-300) - 1
    return float(near), float(beyond)


def _densities(tags: Ints, probes: Ints) -> Floats:
    """Return the tags per base in each of the `_BANDS` around each probe."""
    return np.array(
        [
            count_between(tags, probes + start, probes + end) / (2 * (end - start))
            + count_between(tags, probes - end, probes - start) / (2 * (end - start))
            for start, end in _BANDS
        ]
    )


def _covering_share(model: Model) -> float:
    """Return the share of strong sites' fragments that cover the summit; 1 with too few pairs."""
    ip = model.dataset.ip
    sites = model.peak_model.sites
    if not ip.is_paired or len(sites) < MIN_SITES:
        return 1
    tags = ip.tags

    def counts(places: Ints) -> Floats:
        site, tag = members(tags.midpoints, places - _SITE_REACH, places + _SITE_REACH)
        covers = 2 * np.abs(tags.midpoints[tag] - places[site]) <= tags.fragment_lengths[tag]
        return np.array([np.count_nonzero(covers), len(covers)], float)

    away = 10 * _SITE_REACH
    covering, total = counts(sites) - (counts(sites - away) + counts(sites + away)) / 2
    return float(np.clip(covering / total, 0, 1)) if total >= _MIN_PROBES // 5 else 1
