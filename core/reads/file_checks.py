"""Refusals and remarks that need the whole of one file."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stempeak.core.reads.collect import FileReads
from stempeak.core.reads.dataset import DEFAULT_MIN_MAPQ, Inputs, Tags
from stempeak.core.reads.formats.bed_reads import GIVE_READS
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError

_LONGEST_READ = 160
_ENOUGH_TO_JUDGE = 20
_MOST_PEAKS = 1_000_000
_REMEDIES = {
    "unmapped": "Align the reads first.",
    "low_mapq": "Lower --min-mapq; 0 keeps every read.",
    "blacklist": "Check the blacklist, or leave out --blacklist.",
    "long_fragment": f"Fragments may be up to {MAX_FRAGMENT_LENGTH:,} bp long.",
    "improper_pair": "Check the alignment, or give the reads as BED to use each on its own.",
    "past_contig_end": "Check that the header belongs to these reads.",
}
_FORMATS_MEANT = {"BAMPE": ("BAM", "SAM", "CRAM"), "tagAlign": ("BED",)}


def check_file(file: FileReads, inputs: Inputs, remarks: Remarks) -> None:
    """Refuse a file that holds no usable reads, and say what was unusual in one that does."""
    if file.layout_in_doubt:
        _check_fragments(file)
        remarks.note(f"{file.path} has three columns, and is read as paired-end fragments.")
    check_some_left(file.path, file.tags, file.dropped)
    if file.format == "BED":
        _check_reads(file, remarks)
    _compare_with_options(file, inputs, remarks)
    _warn_of_losses(file, remarks)


def check_some_left(path: Path, tags: Tags, dropped: Mapping[str, int]) -> None:
    """Refuse a file with no tag, and name the filters that took its reads."""
    if len(tags):
        return
    if not dropped:
        raise InputError(f"{path} holds no reads. Check the step that wrote it.")
    reasons = sorted(dropped, key=lambda reason: -dropped[reason])
    counts = ", ".join(f"{dropped[reason]:,} as {reason}" for reason in reasons)
    remedies = " ".join(_REMEDIES[reason] for reason in reasons if reason in _REMEDIES)
    raise InputError(
        f"All reads of {path} were filtered out: {counts}. "
        + (remedies or "Give a file of primary alignments that passed quality control.")
    )


def _compare_with_options(file: FileReads, inputs: Inputs, remarks: Remarks) -> None:
    path, asked, paired = file.path, inputs.format, len(file.tags.midpoints) > 0
    if asked != "AUTO" and file.format not in _FORMATS_MEANT.get(asked, (asked,)):
        remarks.note(f"{path} is read as {file.format}, which it is, despite -f {asked}.")
    elif asked in _FORMATS_MEANT["BAMPE"] and paired:
        remarks.note(f"{path} is paired-end, so each pair gives one tag, as with -f BAMPE.")
    elif asked == "BAMPE" and not paired:
        remarks.note(f"{path} holds no pairs, so it is read as single-end despite -f BAMPE.")
    if inputs.min_mapq > DEFAULT_MIN_MAPQ and file.format in ("BED", "BEDPE"):
        remarks.warn(f"--min-mapq does not apply to {path}: {file.format} has no MAPQ.")


def _warn_of_losses(file: FileReads, remarks: Remarks) -> None:
    if file.pairs_broken:
        remarks.warn(
            f"{file.path} is flagged as paired-end but holds no proper pair, so its reads are "
            "treated as single-end."
        )
    kept = len(file.tags) + file.dropped.get("second_mate", 0)
    bearable = {"low_mapq": kept, "improper_pair": kept, "long_fragment": kept / 10}
    for reason, most in (bearable | {"past_contig_end": 0}).items():
        if (lost := file.dropped.get(reason, 0)) > most:
            records = len(file.tags) + sum(file.dropped.values())
            remarks.warn(
                f"{file.path} lost {lost:,} of its {records:,} records as {reason}. "
                + _REMEDIES[reason]
            )


def _check_fragments(file: FileReads) -> None:
    """Reads are short or pile up at one length; peaks never overlap; fragments do neither."""
    lengths, midpoints = file.tags.fragment_lengths, file.tags.midpoints
    if file.dropped.get("long_fragment", 0) > len(lengths) / 4:
        kind = "are too long for fragments: it looks like a list of peaks or regions"
    elif _are_read_lengths(np.bincount(lengths)):
        kind = "have the lengths of reads, not of fragments"
    elif _never_overlap(midpoints - lengths // 2, lengths):
        kind = "never overlap: it looks like a list of peaks"
    else:
        return
    raise InputError(
        f"{file.path} has no strand, and its intervals {kind}. {GIVE_READS} "
        "If they are paired-end fragments, add -f BEDPE."
    )


def _are_read_lengths(counts: Ints) -> bool:
    seen = np.flatnonzero(counts)
    piled_up = counts.max() > max(counts.sum() / 2, 1)
    return bool(piled_up or seen[-1] <= _LONGEST_READ or seen[-1] - seen[0] < 10)


def _check_reads(file: FileReads, remarks: Remarks) -> None:
    """Genes and some lists of peaks are BED with a strand too."""
    tags = file.tags
    if file.read_lengths[-1] > len(tags) / 4:
        raise InputError(
            f"{file.path} looks like a list of genes or regions: many of its intervals are over "
            f"{MAX_FRAGMENT_LENGTH:,} bp long. {GIVE_READS}"
        )
    if (len(tags.forward) and len(tags.reverse)) or len(tags) < _ENOUGH_TO_JUDGE:
        return
    length, ends = file.read_length or 0, tags.forward if len(tags.forward) else tags.reverse
    if length > _LONGEST_READ and _never_overlap(ends, np.full(len(ends), length // 2)):
        raise InputError(
            f"{file.path} looks like a list of peaks: its intervals are long, lie apart and all "
            f"have one strand. {GIVE_READS}"
        )
    remarks.warn(
        f"All reads of {file.path} are on one strand. If they are paired-end fragments, keep the "
        "first three columns only."
    )


def _never_overlap(starts: Ints, lengths: np.ndarray) -> bool:
    if len(starts) > _MOST_PEAKS:
        return False
    starts, first = np.unique(starts, return_index=True)  # Peaks repeat, once for each summit.
    return len(starts) >= _ENOUGH_TO_JUDGE and bool((np.diff(starts) >= lengths[first][:-1]).all())
