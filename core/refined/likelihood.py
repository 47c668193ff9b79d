"""The joint fit of a background and several sites to the tags of each cluster.

A tag of kind k at t has the rate μ(t) = b + Σ A·f_k(t − x), summed over sites of amplitude A at x.
Once duplicates are removed a base holds few tags however strong the site, so the likelihood is that
of occupied bases, Σ log(exp(c·μ(t)) − 1) − Σ A, which is Poisson's where the crowding c·μ is small.

The code keeps to plain loops and lists: numba takes seconds to compile each array expression.
"""

from typing import NamedTuple

import numpy as np

from stempeak.core.stem.kernel import SHAPE_REACH
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import fused

QUANTILES = 20
"""Of a site's position, at the middle of equal shares: the outer two bound 95%."""
MIN_EVIDENCE = 5.5
"""The log likelihood ratio that a further site needs to stay in the fit."""

_MISFIT = 0.005  # Real sites stray from the mean shape by some 7%: this is its square.
_NEAR = 400  # Sites this close to a change are fitted again with it.
MARGIN = SHAPE_REACH + _NEAR
_MAX_SWEEPS = 40
_MAX_SPLITS = 3
_MAX_STEPS = 60  # To either side, in the scan of a position.
_NEGLIGIBLE = 8.0  # A position this far down in log likelihood ends the scan.

Site = tuple[int, float]
"""Address and amplitude."""


class SiteModel(NamedTuple):
    """What one site looks like."""

    shapes: Floats
    """f for each kind of tag: of unit sum, and 0 at both ends."""
    shares: Floats
    """The share of the tags of each kind."""
    crowding: Floats
    """c for each kind: its share of the tags, over the tags that one base can keep."""
    overlap: Floats
    """How alike two sites are, by distance; 1 at no distance."""
    spread: int
    """The area under `overlap`: about the distance at which it has halved."""
    clumping: float
    """The variance of a count over its mean: above 1 where duplicates are kept."""


class Window(NamedTuple):
    """Tags, and c·μ at each from all but the sites that are being fitted."""

    tags: Ints
    columns: Ints
    """Less a site's address, each is the tag's index in `table`."""
    loads: Floats
    table: Floats
    """c·f of each kind in turn, with zeros as far as a site in a window can lie from its tags."""

    @classmethod
    def of(cls, tags: ShiftedTags, rates: Floats, model: SiteModel) -> "Window":
        """Return the window of these tags, with these background rates."""
        table = np.pad(model.shapes * model.crowding[:, None], ((0, 0), (2 * MARGIN, 2 * MARGIN)))
        columns = tags.addresses + tags.kinds * np.int64(table.shape[1]) + table.shape[1] // 2
        return cls(tags.addresses, columns, rates * model.crowding[tags.kinds], table.ravel())


@fused
def fit_clusters(
    tags: Window, tag_edges: Ints, seeds: Ints, seed_edges: Ints, model: SiteModel
) -> tuple[Ints, Floats, Floats]:
    """Return each site's quantiles, amplitude and evidence. A cluster lies between two edges.

    Seeds come strongest first. The evidence is infinite with no stronger site in reach.
    """
    quantiles = [0][:0]
    amplitudes = [0.0][:0]
    evidence = [0.0][:0]
    weights = np.empty(2 * _MAX_STEPS + 1)  # Threads would queue to allocate it for each site.
    for index in range(len(seed_edges) - 1):
        some = slice(tag_edges[index], tag_edges[index + 1])
        cluster = Window(tags.tags[some], tags.columns[some], tags.loads[some], tags.table)
        sites = _grown(cluster, model, seeds[seed_edges[index] : seed_edges[index + 1]])
        for site, gain in _pruned(cluster, model, sites):
            _add_quantiles(cluster, model, sites, site, weights, quantiles)
            amplitudes.append(site[1])
            evidence.append(_over_stronger(cluster, model, sites, site, gain))
    return np.array(quantiles), np.array(amplitudes), np.array(evidence)


@fused
def _grown(cluster: Window, model: SiteModel, seeds: Ints) -> list[Site]:
    """Add a site at each seed, then split each site in two, wherever the likelihood supports it."""
    sites = [(seeds[0], 0.0)][:0]
    for seed in seeds:
        first = (seed, 5.0)
        alone = _nearest(sites, first, 0.0) > SHAPE_REACH
        if not alone:  # A score test spares most fits.
            score, information = _score(_window(cluster, seed, sites), (seed, 0.0))
            if score < np.sqrt(information):
                continue
        trial = sites.copy()
        trial.append(first)
        gain = _refit(cluster, sites, trial, seed)
        if alone or gain > MIN_EVIDENCE * _variance(model, sites, seed):
            sites = trial

    apart = min(model.spread // 2, _NEAR)
    for _ in range(_MAX_SPLITS):
        count = len(sites)
        for index in range(count):
            at, amplitude = sites[index]
            if amplitude > MIN_EVIDENCE and _too_wide(cluster, model, sites, sites[index]):
                trial = sites.copy()
                trial[index] = (at - apart, amplitude / 2)
                trial.append((at + apart, amplitude / 2))
                gain = _refit(cluster, sites, trial, at)
                if gain > MIN_EVIDENCE * _variance(model, sites, at):
                    sites = trial
        if len(sites) == count:
            break
    return sites


@fused
def _too_wide(cluster: Window, model: SiteModel, sites: list[Site], site: Site) -> bool:
    """Return whether two halves a little apart fit better: a quick test that spares most fits."""
    at, amplitude = site
    window = _window(cluster, at, sites)
    whole = _log_likelihood(window, (at, 0.0))
    _add(window, (at, -amplitude))
    for apart in (model.spread // 4, model.spread // 2):
        _add(window, (at - apart, amplitude / 2))
        if _log_likelihood(window, (at + apart, amplitude / 2)) > whole:
            return True
        _add(window, (at - apart, -amplitude / 2))
    return False


@fused
def _pruned(cluster: Window, model: SiteModel, sites: list[Site]) -> list[tuple[Site, float]]:
    """Drop from `sites` those that later ones made needless. Returns each with its evidence."""
    evidence = [np.nan] * len(sites)  # NaN until it is worked out, and after a change nearby.
    while True:
        weakest = 0
        for index, site in enumerate(sites):
            if np.isnan(evidence[index]):
                evidence[index] = np.inf
                if _nearest(sites, site, site[1]) <= SHAPE_REACH:
                    evidence[index] = _without(cluster, model, sites, index)[1]
            weakest = index if evidence[index] < evidence[weakest] else weakest
        if not len(sites) or evidence[weakest] >= MIN_EVIDENCE:
            return [(site, evidence[index]) for index, site in enumerate(sites)]
        others = _without(cluster, model, sites, weakest)[0]
        gone = sites[weakest][0]
        sites.pop()
        evidence.pop(weakest)
        for index, site in enumerate(others):
            sites[index] = site
            evidence[index] = np.nan if abs(site[0] - gone) < 2 * MARGIN else evidence[index]


@fused
def _over_stronger(
    cluster: Window, model: SiteModel, sites: list[Site], site: Site, evidence: float
) -> float:
    """Return a site's evidence where no weaker one close by can take its place.

    Else the fragments of one broad site would each explain the others away.
    """
    others = [
        other
        for other in sites
        if other != site and (other[1] >= site[1] or abs(other[0] - site[0]) > _NEAR)
    ]
    if np.isinf(evidence) or len(others) + 1 == len(sites):
        return evidence
    others.append(site)
    return max(evidence, _without(cluster, model, others, len(others) - 1)[1])


@fused
def _without(
    cluster: Window, model: SiteModel, sites: list[Site], index: int
) -> tuple[list[Site], float]:
    """Return the other sites fitted without this one, and the loss in log likelihood."""
    others = sites.copy()
    at = sites[index][0]
    others.pop(index)
    loss = -_refit(cluster, sites, others, at)
    return others, loss / _variance(model, others, at)


@fused
def _refit(cluster: Window, sites: list[Site], trial: list[Site], centre: int) -> float:
    """Fit the sites of `trial` near `centre`, in place. Returns its gain over `sites`.

    The likelihood is raised one site at a time, in ever smaller steps.
    """
    window = _window(cluster, centre, sites)
    nothing = (centre, 0.0)
    gain = -_log_likelihood(window, nothing)
    window = _window(cluster, centre, trial)
    free = [index for index, site in enumerate(trial) if abs(site[0] - centre) <= _NEAR]
    step = 27
    for _ in range(_MAX_SWEEPS):
        settled = True
        for index in free:
            at, amplitude = trial[index]
            _add(window, (at, -amplitude))
            score, information = _score(window, (at, amplitude))
            # Newton's step, bounded: it overshoots far from the top.
            change = min(max(score / (information * amplitude + 1e-9), -0.75), 3.0)
            settled &= score * amplitude * change < 0.05
            amplitude = max(amplitude * (1 + change), 1e-3)
            best = _log_likelihood(window, (at, amplitude))
            for move in (-step, step):
                if _log_likelihood(window, (at + move, amplitude)) > best + 1e-2:
                    at += move
                    settled = False
                    break
            trial[index] = (at, amplitude)
            _add(window, trial[index])
        step = step // 3 if settled else step
        if step == 0:
            break
    for site in sites:
        gain += site[1]
    for site in trial:
        gain -= site[1]
    return gain + _log_likelihood(window, nothing)


@fused
def _add_quantiles(
    cluster: Window,
    model: SiteModel,
    sites: list[Site],
    site: Site,
    weights: Floats,
    quantiles: list[int],
) -> None:
    """Append the quantiles of the likelihood of one site's position, the others held still."""
    at, amplitude = site
    window = _window(cluster, at, sites)
    _add(window, (at, -amplitude))
    variance = _variance(model, sites, at)
    if _nearest(sites, site, 0.0) <= 3 * model.spread:
        variance *= 2  # A close neighbour could move aside, which holding it still hides.
    step = int(min(max(model.spread / np.sqrt(amplitude / variance) / 4, 1), 8))
    most = min(_NEAR // step, _MAX_STEPS)
    for index in range(len(weights)):
        weights[index] = 0
    weights[most] = total = 1.0
    top = _log_likelihood(window, site)
    for side in (-1, 1):
        for index in range(1, most + 1):
            fall = top - _log_likelihood(window, (at + side * index * step, amplitude))
            weights[most + side * index] = np.exp(min(-fall / variance, 300.0))
            total += weights[most + side * index]
            if fall > _NEGLIGIBLE * variance:
                break
    index = 0
    below = 0.0
    for quantile in range(QUANTILES):
        target = total * (quantile + 0.5) / QUANTILES
        while below + weights[index] < target:
            below += weights[index]
            index += 1
        quantiles.append(
            at + round((index - most - 0.5 + (target - below) / weights[index]) * step)
        )


@fused
def _nearest(sites: list[Site], site: Site, amplitude: float) -> int:
    """Return the distance from `site` to the nearest other one of at least this amplitude."""
    nearest = 1 << 62
    for other in sites:
        if other != site and other[1] >= amplitude:
            nearest = min(nearest, abs(other[0] - site[0]))
    return nearest


@fused
def _variance(model: SiteModel, sites: list[Site], at: int) -> float:
    """Return the factor by which these sites inflate a log likelihood ratio at one place."""
    under = 0.0
    for position, amplitude in sites:
        under += amplitude * model.overlap[min(abs(position - at), len(model.overlap) - 1)]
    return model.clumping + _MISFIT * under


@fused
def _window(cluster: Window, centre: int, sites: list[Site]) -> Window:
    """Return the tags that a change at `centre` can touch, with the rates that `sites` give."""
    first = _rank(cluster.tags, centre - MARGIN)
    last = _rank(cluster.tags, centre + MARGIN)
    some = slice(first, last)
    window = Window(
        cluster.tags[some], cluster.columns[some], cluster.loads[some].copy(), cluster.table
    )
    for site in sites:
        if abs(site[0] - centre) < MARGIN + SHAPE_REACH:
            _add(window, site)
    return window


@fused
def _rank(tags: Ints, address: int) -> int:
    low = 0
    high = len(tags)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if tags[middle] < address else (low, middle)
    return low


@fused
def _add(window: Window, site: Site) -> None:
    _, columns, loads, table = window
    for tag in range(len(loads)):
        loads[tag] += site[1] * table[np.uint64(columns[tag] - site[0])]


@fused
def _log_likelihood(window: Window, site: Site) -> float:
    """Return the log likelihood with one more site, without the term in the amplitudes."""
    _, columns, loads, table = window
    total = 0.0
    product = 1.0
    for tag in range(len(loads)):
        product *= _expm1(loads[tag] + site[1] * table[np.uint64(columns[tag] - site[0])])
        if not 1e-200 < product < 1e100:  # One logarithm serves many tags.
            total += np.log(product)
            product = 1.0
    return total + np.log(product)


@fused
def _score(window: Window, site: Site) -> tuple[float, float]:
    """Return the score and the information for the amplitude of one more site."""
    _, columns, loads, table = window
    score = -1.0
    information = 0.0
    for tag in range(len(loads)):
        shape = table[np.uint64(columns[tag] - site[0])]
        odds = 1 / _expm1(loads[tag] + site[1] * shape)
        score += shape * (1 + odds)
        information += shape**2 * odds * (1 + odds)
    return score, information


@fused
def _expm1(x: float) -> float:
    if x < 0.25:
        return x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    return np.exp(min(x, 300.0)) - 1
