"""The correction of fragments whose TLEN counts soft-clipped bases.

A first mate gives its fragment at once, by TLEN. The few mates whose aligned ends disagree are
set aside, and correct their fragments once the file is read. So mates may come in any order.
"""

import numpy as np

from stempeak.core.genome.addresses import address_of, contig_of, position_of
from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.support.arrays import Ints
from stempeak.core.support.parallel import pieces


def correct_ends(tags: Tags, mate_ends: list[Ints], clipped: int, last_end: Ints) -> int:
    """Correct the fragments of unsorted tags in place, and return how many changed.

    The rows of `mate_ends` are contig, start, length by TLEN, length to the mate's own end, and
    strand. `clipped` is the number of records with soft clips.
    """
    disagreeing = sum(int(each[-1].sum()) for each in mate_ends)
    # Where clips cannot be the cause, TLEN is right: some files are stripped to a CIGAR of 1M.
    if not len(tags.midpoints) or not 0 < disagreeing <= 2 * clipped:
        return 0
    contig, start, stated, seen, reverse = np.hstack(mate_ends)
    keys = _keys(address_of(contig, start + stated // 2), stated)
    usable = seen <= MAX_FRAGMENT_LENGTH
    suspect, lengths = _by_key(keys, seen, usable & (reverse == 1))
    if not len(suspect):
        return 0
    # A forward mate may reach beyond the reverse one's end.
    reaching, reach = _by_key(keys, seen, usable & (reverse == 0))
    found, at = _partners(suspect, reaching)
    lengths[found] = np.maximum(lengths[found], reach[at])

    rows = []
    for piece in pieces(len(tags.midpoints)):
        own = _keys(tags.midpoints[piece], tags.fragment_lengths[piece])
        nearest = suspect.take(np.searchsorted(suspect, own), mode="clip")
        rows.append(piece.start + np.flatnonzero(own == nearest))
    index = np.concatenate(rows)
    own = _keys(tags.midpoints[index], tags.fragment_lengths[index])
    order = np.argsort(own)
    found, at = _partners(own[order], suspect)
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
