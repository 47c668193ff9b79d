"""Fragments end where their mates' alignments do, even if TLEN counts soft-clipped bases.

A first mate gives its fragment at once, by TLEN. The few mates whose own ends tell otherwise are
kept aside, and mend their fragments once the file is read. So mates may come in any order.
"""

import numpy as np

from stempeak.core.genome.addresses import address_of, contig_of, position_of
from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.support.arrays import Ints
from stempeak.core.support.parallel import pieces


def mend_ends(tags: Tags, witnesses: list[Ints], clipped: int, last_end: Ints) -> int:
    """Mend unsorted tags in place, and return how many changed.

    A witness's rows are contig, start, length by TLEN, length to the mate's own end, and strand.
    `clipped` is the number of records with soft clips.
    """
    doubts = sum(int(each[-1].sum()) for each in witnesses)
    # Where clips cannot be the cause, TLEN is right: some files are stripped to a CIGAR of 1M.
    if not len(tags.midpoints) or not 0 < doubts <= 2 * clipped:
        return 0
    contig, start, stated, seen, reverse = np.hstack(witnesses)
    keys = _keys(address_of(contig, start + stated // 2), stated)
    usable = seen <= MAX_FRAGMENT_LENGTH
    doubted, lengths = _by_key(keys, seen, usable & (reverse == 1))
    if not len(doubted):
        return 0
    # A forward mate may reach beyond the reverse one's end.
    reaching, reach = _by_key(keys, seen, usable & (reverse == 0))
    found, at = _partners(doubted, reaching)
    lengths[found] = np.maximum(lengths[found], reach[at])

    rows = []
    for piece in pieces(len(tags.midpoints)):
        own = _keys(tags.midpoints[piece], tags.fragment_lengths[piece])
        nearest = doubted.take(np.searchsorted(doubted, own), mode="clip")
        rows.append(piece.start + np.flatnonzero(own == nearest))
    index = np.concatenate(rows)
    own = _keys(tags.midpoints[index], tags.fragment_lengths[index])
    order = np.argsort(own)
    found, at = _partners(own[order], doubted)
    index = index[order][found]
    lengths = lengths[at]

    before = tags.fragment_lengths[index]
    starts = tags.midpoints[index] - before // 2
    tags.midpoints[index] = starts + lengths // 2
    tags.fragment_lengths[index] = lengths
    np.maximum.at(last_end, contig_of(starts), position_of(starts) + lengths)
    return int(np.count_nonzero(before != lengths))


def _keys(midpoints: Ints, lengths: np.ndarray) -> Ints:
    return midpoints * 2003 + lengths


def _by_key(keys: Ints, lengths: Ints, chosen: np.ndarray) -> tuple[Ints, Ints]:
    order = np.lexsort((lengths[chosen], keys[chosen]))
    return keys[chosen][order], lengths[chosen][order]


def _partners(keys: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Match the nth copy of each sorted key with its nth copy among the others, if there is one."""
    at = np.searchsorted(others, keys) + np.arange(len(keys)) - np.searchsorted(keys, keys)
    found = np.flatnonzero(at < np.searchsorted(others, keys, "right"))
    return found, at[found]
