"""Refusals and warnings that compare the files with each other, or with the genome."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from stempeak.core.genome.addresses import Genome, contig_key
from stempeak.core.reads.dataset import Dataset, FileReport, Inputs, Tags
from stempeak.core.reads.filters import addresses_of, cap_from_depth
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.arrays import Flags
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import some

_SATURATED = 0.2
_MIN_TO_JUDGE = 1000


def check_shared_contigs(
    genome: Genome, inputs: Inputs, held: Sequence[Flags], remarks: Remarks
) -> None:
    """Refuse an IP and a Control with no contig in common, and warn if many are in only one.

    `held` marks, for each IP file and then each Control file, the contigs with its tags.
    """

    def names(flags: Flags) -> str:
        return some(genome.names[index] for index in np.flatnonzero(flags))

    def listed(paths: Sequence[Path]) -> str:
        return ", ".join(map(str, paths))

    if not inputs.control:
        return
    ip = np.any(held[: len(inputs.ip)], axis=0)
    control = np.any(held[len(inputs.ip) :], axis=0)
    if not (ip & control).any():
        raise InputError(
            f"The IP and the Control have no contig in common: {listed(inputs.ip)} has "
            f"{names(ip)}, and {listed(inputs.control)} has {names(control)}. "
            "Align both to one assembly, or rename the contigs."
        )
    if (alone := ip & ~control).any():
        remarks.warn(
            f"Contigs with reads in the IP only ({alone.sum():,}: {names(alone)}) are analysed "
            "with the no-Control background."
        )
    if genome.lengths[~ip].sum() > 0.1 * genome.lengths.sum():
        remarks.warn(
            f"Much of the genome has reads in the Control only ({names(~ip)}), which lowers the "
            "fitted background and the default λ_L. Give both for the same contigs."
        )


def check_pools(genome: Genome, inputs: Inputs, held: Sequence[Flags], remarks: Remarks) -> None:
    """Warn of pooled files that share no contig, or only the mitochondrion that any species has."""
    count = len(inputs.ip)
    for paths, pool in ((inputs.ip, held[:count]), (inputs.control, held[count:])):
        for (path, own), (other_path, other) in combinations(zip(paths, pool, strict=True), 2):
            shared = np.flatnonzero(own & other)
            if len(shared) > 1 or (len(shared) and np.array_equal(own, other)):
                continue
            if all(contig_key(genome.names[index]) == "m" for index in shared):
                these, those = (
                    some(genome.names[i] for i in np.flatnonzero(each)) for each in (own, other)
                )
                but = "".join(f" but {genome.names[index]}" for index in shared)
                remarks.warn(
                    f"{path} and {other_path} are pooled, yet share no contig{but}: one has "
                    f"{these}, and the other {those}. Check that they are of one species and "
                    "assembly."
                )
                break


def check_span(span: int, length: int, tags: int, remarks: Remarks) -> None:
    """Warn of reads that were cut to a region: their mean rate is taken over whole contigs."""
    if tags >= _MIN_TO_JUDGE and span < length / 4:
        remarks.warn(
            f"The reads span only {span:,} of their contigs' {length:,} bases, which makes the "
            f"default λ_L too low. Give {span:,} as the genome size (-g)."
        )


def check_depth(report: FileReport, tags: Tags, cap: int, size: int, remarks: Remarks) -> None:
    """Warn where a fixed cap on duplicates flattens a small, deep genome."""
    reads = report.with_duplicates
    occupied = (report.distinct - len(tags.midpoints)) / (2 * size)
    if reads >= 100 and occupied > _SATURATED and cap < cap_from_depth(reads, size):
        remarks.warn(
            f"{report.path} is so deep that {min(occupied, 1):.0%} of positions hold a tag: "
            f"--keep-dup {cap} saturates and flattens the peaks. Use --keep-dup auto."
        )


def check_repeats(dataset: Dataset, inputs: Inputs, remarks: Remarks) -> None:
    """Warn of a file that is given twice."""
    ip, control = ([path.resolve() for path in paths] for paths in (inputs.ip, inputs.control))
    for paths, given in ((ip, inputs.ip), (control, inputs.control)):
        for index, path in enumerate(paths):
            if path in paths[:index]:
                remarks.warn(f"{given[index]} is pooled with itself, so its reads count twice.")
    both = [given for given, path in zip(inputs.ip, ip, strict=True) if path in control]
    if both:
        remarks.warn(f"The IP and the Control are the same file, {both[0]}. Check -t and -c.")
    elif dataset.control and all(
        map(np.array_equal, addresses_of(dataset.ip.tags), addresses_of(dataset.control.tags))
    ):
        remarks.warn(
            f"The IP and the Control hold the same reads: {inputs.ip[0]} and {inputs.control[0]} "
            "seem to be one file. Check -t and -c."
        )
