"""Matching a genome file's contigs to the reads', and checking that it is their assembly."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from stempeak.core.annotations.sequence.genome_files import open_genome
from stempeak.core.genome.addresses import Genome, contig_key, contig_of, position_of
from stempeak.core.genome.bases import UNKNOWN, Bases, GenomeFile
from stempeak.core.reads.dataset import Dataset
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import quote, some

_REMEDY = "Give the genome that the reads were aligned to."
_OVERHANG = 500  # A read may run over the end of a circular contig.
_NEARLY = 0.9  # Assemblies of one species give a chromosome lengths this close.
_ROUND = 1000
_MINOR = 0.05
_SAMPLED_TAGS = 400
_MAX_ON_N = 0.05


def with_genome(
    dataset: Dataset, path: Path | None, progress: Progress = silent, *, cache: bool = True
) -> Dataset:
    """Return the data set with the sequence of this file, if one is named."""
    if path is None:
        return dataset
    return with_bases(dataset, open_genome(path, progress, cache=cache))


def with_bases(dataset: Dataset, file: GenomeFile) -> Dataset:
    """Return the data set with this sequence, or refuse another assembly.

    A file that holds only some contigs, or only their starts, is used.
    """
    genome = dataset.genome
    notes = []
    warnings = []
    bases = match_names(file, genome, "reads")
    shared = np.array([name is not None for name in bases.names])
    lengths = np.array([bases.length(contig) for contig in range(len(shared))])
    longer = genome.declared & (lengths > genome.lengths)
    shorter = shared & (lengths < genome.lengths - _OVERHANG * ~genome.declared)
    unexplained = shorter & (lengths % _ROUND > 0)  # A file cut on purpose has a round length.
    other = longer | (unexplained & (lengths > _NEARLY * genome.lengths))

    def difference(which: np.ndarray) -> str:
        contig = int(np.argmax(genome.lengths * which))
        reads = "the reads' has" if genome.declared[contig] else "the reads reach base"
        return (
            f"its {bases.names[contig]} has {lengths[contig]:,} bases, and {reads} "
            f"{genome.lengths[contig]:,}"
        )

    if genome.lengths[other].sum() > _MINOR * genome.lengths[shared].sum():
        raise InputError(
            f"{file.path} is of another assembly than the reads: {difference(other)}. {_REMEDY}"
        )
    if other.any():
        warnings.append(
            f"{file.path} has another version of {some(np.array(genome.names)[other])}, which is "
            f"not used: {difference(other)}."
        )
    if genome.lengths[unexplained & ~other].sum() > _MINOR * genome.lengths[shared].sum():
        warnings.append(
            f"{file.path} is cut short, or of another assembly: {difference(unexplained & ~other)}"
            ". It is used as far as it goes. Check that the reads were aligned to it."
        )
    pairs = zip(bases.names, genome.names, strict=True)
    if respelled := next(((own, name) for own, name in pairs if own not in (None, name)), None):
        notes.append(
            f"{file.path} spells contigs another way: its {respelled[0]} is taken as "
            f"{respelled[1]}."
        )
    kept = zip(bases.names, other, strict=True)
    bases = Bases(file, tuple(None if is_other else name for name, is_other in kept))
    if (share := _share_on_n(dataset, bases, lengths * ~other)) > _MAX_ON_N:
        warnings.append(
            f"{file.path} has N under {share:.0%} of the reads, so it is hard-masked or of "
            "another assembly. Check that the reads were aligned to it."
        )
    return replace(
        dataset,
        bases=bases,
        notes=(*dataset.notes, *notes),
        warnings=(*dataset.warnings, *warnings),
    )


def match_names(file: GenomeFile, genome: Genome, what: str) -> Bases:
    """Match the file's contigs to the genome's, under any spelling.

    `what` is the word for the genome's source in a message, such as "reads".
    """
    by_key: dict[str, list[str]] = {}
    for name in file.lengths:
        by_key.setdefault(contig_key(name), []).append(name)
    names = []
    own = set(genome.names)
    for name in genome.names:
        alike = [
            each for each in by_key.get(contig_key(name), ()) if each == name or each not in own
        ]
        if len(alike) > 1:
            raise InputError(
                f"{file.path} holds one contig twice, as {quote(alike[0])} and "
                f"{quote(alike[1])}. Remove one of the two."
            )
        names.append(alike[0] if alike else None)
    if all(name is None for name in names):
        raise InputError(
            f"{file.path} shares no contig with the {what}: it has "
            f"{some(map(quote, file.lengths))}, and they lie on {some(map(quote, genome.names))}. "
            f"It may be of another assembly. {_REMEDY}"
        )
    return Bases(file, tuple(names))


def _share_on_n(dataset: Dataset, bases: Bases, lengths: np.ndarray) -> float:
    """Return the share of the IP's tags that lie on N. In the right assembly it is about 0."""
    tags = dataset.ip.tags
    starts = max(tags.forward, tags.midpoints, key=len)
    starts = starts[:: 1 + len(starts) // (50 * _SAMPLED_TAGS)]
    starts = starts[position_of(starts) < lengths[contig_of(starts)]]
    starts = starts[:: 1 + len(starts) // _SAMPLED_TAGS]
    return float(np.mean(bases.windows(starts, 1) == UNKNOWN)) if len(starts) else 0.0
