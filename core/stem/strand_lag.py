"""The lag at which the strands agree: the first guess at the fragment length.

The paper starts from a fixed shift of 100 bp, and never leaves it when the strands lie much closer
or further apart than that.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stempeak.core.genome.counting import count_between, ranks
from stempeak.core.reads.dataset import Tags
from stempeak.core.stem.kernel import gaussian_kernel
from stempeak.core.stem.tuned.strand_pairs import BLOCK, LONGEST_LAG, count_pairs
from stempeak.core.support.arrays import Floats, Ints

SHORTEST_LAG = 12

_LAGS = np.arange(-LONGEST_LAG, LONGEST_LAG + 1)
_READ_LENGTH_SLACK = 5
_CLEAR_OF_A_SPIKE = 60
_BORDER = 8
_MAX_BLOCKS = 50_000
_MAX_BASES = 1_000_000
_LOUDEST = 10  # No block outweighs the one of this rank.
_BEYOND_CHANCE = 5.0
_HANDFUL = 6  # The hump must remain without its best few places, which could be artefacts.


class Lag(NamedTuple):
    """The distance from a forward tag to the reverse tags of its site."""

    bases: int
    sharp: bool = False
    """Whether the tags stop at exact borders, as in ChIP-exo."""


def lag_at_sites(tags: Tags, sites: Ints, read_lengths: list[int]) -> Lag | None:
    """Return the lag at these strong sites, each with the same weight, or None if none shows."""
    starts = sites - LONGEST_LAG // 2
    ends = sites + LONGEST_LAG // 2
    pairs = count_between(tags.forward, starts, ends) * count_between(tags.reverse, starts, ends)
    votes = _votes(tags, starts, ends, 1 / np.maximum(pairs, 1))[0].sum(axis=0)
    return _borders(votes, read_lengths) or _hump(votes, read_lengths, 12)


def lag_in_genome(tags: Tags, read_lengths: list[int]) -> Lag | None:
    """Return the lag in the cross-correlation of all tags, where weak sites add up, or None."""
    starts = tags.forward // BLOCK * BLOCK
    firsts = np.flatnonzero(np.diff(starts, prepend=-1))
    forward = np.diff(firsts, append=len(starts))
    starts = starts[firsts]
    pairs = forward * count_between(tags.reverse, starts, starts + BLOCK)
    if np.count_nonzero(pairs) < _LOUDEST:
        return None
    order = np.argsort(-pairs, kind="stable")[:_MAX_BLOCKS]  # The fullest hold the sites.
    order = order[np.cumsum(np.minimum(forward[order], BLOCK)) <= _MAX_BASES]
    weights = np.minimum(pairs[order[_LOUDEST - 1]] / np.maximum(pairs[order], 1), 1)
    votes, squares = _votes(tags, starts[order], starts[order] + BLOCK, weights)
    total = votes.sum(axis=0)
    if (lag := _hump(total - np.quantile(total, 0.25), read_lengths, 20)) is None:
        return None
    distance = np.abs(_LAGS - lag.bases)
    top = distance <= 50
    shoulders = (distance > 150) & (distance <= 350)
    # Choosing full blocks raises the lags on both sides of zero alike. Fragments raise one side.
    for below, without in ((shoulders, _HANDFUL), (top[::-1], 0)):
        contrast = top / top.sum() - below / below.sum()
        rises = np.sort(votes @ contrast)[::-1] / np.sqrt(squares @ contrast**2)
        if rises.sum() < _BEYOND_CHANCE or rises[without:].sum() < _BEYOND_CHANCE / 2:
            return None
    return lag


def _borders(votes: Floats, read_lengths: list[int]) -> Lag | None:
    """Return the lag of a spike that holds most pairs, as in ChIP-exo. Mappability's holds few."""
    sums = np.convolve(votes, np.ones(2 * _BORDER + 1), "same")
    near = np.abs(_LAGS - _LAGS[sums.argmax()]) <= _BORDER
    if sums.max() <= votes.sum() / 3:
        return None
    lag = round(float(np.average(_LAGS[near], weights=votes[near])))
    one_base = votes[near].max() > sums.max() / 2
    phantom = one_base and _at_read_length(lag, read_lengths)
    return Lag(lag, sharp=True) if lag > 1 and not phantom else None


def _hump(votes: Floats, read_lengths: list[int], smoothing: int) -> Lag | None:
    """Return the highest broad hump that can be a fragment length."""
    around = np.median(sliding_window_view(np.pad(votes, 10), 21), axis=1)
    noise = 1.5 * np.abs(votes - around)[np.abs(_LAGS - _LAGS[around.argmax()]) <= 50].mean()
    # A sharp spike comes from mappability, not from fragments.
    broad = np.minimum(votes, around + 3 * noise)
    curve = np.convolve(broad, gaussian_kernel(smoothing).weights, mode="same")
    highest_near = sliding_window_view(np.pad(curve, 30), 61).max(axis=1)
    humps = np.flatnonzero((curve == highest_near) & (curve > max(curve.max() / 2, 0)))
    lags = _LAGS[humps[np.argsort(-curve[humps])]].tolist()
    # Reads of a broad mark spread the spike over some 20 bases, on top of the fragments' hump.
    if any(lag > lags[0] + _CLEAR_OF_A_SPIKE for lag in lags) and _is_narrow(votes, lags[0]):
        lags = lags[_at_read_length(lags[0], read_lengths, 2 * _READ_LENGTH_SLACK) :]
    for lag in lags:
        # Fragments as long as the reads give a hump there too, but with no spike on it.
        spikes = (votes - around > np.maximum(around / 2, 3 * noise)) & (np.abs(_LAGS - lag) <= 10)
        phantom = any(_at_read_length(each, read_lengths, 1) for each in _LAGS[spikes].tolist())
        if lag >= SHORTEST_LAG and not (phantom and _at_read_length(lag, read_lengths)):
            return Lag(lag)
    return None


def _is_narrow(votes: Floats, lag: int) -> bool:
    distance = np.abs(_LAGS - lag)
    beside = votes[(distance > _CLEAR_OF_A_SPIKE // 2) & (distance <= _CLEAR_OF_A_SPIKE)]
    return bool(votes[distance <= 10].mean() > 1.3 * beside.mean())


def _at_read_length(lag: int, read_lengths: list[int], slack: int = _READ_LENGTH_SLACK) -> bool:
    return any(abs(lag + 1 - length) <= slack for length in read_lengths)


def _votes(tags: Tags, starts: Ints, ends: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """Return the weighted pairs by group of windows and lag, and their sums of squared weights."""
    firsts = ranks(tags.forward, starts), ranks(tags.reverse, starts - LONGEST_LAG)
    return count_pairs(tags.forward, tags.reverse, starts, ends, firsts, weights)
