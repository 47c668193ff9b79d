"""The filters and the pairing that SAM, BAM and CRAM share (SAM specification, section 1.4)."""

from typing import NamedTuple

import numpy as np

from stempeak.core.reads.formats.mates import UNREAD_NAME, has_own_names, split_names
from stempeak.core.reads.formats.records import Batch, Fate
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.jit import compiled

PAIRED = 0x1
PROPER = 0x2
UNMAPPED = 0x4
MATE_UNMAPPED = 0x8
REVERSE = 0x10
MATE_REVERSE = 0x20
FIRST = 0x40
LAST = 0x80
SECONDARY = 0x100
QC_FAILED = 0x200
SUPPLEMENTARY = 0x800
CLIPPED = 0x10000
"""Above the bits of FLAG, the readers mark a proper pair's records that have soft clips."""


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
    name: Ints
    """Its `mates.name_code`. It may be 0 unless the read is paired and in no proper pair."""


def batch_of(reads: Alignments, min_mapq: int, use_second: Flags) -> Batch:
    """Return the records with their fates.

    One mate of a proper pair stands for the fragment: the first, unless `use_second` is set for
    the first mate's strand.
    """
    batch, unpaired, fragments = _classified(reads, min_mapq, use_second)
    _, start, end, fate = batch[:4]
    mates = None
    mate_ends = None
    if unpaired and not fragments:
        paired = (fate == Fate.IMPROPER_PAIR.value) | (fate == Fate.SECOND_MATE.value)
        flag = reads.flag[paired]
        keys, _ = split_names(reads.name[paired])
        keys[flag & MATE_UNMAPPED > 0] = 0
        stripped = len(keys) >= 20 and not has_own_names(reads.name[paired])
        if stripped or reads.name[0] == UNREAD_NAME:  # Mates then match by position.
            own = reads.start[paired]
            other = reads.mate_start[paired]
            places = np.minimum(own, other) << 20 ^ np.maximum(own, other)
            keys = np.where((other >= 0) & (keys != 0), keys ^ places, keys)
        place = reads.contig[paired], start[paired], end[paired], (flag & REVERSE) // REVERSE
        mates = np.array([*place, keys, (flag & (FIRST | LAST)) // FIRST])
    clipped = 0
    if unpaired or fragments:
        clipped = int(np.count_nonzero(reads.flag >= CLIPPED))
        found = np.empty((len(fate), 5), np.int64)
        mate_ends = found[: _mate_ends(*reads[:4], *reads[5:8], found)].T.copy()
    facing = None
    if unpaired:
        facing = _classified(_facing_pairs(reads, fate), min_mapq, use_second)[0]
    return batch._replace(mates=mates, mate_ends=mate_ends, clipped=clipped, facing=facing)


def _classified(reads: Alignments, min_mapq: int, use_second: Flags) -> tuple[Batch, int, int]:
    """Return the batch, and its numbers of records dropped for their pairing and of fragments."""
    start, end, fate = (np.empty_like(reads.flag) for _ in range(3))
    counts = np.zeros((2, 2), np.int64)
    unpaired, fragments, ties = _classify(
        *reads[:-1], min_mapq, use_second, start, end, fate, counts
    )
    return Batch(reads.contig, start, end, fate, ties=ties, mate_counts=counts), unpaired, fragments


def _facing_pairs(reads: Alignments, fate: Ints) -> Alignments:
    """Return, flagged as proper, the improper pairs whose mates face each other nearby.

    Bowtie 2 leaves the flag off mates that dovetail, and off fragments longer than its -X.
    """
    rows = np.flatnonzero(fate == Fate.IMPROPER_PAIR.value)
    own = Alignments(*(column[rows] for column in reads))
    strands = own.flag & (REVERSE | MATE_REVERSE | MATE_UNMAPPED)
    # The mate is taken to be as long as this read.
    faces = (strands == MATE_REVERSE) & (own.start < own.mate_start + own.span)
    faces |= (strands == REVERSE) & (own.mate_start < own.start + own.span)
    faces &= (own.contig == own.mate_contig) & (own.mate_start >= 0)
    faces &= (own.template_length != 0) & (abs(own.template_length) <= MAX_FRAGMENT_LENGTH)
    return Alignments(*(column[faces] for column in own._replace(flag=own.flag | PROPER)))


@compiled
def _mate_ends(
    flags: Ints,
    contig: Ints,
    position: Ints,
    span: Ints,
    mate_contig: Ints,
    mate_position: Ints,
    template_length: Ints,
    found: Ints,
) -> int:
    """Write into `found` the mates that may show TLEN to be wrong, and return their number.

    They are reverse mates that end elsewhere than TLEN says, and forward ones that reach that far.
    """
    count = 0
    for i in range(len(flags)):
        start = min(position[i], mate_position[i])
        stated = abs(template_length[i])
        seen = position[i] + span[i] - start
        flag = flags[i]
        reverse = (flag & REVERSE) // REVERSE
        # One branch that is seldom taken: the strand is random.
        if (seen > stated) | ((seen == stated) ^ (reverse == 1)):
            kind = flag & (PAIRED | PROPER | UNMAPPED | MATE_UNMAPPED | SECONDARY | SUPPLEMENTARY)
            facing = not reverse or (not flag & MATE_REVERSE and start + seen > mate_position[i])
            placed = contig[i] == mate_contig[i] and min(contig[i], start, span[i] - 1) >= 0
            if kind == PAIRED | PROPER and facing and placed and stated:
                found[count, 0] = contig[i]
                found[count, 1] = start
                found[count, 2] = stated
                found[count, 3] = seen
                found[count, 4] = reverse
                count += 1
    return count


@compiled
def _classify(
    flags: Ints,
    contig: Ints,
    position: Ints,
    span: Ints,
    mapq: Ints,
    mate_contig: Ints,
    mate_position: Ints,
    template_length: Ints,
    min_mapq: int,
    use_second: Flags,
    start: Ints,
    end: Ints,
    fate: Ints,
    mate_counts: Ints,
) -> tuple[int, int, int]:
    """Fill in each record's interval and fate, and count the mates as `Batch.mate_counts` does.

    Return the numbers of records dropped for their pairing, of fragments, and of tags with MAPQ 1.
    """
    unpaired = 0
    fragments = 0
    ties = 0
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
        else:
            is_first = flag & FIRST != 0 or (not flag & LAST and template_length[i] > 0)
            first_strand = int((flag & REVERSE != 0) == is_first)
            mate_counts[int(not is_first), first_strand] += 1
            if is_first != use_second[first_strand]:
                fate[i] = Fate.FRAGMENT.value
                start[i] = min(position[i], mate_position[i])
                end[i] = start[i] + abs(template_length[i])
                fragments += 1
            else:
                fate[i] = Fate.SECOND_MATE.value
                unpaired += 1
        ties += (mapq[i] == 1) & (fate[i] <= Fate.FRAGMENT.value)
    return unpaired, fragments, ties
