"""Strand cross-correlation, and ENCODE's NSC and RSC from it (Landt et al. 2012).

ENCODE's limits were set on the curve of SPP (Kharchenko et al. 2008) as phantompeakqualtools runs
it, so this is that curve. It counts tags in bins of 5 bp, and centres the counts on five times
their mean. That lifts the whole curve above Pearson's, and sets the scale of NSC.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stempeak.core.genome.addresses import POSITION_BITS, POSITION_MASK, address_of, contig_of
from stempeak.core.genome.counting import count_between
from stempeak.core.reads.dataset import Tags, are_paired
from stempeak.core.reads.filters import addresses_of
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import thread_map

BIN = 5
LAGS = np.arange(-200, 1501, BIN)
"""Bases from a forward tag to a reverse one, both included: so a fragment's length."""

_MIN_SPAN = 10_000
_MAX_PAIRS = 40_000_000
_GROUP = 1 << 17
_FRAGMENT_LENGTHS = (20, 800)
_REACH = 10
_PHANTOM = (-10, 7)
"""The lags around the read length whose highest value is the phantom peak."""
_SMOOTHING = 5
"""The number of lags that are averaged to find the fragment peak."""


@dataclass(frozen=True, eq=False)
class CrossCorrelation:
    """The cross-correlation curve, and the measures that are read from it."""

    lags: Ints
    values: Floats
    error: float
    """The standard error of one value, for independent strands."""
    read_length: int | None
    known_fragment_length: int | None = None

    @cached_property
    def smoothed(self) -> Floats:
        """The curve that the fragment length is read from."""
        padded = np.pad(self.values, _SMOOTHING // 2, "edge")
        return np.convolve(padded, np.ones(_SMOOTHING) / _SMOOTHING, "valid")

    @cached_property
    def fragment_length(self) -> int:
        """The pairs' median length; else the lag of the highest peak but the phantom peak."""
        if self.known_fragment_length is not None:
            return self.known_fragment_length
        choices = self._maxima
        return int(self.lags[choices[self.smoothed[choices].argmax()]])

    @property
    def minimum(self) -> float:
        """The background correlation, which the standard takes at the longest lag."""
        return float(self.values[-1])

    @property
    def nsc(self) -> float:
        """The normalised strand coefficient: the fragment length's value over the minimum."""
        return self._at_fragment / self.minimum

    @property
    def rsc(self) -> float | None:
        """The relative strand coefficient: the fragment peak's rise over the phantom peak's."""
        if self.read_length is None or self.read_length > self.lags[-1]:
            return None
        beyond = self.lags - self.read_length
        at_read = float(self.values[(beyond >= _PHANTOM[0]) & (beyond <= _PHANTOM[1])].max())
        # With few reads, the rise at the read length may come out as zero or less.
        return (self._at_fragment - self.minimum) / max(at_read - self.minimum, self.error)

    @property
    def _at_fragment(self) -> float:
        if self.known_fragment_length is None:
            return float(self.values[self._maxima].max())
        return float(np.interp(self.known_fragment_length, self.lags, self.smoothed))

    @cached_property
    def _maxima(self) -> Ints:
        """The local maxima that could be the fragments'; with none, every lag that could."""
        allowed = (self.lags >= _FRAGMENT_LENGTHS[0]) & (self.lags <= _FRAGMENT_LENGTHS[1])
        if self.read_length is not None:
            allowed &= abs(self.lags - self.read_length) > _REACH
        tops = allowed & (self.values >= np.maximum(*(np.roll(self.values, by) for by in (1, -1))))
        return np.flatnonzero(tops if tops.any() else allowed)


def cross_correlation(tags: Tags, read_length: int | None) -> CrossCorrelation | None:
    """Return the mean of the contigs' curves, weighted by their tags; None if all are too short."""
    parts = thread_map(lambda part: _sums(part, len(part) / len(tags)), _by_contigs(tags))
    used, variance, *sums = sum(parts, np.zeros(2 + len(LAGS)))
    if not used:
        return None
    values = np.array(sums) / used
    error = float(np.sqrt(variance) / used)
    if not are_paired(tags):
        return CrossCorrelation(LAGS, values, error, read_length)
    return CrossCorrelation(LAGS, values, error, None, int(np.median(tags.fragment_lengths)))


def _by_contigs(tags: Tags) -> list[Tags]:
    """Split the tags into groups of whole contigs, so that no copy is as large as the library."""
    arrays = addresses_of(tags)
    cuts = np.unique(max(arrays, key=len)[_GROUP::_GROUP] & ~POSITION_MASK)
    parts = [np.split(each, np.searchsorted(each, cuts)) for each in arrays]
    lengths = np.split(tags.fragment_lengths, np.searchsorted(tags.midpoints, cuts))
    return [part for part in map(Tags, *parts, lengths) if len(part)]


def _sums(tags: Tags, share: float) -> Floats:
    """Return the usable contigs' tags and, weighted by those, the variance and each value."""
    forward, reverse = _read_ends(tags)
    if not len(forward) or not len(reverse):
        return np.zeros(2 + len(LAGS))
    contigs = contig_of(int(max(forward[-1], reverse[-1]))) + 1
    forward, plus_squares = _binned(forward, 0, contigs)
    reverse, minus_squares = _binned(reverse, 1, contigs)
    bounds = address_of(np.arange(contigs + 1), 0)
    plus, first, last = _extents(forward, bounds)
    minus, low, high = _extents(reverse, bounds)
    bins = np.maximum(last, high) - np.minimum(first, low) + 1
    usable = (BIN * bins >= _MIN_SPAN) & (np.minimum(plus, minus) > 0)
    usable &= np.maximum(plus, minus) < BIN * (bins - 2)  # Or else every base holds a tag.
    bins = bins[usable]
    plus = plus[usable].astype(float)
    minus = minus[usable].astype(float)
    lift = BIN * (BIN - 2) / bins  # What centring on BIN times the mean adds to a sum of products.
    squares = (plus_squares[usable] + lift * plus**2) * (minus_squares[usable] + lift * minus**2)
    weights = np.zeros(contigs)
    weights[usable] = (plus + minus) / np.sqrt(squares)
    variance = (weights[usable] ** 2 * plus * minus / bins).sum()
    floor = (weights[usable] * lift * plus * minus).sum()
    values = _weighted_pairs(forward, reverse, weights, share * _MAX_PAIRS) + floor
    return np.append([(plus + minus).sum(), variance], values)


def _read_ends(tags: Tags) -> tuple[Ints, Ints]:
    """Return forward and reverse tags, as if each fragment had been read from one end only.

    With both ends, a fragment would agree with itself, and any library would look enriched.
    """
    if not len(tags.midpoints):
        return tags.forward, tags.reverse
    starts = tags.midpoints - tags.fragment_lengths // 2
    ends = starts + tags.fragment_lengths - 1
    mixed = (starts * 2003 + ends) * 0x2545F4914F6CDD1D  # A coin toss that needs no seed.
    heads = (mixed ^ (mixed >> 31)) * 0x2545F4914F6CDD1D < 0
    forward = np.append(tags.forward, starts[heads])
    reverse = np.append(tags.reverse, ends[~heads])
    return np.sort(forward), np.sort(reverse)


@compiled
def _binned(tags: Ints, offset: int, contigs: int) -> tuple[Ints, Ints]:
    """Return each distinct tag's bin, as an address, and each contig's sum of squared counts."""
    bins = np.empty(len(tags), np.int64)
    squares = np.zeros(contigs, np.int64)
    count = 0
    run = 0
    for index in range(len(tags)):
        tag = tags[index]
        if index and tag == tags[index - 1]:
            continue
        position = tag & POSITION_MASK
        bins[count] = tag - position + (position + offset + BIN // 2) // BIN
        run = run + 1 if count and bins[count] == bins[count - 1] else 1
        squares[tag >> POSITION_BITS] += 2 * run - 1
        count += 1
    return bins[:count], squares


def _extents(tags: Ints, bounds: Ints) -> tuple[Ints, Ints, Ints]:
    """Return each contig's count of tags, and its first and last if it has any."""
    edges = np.searchsorted(tags, bounds)
    return np.diff(edges), tags.take(edges[:-1], mode="clip"), tags[edges[1:] - 1]


def _weighted_pairs(forward: Ints, reverse: Ints, weights: Floats, most: float) -> Floats:
    """Return the weighted count of pairs at each lag, from an even sample in a deep library."""
    nearest = int(LAGS[0]) // BIN
    count = len(LAGS)
    probes = forward[:: 1 + len(forward) // 2000] + nearest
    pairs = count_between(reverse, probes, probes + count).mean() * len(forward)
    sample = np.ascontiguousarray(forward[:: 1 + int(pairs // most)])
    return _pairs(sample, reverse, weights, nearest, count) * len(forward) / len(sample)


@compiled
def _pairs(forward: Ints, reverse: Ints, weights: Floats, nearest: int, count: int) -> Floats:
    sums = np.zeros(count)
    first = 0
    for tag in forward:
        origin = tag + nearest
        weight = weights[tag >> POSITION_BITS]
        while first < len(reverse) and reverse[first] < origin:
            first += 1
        for index in range(np.uint64(first), np.uint64(len(reverse))):
            lag = reverse[index] - origin
            if lag >= count:
                break
            sums[np.uint64(lag)] += weight
    return sums
