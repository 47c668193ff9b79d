"""Each file of a study, read once with all its duplicates, and all files on one genome."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import numpy as np

from stempeak.core.genome.addresses import Genome, address_of, natural_key
from stempeak.core.reads import filters
from stempeak.core.reads.collect import check_format
from stempeak.core.reads.contigs import note_spelling, respell
from stempeak.core.reads.dataset import FileReport, PackedTags, Tags
from stempeak.core.reads.genome_size import Extents
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.reads.loading import load_dataset
from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.selection import unmatched_warning
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.reading.read_set import two_at_a_time
from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import quote, some
from stempeak.core.text.source import check_readable

ONE_ASSEMBLY = "A study needs one assembly"


@dataclass(frozen=True, eq=False)
class ReadFile:
    """One file, on its own contigs."""

    report: FileReport
    genome: Genome
    packed: PackedTags
    extents: Extents
    is_spike_in: Flags
    """Whether each contig belongs to the spike-in."""
    remarks: Remarks


class ReadFiles:
    """All the files, on the contigs that any of them has. The spike-in's are numbered last."""

    def __init__(self, inputs: StudyInputs, cache: bool, progress: Progress) -> None:
        paths = list(dict.fromkeys(inputs.ip + inputs.control))
        for path in inputs.paths:
            check_readable(path)
        for path in paths[1:]:
            check_format(path, inputs)
        read = partial(_read, inputs, cache, progress)
        self.files = dict(zip(paths, two_at_a_time(read, paths, "Reading", silent), strict=True))
        told = [file.remarks.warnings for file in self.files.values()]
        for warning in map(unmatched_warning, inputs.exclude_contigs):
            lacking = [warnings for warnings in told if warning in warnings]
            if len(lacking) < len(told):  # The pattern matches in another file.
                for warnings in lacking:
                    warnings.remove(warning)
        self._all, self._indices, hosts = _joined(list(self.files.values()))
        whole = self._all
        self.genome = Genome(whole.names[:hosts], whole.lengths[:hosts], whole.declared[:hosts])

    def tags(self, path: Path) -> Tags:
        """Return a file's sorted tags, those of the spike-in included."""
        file = self.files[path]
        index = self._indices[path]
        tags = file.packed.unpacked()
        # Reads with no header may hang over the end that another file's header gives.
        overhang = (file.genome.lengths > self._all.lengths[index]).any()
        for addresses in filters.addresses_of(tags):
            filters.renumber(addresses, index, self._all.lengths if overhang else None)
        if overhang or (np.diff(index) < 0).any():
            filters.sort_tags(tags)
        return tags

    def split(self, tags: Tags) -> tuple[Tags, Tags]:
        """Return the tags of the host, and those of the spike-in."""
        edge = address_of(len(self.genome.names), 0)
        arrays = filters.addresses_of(tags)
        cuts = [int(np.searchsorted(each, edge)) for each in arrays]

        def part(forward: slice, reverse: slice, pairs: slice) -> Tags:
            paired = tags.midpoints[pairs], tags.fragment_lengths[pairs]
            return Tags(tags.forward[forward], tags.reverse[reverse], *paired)

        return part(*(slice(cut) for cut in cuts)), part(*(slice(cut, None) for cut in cuts))

    def extents(self, path: Path) -> Extents:
        """Return where a file's tags lie on the host's contigs."""
        on_all = self.files[path].extents.renumbered(self._indices[path], len(self._all.names))
        return Extents(*(each[: len(self.genome.names)] for each in on_all))

    def genome_of(self, paths: Sequence[Path]) -> Genome:
        """Return the genome with the lengths that these files alone would give its contigs."""
        lengths = np.zeros_like(self._all.lengths)
        declared = np.zeros_like(self._all.declared)
        for path in paths:
            own = self.files[path].genome
            index = self._indices[path]
            lengths[index] = np.maximum(lengths[index], own.lengths)
            declared[index] |= own.declared
        lengths = np.where(lengths > 0, np.minimum(lengths, self._all.lengths), self._all.lengths)
        hosts = len(self.genome.names)
        return replace(self.genome, lengths=lengths[:hosts], declared=declared[:hosts])


def _read(inputs: StudyInputs, cache: bool, progress: Progress, path: Path) -> ReadFile:
    # The genome size is judged for each sample. Giving one here turns off that for the file.
    alone = replace(inputs.options, ip=(path,), keep_dup="all", genome_size=1)
    dataset = load_dataset(alone, cache=cache, progress=progress)
    tags = dataset.ip.tags
    genome = dataset.genome
    is_spike_in = np.array([fnmatchcase(name, inputs.spike_in or "") for name in genome.names])
    if inputs.spike_in and path in inputs.ip and is_spike_in.all() == is_spike_in.any():
        raise InputError(
            f"--spike-in {quote(inputs.spike_in)} matches {'all' if is_spike_in.all() else 'none'} "
            f"of the contigs with reads in {path}: {some(genome.names)}. Align the reads to the "
            "host and the spike-in together, and give a pattern that matches only the spike-in's "
            "contigs, in quotes, such as 'dm6_*'."
        )
    return ReadFile(
        dataset.ip.files[0],
        genome,
        PackedTags.of(tags),
        Extents.of(tags, len(genome.names)),
        is_spike_in,
        Remarks(list(dataset.warnings), list(dataset.notes)),
    )


def _joined(files: Sequence[ReadFile]) -> tuple[Genome, dict[Path, Ints], int]:
    """Return one genome, each file's indices there, and how many of its contigs are the host's."""
    lengths: dict[str, tuple[bool, int, Path]] = {}  # Whether declared, the length, and by whom.
    spelled: dict[Path, list[str]] = {}
    spike_ins: set[str] = set()
    for file in files:
        genome = file.genome
        path = file.report.path
        spelling = respell(set(genome.names), lengths)
        note_spelling(path, spelling, file.remarks)
        own = [spelling.get(name, name) for name in genome.names]
        spelled[path] = own
        spike_ins.update(own[index] for index in np.flatnonzero(file.is_spike_in))
        for name, declared, length in zip(own, genome.declared, genome.lengths, strict=True):
            new = bool(declared), int(length), path
            lesser, lengths[name] = sorted((lengths.get(name, new), new))
            sure, known, source = lengths[name]
            overhang = lesser[1] - known
            # Two headers must agree. Reads with no header may hang over by a fragment.
            if sure and (overhang != 0 if lesser[0] else overhang > MAX_FRAGMENT_LENGTH):
                raise InputError(
                    f"{source} and {lesser[2]} are from different assemblies: {name} has "
                    f"{known:,} bases in one and {lesser[1]:,} in the other. "
                    f"{ONE_ASSEMBLY}: split the sheet."
                )
    names = sorted(lengths, key=lambda name: (name in spike_ins, natural_key(name)))
    declared = np.array([lengths[name][0] for name in names])
    sizes = np.array([lengths[name][1] for name in names])
    numbers = {name: number for number, name in enumerate(names)}
    indices = {path: np.array([numbers[each] for each in own]) for path, own in spelled.items()}
    return Genome(tuple(names), sizes, declared), indices, len(names) - len(spike_ins)
