"""The libraries of a study, kept apart on one genome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.genome.addresses import Genome, contig_key, natural_key
from stempeak.core.reads import filters
from stempeak.core.reads.contigs import respell
from stempeak.core.reads.dataset import Dataset, Sample
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.reads.loading import load_dataset
from stempeak.core.reads.origins import apart
from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import quote, some

ONE_ASSEMBLY = "A study needs one assembly"


@dataclass(frozen=True, eq=False)
class Library:
    """One replicate of one sample."""

    name: str
    """`SAMPLE_REPLICATE`."""
    sample: str
    dataset: Dataset
    """Its own IP and Control."""
    controls: tuple[Sample, ...] = ()
    """The files that its Control pools. Libraries that share a file share the object."""


@dataclass(frozen=True, eq=False)
class Libraries:
    """Sample by sample, in the order of the sheet."""

    each: tuple[Library, ...]
    inputs: StudyInputs | None = None
    """None for simulated reads."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    genomes: Mapping[str, Genome] = field(default_factory=dict)
    """Of each sample alone: with no header, a contig ends at that sample's last read."""
    known_motifs: tuple[Motif, ...] = ()

    @property
    def genome(self) -> Genome:
        return self.each[0].dataset.genome

    @property
    def names(self) -> list[str]:
        return [library.name for library in self.each]

    @property
    def samples(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(library.sample for library in self.each))

    def rows(self, sample: str) -> Ints:
        """The indices of one sample's libraries."""
        if sample not in self.samples:
            raise InputError(
                f"The study has no sample {quote(sample)}. Choose from {', '.join(self.samples)}."
            )
        return np.flatnonzero([library.sample == sample for library in self.each])

    def with_sequence(
        self,
        genome: Path | None,
        known: Sequence[Motif] = (),
        progress: Progress = silent,
        *,
        cache: bool = True,
    ) -> "Libraries":
        """With the sequence of this file, if one is named. One library is checked for all."""
        bare = replace(self.each[0].dataset, warnings=(), notes=())
        first = with_genome(bare, genome, progress, cache=cache)
        each = (replace(one, dataset=replace(one.dataset, bases=first.bases)) for one in self.each)
        warnings, notes = self.warnings + first.warnings, self.notes + first.notes
        return replace(
            self, each=tuple(each), warnings=warnings, notes=notes, known_motifs=tuple(known)
        )

    def pooled(self, sample: str) -> Dataset:
        """One sample, as `stempeak call` would have it."""
        own = [self.each[row] for row in self.rows(sample)]
        controls = list(dict.fromkeys(file for library in own for file in library.controls))
        return replace(
            own[0].dataset,
            genome=self.genomes.get(sample, self.genome),
            ip=pooled([library.dataset.ip for library in own]),
            control=pooled(controls) if controls else None,
            inputs=self.inputs and self.inputs.of_sample(sample),
        )


def pooled(samples: Sequence[Sample]) -> Sample:
    """The tags and the files of them all."""
    if len(samples) == 1:
        return samples[0]
    files = tuple(file for sample in samples for file in sample.files)
    return Sample(filters.pooled([sample.tags for sample in samples]), files)


def load_libraries(
    inputs: StudyInputs, *, cache: bool = True, progress: Progress = silent
) -> Libraries:
    """Each sample is read as `stempeak call` reads it, and so shares its entry in the cache."""
    remarks = Remarks()
    ip: dict[int, Sample] = {}
    controls: dict[int, Sample] = {}
    datasets: dict[str, Dataset] = {}
    owned: dict[str, list[Sample]] = {}
    for name in inputs.samples:
        own = inputs.of_sample(name)
        dataset = load_dataset(own, cache=cache, progress=progress)
        rows = [row for row, label in enumerate(inputs.labels) if label.sample == name]
        owned[name] = list(apart(dataset.ip))
        ip.update(zip(rows, owned[name], strict=True))
        files = apart(dataset.control) if dataset.control else ()
        for path, file in zip(own.control, files, strict=True):
            if controls.setdefault(inputs.control.index(path), file) is file:
                owned[name].append(file)
        datasets[name] = replace(dataset, ip=owned[name][0], control=None)  # Frees the pools.
        remarks.note(*dataset.notes)
        for warning in dataset.warnings:
            remarks.warn(f"{name}: {warning}")

    genome, indices = _joined({name: each.genome for name, each in datasets.items()}, remarks)
    for name, index in indices.items():
        for file in owned[name] if not np.array_equal(index, np.arange(len(index))) else ():
            for addresses in filters.addresses_of(file.tags):
                filters.renumber(addresses, index)
            if (np.diff(index) < 0).any():
                filters.sort_tags(file.tags)
    genomes = {name: replace(genome, lengths=genome.lengths.copy()) for name in indices}
    for name, index in indices.items():
        lengths = datasets[name].genome.lengths
        genomes[name].lengths[index] = np.minimum(lengths, genome.lengths[index])
        if (lengths > genome.lengths[index]).any():
            _keep_inside(owned[name], genome)

    pools = {
        files: pooled([controls[file] for file in files])
        for files in {label.control for label in inputs.labels if label.control}
    }
    libraries = (
        Library(
            name,
            label.sample,
            replace(
                datasets[label.sample], genome=genome, ip=ip[row], control=pools.get(label.control)
            ),
            tuple(controls[file] for file in label.control),
        )
        for row, (name, label) in enumerate(
            zip(_names(inputs, remarks), inputs.labels, strict=True)
        )
    )
    return Libraries(
        tuple(libraries), inputs, tuple(remarks.warnings), tuple(remarks.notes), genomes
    )


def _names(inputs: StudyInputs, remarks: Remarks) -> list[str]:
    names: list[str] = []
    for label, path in zip(inputs.labels, inputs.ip, strict=True):
        name = plain = f"{label.sample}_{label.replicate}"
        while name in names:
            name += "_"
        if name != plain:
            remarks.warn(f"Two libraries would be named {plain}, so {path} is named {name}.")
        names.append(name)
    return names


def _joined(genomes: Mapping[str, Genome], remarks: Remarks) -> tuple[Genome, dict[str, Ints]]:
    """One genome, and for each sample the index there of each of its contigs."""
    lengths: dict[str, tuple[bool, int, str]] = {}  # Whether declared, the length, and by whom.
    spelled: dict[str, list[str]] = {}
    for sample, genome in genomes.items():
        spelling = respell(set(genome.names), lengths)
        spelled[sample] = own = [spelling.get(name, name) for name in genome.names]
        if lengths and len(own) + len(lengths) > 2:
            shared = [name for name in own if name in lengths and contig_key(name) != "m"]
        else:
            shared = [name for name in own if name in lengths or not lengths]
        if not shared:
            raise InputError(
                f"The sample {sample} shares no contig with those before it: it has {some(own)}, "
                f"and they have {some(lengths)}. {ONE_ASSEMBLY}: split the sheet."
            )
        for name, declared, length in zip(own, genome.declared, genome.lengths, strict=True):
            new = bool(declared), int(length), sample
            lesser, lengths[name] = sorted((lengths.get(name, new), new))
            sure, known, source = lengths[name]
            overhang = lesser[1] - known
            if sure and (overhang if lesser[0] else overhang > MAX_FRAGMENT_LENGTH):
                raise InputError(
                    f"The samples {source} and {lesser[2]} are from different assemblies: {name} "
                    f"has {known:,} bases in one and {lesser[1]:,} in the other. "
                    f"{ONE_ASSEMBLY}: split the sheet."
                )
    names = sorted(lengths, key=natural_key)
    declared, sizes, _ = map(np.array, zip(*(lengths[name] for name in names), strict=True))
    numbers = {name: number for number, name in enumerate(names)}
    indices = {name: np.array([numbers[each] for each in own]) for name, own in spelled.items()}
    for sample, index in indices.items():
        if sizes[index].sum() < 0.9 * sizes.sum():
            lacking = some(names[each] for each in np.setdiff1d(np.arange(len(names)), index))
            remarks.warn(
                f"{sample} has no reads on contigs that other samples have ({lacking}), so sites "
                "there look lost in it. Give all samples for the same contigs."
            )
    return Genome(tuple(names), sizes, declared), indices


def _keep_inside(files: Sequence[Sample], genome: Genome) -> None:
    """Reads with no header may hang over the end that another sample's header gives."""
    for file in files:
        for addresses in filters.addresses_of(file.tags):
            np.minimum(addresses, genome.last_address(addresses), out=addresses)
