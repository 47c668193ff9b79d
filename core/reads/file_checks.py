"""Refusals, warnings and notes that need the whole of one file."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stempeak.core.reads.collect import FileReads
from stempeak.core.reads.dataset import DEFAULT_MIN_MAPQ, Inputs, Tags
from stempeak.core.reads.formats.bed_content import LONGEST_READ, are_coverage_steps
from stempeak.core.reads.formats.bed_reads import GIVE_READS, coverage_refusal
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.text.source import is_stream

_MIN_TO_JUDGE = 20
_MAX_PEAKS = 1_000_000
_MANY_TIES = 0.02
_REMEDIES = {
    "unmapped": "Align the reads first, and to their own species' genome.",
    "qc_failed": "Check the run, or the step that set flag 0x200.",
    "low_mapq": "Lower --min-mapq; 0 keeps every read.",
    "blacklist": "Check the blacklist, or leave out --blacklist.",
    "excluded_contig": "Give a narrower pattern to --exclude-contigs.",
    "fragment_length": "Widen --fragment-lengths.",
    "long_fragment": f"Fragments may be up to {MAX_FRAGMENT_LENGTH:,} bp long.",
    "improper_pair": "Check that the two FASTQ files are in step, and trim the adapters.",
    "past_contig_end": "Check that the header belongs to these reads.",
}
_BEARABLE_LOSSES = {
    "unmapped": 1,
    "qc_failed": 0.1,
    "low_mapq": 1,
    "improper_pair": 0.1,
    "long_fragment": 0.1,
    "past_contig_end": 0,
}
"""How many records a filter may drop, for each one kept, without a warning."""
_FORMATS_MEANT = {"BAMPE": ("BAM", "SAM", "CRAM"), "tagAlign": ("BED",)}


def check_file(file: FileReads, inputs: Inputs, remarks: Remarks) -> None:
    """Refuse a file that holds no usable reads, and say what was unusual in one that does."""
    remarks.note(*file.notes)
    if file.fragments_by:
        _check_fragments(file, remarks)
    check_some_left(file.path, file.tags, file.dropped)
    if file.format == "BED" and not len(file.tags.midpoints):
        _check_reads(file, remarks)
    _compare_with_options(file, inputs, remarks)
    _report_pairing(file, remarks)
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
    path = file.path
    asked = inputs.format
    paired = len(file.tags.midpoints) > 0
    if asked == "BEDPE" and file.format == "BED" and not paired:
        remarks.warn(
            f"{path} is read as single-end despite -f BEDPE: its intervals have a strand, and "
            f"most are {file.read_length} bp long. If they are fragments, keep three columns only."
        )
    elif asked != "AUTO" and file.format not in _FORMATS_MEANT.get(asked, (asked,)):
        remarks.note(f"{path} is read as {file.format}, which it is, despite -f {asked}.")
    elif asked in _FORMATS_MEANT["BAMPE"] and paired:
        remarks.note(f"{path} is paired-end, so each pair gives one tag, as with -f BAMPE.")
    elif asked == "BAMPE" and not paired:
        remarks.note(f"{path} holds no pairs, so it is read as single-end despite -f BAMPE.")
    if inputs.min_mapq > DEFAULT_MIN_MAPQ and file.format in ("BED", "BEDPE"):
        remarks.warn(f"--min-mapq does not apply to {path}: {file.format} has no MAPQ.")
    if file.ties > _MANY_TIES * len(file.tags):
        remarks.note(
            f"{file.ties / len(file.tags):.0%} of the reads kept from {path} have MAPQ 1, which "
            "Bowtie 2 gives to reads that map equally well elsewhere. --min-mapq 2 drops them."
        )


def _report_pairing(file: FileReads, remarks: Remarks) -> None:
    path = file.path
    fragments = len(file.tags.midpoints)
    if file.format != "BED" and file.unmarked_pairs:
        outcome = {
            "joined": "mates are joined by name, and each pair gives one tag",
            "apart": "reads are treated as single-end. Of two mates, only one gives a tag",
        }[file.unmarked_pairs]
        remarks.warn(f"{path} is flagged as paired-end but holds no proper pair, so its {outcome}.")
    elif file.unmarked_pairs == "joined":
        remarks.note(f"{path} has a line for each mate: {fragments:,} pairs give one tag each.")
    elif file.unmarked_pairs:
        remarks.warn(
            f"{path} seems to hold mates of pairs, but few face each other as a fragment's do, so "
            "the others are treated as single-end. Give the paired-end BAM file if there is one."
        )
    if file.strands_balanced and fragments < 0.9 * len(file.tags):
        remarks.warn(
            f"{path} seems to hold both mates of each pair, and they cannot be paired. Each "
            "fragment then counts twice, which gives false peaks. Give the paired-end BAM file, "
            "fragments from `bedtools bamtobed -bedpe`, or the first mates only."
        )
    if file.facing_pairs:
        remarks.note(
            f"{file.facing_pairs / fragments:.0%} of the fragments of {path} are not flagged as "
            "proper pairs, as when mates dovetail or lie beyond the aligner's limit. Their mates "
            f"face each other within {MAX_FRAGMENT_LENGTH:,} bp, so they are used."
        )
    if lone := int(file.lone_second_mates.sum()):
        found = f"{path} has at least {lone:,} second mates whose first mate is missing or filtered"
        if is_stream(path):
            remarks.warn(
                f"{found}, and their fragments are lost as second_mate. Give a file in place of "
                "the pipe, and they will be used."
            )
        else:
            remarks.note(f"{found}, so second mates stand for their fragments.")
    if file.corrected_ends > fragments / 100:
        remarks.note(
            f"In {path}, the TLEN of {file.corrected_ends:,} pairs is not their aligned length, "
            "as when it counts soft-clipped bases. Their aligned ends are used."
        )


def _warn_of_losses(file: FileReads, remarks: Remarks) -> None:
    kept = len(file.tags) + file.dropped.get("second_mate", 0)
    for reason, most in _BEARABLE_LOSSES.items():
        if (lost := file.dropped.get(reason, 0)) > most * kept:
            records = len(file.tags) + sum(file.dropped.values())
            remarks.warn(
                f"{file.path} lost {lost:,} of its {records:,} records as {reason}. "
                + _REMEDIES[reason]
            )


def _check_fragments(file: FileReads, remarks: Remarks) -> None:
    """Refuse, or warn of, intervals that were taken for fragments but do not look like them.

    Reads are short or pile up at one length, and peaks never overlap. Fragments do neither.
    """
    path = file.path
    lengths = file.tags.fragment_lengths
    midpoints = file.tags.midpoints
    starts = midpoints[:_MAX_PEAKS] - lengths[:_MAX_PEAKS] // 2
    # Nearly every library shows an overlap among its first fragments, which spares sorting all.
    apart = all(_lie_apart(starts[:n], lengths[: len(starts)][:n]) for n in (5000, _MAX_PEAKS))
    if apart and are_coverage_steps(starts, starts + lengths[: len(starts)]):
        raise coverage_refusal(path)
    if file.dropped.get("long_fragment", 0) > len(lengths) / 4:
        kind = "are too long for fragments: it looks like a list of peaks or regions"
    elif file.fragments_by == "columns" and _are_read_lengths(np.bincount(lengths)):
        kind = "have the lengths of reads, not of fragments"
    elif apart and _never_overlap(midpoints - lengths // 2, lengths):
        kind = "never overlap: it looks like a list of peaks"
    else:
        kind = None
    if file.fragments_by == "option":
        if kind and len(lengths) >= 5 * _MIN_TO_JUDGE:
            remarks.warn(
                f"{path} is read as fragments, as -f BEDPE asks, but its intervals {kind}."
            )
    elif kind:
        lack = " has no strand, and its" if file.fragments_by == "columns" else ": its"
        raise InputError(
            f"{path}{lack} intervals {kind}. {GIVE_READS} "
            "If they are paired-end fragments, add -f BEDPE."
        )
    elif file.fragments_by == "columns":
        remarks.note(f"{path} has three columns, and is read as paired-end fragments.")
    else:
        remarks.warn(
            f"{path} is read as paired-end fragments, as its intervals vary in length like theirs. "
            "Add -f BEDPE if that is right, or -f BED if they are single-end reads."
        )


def _are_read_lengths(counts: Ints) -> bool:
    seen = np.flatnonzero(counts)
    piled_up = counts.max() > max(counts.sum() / 2, 1)
    return bool(piled_up or seen[-1] <= LONGEST_READ or seen[-1] - seen[0] < 10)


def _check_reads(file: FileReads, remarks: Remarks) -> None:
    """Refuse genes and peak lists, which may be BED with a strand too."""
    tags = file.tags
    if file.read_lengths[-1] > len(tags) / 4:
        raise InputError(
            f"{file.path} looks like a list of genes or regions: many of its intervals are over "
            f"{MAX_FRAGMENT_LENGTH:,} bp long. {GIVE_READS}"
        )
    if (len(tags.forward) and len(tags.reverse)) or len(tags) < _MIN_TO_JUDGE:
        return
    length = file.read_length or 0
    ends = tags.forward if len(tags.forward) else tags.reverse
    if length > LONGEST_READ and _never_overlap(ends, np.full(len(ends), length // 2)):
        raise InputError(
            f"{file.path} looks like a list of peaks: its intervals are long, lie apart and all "
            f"have one strand. {GIVE_READS}"
        )
    remarks.warn(
        f"All reads of {file.path} are on one strand. If they are paired-end fragments, add "
        "-f BEDPE."
    )


def _never_overlap(starts: Ints, lengths: np.ndarray) -> bool:
    if len(starts) > _MAX_PEAKS:
        return False
    return len(np.unique(starts)) >= _MIN_TO_JUDGE and _lie_apart(starts, lengths)


def _lie_apart(starts: Ints, lengths: np.ndarray) -> bool:
    starts, first = np.unique(starts, return_index=True)  # Peaks repeat, once for each summit.
    return bool((np.diff(starts) >= lengths[first][:-1]).all())
