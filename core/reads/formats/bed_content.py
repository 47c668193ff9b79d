"""What the first lines of a BED file show it to hold: reads, mates, fragments or coverage."""

import numpy as np

from stempeak.core.reads.formats.mates import EITHER, FIRST, SECOND, joined
from stempeak.core.support.arrays import Ints

LONGEST_READ = 160
_ENOUGH_LENGTHS = 100
_ENOUGH_PAIRS = 20


def are_named_mates(reads: Ints) -> bool:
    """Return whether many reads have a mate by name. The rows are those of `MateJoiner`."""
    number = reads[-1]
    if 10 * min((number == FIRST).sum(), (number == SECOND).sum()) >= len(number):
        return True
    return 10 * joined(reads).left.shape[1] >= len(number)


def in_order(reads: Ints) -> Ints:
    """Return the reads under one name, so that each is a possible mate of the next."""
    return np.vstack([reads[:4], np.full((2, reads.shape[1]), [[1], [EITHER]])])


def are_adjacent_mates(reads: Ints) -> bool:
    """Return whether mates follow each other, as in ENCODE's paired tagAlign."""
    contig, start, end = reads[:3]
    if len(start) < 2 * _ENOUGH_PAIRS:
        return False
    steps_back = (np.diff(start) < -(end - start).max()) & (np.diff(contig) == 0)
    if not steps_back.any() and (np.diff(contig) != 0).mean() < 0.1:
        return False  # The file is sorted, which parts the mates in every peak.
    left, right, rest = joined(in_order(reads))
    return 10 * rest.shape[1] < len(start) and len(np.unique(left[1] - right[1])) >= 5


def are_surely_reads(lengths: Ints) -> bool:
    """Return whether most intervals have one short length, which no library's fragments do."""
    if len(lengths) < _ENOUGH_LENGTHS:
        return False
    usual = np.sort(lengths)[len(lengths) // 2]
    return bool(usual <= LONGEST_READ and (lengths == usual).mean() > 0.5)


def are_fragment_lengths(lengths: Ints) -> bool:
    """Return whether these lengths are distributed as those of fragments are.

    Reads, even trimmed ones, stop at the run's read length. Fragments have a mode and a long tail.
    """
    if len(lengths) < _ENOUGH_LENGTHS:
        return False
    ordered = np.sort(lengths)
    low, middle, high, top = (ordered[len(ordered) * share // 100] for share in (1, 50, 90, 99))
    piled_up = np.unique(ordered, return_counts=True)[1].max() > 0.15 * len(ordered)
    thins_out = high < top - 0.15 * (top - low)
    return bool(
        not piled_up and middle >= 40 and high <= 1000 and (high > LONGEST_READ or thins_out)
    )


def are_coverage_steps(starts: Ints, ends: Ints) -> bool:
    """Return whether intervals, given as addresses, often abut and never overlap."""
    order = np.argsort(starts, kind="stable")
    gaps = starts[order][1:] - ends[order][:-1]
    return bool(len(gaps) and gaps.min() == 0 and (gaps == 0).sum() >= max(3, len(gaps) / 50))
