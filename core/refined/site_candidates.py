"""The refined method's candidates: local maxima, with fitted sites in place of the high ones."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION, POSITION_MASK, Genome
from stempeak.core.genome.counting import members, ranks, stop_halfway
from stempeak.core.refined.likelihood import SiteModel
from stempeak.core.refined.sites import Sites, smoothed_shape
from stempeak.core.stem.kernel import SHAPE_REACH, UNIT, Kernel
from stempeak.core.stem.model import Candidates, Model
from stempeak.core.stem.smoothing import smooth
from stempeak.core.stem.training import highest_between
from stempeak.core.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SiteCandidates(Candidates):
    """A fitted site stands at its summit, with the height of the maximum that it came from."""

    genome: Genome
    sites: Sites
    site_rows: Ints
    """The index of each site among the candidates."""
    crowded: Ints
    """The sorted indices of the candidates within reach of a stronger site."""
    crowded_rates: Floats
    crowded_ceilings: Floats
    vague_reach: int
    """How far off a maximum may be that was too low to be fitted."""

    def summit_intervals(self, indices: Ints) -> tuple[Ints, Ints]:
        at = self.addresses[indices]
        first = _looked_up(
            indices, self.site_rows, self.sites.quantiles[:, 0], at - self.vague_reach
        )
        last = _looked_up(
            indices, self.site_rows, self.sites.quantiles[:, -1], at + self.vague_reach
        )
        return (
            np.clip(first, at & ~POSITION_MASK, at),
            np.clip(last, at, self.genome.last_address(at)),
        )

    def neighbour_rates(self, indices: Ints) -> Floats:
        return _looked_up(indices, self.crowded, self.crowded_rates, np.zeros(len(indices)))

    def ceilings(self, indices: Ints) -> Floats:
        return _looked_up(
            indices, self.crowded, self.crowded_ceilings, np.full(len(indices), np.inf)
        )


def with_sites(
    maxima: Candidates,
    seeds: Ints,
    sites: Sites,
    model: Model,
    kernel: Kernel,
    site: SiteModel,
) -> SiteCandidates:
    """Put each site, fitted from these seeds, in place of the highest maximum that is its own."""
    genome, reach = model.dataset.genome, 2 * site.spread
    origins = (sites.summits + MAX_POSITION) & ~POSITION_MASK  # A summit may lie before base 0.
    summits = np.clip(sites.summits, origins, genome.last_address(origins))
    summits, distinct = np.unique(summits, return_index=True)
    sites = sites[distinct]
    starts, ends = stop_halfway(summits, summits - reach, summits + reach + 1)
    own = highest_between(maxima.addresses, maxima.heights, starts, ends)

    gone = np.union1d(own[own >= 0], members(maxima.addresses, summits, summits + 1)[1])
    places = np.searchsorted(maxima.addresses, summits)
    rows = places - np.searchsorted(gone, places) + np.arange(len(places))
    kept, plain = np.ones(len(maxima), bool), np.ones(len(maxima) - len(gone) + len(rows), bool)
    kept[gone] = plain[rows] = False
    addresses, heights = np.empty(len(plain), np.int64), np.empty(len(plain))
    addresses[plain], addresses[rows] = maxima.addresses[kept], summits
    heights[plain], heights[rows] = maxima.heights[kept], maxima.heights[own]
    heights[rows[own < 0]] = smooth(model.ip, kernel, summits[own < 0])

    weights = np.broadcast_to(kernel.units * UNIT, (len(site.shares), kernel.width))
    smoothed = smoothed_shape(site.shapes, weights, site.shares)
    crowded, rates = _neighbour_heights(addresses, sites, rows, smoothed)
    # A high maximum that is no site was offered to the fit, and did not earn a place.
    refused = np.isin(addresses[crowded], seeds)
    ceilings = _looked_up(crowded, rows, sites.ceilings, np.where(refused, 0, np.inf))
    return SiteCandidates(
        addresses,
        heights,
        maxima.weigh,
        genome,
        sites,
        rows,
        crowded,
        rates,
        ceilings,
        reach,
    )


def _neighbour_heights(
    addresses: Ints, sites: Sites, site_rows: Ints, smoothed: Floats
) -> tuple[Ints, Floats]:
    """The candidates within reach of a stronger site, and the mean height that those give them.

    `smoothed` is the mean height from one tag of a site, by offset.
    """
    summits = addresses[site_rows]
    site, candidate = members(addresses, summits - SHAPE_REACH, summits + SHAPE_REACH + 1)
    strengths = np.argsort(np.argsort(sites.amplitudes, kind="stable"))
    stronger = strengths[site] > _looked_up(candidate, site_rows, strengths, np.full(len(site), -1))
    site, candidate = site[stronger], candidate[stronger]
    added = (
        sites.amplitudes[site] * smoothed[addresses[candidate] - summits[site] + len(smoothed) // 2]
    )
    crowded, which = np.unique(candidate, return_inverse=True)
    return crowded, np.bincount(which, added, len(crowded)).astype(float)


def _looked_up(keys: Ints, known: Ints, values: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    if len(known) == 0:
        return otherwise
    rows = np.minimum(ranks(known, keys), len(known) - 1)
    return np.where(known[rows] == keys, values[rows], otherwise)
