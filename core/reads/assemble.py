"""The steps from files to a `Dataset`, in order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stempeak.core.genome.addresses import Genome
from stempeak.core.reads import filters
from stempeak.core.reads.blacklist import blacklist_edges, read_blacklist
from stempeak.core.reads.chrom_sizes import read_chrom_sizes
from stempeak.core.reads.collect import FileReads, check_format, collect_reads
from stempeak.core.reads.complexity import complexity
from stempeak.core.reads.contigs import match_contigs
from stempeak.core.reads.dataset import Dataset, FileReport, Inputs, ReadSet, Tags
from stempeak.core.reads.dataset_checks import (
    check_depth,
    check_pools,
    check_repeats,
    check_shared_contigs,
    check_span,
)
from stempeak.core.reads.file_checks import check_file, check_some_left
from stempeak.core.reads.genome_size import Extents, covered_length
from stempeak.core.reads.origins import origins_of
from stempeak.core.reads.remarks import Remarks, said_once
from stempeak.core.reads.selection import matching, selected, unmatched_warning
from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.parallel import thread_map
from stempeak.core.support.progress import Progress

_SORTING = "Sorting tags"


def read_dataset(inputs: Inputs, progress: Progress) -> Dataset:
    """Return the tags of all files, filtered and pooled, on one genome."""
    remarks = Remarks()
    sizes = read_chrom_sizes(inputs.chrom_sizes, remarks) if inputs.chrom_sizes else {}
    regions = read_blacklist(inputs.blacklist, remarks) if inputs.blacklist else []
    paths = inputs.ip + inputs.control
    files = []  # The only reference to each set of tags, so that replacing one frees it.
    for path in paths[1:]:
        check_format(path, inputs)
    for path in paths:
        files.append(collect_reads(path, inputs, progress))
        check_file(files[-1], inputs, remarks)
        files[-1] = selected(files[-1], inputs, remarks)
    for pattern in inputs.exclude_contigs:
        if not any(matching(pattern, file.contigs.numbers) for file in files):
            remarks.warn(unmatched_warning(pattern))

    matched = match_contigs(files, sizes, inputs.chrom_sizes, remarks)
    genome = matched.genome
    edges = (
        blacklist_edges(inputs.blacklist, regions, genome, remarks) if inputs.blacklist else None
    )
    for number, index in enumerate(matched.indices):
        progress(_SORTING, number / len(files) / 2)
        files[number] = _placed(files[number], index, genome, edges, remarks)

    extents = [Extents.of(file.tags, len(genome.names)) for file in files]
    held = [each.counts > 0 for each in extents]
    covered, span = covered_length(genome, extents, Remarks() if inputs.genome_size else remarks)
    check_pools(genome, inputs, held, remarks)
    check_shared_contigs(genome, inputs, held, remarks)
    genome_size = inputs.genome_size or covered
    if inputs.genome_size is None:
        check_span(span, covered, len(files[0].tags), remarks)
    if not (used := np.any(held, axis=0)).all():
        genome = _without_empty(genome, used, [file.tags for file in files])

    reports = []
    for number in range(len(files)):
        progress(_SORTING, (1 + number / len(files)) / 2)
        tags, report, _ = deduplicated(
            files[number].tags, files[number], inputs, genome_size, covered, remarks
        )
        files[number] = replace(files[number], tags=tags)
        reports.append(report)

    def read_set(part: slice) -> ReadSet:
        each = [file.tags for file in files[part]]
        pool = filters.pooled(each)
        return ReadSet(pool, tuple(reports[part]), origins_of(pool, each))

    ip = read_set(slice(len(inputs.ip)))
    control = read_set(slice(len(inputs.ip), None)) if inputs.control else None
    dataset = Dataset(genome, ip, control, genome_size, inputs)
    check_repeats(dataset, inputs, remarks)
    progress(_SORTING, 1.0)
    notes = said_once(remarks.notes, inputs.ip + inputs.control)
    return replace(dataset, warnings=tuple(remarks.warnings), notes=notes)


def _placed(
    file: FileReads, index: Ints, genome: Genome, edges: Ints | None, remarks: Remarks
) -> FileReads:
    """Return the file with its tags on the genome, sorted and outside the blacklist."""
    lengths = genome.lengths if (file.last_end > genome.lengths[index]).any() else None
    thread_map(lambda tags: filters.renumber(tags, index, lengths), filters.addresses_of(file.tags))
    filters.sort_tags(file.tags)
    if edges is None:
        return file
    before = len(file.tags)
    file = file.keeping(filters.outside(file.tags, edges), "blacklist")
    check_some_left(file.path, file.tags, file.dropped)
    if len(file.tags) < before / 2:
        remarks.warn(
            f"{file.path} lost {before - len(file.tags):,} of its {before:,} tags to the "
            "blacklist. Check that --blacklist names the regions to drop, and not those to keep."
        )
    return file


def _without_empty(genome: Genome, used: Flags, files: Sequence[Tags]) -> Genome:
    """Return the genome without the contigs that hold no tag, and renumber the tags in place."""
    for tags in files:
        for addresses in filters.addresses_of(tags):
            filters.renumber(addresses, np.cumsum(used) - 1)
    names = tuple(genome.names[index] for index in np.flatnonzero(used))
    return Genome(names, genome.lengths[used], genome.declared[used])


def deduplicated(
    tags: Tags,
    file: FileReads | FileReport,
    inputs: Inputs,
    genome_size: int,
    covered: int,
    remarks: Remarks,
) -> tuple[Tags, FileReport, int | None]:
    """Return the tags that `--keep-dup` keeps, their report, and the cap. `tags` is overwritten."""
    cap = inputs.keep_dup
    reads = len(tags)
    distinct_share = complexity(tags)
    if cap == "auto":
        cap = filters.cap_from_depth(reads, genome_size)
        remarks.note(f"--keep-dup auto keeps up to {cap:,} tags a position in {file.path}.")
    if cap != "all":
        tags = filters.drop_duplicates(tags, cap)
    used = len(tags)
    report = FileReport(
        path=file.path,
        format=file.format,
        records=reads + sum(file.dropped.values()),
        used=used,
        dropped={**file.dropped, **({"duplicate": reads - used} if reads > used else {})},
        distinct=used if cap == 1 else filters.count_distinct(tags),
        read_length=file.read_length,
        complexity=distinct_share,
    )
    if isinstance(inputs.keep_dup, int):
        check_depth(report, tags, inputs.keep_dup, min(genome_size, covered), remarks)
    return tags, report, None if cap == "all" else cap
