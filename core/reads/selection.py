"""The tags that `--exclude-contigs` and `--fragment-lengths` keep."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from stempeak.core.genome.addresses import contig_key, contig_of, natural_key
from stempeak.core.reads import filters
from stempeak.core.reads.collect import FileReads
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.file_checks import check_some_left
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.wording import quote, some

_FEW_KEPT = 0.05


def selected(file: FileReads, inputs: Inputs, remarks: Remarks) -> FileReads:
    """Return the file without its excluded contigs and its fragments of other lengths."""
    if inputs.exclude_contigs:
        file = _without_contigs(file, inputs.exclude_contigs, remarks)
    if inputs.fragment_lengths:
        file = _of_lengths(file, *inputs.fragment_lengths, remarks)
    check_some_left(file.path, file.tags, file.dropped)
    return file


def matching(pattern: str, names: Collection[str]) -> list[str]:
    """Return the contigs of one file that a glob matches, whether or not they start with chr."""
    if not set(pattern) & set("*?["):
        return [name for name in names if contig_key(name) == contig_key(pattern)]
    prefix = "" if any(name.startswith("chr") for name in names) else "chr"
    return [
        name
        for name in names
        if any(fnmatchcase(each, pattern) for each in (prefix + name, name.removeprefix("chr")))
        or name == pattern
    ]


def unmatched_warning(pattern: str) -> str:
    """Return the warning for a pattern that matches nothing in any file."""
    return (
        f"--exclude-contigs {quote(pattern)} matches no contig of the reads, so it drops nothing. "
        "Give the option once for each name or pattern, in quotes, such as 'chrUn_*'."
    )


def _without_contigs(file: FileReads, patterns: Sequence[str], remarks: Remarks) -> FileReads:
    numbers = file.contigs.numbers
    names = {name for pattern in patterns for name in matching(pattern, numbers)}
    excluded = np.zeros(len(file.last_start), np.bool_)
    excluded[[numbers[name] for name in names]] = True
    keep = [~excluded[contig_of(addresses)] for addresses in filters.addresses_of(file.tags)]
    kept = file.keeping(filters.subset(file.tags, keep), "excluded_contig")
    if held := sorted(names & file.held.keys(), key=natural_key):
        remarks.note(f"--exclude-contigs drops the reads of {file.path} on {some(held)}.")
    # The lengths go too: two builds of one assembly may differ only in their mitochondrion.
    lengths = {name: length for name, length in file.contigs.lengths.items() if name not in names}
    return replace(
        kept,
        contigs=replace(file.contigs, lengths=lengths),
        last_start=np.where(excluded, -1, file.last_start),
        last_end=np.where(excluded, -1, file.last_end),
    )


def _of_lengths(file: FileReads, shortest: int, longest: int, remarks: Remarks) -> FileReads:
    tags = file.tags
    if single := len(tags.forward) + len(tags.reverse):
        remarks.warn(
            f"--fragment-lengths does not apply to the {single:,} single-end reads of {file.path}: "
            "only pairs show a fragment's length, so they are all kept."
        )
    if longest > MAX_FRAGMENT_LENGTH and "long_fragment" in file.dropped:
        remarks.note(
            f"Fragments over {MAX_FRAGMENT_LENGTH:,} bp are dropped despite --fragment-lengths."
        )
    if not len(tags.midpoints):
        return file
    within = (tags.fragment_lengths >= shortest) & (tags.fragment_lengths <= longest)
    if within.mean() < _FEW_KEPT:
        remarks.warn(
            f"--fragment-lengths keeps only {within.mean():.1%} of the fragments of {file.path}, "
            f"whose median length is {np.median(tags.fragment_lengths):.0f} bp. Check the range."
        )
    lengths = tags.fragment_lengths[within]
    tags = replace(tags, midpoints=tags.midpoints[within], fragment_lengths=lengths)
    return file.keeping(tags, "fragment_length")
