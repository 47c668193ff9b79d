"""Tags moved toward their binding site, so that both strands count together (the Appendix)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stempeak.core.genome.addresses import POSITION_BITS, POSITION_MASK, Genome
from stempeak.core.reads.dataset import Tags
from stempeak.core.support.arrays import Codes, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import thread_map

FORWARD = 0
REVERSE = 1
MIDPOINT = 2
_NOWHERE = (1 << 62) + (1 << 61)
_PIECE = 1 << 19


@dataclass(frozen=True, eq=False)
class ShiftedTags:
    """Sorted addresses after the shift."""

    addresses: Ints
    kinds: Codes
    """`FORWARD`, `REVERSE`, or from `MIDPOINT` up. It picks the tag's row of a kernel."""

    def __len__(self) -> int:
        return len(self.addresses)

    def __getitem__(self, which: slice | Ints) -> "ShiftedTags":
        return ShiftedTags(self.addresses[which], self.kinds[which])

    @cached_property
    def kind_counts(self) -> list[int]:
        """How many there are of each kind, up to the highest."""
        kinds = range(int(self.kinds.max(initial=0)) + 1)
        return [int(np.count_nonzero(self.kinds == kind)) for kind in kinds]


def shift_tags(
    tags: Tags, shift: int, genome: Genome, length_classes: tuple[int, ...] = ()
) -> ShiftedTags:
    """Move single-end tags by `shift` in their 3' direction, never off their contig.

    Each length in `length_classes` starts a further kind of midpoint, for fragments that long.
    """
    total = len(tags.forward) + len(tags.reverse)
    aligned = ShiftedTags(np.empty(total, np.int64), np.empty(total, np.uint8))
    forward = tags.forward
    reverse = tags.reverse
    cuts = np.sort(np.append(forward[_PIECE::_PIECE] + shift, reverse[_PIECE::_PIECE] - shift))
    ahead = [0, *np.searchsorted(forward, cuts - shift).tolist(), len(forward)]
    behind = [0, *np.searchsorted(reverse, cuts + shift).tolist(), len(reverse)]

    def merge(piece: int) -> None:
        (i, next_i) = ahead[piece : piece + 2]
        (j, next_j) = behind[piece : piece + 2]
        into = aligned[i + j : next_i + next_j]
        strands = forward[i:next_i], reverse[j:next_j]
        _merge_strands(*strands, shift, genome.lengths, into.addresses, into.kinds)

    thread_map(merge, range(len(cuts) + 1))
    fragments = _of_kind(tags.midpoints, MIDPOINT)
    for length in length_classes:
        fragments.kinds[:] += tags.fragment_lengths >= length
    return _merged(aligned, fragments)


def _of_kind(addresses: Ints, kind: int) -> ShiftedTags:
    return ShiftedTags(addresses, np.full(len(addresses), kind, np.uint8))


@compiled
def _merge_strands(
    forward: Ints, reverse: Ints, shift: int, lengths: Ints, addresses: Ints, kinds: Codes
) -> None:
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
        kinds[index] = REVERSE * is_reverse


def _merged(left: ShiftedTags, right: ShiftedTags) -> ShiftedTags:
    if not len(left) or not len(right):
        return left if len(left) else right
    total = len(left) + len(right)
    merged = ShiftedTags(np.empty(total, np.int64), np.empty(total, np.uint8))
    _merge(left.addresses, left.kinds, right.addresses, right.kinds, merged.addresses, merged.kinds)
    return merged


@compiled
def _merge(
    left: Ints, left_kinds: Codes, right: Ints, right_kinds: Codes, addresses: Ints, kinds: Codes
) -> None:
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
