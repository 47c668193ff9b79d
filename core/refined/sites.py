"""Binding sites fitted to the tags around chosen maxima."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.counting import count_between, members, ranks
from stempeak.core.reads.dataset import Tags
from stempeak.core.refined.likelihood import MARGIN, QUANTILES, SiteModel, Window, fit_clusters
from stempeak.core.stem.kernel import SHAPE_OFFSETS, SHAPE_REACH
from stempeak.core.stem.tags import MIDPOINT, ShiftedTags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.parallel import pieces, thread_map
from stempeak.core.support.progress import Progress, silent

_FADE = 200  # A site's shape falls to 0 over its outermost bases.
_NO_CROWDING = 1e-6
_MAX_TAGS = 4 * MARGIN + 1
"""Around a seed: one on each strand of each base. A denser cluster is thinned, to bound time."""
_TAGS_A_PIECE = 20_000
_TAIL_FACTOR = 2.0
"""A needless second site adds a log likelihood of t with a probability under this × e⁻ᵗ."""


@dataclass(frozen=True, eq=False)
class Sites:
    """Fitted sites, in order of address."""

    summits: Ints
    quantiles: Ints
    """For each site, `QUANTILES` equally likely addresses."""
    amplitudes: Floats
    """The tags that each would give if no duplicate were removed."""
    evidence: Floats
    """The log likelihood that each adds to its stronger neighbours; infinite if it has none."""

    @property
    def ceilings(self) -> Floats:
        """Return -log10 of the probability that stronger neighbours alone give such evidence."""
        return (self.evidence - np.log(_TAIL_FACTOR)) / np.log(10)

    def __getitem__(self, which: Ints) -> "Sites":
        return Sites(*(column[which] for column in vars(self).values()))


def site_model(shapes: Floats, shares: Floats, tags: Tags) -> SiteModel:
    """Return the model of a site with these shapes, and these shares of each kind of tag."""
    shapes = shapes * np.minimum((SHAPE_REACH - np.abs(SHAPE_OFFSETS)) / _FADE, 1)
    shapes /= shapes.sum(axis=1, keepdims=True)
    overlap = smoothed_shape(shapes, shapes, shares)[2 * SHAPE_REACH :]
    overlap /= overlap[0]
    crowding = np.full(len(shapes), _NO_CROWDING)
    # Fragments are told apart by both ends, so their midpoints do not crowd.
    most, clumping = _repeats(tags) if tags.has_repeats else (1, 1.0)
    crowding[:MIDPOINT] += shares[:MIDPOINT] / most
    return SiteModel(shapes, shares, crowding, overlap, int(overlap.sum()) + 1, clumping)


def smoothed_shape(shapes: Floats, weights: Floats, shares: Floats) -> Floats:
    """Return the mean height that one tag of a site gives under a kernel, centred on the site."""
    rows = zip(shapes, weights, shares, strict=True)
    return np.sum([share * np.correlate(f, w, "full") for f, w, share in rows if share], axis=0)


def fit_sites(
    ip: ShiftedTags,
    model: SiteModel,
    seeds: Ints,
    heights: Floats,
    backgrounds: Floats,
    progress: Progress = silent,
) -> Sites:
    """Fit each cluster of seeds, starting from its highest, over the background rate at each."""
    if len(seeds) == 0:
        return Sites(seeds, np.empty((0, QUANTILES), np.int64), np.empty(0), np.empty(0))
    edges = np.concatenate([[0], np.flatnonzero(np.diff(seeds) > SHAPE_REACH) + 1, [len(seeds)]])
    clusters = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    strongest_first = seeds[np.lexsort((-heights, clusters))]
    halfway = seeds[:-1] + np.diff(seeds) // 2
    around = count_between(ip.addresses, seeds - MARGIN, seeds + MARGIN)
    strides = 1 + np.maximum.reduceat(around, edges[:-1]) // _MAX_TAGS

    def fit(piece: slice) -> Sites:
        progress("Fitting the sites", piece.start / len(edges))
        some = edges[piece.start : piece.stop + 1]
        starts = seeds[some[:-1]] - MARGIN
        steps = strides[piece]
        cluster, tag = members(ip.addresses, starts, seeds[some[1:] - 1] + MARGIN)
        if steps.max() > 1:
            used = tag % steps[cluster] == 0
            cluster = cluster[used]
            tag = tag[used]
        near = ip[tag]
        rates = backgrounds[ranks(halfway, near.addresses)] / steps[cluster]
        tags = Window.of(near, rates, model)
        tag_edges = np.searchsorted(cluster, np.arange(len(some)))
        quantiles, amplitudes, evidence = fit_clusters(
            tags, tag_edges, strongest_first, some, model
        )
        quantiles = quantiles.reshape(-1, QUANTILES)
        owners = np.searchsorted(halfway[some[1:-1] - 1], quantiles[:, QUANTILES // 2])
        return _in_order(
            Sites(_summits(quantiles), quantiles, amplitudes * steps[owners], evidence)
        )

    # Deep clusters come in small pieces, so that a cancelled fit soon stops.
    size = min(len(edges) // 4, _TAGS_A_PIECE * len(edges) // (int(around.sum()) + 1)) + 1
    fits = (vars(each).values() for each in thread_map(fit, pieces(len(edges) - 1, size)))
    return _in_order(Sites(*map(np.concatenate, zip(*fits, strict=True))))


def _in_order(sites: Sites) -> Sites:
    is_sorted = (np.diff(sites.summits) >= 0).all()
    return sites if is_sorted else sites[np.argsort(sites.summits, kind="stable")]


def _summits(quantiles: Ints) -> Ints:
    """Return the mode of each site's position. Between two likely places, a mean is neither."""
    first = quantiles[:, 0]
    offsets = (quantiles - first[:, None]).astype(float)
    spans = offsets[:, QUANTILES // 2 :] - offsets[:, : QUANTILES // 2]
    start = spans.argmin(axis=1)[:, None] + np.arange(QUANTILES // 2 + 1)
    centres = np.take_along_axis(offsets, start, axis=1).mean(axis=1)
    reach = np.maximum(spans.min(axis=1, initial=np.inf), 1)[:, None]
    for _ in range(3):
        weights = np.exp(-0.5 * ((offsets - centres[:, None]) / reach) ** 2)
        centres = (weights * offsets).sum(axis=1) / weights.sum(axis=1)
    return first + np.rint(centres).astype(np.int64)


def _repeats(tags: Tags) -> tuple[int, float]:
    most = max(map(_most_on_a_base, (tags.forward, tags.reverse)))
    return most, _clumping(max(tags.forward, tags.midpoints, key=len))


def _most_on_a_base(tags: Ints) -> int:
    """Return the cap on duplicates, as the tags show it: pooled files each keep their own."""
    repeats = tags[1:][tags[1:] == tags[:-1]]
    return 1 + int(np.unique(repeats, return_counts=True)[1].max(initial=0))


def _clumping(tags: Ints) -> float:
    """Return the variance of a count over its mean, from repeats beyond what chance gives."""
    gaps = np.diff(tags)
    repeats = int(np.count_nonzero(gaps == 0) - np.count_nonzero(gaps == 1))
    copies = max(repeats, 0) / max(len(tags), 1)
    return (1 + copies) / (1 - copies)
