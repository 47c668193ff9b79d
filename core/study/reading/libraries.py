"""The libraries of one factor, kept apart on one genome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.genome.addresses import Genome
from stempeak.core.genome.bases import Bases
from stempeak.core.reads.dataset import Dataset
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.reading.read_set import PackedReadSet, pooled
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import quote


@dataclass(frozen=True, eq=False)
class Library:
    """One replicate of one sample, with its lanes pooled."""

    name: str
    """`SAMPLE_REPLICATE`."""
    sample: str
    reads: PackedReadSet
    controls: tuple[PackedReadSet, ...] = ()
    """The files that its Control pools. Libraries that share a file share the object."""
    batch: str = ""
    size_factor: float | None = None


@dataclass(frozen=True, eq=False)
class Libraries:
    """The libraries of one factor, sample by sample in the order of the sheet."""

    each: tuple[Library, ...]
    genome: Genome
    genome_sizes: Mapping[str, int]
    """For each sample, the length that the default λ_L divides by."""
    factor: str = ""
    """What was pulled down; empty if the sheet does not say."""
    inputs: StudyInputs | None = None
    """The inputs of the whole sheet. None for simulated reads."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    genomes: Mapping[str, Genome] = field(default_factory=dict)
    """The genome of each sample alone: with no header, a contig ends at its last read."""
    bases: Bases | None = None
    known_motifs: tuple[Motif, ...] = ()

    @property
    def names(self) -> list[str]:
        return [library.name for library in self.each]

    @property
    def samples(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(library.sample for library in self.each))

    def rows(self, sample: str) -> Ints:
        """Return the indices of one sample's libraries."""
        if sample not in self.samples:
            raise InputError(
                f"The study has no sample {quote(sample)}. Choose from {', '.join(self.samples)}."
            )
        return np.flatnonzero([library.sample == sample for library in self.each])

    def controls(self, sample: str) -> tuple[PackedReadSet, ...]:
        """Return the Control files of one sample's libraries, each once."""
        own = (file for row in self.rows(sample) for file in self.each[row].controls)
        return tuple(dict.fromkeys(own))

    def dataset(self, library: Library) -> Dataset:
        """Return one library and its Control, unpacked anew."""
        control = pooled(library.controls) if library.controls else None
        size = self.genome_sizes[library.sample]
        return Dataset(self.genome, library.reads.called(), control, size, bases=self.bases)

    def pooled(self, sample: str) -> Dataset:
        """Return one sample, as `stempeak call` would have it."""
        controls = self.controls(sample)
        return Dataset(
            self.genomes.get(sample, self.genome),
            pooled([self.each[row].reads for row in self.rows(sample)]),
            pooled(controls) if controls else None,
            self.genome_sizes[sample],
            self.inputs and self.inputs.of_sample(sample),
            notes=self.notes,
            bases=self.bases,
        )

    def with_sequence(
        self,
        genome: Path | None,
        known: Sequence[Motif] = (),
        progress: Progress = silent,
        *,
        cache: bool = True,
    ) -> "Libraries":
        """Return the libraries with a genome's sequence, if any. Only one is checked against it."""
        if genome is None:
            return self
        first = with_genome(self.dataset(self.each[0]), genome, progress, cache=cache)
        return replace(
            self,
            bases=first.bases,
            warnings=self.warnings + first.warnings,
            notes=self.notes + first.notes,
            known_motifs=tuple(known),
        )
