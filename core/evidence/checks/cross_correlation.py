"""Strand cross-correlation, and ENCODE's NSC and RSC from it (Landt et al. 2012)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stempeak.core.genome.addresses import POSITION_BITS, address_of, contig_of
from stempeak.core.genome.counting import count_between
from stempeak.core.reads.dataset import Tags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces, thread_map

LAGS = np.arange(-200, 1501)
"""Bases from a forward tag to a reverse one, both included: so a fragment's length."""

_SHORTEST_SPAN = 10_000
_MOST_PAIRS = 40_000_000
_FRAGMENT_LENGTHS = (20, 800)
_PHANTOM_REACH = 10
# Lags averaged for the sharp peak at the read length, the hump of fragments and the flat floor.
_PEAK, _HUMP, _FLOOR = 5, 21, 201


@dataclass(frozen=True, eq=False)
class CrossCorrelation:
    """No divisor is taken below the noise: with few reads, it may come out as zero or less."""

    lags: Ints
    values: Floats
    """Pearson's correlation of the two strands' occupied positions at each lag."""
    error: float
    """The standard error of one value, for independent strands."""
    read_length: int | None
    known_fragment_length: int | None = None

    @cached_property
    def smoothed(self) -> Floats:
        """The curve that the fragment length is read from, and the one to plot."""
        return _running_mean(self.values, _HUMP)

    @cached_property
    def fragment_length(self) -> int:
        """The pairs' median; else the highest hump that is not at the read length."""
        if self.known_fragment_length is not None:
            return self.known_fragment_length
        allowed = (self.lags >= _FRAGMENT_LENGTHS[0]) & (self.lags <= _FRAGMENT_LENGTHS[1])
        if self.read_length is not None:
            allowed &= abs(self.lags - self.read_length) > _PHANTOM_REACH
        around = sliding_window_view(np.pad(self.smoothed, _HUMP, "edge"), 2 * _HUMP + 1)
        humps = allowed & (self.smoothed == around.max(axis=1))
        choices = np.flatnonzero(humps if humps.any() else allowed)
        return int(self.lags[choices[self.smoothed[choices].argmax()]])

    @cached_property
    def minimum(self) -> float:
        """The floor at lags above 0, averaged so that noise does not set it."""
        values = self.values[self.lags > 0]
        return float(np.convolve(values, np.ones(_FLOOR) / _FLOOR, "valid").min())

    @property
    def nsc(self) -> float:
        """The correlation at the fragment length over the minimum."""
        return self._at_fragment / max(self.minimum, self._noise)

    @property
    def rsc(self) -> float | None:
        """Its rise above the minimum, over that at the read length, which pairs lack."""
        if self.read_length is None:
            return None
        at_read = np.interp(self.read_length, self.lags, _running_mean(self.values, _PEAK))
        return (self._at_fragment - self.minimum) / max(float(at_read) - self.minimum, self._noise)

    @property
    def _noise(self) -> float:
        """A height that the smoothed curve seldom reaches by chance."""
        return 3 * self.error / _HUMP**0.5

    @property
    def _at_fragment(self) -> float:
        return float(np.interp(self.fragment_length, self.lags, self.smoothed))


def cross_correlation(tags: Tags, read_length: int | None) -> CrossCorrelation | None:
    """Contigs' correlations, weighted by their tags. None if no contig spans enough to tell."""
    forward, reverse = map(_distinct, read_ends(tags))
    if not len(forward) or not len(reverse):
        return None
    bounds = address_of(np.arange(contig_of(int(forward[-1])) + 2), 0)
    (plus, first, last), (minus, low, high) = _extents(forward, bounds), _extents(reverse, bounds)
    spans = np.maximum(last, high) - np.minimum(first, low) + 1
    usable = (spans >= _SHORTEST_SPAN) & (np.minimum(plus, minus) > 0)
    usable &= np.maximum(plus, minus) < spans
    if not usable.any():
        return None

    spans, plus, minus = spans[usable], plus[usable], minus[usable]
    deviations = np.sqrt(plus * (1 - plus / spans) * minus * (1 - minus / spans))
    shares = (plus + minus) / (plus + minus).sum()
    error = float(np.sqrt((shares**2 / spans).sum()))
    weights = np.zeros(len(usable))
    weights[usable] = shares / deviations
    chance = weights[usable] * plus * minus / spans
    expected = chance.sum() - abs(LAGS - 1) * (chance / spans).sum()
    values = _weighted_pairs(forward, reverse, weights) - expected
    if 2 * len(tags.midpoints) < len(tags):
        return CrossCorrelation(LAGS, values, error, read_length)
    return CrossCorrelation(LAGS, values, error, None, int(np.median(tags.fragment_lengths)))


def read_ends(tags: Tags) -> tuple[Ints, Ints]:
    """Forward and reverse tags, as if each fragment had been read from one end only.

    With both ends, a fragment would agree with itself, and any library would look enriched.
    """
    if not len(tags.midpoints):
        return tags.forward, tags.reverse
    starts = tags.midpoints - tags.fragment_lengths // 2
    ends = starts + tags.fragment_lengths - 1
    mixed = (starts * 2003 + ends) * 0x2545F4914F6CDD1D  # A coin toss that needs no seed.
    heads = (mixed ^ (mixed >> 31)) * 0x2545F4914F6CDD1D < 0
    forward, reverse = np.append(tags.forward, starts[heads]), np.append(tags.reverse, ends[~heads])
    return np.sort(forward), np.sort(reverse)


def _distinct(tags: Ints) -> Ints:
    repeated = np.flatnonzero(tags[1:] == tags[:-1])
    return np.delete(tags, repeated) if len(repeated) else tags


def _extents(tags: Ints, bounds: Ints) -> tuple[Ints, Ints, Ints]:
    """Each contig's count of tags, and its first and last if it has any."""
    edges = np.searchsorted(tags, bounds)
    return np.diff(edges), tags.take(edges[:-1], mode="clip"), tags[edges[1:] - 1]


def _running_mean(values: Floats, width: int) -> Floats:
    return np.convolve(np.pad(values, width // 2, "edge"), np.ones(width) / width, "valid")


def _weighted_pairs(forward: Ints, reverse: Ints, weights: Floats) -> Floats:
    """Pairs grow with the square of the depth, so a deep library gives an even sample of them."""
    nearest, count = int(LAGS[0]) - 1, len(LAGS)
    probes = forward[:: 1 + len(forward) // 10_000] + nearest
    pairs = count_between(reverse, probes, probes + count).mean() * len(forward)
    step = 1 + int(pairs // _MOST_PAIRS)
    sample = np.ascontiguousarray(forward[::step])

    def add_up(piece: slice) -> Floats:
        start = np.searchsorted(reverse, sample[piece.start] + nearest)
        return _pairs(sample[piece], reverse[start:], weights, nearest, count)

    return np.sum(thread_map(add_up, pieces(len(sample))), axis=0) * len(forward) / len(sample)


@compiled
def _pairs(forward: Ints, reverse: Ints, weights: Floats, nearest: int, count: int) -> Floats:
    sums = np.zeros(count)
    first = 0
    for tag in forward:
        origin, weight = tag + nearest, weights[tag >> POSITION_BITS]
        while first < len(reverse) and reverse[first] < origin:
            first += 1
        for index in range(np.uint64(first), np.uint64(len(reverse))):
            lag = reverse[index] - origin
            if lag >= count:
                break
            sums[np.uint64(lag)] += weight
    return sums
