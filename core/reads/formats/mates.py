"""Mates that no aligner marked as a proper pair, joined into fragments by their names."""

from typing import NamedTuple

import numpy as np

from stempeak.core.reads.formats.records import Batch, Fate
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.support.arrays import Flags, Ints

UNKNOWN, FIRST, SECOND, EITHER = range(4)
"""Which mate a read is. `UNKNOWN` may be a single-end read."""
_CONTIG, _START, _END, _STRAND, _KEY, _NUMBER = range(6)
_MAX_WITH_ONE_NAME = 64
UNREAD_NAME = 1 << 16
"""The code of every name that a reader left unread, to save time. Mates then match by position."""


def name_code(name: bytes) -> int:
    """Return a hash of a read's name, above its last two bytes, as the compiled readers do."""
    code = 0
    for byte in name:
        code = ((code >> 16) * 65521 + byte & (1 << 46) - 1) << 16 | (code & 255) << 8 | byte
    return code


def split_names(codes: Ints) -> tuple[Ints, Ints]:
    """Return the names' codes without an ending such as /1 or .2, and which mate each read is."""
    mark = codes >> 8 & 255
    digit = (codes & 255) - ord("0")
    ends = np.isin(mark, list(b"/._:")) & ((digit == FIRST) | (digit == SECOND))
    return (codes >> 16) - digit * ends, digit * (ends & (mark == ord("/")))


def has_own_names(keys: Ints) -> bool:
    """Return whether names tell reads apart. tagAlign calls them all N; so may a stripped BAM."""
    return len(np.unique(keys)) > max(len(keys) / 4, 1)


class _Joined(NamedTuple):
    left: Ints
    right: Ints
    rest: Ints


class MateJoiner:
    """Joins mates into fragments, wherever they lie in the file.

    It takes tables whose rows are contig, start, end, strand, the name's key, and which mate the
    read is. A key of 0 stands for no name.
    """

    def __init__(self) -> None:
        self.pairs = 0
        self.mostly_paired = False
        self._waiting = np.empty((6, 0), np.int64)
        self._new: list[Ints] = []

    def add(self, reads: Ints) -> list[Batch]:
        """Take more reads, and return the fragments that are complete by now."""
        self._new.append(reads)
        # Where mates lie far apart in the file, sorting after every table would take too long.
        is_due = sum(each.shape[1] for each in self._new) >= self._waiting.shape[1]
        return [self._fragments()] if is_due else []

    def finish(self) -> list[Batch]:
        """Return the last fragments, and the reads that found no mate facing them.

        If most mates were joined, the others are dropped. Otherwise one read of each pair is kept.
        """
        fragments = self._fragments()
        rest = self._waiting[:, np.lexsort(self._waiting[[_NUMBER, _KEY]])]
        contig, start, end, fate, key, number = rest
        follows = np.zeros(len(key), np.bool_)
        follows[1:] = (key[1:] == key[:-1]) & (key[1:] != 0)
        is_mate = (number != UNKNOWN) | follows | np.roll(follows, -1)
        self.mostly_paired = self.pairs > 0 and 2 * self.pairs >= is_mate.sum()
        if self.mostly_paired:
            fate[is_mate] = Fate.IMPROPER_PAIR
        else:
            has_first = np.isin(key, key[number == FIRST]) & (key != 0)
            fate[has_first & (number == SECOND)] = Fate.SECOND_MATE
        return [fragments, Batch(contig, start, end, fate)]

    def _fragments(self) -> Batch:
        left, right, self._waiting = joined(np.hstack([self._waiting, *self._new]))
        self._new = []
        self.pairs += left.shape[1]
        start = np.minimum(left[_START], right[_START])
        end = np.maximum(left[_END], right[_END])
        fates = np.repeat([Fate.FRAGMENT.value, Fate.SECOND_MATE.value], len(start))
        return Batch(np.tile(left[_CONTIG], 2), np.tile(start, 2), np.tile(end, 2), fates)


def joined(reads: Ints) -> _Joined:
    """Pair the reads that share a key, follow each other among those, and face each other."""
    reads = reads[:, np.argsort(reads[_KEY], kind="stable")]
    fits = _are_mates(reads[:, :-1], reads[:, 1:])
    keys = reads[_KEY]
    sizes = np.diff(np.flatnonzero(np.r_[True, keys[1:] != keys[:-1], True]))
    fits &= np.repeat(sizes <= _MAX_WITH_ONE_NAME, sizes)[1:] | (reads[_NUMBER, 1:] == EITHER)
    index = np.arange(len(fits))
    run_start = np.maximum.accumulate(np.where(fits, 0, index + 1))
    firsts = index[fits & ((index - run_start) % 2 == 0)]  # A read joins one pair only.
    alone = np.ones(reads.shape[1], np.bool_)
    alone[np.r_[firsts, firsts + 1]] = False
    return _Joined(reads[:, firsts], reads[:, firsts + 1], reads.compress(alone, axis=1))


def _are_mates(left: Ints, right: Ints) -> Flags:
    named = (left[_KEY] == right[_KEY]) & (left[_KEY] != 0)
    named &= (left[_NUMBER] != right[_NUMBER]) | np.isin(left[_NUMBER], (UNKNOWN, EITHER))
    facing = np.where(left[_STRAND] == 0, left[_START] < right[_END], right[_START] < left[_END])
    facing &= (left[_STRAND] != right[_STRAND]) & (left[_CONTIG] == right[_CONTIG])
    length = np.maximum(left[_END], right[_END]) - np.minimum(left[_START], right[_START])
    return named & facing & (length <= MAX_FRAGMENT_LENGTH)
