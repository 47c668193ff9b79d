"""One pass over a file, which keeps each read's 5' end or each fragment's midpoint as a tag."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION, POSITION_BITS
from stempeak.core.reads.dataset import Inputs, Tags
from stempeak.core.reads.formats.detection import open_records
from stempeak.core.reads.formats.mates import MateJoiner
from stempeak.core.reads.formats.records import Batch, ContigIndex, Fate, Pairing
from stempeak.core.reads.fragment_ends import correct_ends
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.jit import compiled
from stempeak.core.support.progress import Progress
from stempeak.core.text.source import is_stream, open_source

MAX_RECORDS = 2_000_000_000
_KINDS = (Fate.FORWARD, Fate.REVERSE, Fate.FRAGMENT)
_FIRST_CAPACITY = 1 << 22
"""Spare capacity takes no memory until it is written to."""
_LIMIT, _LAST_START, _LAST_END = range(3)
_LARGE_SHARE = 0.05
"""The share of fragments above which those that the usual rule for pairs would lose are used."""
_CELLS = 1024
_WINDOW_BITS = 13
"""The strands are tallied in windows of 8 kb, which are hashed into `_CELLS` cells."""


@dataclass(frozen=True, eq=False)
class FileReads:
    """A file's tags in the order read, on contigs in its own numbering."""

    path: Path
    format: str
    contigs: ContigIndex
    tags: Tags
    dropped: dict[str, int]
    last_start: Ints
    """The start of the last read on each contig, or -1 if it has none."""
    last_end: Ints
    read_lengths: Ints
    """The count of each length. The last stands for all above `MAX_FRAGMENT_LENGTH`."""
    fragments_by: str | None
    """Why plain intervals were taken for fragments, if they were."""
    unmarked_pairs: Literal["joined", "apart"] | None
    """What became of most mates, in a file that has some but marks no proper pair."""
    strands_balanced: bool
    """Whether the single-end reads look like both mates of pairs."""
    corrected_ends: int
    """The number of fragments whose TLEN was not their aligned length."""
    ties: int
    """The number of tags with MAPQ 1."""
    facing_pairs: int
    """The number of fragments that are used though they are not flagged as proper pairs."""
    mate_counts: Ints
    """The numbers of first and of second mates in proper pairs, by the first mate's strand."""
    notes: Sequence[str]

    @property
    def lone_second_mates(self) -> Ints:
        """By how many the second mates outnumber the first on each strand, if that is by many."""
        firsts, seconds = self.mate_counts
        excess = seconds - firsts
        return np.where(excess > _LARGE_SHARE * self.mate_counts.max(axis=0).sum(), excess, 0)

    @property
    def held(self) -> dict[str, int]:
        """The name and number of each contig that has reads."""
        holds = (self.last_start >= 0).tolist()
        return {name: number for name, number in self.contigs.numbers.items() if holds[number]}

    @property
    def read_length(self) -> int | None:
        """The commonest length of a single-end read."""
        return int(self.read_lengths.argmax()) if self.read_lengths.any() else None

    def keeping(self, tags: Tags, reason: str) -> "FileReads":
        """Return the file with only these tags, and the others counted as dropped."""
        lost = len(self.tags) - len(tags)
        return replace(self, tags=tags, dropped=self.dropped | ({reason: lost} if lost else {}))


def check_format(path: Path, inputs: Inputs) -> None:
    """Refuse a file whose start shows that it holds no reads, before the others take any time."""
    if not is_stream(path):
        with open_source(path) as source:
            open_records(source, ContigIndex(path), inputs, Pairing())


def collect_reads(path: Path, inputs: Inputs, progress: Progress) -> FileReads:
    """Return a file's tags. It is read twice if the first pass shows that pairs were lost."""
    file, has_names = _collect(path, inputs, progress, Pairing())
    if is_stream(path):
        return file
    if file.strands_balanced and has_names:
        again, _ = _collect(path, inputs, progress, Pairing(join_by_name=True))
        return again if again.unmarked_pairs == "joined" else file
    if file.lone_second_mates.any():
        # One mate is chosen for all pairs of an orientation, so no fragment can count twice.
        use_second = tuple((file.lone_second_mates > 0).tolist())
        return _collect(path, inputs, progress, Pairing(use_second=use_second))[0]
    return file


def _collect(
    path: Path, inputs: Inputs, progress: Progress, pairing: Pairing
) -> tuple[FileReads, bool]:
    """Return a file's tags, and whether its reads have names by which mates could be joined."""
    contigs = ContigIndex(path)
    kept = _Collector(contigs)
    unmarked = _Collector(contigs)
    facing = _Collector(contigs)
    joiner = MateJoiner()
    mate_counts = np.zeros((2, 2), np.int64)
    mate_ends = []
    ties = 0
    clipped = 0
    with open_source(path) as source:
        records = open_records(source, contigs, inputs, pairing)
        with closing(records.batches):  # An error or a cancellation ends the threads at once.
            for batch in records.batches:
                source.allow_for(batch.start)
                kept.add(batch, source.share_read)
                if batch.mates is not None and not kept.has_pairs:
                    unmarked.add_all(joiner.add(batch.mates))
                if batch.mate_ends is not None:
                    mate_ends.append(batch.mate_ends)
                if batch.facing is not None:
                    facing.add(batch.facing)
                mate_counts += batch.mate_counts
                ties += batch.ties
                clipped += batch.clipped
                progress(f"Reading {path.name}", source.share_read)
    unmarked_pairs: Literal["joined", "apart"] | None = None
    facing_pairs = 0
    unpaired = [Fate.IMPROPER_PAIR, Fate.SECOND_MATE]
    if kept.has_pairs:
        if facing.fates[Fate.FRAGMENT] > _LARGE_SHARE * kept.fates[Fate.FRAGMENT]:
            facing_pairs = int(facing.fates[Fate.FRAGMENT])
            kept.fates[Fate.IMPROPER_PAIR] -= facing.fates.sum()
            kept.extend(facing)
    elif kept.fates[unpaired].any():
        unmarked.add_all(joiner.finish())
        if unmarked.fates.any():
            kept.fates[unpaired] = 0
            kept.extend(unmarked)
            mate_counts[:] = 0
            unmarked_pairs = "joined" if joiner.mostly_paired else "apart"
            mate_ends = []
    extents = kept.extents()[: len(contigs.numbers)]
    reasons = [fate for fate in Fate if fate > Fate.FRAGMENT and kept.fates[fate]]
    corrected_ends = correct_ends(kept.tags(), mate_ends, clipped, extents[:, _LAST_END])
    file = FileReads(
        path=path,
        format=records.format,
        contigs=contigs,
        tags=kept.tags(),
        dropped={fate.name.lower(): int(kept.fates[fate]) for fate in reasons},
        last_start=extents[:, _LAST_START],
        last_end=extents[:, _LAST_END],
        read_lengths=kept.read_lengths,
        fragments_by=records.fragments_by,
        unmarked_pairs=unmarked_pairs,
        strands_balanced=_are_balanced(kept.strands, int(extents[:, _LAST_END].clip(0).sum())),
        corrected_ends=corrected_ends,
        ties=ties,
        facing_pairs=facing_pairs,
        mate_counts=mate_counts,
        notes=records.notes,
    )
    return file, records.has_names


def _are_balanced(strands: Ints, length: int) -> bool:
    """Return whether the strands' counts agree far better than chance, as those of mates do.

    Chi-square is cut off at 1, so that peaks at a window's edge weigh little. At any depth,
    independent reads then give a mean of 0.5 or more, and mates one near 0.
    """
    forward, reverse = strands[strands.any(axis=1)].T
    total = int(strands.sum())
    if total < 200:
        return False
    seen = np.minimum((forward - reverse) ** 2 / (forward + reverse), 1).mean()
    beyond_chance = min(0.5 - 2 / np.sqrt(len(forward)), 0.38)
    free_share = 1 - total / (2 * length)  # With duplicates removed, a full genome is even too.
    return bool(seen < beyond_chance * max(free_share, 0))


class _Collector:
    """The tags of one file as they are read, and the number of records with each fate."""

    def __init__(self, contigs: ContigIndex) -> None:
        self._tags = [np.empty(0, np.int64) for _ in _KINDS]
        self._fragment_lengths = np.empty(0, np.int32)
        self.fates = np.zeros(len(Fate), np.int64)
        self.read_lengths = np.zeros(MAX_FRAGMENT_LENGTH + 2, np.int64)
        self.strands = np.zeros((_CELLS, 2), np.int64)
        self._contigs = contigs
        self._extents = np.empty((0, 3), np.int64)

    @property
    def has_pairs(self) -> bool:
        return bool(self.fates[Fate.FRAGMENT] or self.fates[Fate.LONG_FRAGMENT])

    def extents(self) -> Ints:
        """Return each contig's length, last start and last end so far, with some rows to spare."""
        known = len(self._extents)
        numbers = self._contigs.numbers
        if known < len(numbers):
            grown = np.full((2 * len(numbers), 3), -1, np.int64)
            grown[:, _LIMIT] = MAX_POSITION
            for name, length in self._contigs.lengths.items():
                grown[numbers[name], _LIMIT] = length
            grown[:known] = self._extents
            self._extents = grown
        return self._extents

    def tags(self) -> Tags:
        forward, reverse, midpoints = (self._tags[kind][: self.fates[kind]] for kind in _KINDS)
        return Tags(forward, reverse, midpoints, self._fragment_lengths[: len(midpoints)])

    def add(self, batch: Batch, share_read: float = 0) -> None:
        # Reserving for the rest of the file at once spares copying the tags each time it doubles.
        self._reserve(len(batch.fate), min(1.2 / share_read, 16) if share_read else 2)
        tallies = self.extents(), self.read_lengths, self.strands, self.fates
        _collect_tags(*batch[:4], *tallies, tuple(self._tags), self._fragment_lengths)
        if self.fates.sum() > MAX_RECORDS:
            raise InputError(
                f"{self._contigs.path} holds more records than the limit of {MAX_RECORDS:,}. "
                "Subsample them, with `samtools view --subsample` for example."
            )

    def add_all(self, batches: Sequence[Batch]) -> None:
        for batch in batches:
            self.add(batch)

    def extend(self, other: "_Collector") -> None:
        """Add the tags and the counts of another collector of the same file."""
        lengths = [side.tags().fragment_lengths for side in (self, other)]
        self._fragment_lengths = np.concatenate(lengths)
        for kind in _KINDS:
            parts = [side._tags[kind][: side.fates[kind]] for side in (self, other)]
            self._tags[kind] = np.concatenate(parts)
        self.fates += other.fates
        self.strands += other.strands
        self.read_lengths += other.read_lengths
        ours, theirs = (side.extents()[: len(self._contigs.numbers)] for side in (self, other))
        np.maximum(ours, theirs, out=ours)

    def _reserve(self, more: int, growth: float) -> None:
        def reserved(array: np.ndarray, used: int) -> np.ndarray:
            if used + more <= len(array):
                return array
            grown = np.empty(max(int(growth * (used + more)), _FIRST_CAPACITY), array.dtype)
            grown[:used] = array[:used]
            return grown

        self._tags = [reserved(self._tags[kind], self.fates[kind]) for kind in _KINDS]
        self._fragment_lengths = reserved(self._fragment_lengths, self.fates[Fate.FRAGMENT])


@compiled
def _collect_tags(
    contigs: Ints,
    starts: Ints,
    ends: Ints,
    fates: Ints,
    extents: Ints,
    read_lengths: Ints,
    strands: Ints,
    counts: Ints,
    tags: tuple[Ints, ...],
    fragment_lengths: np.ndarray,
) -> None:
    """Count every record under its fate, and append each tag to the array of its kind."""
    forward, reverse, midpoints = tags
    for i in range(len(fates)):
        contig = contigs[i]
        start = starts[i]
        end = ends[i]
        fate = fates[i]
        length = end - start
        if fate == Fate.FRAGMENT.value and length > MAX_FRAGMENT_LENGTH:
            fate = Fate.LONG_FRAGMENT.value
        elif fate <= Fate.FRAGMENT.value and (
            start >= extents[contig, _LIMIT] or end > MAX_POSITION
        ):
            fate = Fate.PAST_CONTIG_END.value
        if fate <= Fate.FRAGMENT.value:
            origin = contig << POSITION_BITS
            if fate == Fate.FRAGMENT.value:
                midpoints[counts[fate]] = origin + start + length // 2
                fragment_lengths[counts[fate]] = length
            else:  # A branch on the strand would be slow. Only one of the two counts moves on.
                forward[counts[Fate.FORWARD.value]] = origin + start
                reverse[counts[Fate.REVERSE.value]] = origin + end - 1
                read_lengths[min(length, len(read_lengths) - 1)] += 1
                strands[((start >> _WINDOW_BITS) + 397 * contig) & (_CELLS - 1), fate] += 1
            extents[contig, _LAST_START] = max(extents[contig, _LAST_START], start)
            extents[contig, _LAST_END] = max(extents[contig, _LAST_END], end)
        counts[fate] += 1
