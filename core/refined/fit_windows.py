"""The windows that the background's distribution is fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import Genome
from stempeak.core.genome.counting import count_between
from stempeak.core.refined.flanks import Flanks
from stempeak.core.refined.gc_content import Gc
from stempeak.core.refined.surroundings import ring_counts
from stempeak.core.stem.background import contigs_holding
from stempeak.core.stem.bins import SMALL_WINDOW, Bins
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.parallel import thread_map

SHOULDER = 500
"""A peak bears on the windows within so many bases."""

_RUN = 16  # Bins are sampled in runs, so that a peak also masks the windows beside it.
_TAGS_A_WINDOW = 0.25
_MAX_GROWTH = 3
"""With fewer tags a window, up to so many times as many windows are taken."""


@dataclass(frozen=True, eq=False)
class Windows:
    """An even sample of the genome, to fit to. They overlap by half, so one holds each site."""

    reads: tuple[ShiftedTags, ShiftedTags]
    """The IP and the Control."""
    centres: Ints
    width: int
    counts: Ints
    """The IP's and the Control's tags in each window."""
    rings: Ints
    """The IP's and the Control's tags just outside each window."""
    flanks: Flanks
    means: Floats
    """The IP's and the Control's tags per base."""
    gc: Gc | None = None
    coverage: float = 1.0
    """The share of the genome that they are a sample of."""

    @classmethod
    def of(
        cls,
        reads: tuple[ShiftedTags, ShiftedTags],
        genome: Genome,
        width: int,
        most: int,
        gc_at: Callable[[Ints], Gc] | None = None,
    ) -> "Windows":
        """Sample about `most` windows, on the Control's contigs and where GC content is known."""
        ip, control = (each.addresses for each in reads)
        occupied = Bins.occupied(ip, control, genome)
        if len(control):
            occupied = occupied.on(contigs_holding(control, genome))
        each = max(2 * SMALL_WINDOW // width, 1)
        sparseness = occupied.counts.sum() * SMALL_WINDOW / width / max(len(ip), 1)
        most = int(most * np.clip(_TAGS_A_WINDOW * sparseness, 1, _MAX_GROWTH))
        bins = occupied.sample_runs(most // each, _RUN)
        coverage = 1.0
        if gc_at is not None and len(bins):
            coverage = float(gc_at(bins + SMALL_WINDOW // 2).known.mean())
            bins = occupied.sample_runs(int(most / each / max(coverage, 1e-3)), _RUN)
            bins = bins[gc_at(bins + SMALL_WINDOW // 2).known]
        starts = (bins[:, None] + np.arange(each) * SMALL_WINDOW // each).ravel()
        starts = starts[starts + width - 1 <= genome.last_address(starts)]
        gc = None
        if gc_at is not None:
            gc = gc_at(starts + width // 2)
            starts = starts[gc.known]
            gc = gc[gc.known]
        counts = np.stack(
            thread_map(lambda tags: count_between(tags, starts, starts + width), (ip, control))
        )
        means = np.maximum(counts.sum(axis=1), [1, min(len(control), 1)]) / max(len(starts), 1)
        means = means / width
        centres = starts + width // 2
        flanks = Flanks.around(centres, ip, control, genome, means)
        rings = ring_counts(ip, control, centres, width)
        return cls(reads, centres, width, counts, rings, flanks, means, gc, coverage)
