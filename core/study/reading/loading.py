"""The steps from a study's files to the libraries of each factor."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from stempeak.core.genome.addresses import contig_key
from stempeak.core.reads import filters
from stempeak.core.reads.assemble import deduplicated
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.dataset_checks import check_pools, check_shared_contigs, check_span
from stempeak.core.reads.genome_size import covered_length
from stempeak.core.reads.remarks import Remarks, said_once
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.reading.libraries import Libraries, Library
from stempeak.core.study.reading.read_files import ONE_ASSEMBLY, ReadFiles
from stempeak.core.study.reading.read_set import PackedReadSet, two_at_a_time, without_jackpots
from stempeak.core.support.arrays import Flags
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import some


def load_factors(
    inputs: StudyInputs, *, cache: bool = True, progress: Progress = silent
) -> tuple[Libraries, ...]:
    """Return the libraries of each factor, in the order of the sheet. Each file is read once."""
    files = ReadFiles(inputs, cache, progress)
    covers = {
        name: np.any([files.extents(path).counts > 0 for path in _reads_of(inputs, [name])], axis=0)
        for name in inputs.samples
    }
    _check_one_assembly(files, covers)
    return tuple(
        _factor(inputs, factor, files, covers, progress)
        for factor in dict.fromkeys(inputs.factors.values())
    )


def _factor(
    inputs: StudyInputs, factor: str, files: ReadFiles, covers: dict[str, Flags], progress: Progress
) -> Libraries:
    """Return one factor's libraries. Other factors affect only the numbers of the contigs."""
    samples = [name for name, own in inputs.factors.items() if own == factor]
    paths = _reads_of(inputs, samples)
    remarks = Remarks(list(inputs.warnings), list(inputs.notes))
    for path in paths:
        remarks.note(*files.files[path].remarks.notes)
        remarks.warn(*files.files[path].remarks.warnings)
    _warn_of_missing_contigs(files, {name: covers[name] for name in samples}, remarks)
    sizes = {name: _sizes(inputs.of_sample(name), name, files, remarks) for name in samples}

    named = zip(_names(inputs), inputs.libraries, strict=True)
    own = {name: lanes for name, lanes in named if lanes[0].factor == factor}
    # Each library's lanes and each Control file, with the first sample that needs them.
    wanted: dict[tuple[str, tuple[Path, ...]], str] = {}
    for name, lanes in own.items():
        wanted[name, tuple(lane.reads for lane in lanes)] = lanes[0].sample
        for path in lanes[0].control:
            wanted.setdefault(("", (path,)), lanes[0].sample)

    def read(key: tuple[str, tuple[Path, ...]]) -> tuple[PackedReadSet, Remarks]:
        return _read_set(key[1], inputs, files, *sizes[wanted[key]])

    made = two_at_a_time(read, list(wanted), "Sorting tags", progress)
    read_sets = {key: reads for key, (reads, _) in zip(wanted, made, strict=True)}
    for _, more in made:
        remarks.note(*more.notes)
        remarks.warn(*more.warnings)

    libraries = []
    for name, lanes in own.items():
        row = lanes[0]
        if name != f"{row.sample}_{row.replicate}":
            remarks.warn(
                f"Two libraries would be named {row.sample}_{row.replicate}, so {row.reads} is "
                f"named {name}."
            )
        if len(lanes) > 1:
            remarks.note(f"The {len(lanes)} rows of {name} are pooled, as lanes of one library.")
        reads = read_sets[name, tuple(lane.reads for lane in lanes)]
        controls = tuple(read_sets["", (path,)] for path in row.control)
        libraries.append(Library(name, row.sample, reads, controls, row.batch, row.size_factor))
    return Libraries(
        tuple(libraries),
        files.genome_of(paths),
        {name: size for name, (size, _) in sizes.items()},
        factor,
        inputs,
        tuple(remarks.warnings),
        said_once(remarks.notes, [*paths, *own]),
        {name: files.genome_of(_reads_of(inputs, [name])) for name in samples},
    )


def _reads_of(inputs: StudyInputs, samples: Sequence[str]) -> list[Path]:
    pools = map(inputs.of_sample, samples)
    return list(dict.fromkeys(path for each in pools for path in each.ip + each.control))


def _sizes(sample: Inputs, name: str, files: ReadFiles, remarks: Remarks) -> tuple[int, int]:
    """Check one sample's files as a call does. Return its genome size, and the length covered."""
    own = Remarks()
    paths = sample.ip + sample.control
    genome = files.genome_of(paths)
    extents = [files.extents(path) for path in paths]
    covers = [each.counts > 0 for each in extents]
    covered, span = covered_length(genome, extents, Remarks() if sample.genome_size else own)
    check_pools(genome, sample, covers, own)
    check_shared_contigs(genome, sample, covers, own)
    if sample.genome_size is None:
        check_span(span, covered, int(extents[0].counts.sum()), own)
    remarks.note(*own.notes)
    remarks.warn(*(f"{name}: {warning}" for warning in own.warnings))
    return sample.genome_size or covered, covered


def _read_set(
    paths: Sequence[Path], inputs: StudyInputs, files: ReadFiles, genome_size: int, covered: int
) -> tuple[PackedReadSet, Remarks]:
    """Return the pooled lanes. They hold copies of the same molecules, so share duplicates."""
    every, spike_in = files.split(filters.pooled([files.tags(path) for path in paths]))
    reports = [files.files[path].report for path in paths]
    dropped: dict[str, int] = {"spike_in": len(spike_in)} if len(spike_in) else {}
    for report in reports:
        dropped |= {key: dropped.get(key, 0) + count for key, count in report.dropped.items()}
    whole = replace(reports[0], dropped=dropped)
    remarks = Remarks()

    if not inputs.counts_duplicates:
        tags, report, cap = deduplicated(every, whole, inputs, genome_size, covered, remarks)
        spike_in = spike_in if cap is None else filters.drop_duplicates(spike_in, cap)
        return PackedReadSet.of(tags, [report], None, len(spike_in)), remarks
    reads = PackedReadSet.of(
        without_jackpots(every), cap=1, spike_in_tags=len(without_jackpots(spike_in))
    )
    _, report, _ = deduplicated(every, whole, inputs, genome_size, covered, remarks)
    return replace(reads, files=(report,), called_tags=report.used), remarks


def _names(inputs: StudyInputs) -> list[str]:
    """Return `SAMPLE_REPLICATE` for each library, with underscores added where names clash."""
    names: list[str] = []
    for row, *_ in inputs.libraries:
        name = f"{row.sample}_{row.replicate}"
        while name in names:
            name += "_"
        names.append(name)
    return names


def _check_one_assembly(files: ReadFiles, covers: dict[str, Flags]) -> None:
    """Refuse a sample that shares no contig with the others but the mitochondrion, as all do."""
    names = np.array(files.genome.names, object)
    informative = np.array([contig_key(name) != "m" or len(names) == 1 for name in names])
    before = np.zeros(len(names), bool)
    for sample, own in covers.items():
        if before.any() and not (own & before & informative).any():
            raise InputError(
                f"The sample {sample} shares no contig with those before it: it has "
                f"{some(names[own])}, and they have {some(names[before])}. {ONE_ASSEMBLY}: split "
                "the sheet."
            )
        before |= own


def _warn_of_missing_contigs(files: ReadFiles, covers: dict[str, Flags], remarks: Remarks) -> None:
    genome = files.genome
    anywhere = np.any(list(covers.values()), axis=0)
    for sample, own in covers.items():
        if genome.lengths[own].sum() < 0.9 * genome.lengths[anywhere].sum():
            lacking = some(genome.names[each] for each in np.flatnonzero(anywhere & ~own))
            remarks.warn(
                f"{sample} has no reads on contigs that other samples have ({lacking}), so sites "
                "there look lost in it. Give all samples for the same contigs."
            )
