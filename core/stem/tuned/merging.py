"""Merges sorted tags in one pass, which is several times faster than sorting them again.

Which array holds the next tag is as good as random, so a branch on it would be mispredicted half of
the time. The loops turn the comparison into 0 or 1, and use that as a number.
"""

import numpy as np

from stempeak.core.genome.addresses import POSITION_BITS, POSITION_MASK
from stempeak.core.support.arrays import Codes, Ints
from stempeak.core.support.jit import compiled

_NOWHERE = (1 << 62) + (1 << 61)


@compiled
def merge_strands(
    forward: Ints, reverse: Ints, shift: int, lengths: Ints, addresses: Ints, kinds: Codes
) -> None:
    """Fill `addresses` with both strands' tags, shifted and sorted, and `kinds` with 0 or 1."""
    i = j = 0
    for index in range(len(addresses)):
        first = forward[np.uint64(i)] if i < len(forward) else _NOWHERE
        second = reverse[np.uint64(j)] if j < len(reverse) else _NOWHERE
        # The next choice waits for this one, so the contig's ends are kept out of it.
        is_reverse = int(second - 2 * shift < first)
        i = i + 1 - is_reverse
        j = j + is_reverse
        tag = first + (second - first) * is_reverse
        origin = tag & ~POSITION_MASK
        length = lengths[np.uint64(tag >> POSITION_BITS)]
        moved = tag + shift - 2 * shift * is_reverse
        addresses[index] = max(min(moved, origin + length - 1), origin)
        kinds[index] = is_reverse


@compiled
def merge_sorted(
    left: Ints, left_kinds: Codes, right: Ints, right_kinds: Codes, addresses: Ints, kinds: Codes
) -> None:
    """Fill `addresses` and `kinds` with the tags of two sorted arrays, in order."""
    i = j = 0
    while i < len(left) and j < len(right):
        first = left[i]
        second = right[j]
        first_kind = left_kinds[i]
        second_kind = right_kinds[j]
        take_left = first <= second
        addresses[i + j] = first if take_left else second
        kinds[i + j] = first_kind if take_left else second_kind
        i += take_left
        j += not take_left
    for rest in range(i, len(left)):
        addresses[rest + j] = left[rest]
        kinds[rest + j] = left_kinds[rest]
    for rest in range(j, len(right)):
        addresses[i + rest] = right[rest]
        kinds[i + rest] = right_kinds[rest]


@compiled
def merge_into(pool: Ints, pool_kinds: Codes, filled: int, new: Ints, new_kinds: Codes) -> None:
    """Merge new tags with a pool's first `filled`, from the back, so that no copy is needed."""
    old = filled
    left = len(new)
    while old and left:
        ours = np.uint64(old - 1)
        theirs = np.uint64(left - 1)
        first = pool[ours]
        second = new[theirs]
        first_kind = pool_kinds[ours]
        second_kind = new_kinds[theirs]
        stays = first > second
        pool[np.uint64(old + left - 1)] = first if stays else second
        pool_kinds[np.uint64(old + left - 1)] = first_kind if stays else second_kind
        old -= stays
        left -= not stays
    for rest in range(left):
        pool[rest] = new[rest]
        pool_kinds[rest] = new_kinds[rest]
