"""What the six rows show of a window (Figures 1 and 7). Its size is bounded by pixels, not reads.

Positions are 0-based, and float64 because float32 cannot tell bases apart on a long chromosome.
"""

from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.evidence.coverage import highest_coverage
from stempeak.core.genome.addresses import Genome, Locus, position_of
from stempeak.core.genome.windows import addresses_of
from stempeak.core.reads.dataset import ReadSet, Tags
from stempeak.core.result import Columns, Result
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.model import Model
from stempeak.core.stem.smoothing import smooth
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.arrays import Floats, Ints

ROWS = {
    "control": "Control",
    "ip": "IP",
    "smoothed": "Smoothed IP",
    "background": "Background λ̂₀",
    "snr": "SNR",
    "pvalue": "−log₁₀ p",
}
_MARKER_PIXELS = 5
"""Maxima that are not peaks are thinned to cells this wide, about one marker."""


@dataclass(frozen=True, eq=False)
class Counts:
    """The number of tags in each bin that holds any."""

    x: Floats
    counts: Ints
    """If `reverse` is given, only the forward tags and the fragments' midpoints."""
    reverse: Ints | None = None


@dataclass(frozen=True, eq=False)
class Curve:
    """Points to join with a line."""

    x: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class Window:
    """The six rows over one locus."""

    locus: Locus
    bin_size: int
    control: Counts | None
    ip: Counts
    curve: Curve
    """The smoothed IP. Once a site is narrower than a few pixels, each pixel's maximum."""
    background: Curve
    """λ̂₀ between the maxima; empty once the pixels are too coarse for it."""
    maxima: Columns
    """The maxima to draw, with the columns of `Result.candidate_columns`."""
    lambda_l: float
    threshold: float
    coverage: bool = False
    """Whether `control` and `ip` hold each bin's highest fragment coverage, and not its tags."""

    @property
    def pending(self) -> bool:
        """Whether the calls are not known yet."""
        return bool(np.isnan(self.threshold))


def window_of(
    result: Result, locus: Locus, pixels: int, *, stranded: bool = False, coverage: bool = False
) -> Window:
    """Return the six rows of a call. With `stranded`, tags are by strand and before the shift."""
    grid = _Grid(result.model, locus, pixels, coverage)
    first, last = np.searchsorted(result.candidates.addresses, grid.edges[[0, -1]])
    addresses = result.candidates.addresses[first:last]
    heights = result.candidates.heights[first:last]
    indices = np.arange(first, last)
    lambda0 = result.candidates.estimates(indices)[0]
    scores = result.tests.scores(indices)
    values = [heights, lambda0, result.model.snr(heights, lambda0), scores]
    shown = [highest(addresses, value, grid.cells) for value in values]

    peaks = result.peaks[slice(*np.searchsorted(result.peaks, [first, last]))] - first
    shown.append(peaks[highest(addresses[peaks], scores[peaks], grid.edges)])
    maxima = result.candidate_columns(first + np.unique(np.concatenate(shown)), quick=True)
    curve = grid.curve(result.kernel, addresses, heights)
    return grid.window(curve, maxima, result.lambda_l, result.threshold, stranded)


def preview_of(
    model: Model,
    kernel: Kernel,
    lambda_l: float,
    locus: Locus,
    pixels: int,
    *,
    stranded: bool = False,
    coverage: bool = False,
) -> Window:
    """Return the rows under a kernel that the genome is not yet called with, so with no p."""
    grid = _Grid(model, locus, pixels, coverage)
    addresses, heights = local_maxima(model.ip, kernel, (int(grid.edges[0]), int(grid.edges[-1])))
    shown = highest(addresses, heights, grid.cells)
    lambda0 = model.background.rate(addresses[shown])
    unknown = np.full(len(shown), np.nan)
    maxima: Columns = {
        "position": position_of(addresses[shown]),
        "height": heights[shown],
        "lambda0": lambda0,
        "snr": model.snr(heights[shown], lambda0),
        "neg_log10_p": unknown,
        "neg_log10_q": unknown,
        "significant": np.zeros(len(shown), bool),
    }
    return grid.window(grid.curve(kernel, addresses, heights), maxima, lambda_l, np.nan, stranded)


def highest(addresses: Ints, values: Floats, edges: Ints) -> Ints:
    """Return the index of the highest value in each occupied bin, of addresses within the edges."""
    bounds = np.unique(np.searchsorted(addresses, edges))
    if len(bounds) < 2:
        return np.empty(0, np.int64)
    tops = np.repeat(np.maximum.reduceat(values, bounds[:-1]), np.diff(bounds))
    winners = np.flatnonzero(values == tops)
    return winners[np.searchsorted(winners, bounds[:-1])]


def bin_size(span: int, pixels: int) -> int:
    """Return the least of 1, 2, 5, 10, 20... bases that is at least a pixel wide."""
    power = 10 ** (len(str(span // pixels)) - 1)
    return next(step * power for step in (1, 2, 5, 10) if step * power * pixels >= span)


def bin_edges(locus: Locus, genome: Genome, size: int) -> Ints:
    """Return the addresses of bins' edges, at multiples of `size` so that a pan keeps them."""
    start, end = addresses_of(locus, genome)
    inner = np.arange(start - locus.start % size + size, end, size)
    return np.concatenate([[start], inner, [end]])


class _Grid:
    """A window's bins, a pixel wide, and its cells, a marker wide."""

    def __init__(self, model: Model, locus: Locus, pixels: int, coverage: bool) -> None:
        self.model = model
        self.locus = locus
        self.coverage = coverage
        span = locus.end - locus.start
        genome = model.dataset.genome
        self.size = bin_size(span, pixels)
        self.edges = bin_edges(locus, genome, self.size)
        self.cells = bin_edges(locus, genome, bin_size(span, max(pixels // _MARKER_PIXELS, 1)))

    @property
    def centres(self) -> Floats:
        return position_of(self.edges[:-1]) + (np.diff(self.edges) - 1) / 2

    def curve(self, kernel: Kernel, addresses: Ints, heights: Floats) -> Curve:
        """Return the smoothed IP. A bin's highest point is a local maximum or on its edge."""
        samples = np.append(self.edges[:-1], self.edges[-1] - 1)
        levels = smooth(self.model.ip, kernel, samples)
        tops = highest(addresses, heights, self.edges)
        if self.size > kernel.core_reach:
            levels = np.maximum(levels[:-1], levels[1:])
            bins = np.searchsorted(self.edges, addresses[tops], side="right") - 1
            levels[bins] = np.maximum(levels[bins], heights[tops])
            return Curve(self.centres, levels)
        samples = np.concatenate([samples, addresses[tops]])
        levels = np.concatenate([levels, smooth(self.model.ip, kernel, addresses[tops])])
        samples, order = np.unique(samples, return_index=True)
        return Curve(position_of(samples).astype(float), levels[order])

    def window(
        self, curve: Curve, maxima: Columns, lambda_l: float, threshold: float, stranded: bool
    ) -> Window:
        model = self.model
        dataset = model.dataset
        control = None
        if dataset.control is not None and model.control is not None:
            control = self._counts(dataset.control, model.control, stranded)
        ip = self._counts(dataset.ip, model.ip, stranded)
        samples = self.edges[:-1] if self.size <= 100 else self.edges[:0]
        background = Curve(position_of(samples).astype(float), model.background.rate(samples))
        rows = control, ip, curve, background, maxima
        return Window(self.locus, self.size, *rows, lambda_l, threshold, self.coverage)

    def _counts(self, reads: ReadSet, shifted: ShiftedTags, stranded: bool) -> Counts:
        def count(tags: Ints) -> Ints:
            return np.diff(np.searchsorted(tags, self.edges))

        def cover(tags: Tags) -> Ints:
            return highest_coverage(tags, self.model.peak_model.shift, self.edges)

        if not stranded:  # The shifted tags are at hand, while `reads.tags` may have to unpack.
            counts = cover(reads.tags) if self.coverage else count(shifted.addresses)
            return Counts(self.centres[counts > 0], counts[counts > 0])
        tags = reads.tags
        if self.coverage:
            forward = cover(replace(tags, reverse=tags.reverse[:0]))
            reverse = cover(Tags(reverse=tags.reverse))
        else:
            forward = count(tags.forward) + count(tags.midpoints)
            reverse = count(tags.reverse)
        occupied = forward + reverse > 0
        return Counts(self.centres[occupied], forward[occupied], reverse[occupied])
