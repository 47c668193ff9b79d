"""The shape of a site for each kind of tag, learned from the strong sites that stand alone."""

from dataclasses import replace

import numpy as np

from stempeak.core.genome.counting import count_between, members
from stempeak.core.reads.dataset import Dataset, Tags
from stempeak.core.refined.likelihood import MARGIN, QUANTILES, SiteModel
from stempeak.core.refined.sites import Sites, fit_sites, site_model
from stempeak.core.stem.kernel import SHAPE_OFFSETS, SHAPE_REACH, gaussian_kernel
from stempeak.core.stem.shift import Alignment
from stempeak.core.stem.splines import fit_rates
from stempeak.core.stem.tags import FORWARD, MIDPOINT, REVERSE, AlignedTags, align
from stempeak.core.stem.training import FEWEST_SITES, recentred, tags_near
from stempeak.core.support.arrays import Floats, Ints

_ROUNDS = 5
_MOST_TAGS = 50_000
_MOST_LENGTH_CLASSES = 5
_FRAGMENTS_A_CLASS = 1500
_KNOT_SPACINGS = (10.0, 15.0, 22.0, 33.0, 50.0, 75.0)
_FLANK = 0.1  # Of the highest point. Further out a shape may only fall.
_ALONE = 600


def learn_shapes(dataset: Dataset, alignment: Alignment) -> Alignment:
    """Add to the paper's alignment a shape for forward tags, its mirror for reverse tags, and a
    symmetric one for each class of fragment length.
    """
    if not alignment.shape_learned:
        return alignment
    tags = tags_near(dataset.ip.tags, alignment.sites)
    seeds = alignment.sites[:: min(1 + len(tags) // _MOST_TAGS, 1 + len(alignment.sites) // 200)]
    tags = tags_near(tags, seeds)
    classes = _length_classes(tags)
    ip = align(tags, alignment.shift, dataset.genome, classes)
    shares = kind_shares(ip, classes)
    # A narrow first kernel would lock onto one hump of a two-humped site.
    seeds = recentred(dataset, tags, seeds, alignment.shift, gaussian_kernel(100))
    if len(seeds) < FEWEST_SITES:
        return alignment

    level = _background_level(ip, seeds)
    count, first = len(seeds), _tightest(ip, seeds)
    sites = Sites(np.repeat(first[:, None], QUANTILES, axis=1), 0.0 * first, 0.0 * first)
    model = site_model(np.tile(alignment.shape, (len(shares), 1)), shares, tags)
    for _ in range(_ROUNDS):
        shapes = _shapes(ip, sites, model, level * shares)
        model = site_model(shapes, shares, tags)
        fitted = fit_sites(ip, model, seeds, np.zeros(count), np.full(count, level))
        summits = fitted.summits
        alone = count_between(summits, summits - _ALONE, summits + _ALONE) == 1
        sites = fitted[np.flatnonzero(alone)] if alone.sum() >= FEWEST_SITES else fitted
    shapes = _shapes(ip, sites, model, level * shares)
    return replace(alignment, strand_shapes=shapes, length_classes=classes)


def kind_shares(ip: AlignedTags, length_classes: tuple[int, ...]) -> Floats:
    """The share of the tags of each kind. The strands are taken as even."""
    kinds = range(MIDPOINT + 1 + len(length_classes))
    counts = np.array([np.count_nonzero(ip.kinds == kind) for kind in kinds], float)
    counts[:MIDPOINT] = counts[:MIDPOINT].mean() if len(ip) else 1
    return counts / counts.sum()


def _length_classes(tags: Tags) -> tuple[int, ...]:
    """A short fragment must lie on its site, and a long one can lie to one side."""
    classes = min(len(tags.midpoints) // _FRAGMENTS_A_CLASS, _MOST_LENGTH_CLASSES)
    if classes < 2:
        return ()
    cuts = np.quantile(tags.fragment_lengths, np.arange(1, classes) / classes).astype(int)
    return tuple(np.unique(cuts).tolist())


def _tightest(ip: AlignedTags, sites: Ints) -> Ints:
    """The eighth of the sites whose tags lie closest together.

    From a shape that close pairs have widened, no pair would ever be seen as two. From one that is
    too narrow, the rounds that follow widen it again.
    """
    site, tag = members(ip.addresses, sites - _ALONE // 2, sites + _ALONE // 2)
    distances = np.bincount(site, np.abs(ip.addresses[tag] - sites[site]), len(sites))
    spreads = distances / np.maximum(np.bincount(site, minlength=len(sites)), 1)
    return np.sort(sites[np.argsort(spreads, kind="stable")[: max(len(sites) // 8, FEWEST_SITES)]])


def _background_level(ip: AlignedTags, sites: Ints) -> float:
    """The rate just beyond the sites' reach, with other peaks there cut down to size."""
    starts = np.concatenate([sites - 2 * SHAPE_REACH, sites + SHAPE_REACH])
    counts = count_between(ip.addresses, starts, starts + SHAPE_REACH)
    return max(np.minimum(counts, 3 * np.median(counts) + 3).mean(), 0.1) / SHAPE_REACH


def _shapes(ip: AlignedTags, sites: Sites, model: SiteModel, levels: Floats) -> Floats:
    """One step of EM: each site's tags count at each position that the site may have."""
    width, kinds = len(SHAPE_OFFSETS), len(levels)
    site, tag = members(ip.addresses, sites.summits - MARGIN, sites.summits + MARGIN)
    kind = ip.kinds[tag].astype(np.int64)
    column = np.clip(ip.addresses[tag] - sites.summits[site] + SHAPE_REACH, 0, width - 1)
    # A tag at a crowded base also stands for the duplicates that were removed there.
    rates = levels.sum() + sites.amplitudes[site] * model.shapes[kind, column]
    crowded = model.crowding[kind] * rates
    weights = crowded / -np.expm1(-crowded) / QUANTILES

    # Odd and even sites are counted apart, to choose the smoothness by cross-validation.
    rows = (2 * kind + site % 2) * (width + 2)
    counts = np.zeros(2 * kinds * (width + 2))
    columns = ip.addresses[tag] + SHAPE_REACH + 1
    for centres in sites.quantiles.T:
        column = np.clip(columns - centres[site], 0, width + 1)
        counts += np.bincount(rows + column, weights, len(counts))
    halves = counts.reshape(kinds, 2, width + 2)[..., 1:-1]

    shapes = np.empty((kinds, width))
    for kind_of_tag in (FORWARD, *range(MIDPOINT, kinds)):
        mirror = REVERSE if kind_of_tag == FORWARD else kind_of_tag
        pedestal = 2 * levels[kind_of_tag] * len(sites.amplitudes)
        shapes[kind_of_tag] = _shape(halves[kind_of_tag] + halves[mirror, :, ::-1], pedestal)
    shapes[REVERSE] = shapes[FORWARD, ::-1]
    return shapes


def _shape(halves: Floats, pedestal: float) -> Floats:
    def held_out(spacing: float) -> float:
        return sum(
            test @ np.log(fit_rates(train, spacing)) for train, test in (halves, halves[::-1])
        )

    spacing = max(_KNOT_SPACINGS, key=held_out) if halves.any() else _KNOT_SPACINGS[-1]
    rates = fit_rates(halves.sum(axis=0), spacing)
    shape = rates - min(pedestal, 0.9 * rates.max())
    body = np.flatnonzero(shape >= _FLANK * shape.max())
    for flank in (shape[body[-1] :], shape[body[0] :: -1]):
        flank[:] = (np.minimum.accumulate(flank) + np.maximum.accumulate(flank[::-1])[::-1]) / 2
    return np.maximum(shape / shape.max(), 1e-5)
