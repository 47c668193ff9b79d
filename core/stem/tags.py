"""Tags moved toward their binding site, so that both strands count together (the Appendix)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stempeak.core.genome.addresses import Genome
from stempeak.core.reads.dataset import Tags
from stempeak.core.stem.tuned.merging import merge_sorted, merge_strands
from stempeak.core.support.arrays import Codes, Ints
from stempeak.core.support.parallel import thread_map

FORWARD = 0
REVERSE = 1
MIDPOINT = 2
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
        """Return the number of tags of each kind, up to the highest."""
        kinds = range(int(self.kinds.max(initial=0)) + 1)
        return [int(np.count_nonzero(self.kinds == kind)) for kind in kinds]


def shift_tags(
    tags: Tags, shift: int, genome: Genome, length_classes: tuple[int, ...] = ()
) -> ShiftedTags:
    """Move single-end tags by `shift` in their 3' direction, never off their contig.

    Each length in `length_classes` starts a further kind of midpoint, for fragments that long.
    """
    total = len(tags.forward) + len(tags.reverse)
    shifted = ShiftedTags(np.empty(total, np.int64), np.empty(total, np.uint8))
    forward = tags.forward
    reverse = tags.reverse
    cuts = np.sort(np.append(forward[_PIECE::_PIECE] + shift, reverse[_PIECE::_PIECE] - shift))
    ahead = [0, *np.searchsorted(forward, cuts - shift).tolist(), len(forward)]
    behind = [0, *np.searchsorted(reverse, cuts + shift).tolist(), len(reverse)]

    def merge(piece: int) -> None:
        i, next_i = ahead[piece : piece + 2]
        j, next_j = behind[piece : piece + 2]
        into = shifted[i + j : next_i + next_j]
        strands = forward[i:next_i], reverse[j:next_j]
        merge_strands(*strands, shift, genome.lengths, into.addresses, into.kinds)

    thread_map(merge, range(len(cuts) + 1))
    fragments = _of_kind(tags.midpoints, MIDPOINT)
    for length in length_classes:
        fragments.kinds[:] += tags.fragment_lengths >= length
    return _merged(shifted, fragments)


def _of_kind(addresses: Ints, kind: int) -> ShiftedTags:
    return ShiftedTags(addresses, np.full(len(addresses), kind, np.uint8))


def _merged(left: ShiftedTags, right: ShiftedTags) -> ShiftedTags:
    if not len(left) or not len(right):
        return left if len(left) else right
    total = len(left) + len(right)
    merged = ShiftedTags(np.empty(total, np.int64), np.empty(total, np.uint8))
    merge_sorted(
        left.addresses, left.kinds, right.addresses, right.kinds, merged.addresses, merged.kinds
    )
    return merged
