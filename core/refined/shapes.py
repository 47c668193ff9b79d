"""The shape of a site for each kind of tag, learned from all the clear, isolated sites."""

from dataclasses import replace

import numpy as np

from stempeak.core.genome.counting import count_between, members, normal_tail
from stempeak.core.reads.dataset import Dataset, Tags
from stempeak.core.refined.likelihood import MARGIN, QUANTILES, SiteModel
from stempeak.core.refined.shape_smoothing import MIN_WEIGHT, knot_spacing, smooth_shape
from stempeak.core.refined.site_positions import POSITIONS, count_offsets
from stempeak.core.refined.sites import Sites, fit_sites, site_model
from stempeak.core.stem.copies import capped
from stempeak.core.stem.kernel import SHAPE_REACH
from stempeak.core.stem.shift import SHAPE_KERNEL, PeakModel
from stempeak.core.stem.tags import FORWARD, MIDPOINT, REVERSE, ShiftedTags, shift_tags
from stempeak.core.stem.training import MIN_SITES, ranked_sites, recentred, tags_near
from stempeak.core.support.arrays import Floats, Ints

_MAX_ROUNDS = 30
_TURNS_FOR_KNOTS = (0, 2)
"""Knots are then held still. Else a sharper shape would draw them closer, and sharpen further."""
_STEPS = 6
_SETTLED = 0.002  # The share of a shape's weight that one round moves.
_MAX_TAGS = 50_000
_MIN_SEEDS = 200
_FAINT_Z = 3.0
_FAINT_TAGS = 4
_NOISE_SHARE = 0.1
_APART_BY_CHANCE = 250  # Noise has about one try at a site in this many bases.
_MAX_LENGTH_CLASSES = 5
_FRAGMENTS_A_CLASS = 1500
_ALONE = 600


def learn_shapes(dataset: Dataset, peak_model: PeakModel) -> PeakModel:
    """Return the paper's peak model with a shape for each kind of tag.

    Reverse tags get the mirror of the forward tags'. Each class of fragments gets a symmetric one.
    """
    if not peak_model.shape_learned:
        return peak_model
    every = capped(dataset.ip.tags)
    seeds = _seeds(dataset, every, peak_model)
    tags = tags_near(every, seeds)
    classes = _length_classes(tags)
    ip = shift_tags(tags, peak_model.shift, dataset.genome, classes)
    shares = kind_shares(ip, classes)
    seeds = recentred(dataset, tags, seeds, peak_model.shift, SHAPE_KERNEL)
    if len(seeds) < MIN_SITES:
        return peak_model

    level = _background_level(ip, seeds)
    seeds = _outside_clusters(ip, seeds, level)
    count = len(seeds)
    first = _tightest(ip, seeds)
    sites = Sites(first, np.repeat(first[:, None], QUANTILES, axis=1), 0.0 * first, 0.0 * first)
    model = site_model(np.tile(peak_model.shape, (len(shares), 1)), shares, tags)
    site_tags = count_between(ip.addresses, seeds - _ALONE // 2, seeds + _ALONE // 2)
    for turn in range(_MAX_ROUNDS):
        if turn in _TURNS_FOR_KNOTS:
            spacings = [knot_spacing(shape, site_tags) for shape in model.shapes]
        before = model
        model = _improved(ip, sites, model, level, tags, spacings)
        moved = shares @ np.abs(model.shapes - before.shapes).sum(axis=1) / 2
        if moved < _SETTLED and turn >= _TURNS_FOR_KNOTS[-1]:
            break
        fitted = fit_sites(ip, model, seeds, np.zeros(count), np.full(count, level))
        summits = fitted.summits
        alone = count_between(summits, summits - _ALONE, summits + _ALONE) == 1
        sites = fitted[np.flatnonzero(alone)] if alone.sum() >= MIN_SITES else fitted
    shapes = np.maximum(model.shapes / model.shapes.max(axis=1, keepdims=True), MIN_WEIGHT)
    return replace(peak_model, strand_shapes=shapes, length_classes=classes)


def _seeds(dataset: Dataset, tags: Tags, peak_model: PeakModel) -> Ints:
    """Return the strong sites, and if their tags are few, fainter ones that are seldom noise."""
    seeds = peak_model.sites
    spent = len(tags_near(tags, seeds))
    if spent < _MAX_TAGS:
        ip = shift_tags(tags, peak_model.shift, dataset.genome)
        sites, z = ranked_sites(dataset, ip, _FAINT_Z, _FAINT_TAGS)
        z = np.minimum.accumulate(z)
        by_chance = dataset.genome_size / _APART_BY_CHANCE * normal_tail(z)
        sites = sites[by_chance <= _NOISE_SHARE * np.arange(1, len(z) + 1)]
        reach = 2 * SHAPE_REACH
        sites = sites[
            np.cumsum(count_between(ip.addresses, sites - reach, sites + reach)) <= _MAX_TAGS
        ]
        return np.union1d(seeds, sites[count_between(seeds, sites - _ALONE, sites + _ALONE) == 0])
    return seeds[:: min(1 + spent // _MAX_TAGS, 1 + len(seeds) // _MIN_SEEDS)]


def kind_shares(ip: ShiftedTags, length_classes: tuple[int, ...]) -> Floats:
    """Return the share of the tags of each kind. The strands are taken as even."""
    counts = np.zeros(MIDPOINT + 1 + len(length_classes))
    counts[: len(ip.kind_counts)] = ip.kind_counts
    counts[:MIDPOINT] = counts[:MIDPOINT].mean() if len(ip) else 1
    return counts / counts.sum()


def _length_classes(tags: Tags) -> tuple[int, ...]:
    """Return the lengths that divide fragments into classes: longer ones lie further off a site."""
    classes = min(len(tags.midpoints) // _FRAGMENTS_A_CLASS, _MAX_LENGTH_CLASSES)
    if classes < 2:
        return ()
    cuts = np.quantile(tags.fragment_lengths, np.arange(1, classes) / classes).astype(int)
    return tuple(np.unique(cuts).tolist())


def _outside_clusters(ip: ShiftedTags, sites: Ints, level: float) -> Ints:
    """Return the sites but those with far more tags around them than is usual for their strength.

    Their neighbours would give the shape tails, which would then explain weaker neighbours away.
    """
    core, whole = (
        count_between(ip.addresses, sites - reach, sites + reach)
        for reach in (_ALONE // 2, SHAPE_REACH)
    )
    background = level * (2 * SHAPE_REACH - _ALONE)
    tails = np.median((whole - core - background) / np.maximum(core, 1))
    usual = background + max(tails, 0) * core
    kept = sites[whole - core <= 2 * usual + 3 * np.sqrt(usual)]
    return kept if len(kept) >= MIN_SITES else sites


def _tightest(ip: ShiftedTags, sites: Ints) -> Ints:
    """Return the eighth of the sites whose tags lie closest together.

    From a shape that close pairs have widened, no pair would ever be seen as two. From one that is
    too narrow, the rounds that follow widen it again.
    """
    site, tag = members(ip.addresses, sites - _ALONE // 2, sites + _ALONE // 2)
    distances = np.bincount(site, np.abs(ip.addresses[tag] - sites[site]), len(sites))
    spreads = distances / np.maximum(np.bincount(site, minlength=len(sites)), 1)
    return np.sort(sites[np.argsort(spreads, kind="stable")[: max(len(sites) // 8, MIN_SITES)]])


def _background_level(ip: ShiftedTags, sites: Ints) -> float:
    """Return the rate just beyond the sites' reach, with other peaks there capped."""
    starts = np.concatenate([sites - 2 * SHAPE_REACH, sites + SHAPE_REACH])
    counts = count_between(ip.addresses, starts, starts + SHAPE_REACH)
    return max(np.minimum(counts, 3 * np.median(counts) + 3).mean(), 0.1) / SHAPE_REACH


def _improved(
    ip: ShiftedTags, sites: Sites, model: SiteModel, level: float, tags: Tags, spacings: list[int]
) -> SiteModel:
    """Return the model after some steps of EM. With few tags a site, each step does little."""
    site, tag = members(ip.addresses, sites.summits - MARGIN, sites.summits + MARGIN)
    near = ip[tag]
    edges = np.searchsorted(site, np.arange(len(sites.summits) + 1))
    offsets = near.addresses - sites.summits[site]
    # The positions span about twice the 95% interval.
    steps = -(-2 * np.ptp(sites.quantiles, axis=1) // POSITIONS)
    for _ in range(_STEPS if steps.any() else 1):
        counts = count_offsets(
            offsets, near.kinds, edges, steps, sites.amplitudes, model.shapes, model.crowding, level
        )
        shapes = np.empty_like(model.shapes)
        for kind in (FORWARD, *range(MIDPOINT, len(shapes))):
            both = counts[kind] + counts[REVERSE if kind == FORWARD else kind, ::-1]
            pedestal = 2 * level * model.shares[kind] * len(steps)
            shapes[kind] = smooth_shape(both, spacings[kind], pedestal)
        shapes[REVERSE] = shapes[FORWARD, ::-1]
        model = model._replace(shapes=shapes / shapes.sum(axis=1, keepdims=True))
    return site_model(model.shapes, model.shares, tags)
