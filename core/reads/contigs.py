"""One genome for files that may order and spell their contigs differently."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stempeak.core.genome.addresses import MAX_CONTIGS, Genome, contig_key, natural_key
from stempeak.core.reads.collect import FileReads
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import some


def respell(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Return the known name for each name that is spelled another way. Names stay distinct."""
    unknown = [name for name in names if name not in known]
    if not unknown:
        return {}
    free = {contig_key(name): name for name in sorted(known, reverse=True) if name not in names}
    return {name: free.pop(key) for name in sorted(unknown) if (key := contig_key(name)) in free}


def note_spelling(path: Path, spelling: Mapping[str, str], remarks: Remarks) -> None:
    """Tell the user that names were matched."""
    if spelling:
        name = min(spelling, key=natural_key)
        remarks.note(
            f"{path} spells contigs another way: its {name} is taken as {spelling[name]}. "
            "Outputs use the IP's names."
        )


@dataclass(frozen=True, eq=False)
class Matched:
    """The genome, and for each file its contigs' indices in it; -1 for a contig with no reads."""

    genome: Genome
    indices: list[Ints]


def match_contigs(
    files: Sequence[FileReads], sizes: Mapping[str, int], sizes_path: Path | None, remarks: Remarks
) -> Matched:
    """Return the contigs of all files, each under its name in the first file to have it."""
    known: set[str] = set()
    lengths = _Lengths()
    held: list[dict[str, int]] = []
    for file in files:
        own = file.held
        listed = own.keys() | file.contigs.lengths.keys()
        spelling = respell(listed, known)
        note_spelling(file.path, spelling, remarks)
        _warn_of_two_spellings(file.path, own, remarks)
        known.update(spelling.get(name, name) for name in listed)
        lengths.add(file.path, file.contigs.lengths, spelling)
        held.append({spelling.get(name, name): number for name, number in own.items()})
    names = sorted(set().union(*held), key=natural_key)
    if len(names) > MAX_CONTIGS:
        raise InputError(
            f"{files[-1].path} and the other files hold more contigs than the limit of "
            f"{MAX_CONTIGS:,}. Remove the smallest contigs."
        )
    if sizes_path:
        spelling = respell(sizes, known)
        note_spelling(sizes_path, spelling, remarks)
        lengths.add(sizes_path, sizes, spelling)
        _check_sizes(sizes_path, [spelling.get(name, name) for name in sizes], names, remarks)
    return _build_genome(files, held, names, lengths)


class _Lengths:
    """The declared length of each contig, and the file that gave it."""

    def __init__(self) -> None:
        self.of: dict[str, int] = {}
        self.source: dict[str, Path] = {}

    def add(self, path: Path, lengths: Mapping[str, int], spelling: Mapping[str, str]) -> None:
        for own_name, length in lengths.items():
            name = spelling.get(own_name, own_name)
            source = self.source.setdefault(name, path)
            if self.of.setdefault(name, length) != length:
                raise InputError(
                    f"{source} and {path} are from different assemblies: {name} has "
                    f"{self.of[name]:,} bases in one and {length:,} in the other. "
                    "Use files that were all made for one assembly."
                )


def _build_genome(
    files: Sequence[FileReads], held: Sequence[dict[str, int]], names: list[str], lengths: _Lengths
) -> Matched:
    index_of = {name: index for index, name in enumerate(names)}
    declared = np.array([lengths.of.get(name, 0) for name in names], np.int64)
    last_end = np.zeros_like(declared)
    indices = []
    for file, own in zip(files, held, strict=True):
        numbers = np.fromiter(own.values(), np.int64)
        index = np.fromiter(map(index_of.__getitem__, own), np.int64)
        beyond = (declared[index] > 0) & (file.last_start[numbers] >= declared[index])
        if beyond.any():
            name = names[index[beyond].min()]
            raise InputError(
                f"{file.path} has a read at {name}:{file.last_start[own[name]] + 1:,}, but "
                f"{lengths.source[name]} gives {name} only {lengths.of[name]:,} bases: they are "
                "from different assemblies. Use files that were all made for one assembly."
            )
        last_end[index] = np.maximum(last_end[index], file.last_end[numbers])
        indices.append(np.full(len(file.last_end), -1, np.int64))
        indices[-1][numbers] = index
    genome = Genome(tuple(names), np.where(declared > 0, declared, last_end), declared > 0)
    return Matched(genome, indices)


def _check_sizes(path: Path, listed: list[str], names: list[str], remarks: Remarks) -> None:
    sized = set(listed)
    missing = [name for name in names if name not in sized]
    if len(missing) == len(names):
        raise InputError(
            f"{path} and the reads have no contig in common: it lists {some(listed)}, and they "
            f"lie on {some(names)}. Give the sizes of the assembly that the reads were aligned to."
        )
    if missing:
        remarks.warn(
            f"{path} lacks {len(missing):,} of the contigs that hold reads ({some(missing)}). "
            "Their lengths come from a header or from the reads."
        )


def _warn_of_two_spellings(path: Path, names: Iterable[str], remarks: Remarks) -> None:
    seen: dict[str, str] = {}
    for name in sorted(names):
        other = seen.setdefault(contig_key(name), name)
        if other != name:
            remarks.warn(
                f"{path} has reads on both {other} and {name}, which are kept apart. If they are "
                "one contig, give each spelling as a file of its own, to be pooled."
            )
            return
