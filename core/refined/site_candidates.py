"""The refined method's candidates: local maxima, with fitted sites in place of the high ones."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION, POSITION_MASK, Genome
from stempeak.core.genome.counting import members, ranks, stop_halfway
from stempeak.core.refined.likelihood import SiteModel
from stempeak.core.refined.sites import Sites, smoothed_shape
from stempeak.core.refined.tuned.splicing import spliced
from stempeak.core.stem.candidates import Candidates
from stempeak.core.stem.kernel import SHAPE_REACH, UNIT, Kernel
from stempeak.core.stem.model import Model
from stempeak.core.stem.smoothing import smooth
from stempeak.core.stem.training import highest_between
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import thread_map


@dataclass(frozen=True, eq=False)
class SiteCandidates(Candidates):
    """Candidates in which a fitted site lies at its summit, with the height of its maximum."""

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
    site_height: float
    """The mean height that one tag of a site gives its summit."""

    def estimated_tags(self, indices: Ints, excess: Floats) -> Floats:
        by_height = np.maximum(excess, 0) / self.site_height
        return _looked_up(indices, self.site_rows, self.sites.amplitudes, by_height)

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

    def summit_quantiles(self, indices: Ints) -> tuple[Ints, Ints]:
        _, fitted, sites = np.intersect1d(indices, self.site_rows, return_indices=True)
        return fitted, self.sites.quantiles[sites]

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
    """Put each site, fitted from these seeds, in place of the highest maximum that is its own.

    The arrays of `maxima` are overwritten: a copy would be the peak of a run's memory.
    """
    genome = model.dataset.genome
    reach = 2 * site.spread
    origins = (sites.summits + MAX_POSITION) & ~POSITION_MASK  # A summit may lie before base 0.
    summits = np.clip(sites.summits, origins, genome.last_address(origins))
    summits, distinct = np.unique(summits, return_index=True)
    sites = sites if len(distinct) == len(sites.summits) else sites[distinct]
    starts, ends = stop_halfway(summits, summits - reach, summits + reach + 1)
    own = highest_between(maxima.addresses, maxima.heights, starts, ends)

    levels = maxima.heights[own]
    levels[own < 0] = smooth(model.ip, kernel, summits[own < 0])

    gone = np.sort(np.append(own[own >= 0], members(maxima.addresses, summits, summits + 1)[1]))
    gone = gone[np.diff(gone, prepend=-1) > 0]
    places = ranks(maxima.addresses, summits)
    rows = places - ranks(gone, places) + np.arange(len(places))
    columns = (maxima.addresses, summits), (maxima.heights, levels)
    addresses, heights = thread_map(lambda own: spliced(own[0], gone, rows, own[1]), columns)

    weights = np.broadcast_to(kernel.units * UNIT, (len(site.shares), kernel.width))
    smoothed = smoothed_shape(site.shapes, weights, site.shares)
    strengths = np.argsort(np.argsort(sites.amplitudes, kind="stable"))
    reached = ranks(addresses, summits - SHAPE_REACH), ranks(addresses, summits + SHAPE_REACH + 1)
    crowded, rates = _neighbour_heights(
        addresses, rows, *reached, strengths, sites.amplitudes, smoothed
    )
    ceilings = np.full(len(crowded), np.inf)
    # A high maximum that is no site was offered to the fit, and was not supported.
    offered = members(addresses, seeds, seeds + 1)[1]
    ceilings[members(crowded, offered, offered + 1)[1]] = 0
    fitted, at = members(crowded, rows, rows + 1)
    ceilings[at] = sites.ceilings[fitted]
    return SiteCandidates(
        addresses,
        heights,
        maxima.estimate,
        genome,
        sites,
        rows,
        crowded,
        rates,
        ceilings,
        reach,
        float(smoothed[len(smoothed) // 2]),
    )


@compiled
def _neighbour_heights(
    addresses: Ints,
    rows: Ints,
    firsts: Ints,
    ends: Ints,
    strengths: Ints,
    amplitudes: Floats,
    smoothed: Floats,
) -> tuple[Ints, Floats]:
    """Return the candidates within reach of stronger sites, and the mean height that those add.

    Each site is the candidate in its row, and reaches those from its first to its end. `smoothed`
    is the mean height from one tag of a site, by offset.
    """
    room = 0
    for site in range(len(rows)):
        room += ends[site] - firsts[site]
    crowded = np.empty(room, np.int64)
    heights = np.empty(room)
    count = done = last = 0
    for first in range(len(rows)):
        for candidate in range(max(firsts[first], done), ends[first]):
            while last < len(rows) and firsts[last] <= candidate:
                last += 1
            own = -1
            height = 0.0
            stronger = False
            for site in range(first, last):
                own = strengths[site] if rows[site] == candidate else own
            for site in range(first, last):
                if strengths[site] > own:
                    offset = addresses[candidate] - addresses[rows[site]] + len(smoothed) // 2
                    height += amplitudes[site] * smoothed[offset]
                    stronger = True
            crowded[count] = candidate
            heights[count] = height
            count += stronger
        done = ends[first]
    return crowded[:count], heights[:count]


def _looked_up(keys: Ints, known: Ints, values: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    if len(known) == 0:
        return otherwise
    rows = np.minimum(ranks(known, keys), len(known) - 1)
    return np.where(known[rows] == keys, values[rows], otherwise)
