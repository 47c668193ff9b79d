"""The spike-in experiment's true background, taken from a stretch of a real Control (section 4)."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import Genome, Locus, address_of, contig_of, position_of
from stempeak.core.genome.counting import count_between, rate_around
from stempeak.core.reads.dataset import Tags
from stempeak.core.stem.bins import LARGE_WINDOW, SMALL_WINDOW
from stempeak.core.stem.tags import shift_tags
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import some

STEP = 100
"""The rate is constant over this many bases."""
LENGTHS = (100_000, 250_000_000)

_DEFAULT_LENGTH = 10_000_000
_MIN_TAGS = 50
_WEIGHTS = {SMALL_WINDOW: 0.3, LARGE_WINDOW: 0.7}
_MIN_GAP = 50_000


@dataclass(frozen=True, eq=False)
class Template:
    """The Control's rate λ_C(t) along one region."""

    region: Locus
    rates: Floats
    """Control tags per base, for every `STEP` bases from the region's start."""

    @classmethod
    def of(cls, control: Tags, genome: Genome, region: Locus | None = None) -> "Template":
        """Smooth a Control over `region`, or over a typical 10 Mb with no gap."""
        tags = shift_tags(control, 0, genome).addresses
        region = region or _typical_region(tags, genome)
        contig = genome.find(region.contig)
        if contig is None:
            raise InputError(
                f"The Control has no reads on {region.contig!r}. Give a region on one of "
                f"{some(genome.names)}."
            )
        end = max(min(region.end, int(genome.lengths[contig])), region.start)
        if not LENGTHS[0] <= end - region.start <= LENGTHS[1]:
            raise InputError(
                f"The region {region} covers {end - region.start:,} bp of the Control. "
                f"Give a region of {LENGTHS[0]:,} to {LENGTHS[1]:,} bp that holds reads."
            )
        region = Locus(genome.names[contig], region.start, end - (end - region.start) % STEP)
        edges = address_of(contig, 0) + np.array([region.start, region.end])
        if (count := count_between(tags, edges[:1], edges[1:])[0]) < _MIN_TAGS:
            raise InputError(
                f"The region {region} holds {count} Control tags, and the experiment needs "
                f"{_MIN_TAGS}. Give another region, or none to have one chosen."
            )
        centres = np.arange(edges[0] + STEP // 2, edges[1], STEP)
        parts = [a * rate_around(tags, centres, window, genome) for window, a in _WEIGHTS.items()]
        return cls(region, np.sum(parts, axis=0))

    @property
    def length(self) -> int:
        return len(self.rates) * STEP


def _typical_region(tags: Ints, genome: Genome) -> Locus:
    """Return the gapless 10 Mb window of median count, or else the longest gapless stretch."""
    if len(tags) < _MIN_TAGS:
        raise InputError(
            f"The Control holds {len(tags)} tags, and the experiment needs {_MIN_TAGS}. "
            "Give a deeper Control."
        )
    spacings = np.diff(tags)
    # In a shallow library chance alone leaves long stretches empty.
    gaps = np.flatnonzero(spacings > max(_MIN_GAP, 100 * np.median(spacings)))
    gaps = np.union1d(gaps, np.flatnonzero(np.diff(contig_of(tags))))
    firsts = tags[np.append(0, gaps + 1)]
    lasts = tags[np.append(gaps, len(tags) - 1)]
    length = min(_DEFAULT_LENGTH, int((lasts - firsts).max()) + 1)
    long = lasts - firsts + 1 >= length
    starts = np.concatenate(
        [
            np.arange(first, last + 2 - length, _DEFAULT_LENGTH // 10)
            for first, last in zip(firsts[long], lasts[long], strict=True)
        ]
    )
    order = np.argsort(count_between(tags, starts, starts + length), kind="stable")
    start = int(starts[order[len(order) // 2]])
    return Locus(genome.names[contig_of(start)], position_of(start), position_of(start) + length)
