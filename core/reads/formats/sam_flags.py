"""The filters and the pairing that SAM, BAM and CRAM share (SAM specification, section 1.4)."""

from typing import NamedTuple

import numpy as np

from stempeak.core.reads.formats.records import Batch, Fate
from stempeak.core.support.arrays import Ints
from stempeak.core.support.jit import compiled

PAIRED, PROPER, UNMAPPED, MATE_UNMAPPED, REVERSE = 0x1, 0x2, 0x4, 0x8, 0x10
FIRST, LAST, SECONDARY, QC_FAILED, SUPPLEMENTARY = 0x40, 0x80, 0x100, 0x200, 0x800


class Alignments(NamedTuple):
    """Columns of records. Positions are 0-based, and -1 stands for no contig or position."""

    flag: Ints
    contig: Ints
    start: Ints
    span: Ints
    """The reference bases that the CIGAR covers; with no CIGAR, the sequence's length."""
    mapq: Ints
    mate_contig: Ints
    mate_start: Ints
    template_length: Ints


def batch_of(reads: Alignments, min_mapq: int) -> Batch:
    """Decide each record's fate. A proper pair's first mate stands for the whole fragment."""
    start, end, fate = (np.empty_like(reads.flag) for _ in range(3))
    unpaired, fragments = _judge(*reads, min_mapq, start, end, fate)
    alone = None
    if unpaired and not fragments:
        paired = (fate == Fate.IMPROPER_PAIR.value) | (fate == Fate.SECOND_MATE.value)
        strand = (reads.flag[paired] & REVERSE) // REVERSE
        alone = Batch(reads.contig[paired], start[paired], end[paired], strand)
    return Batch(reads.contig, start, end, fate, alone)


@compiled
def _judge(
    flags: Ints,
    contig: Ints,
    position: Ints,
    span: Ints,
    mapq: Ints,
    mate_contig: Ints,
    mate_position: Ints,
    template_length: Ints,
    min_mapq: int,
    start: Ints,
    end: Ints,
    fate: Ints,
) -> tuple[int, int]:
    """Returns the counts of records dropped for their pairing, and of fragments."""
    unpaired = fragments = 0
    for i in range(len(flags)):
        flag = flags[i]
        start[i] = position[i]
        end[i] = position[i] + max(span[i], 1)
        if flag & UNMAPPED or contig[i] < 0 or position[i] < 0:
            fate[i] = Fate.UNMAPPED.value
        elif flag & SECONDARY:
            fate[i] = Fate.SECONDARY.value
        elif flag & SUPPLEMENTARY:
            fate[i] = Fate.SUPPLEMENTARY.value
        elif flag & QC_FAILED:
            fate[i] = Fate.QC_FAILED.value
        elif mapq[i] < min_mapq:
            fate[i] = Fate.LOW_MAPQ.value
        elif not flag & PAIRED:
            fate[i] = Fate.REVERSE.value if flag & REVERSE else Fate.FORWARD.value
        elif (
            flag & (PROPER | MATE_UNMAPPED) != PROPER
            or mate_contig[i] != contig[i]
            or mate_position[i] < 0
            or template_length[i] == 0
        ):
            fate[i] = Fate.IMPROPER_PAIR.value
            unpaired += 1
        elif flag & FIRST or (not flag & LAST and template_length[i] > 0):
            fate[i] = Fate.FRAGMENT.value
            start[i] = min(position[i], mate_position[i])
            end[i] = start[i] + abs(template_length[i])
            fragments += 1
        else:
            fate[i] = Fate.SECOND_MATE.value
            unpaired += 1
    return unpaired, fragments
