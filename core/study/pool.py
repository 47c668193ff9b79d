"""The pool of all libraries, and each library's fit under the pool's shape. No label is used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stempeak.core.analysis import MODELS, Analysis
from stempeak.core.genome.addresses import Genome, address_of
from stempeak.core.genome.counting import runs
from stempeak.core.genome.depth import LONGEST_DEEP_CONTIG
from stempeak.core.genome.intervals import union
from stempeak.core.reads import filters
from stempeak.core.reads.dataset import Dataset, ReadSet, Tags
from stempeak.core.settings import Settings
from stempeak.core.stem.model import Model
from stempeak.core.stem.shift import PeakModel, learn_peak_model
from stempeak.core.stem.tags import ShiftedTags, shift_tags
from stempeak.core.stem.tuned.merging import merge_into
from stempeak.core.study.library_fit import LibraryFit
from stempeak.core.study.reading.libraries import Libraries, Library
from stempeak.core.study.reading.read_set import PackedReadSet, two_at_a_time
from stempeak.core.support.arrays import Ints
from stempeak.core.support.parallel import in_background
from stempeak.core.support.progress import Progress
from stempeak.core.support.system import release_memory

_TRAINING_TAGS = 10_000_000
_CONTROL_TAGS = 40_000_000
"""The most tags that the pool takes of all Controls. A library is tested against all its own."""
_STRETCH = 1_000_000
_AROUND_A_SITE = 8000


@dataclass(frozen=True, eq=False)
class Pool:
    """What a study learns once for each method, shift and background."""

    analysis: Analysis
    """The analysis of all IPs against all Controls. Its models have every tag, and its data set
    only those that the shape was learned from."""
    fits: tuple[LibraryFit, ...]
    mean_rate: float
    """The pool's default λ_L."""

    @classmethod
    def fit(cls, libraries: Libraries, settings: Settings, progress: Progress) -> "Pool":
        """Learn each library's shift, then the shape from them all, then each one's background."""
        method = MODELS[settings.method]
        each = libraries.each

        def learn(library: Library) -> PeakModel:
            return learn_peak_model(libraries.dataset(library), settings.shift)

        own = two_at_a_time(learn, each, "Learning each library's shift", progress)
        known = [one for one in own if one.shift_source != "default" and one.shift]
        common = max(known, key=lambda one: len(one.sites)).shift if known else settings.shift
        moves = [one.shift - (common or 0) if one in known else 0 for one in own]

        training = _training_set(libraries, own, moves, progress)
        shared = method.learn(training, common)
        if known and shared.shift_source == "given":
            shared = replace(shared, shift_source=known[0].shift_source)

        def fit(row: int) -> LibraryFit:
            return LibraryFit.of(libraries, row, own[row], shared, settings)

        fits = two_at_a_time(fit, range(len(each)), "Fitting each library's background", progress)
        release_memory()

        progress("Pooling the libraries", 0)
        ips, controls = _by_read_set(libraries, [shared.shift + move for move in moves])
        pooled = partial(_shifted_pool, method=method, shared=shared, genome=libraries.genome)
        share = min(_CONTROL_TAGS / max(sum(each.called_tags for each in controls), 1), 1)
        samples = pooled(ips), pooled(controls, share=share) if controls else None
        sizes = [libraries.genome_sizes[library.sample] for library in each]
        rate = float(np.dot([one.mean_rate for one in fits], sizes)) / max(sizes)
        return cls(Analysis(training, shared, samples), tuple(fits), rate)


def _by_read_set(
    libraries: Libraries, values: Sequence[int]
) -> tuple[dict[PackedReadSet, int], dict[PackedReadSet, int]]:
    """Return the value of each IP, and for each Control the median of those of its IPs."""
    controls: dict[PackedReadSet, list[int]] = {}
    for library, value in zip(libraries.each, values, strict=True):
        for file in library.controls:
            controls.setdefault(file, []).append(value)
    return (
        {library.reads: value for library, value in zip(libraries.each, values, strict=True)},
        {file: int(np.median(own)) for file, own in controls.items()},
    )


def _training_set(
    libraries: Libraries, own: Sequence[PeakModel], moves: list[int], progress: Progress
) -> Dataset:
    """Return the pool before its shift; of a large one, only enough to learn the shape from.

    Each library is first moved by what its shift exceeds the pool's by, so all strands meet.
    """
    genome = libraries.genome
    total = sum(each.reads.called_tags for each in libraries.each)
    left_out = _left_out(genome, own, total // _TRAINING_TAGS)

    def pool(reads: Mapping[PackedReadSet, int]) -> ReadSet:
        def part(each: PackedReadSet) -> Tags:
            return _moved(filters.outside(each.called().tags, left_out), reads[each], genome)

        parts = two_at_a_time(part, list(reads), "Learning the kernel", progress)
        return ReadSet(filters.pooled(parts), tuple(file for each in reads for file in each.files))

    ips, controls = _by_read_set(libraries, moves)
    ip = pool(ips)
    control = pool(controls) if controls else None
    size = max(libraries.genome_sizes.values()) * ip.tag_count // max(total, 1)  # The same rate.
    return Dataset(genome, ip, control, max(size, 1), bases=libraries.bases)


def _left_out(genome: Genome, own: Sequence[PeakModel], step: int) -> Ints:
    """Return the edges of all but every `step`-th stretch, the strong sites and the small contigs.

    Organelles are among the small contigs, and must show as deep in the training set too.
    """
    if step < 2:
        return np.empty(0, np.int64)
    origins = address_of(np.arange(len(genome.names)), 0)
    starts = runs(origins, -(-genome.lengths // _STRETCH), _STRETCH)[::step]
    starts = np.append(starts, origins[genome.lengths <= LONGEST_DEEP_CONTIG])
    sites = np.concatenate([peak_model.sites for peak_model in own])
    kept = [starts[:, None] + [0, _STRETCH], sites[:, None] + [-_AROUND_A_SITE, _AROUND_A_SITE]]
    edges = union(np.concatenate(kept)).ravel()
    return np.append(min(edges[0], 0) - 1, edges)


def _moved(tags: Tags, by: int, genome: Genome) -> Tags:
    """Return the tags with each strand moved `by` bases downstream."""
    if not by:
        return tags
    forward = shift_tags(Tags(forward=tags.forward), by, genome).addresses
    reverse = shift_tags(Tags(reverse=tags.reverse), by, genome).addresses
    return replace(tags, forward=forward, reverse=reverse)


def _shifted_pool(
    shifts: Mapping[PackedReadSet, int],
    method: type[Model],
    shared: PeakModel,
    genome: Genome,
    share: float = 1,
) -> ShiftedTags:
    """Merge the shifted tags of one read set after another, so that only the pool is ever whole.

    With `share`, it takes only so many of the tags, at random but the same each time.
    """
    rng = np.random.default_rng(0)
    room = sum(reads.called_tags for reads in shifts)
    pool = ShiftedTags(np.empty(room, np.int64), np.empty(room, np.uint8))
    filled = 0
    merge = partial(merge_into, pool.addresses, pool.kinds)
    last = pool[:0]
    for reads, shift in shifts.items():
        with in_background(partial(merge, filled, last.addresses, last.kinds)):
            own = shift_tags(
                method.prepared(reads.called().tags), shift, genome, shared.length_classes
            )
            if share < 1:
                own = own[np.flatnonzero(rng.random(len(own), np.float32) < share)]
        filled += len(last)
        last = own
    merge(filled, last.addresses, last.kinds)
    return pool[: filled + len(last)]
