"""Any bigWig, such as ATAC-seq or a histone mark. Only the window that is asked for is read."""

from pathlib import Path

import numpy as np

from stempeak.core.annotations.bigwig_reader import BigWig
from stempeak.core.genome.addresses import Genome, Locus, contig_key, contig_of, position_of
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.jit import compiled
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import some

_LARGEST_LOG_RATIO = 20
_TINY = 1e-30  # libBigWig gives a file with no positive value a maximum just above 0.


class Track:
    """An open bigWig, which threads may share. A value that is not finite counts as missing."""

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        self._file = BigWig(self.path)
        self.lengths = self._file.lengths
        self._names = {contig_key(name): name for name in reversed(self.lengths)}
        lowest, highest = self._file.value_range
        is_large = any(_LARGEST_LOG_RATIO < abs(each) < np.inf for each in (lowest, highest))
        self._is_log_ratio = lowest < 0 and highest > _TINY and not is_large

    def window(self, locus: Locus, size: int) -> tuple[Ints, Floats]:
        """Return edges at multiples of `size`, and the value of each bin, or NaN if it has none.

        A bin shows its value farthest from 0, so that no peak is hidden. In a log ratio that would
        be mostly noise, so there it shows the mean.
        """
        edges = np.arange(locus.start // size, -(-locus.end // size) + 1) * size
        lowest, highest, sums, covered = self._binned(
            locus.contig, int(edges[0]), size, len(edges) - 1, self._file.zoom_level(size)
        )
        if self._is_log_ratio:
            return edges, sums / np.where(covered > 0, covered, np.nan)
        return edges, np.where(covered > 0, np.where(-lowest > highest, lowest, highest), np.nan)

    def means(
        self, genome: Genome, centres: Ints, size: int, bins: int, progress: Progress = silent
    ) -> Floats:
        """Return a row of exact means around each address. A base with no value counts as 0."""
        rows = np.empty((len(centres), bins))
        for done, row in enumerate(np.argsort(centres).tolist()):
            if done % 256 == 0:
                progress(f"Reading {self.path.name}", done / len(centres))
            centre = int(centres[row])
            start = position_of(centre) - bins // 2 * size
            rows[row] = self._binned(genome.names[contig_of(centre)], start, size, bins)[2] / size
        return rows

    def check(self, genome: Genome) -> None:
        """Refuse a track of another assembly: its signal would lie in the wrong places."""
        remedy = "Give a bigWig of the assembly that the reads were aligned to."
        shared = [(at, own) for at, name in enumerate(genome.names) if (own := self._own(name))]
        if not shared:
            raise InputError(
                f"{self.path} shares no contig with the reads: it has {some(self.lengths)}, and "
                f"they have {some(genome.names)}. {remedy}"
            )
        for at, own in shared:
            # hg19 and GRCh37 differ in their mitochondria alone.
            exempt = contig_key(own) == "m" and len(shared) > 1
            if genome.declared[at] and genome.lengths[at] != self.lengths[own] and not exempt:
                if self.lengths[own] < genome.lengths[at] and self._ends_with_its_data(own):
                    continue
                raise InputError(
                    f"{self.path} is of another assembly: its {own} has {self.lengths[own]:,} "
                    f"bases, and the reads' has {genome.lengths[at]:,}. {remedy}"
                )

    def mismatch(self, genome: Genome) -> str | None:
        """Return a warning if reads with no stated contig lengths run past the track's end."""
        for name, length in zip(genome.names, genome.lengths.tolist(), strict=True):
            own = self._own(name)
            if own and length > self.lengths[own] + 1000 and contig_key(own) != "m":
                return (
                    f"In {self.path.name}, {own} ends at {self.lengths[own]:,}, but for the reads "
                    f"it goes on to {length:,}. It may be of another assembly: check that it is "
                    "the one the reads were aligned to."
                )
        return None

    def _ends_with_its_data(self, contig: str) -> bool:
        """Return whether the last base has signal, as in a file that was made with no sizes."""
        _, _, sums, _ = self._binned(contig, self.lengths[contig] - 1, 1, 1)
        return bool(sums[0])

    def _own(self, contig: str) -> str | None:
        return contig if contig in self.lengths else self._names.get(contig_key(contig))

    def _binned(self, contig: str, start: int, size: int, bins: int, level: int = 0) -> Floats:
        """Return four rows: each bin's lowest value, highest value, sum, and bases with a value."""
        binned = np.zeros((4, bins))
        binned[0] = np.inf
        binned[1] = -np.inf
        own = self._own(contig)
        for records in self._file.records(own, start, start + size * bins, level) if own else ():
            all_finite = _add(records.starts, records.ends, records.values, start, size, binned)
            if level and not all_finite:  # One infinite value spoils a whole summary.
                return self._binned(contig, start, size, bins)
        return binned


@compiled
def _add(starts: Ints, ends: Ints, values: Floats, start: int, size: int, binned: Floats) -> bool:
    """Add each finite record to the bins that it overlaps, and return whether all were finite."""
    all_finite = True
    for row in range(len(starts)):
        lowest, highest, sum_per_base, share_covered = values[row]
        if not np.isfinite(lowest + highest + sum_per_base):
            all_finite = False
            continue
        left = max(starts[row] - start, 0)
        right = min(ends[row] - start, size * binned.shape[1])
        while left < right and share_covered > 0:
            at = left // size
            bases = min(right, (at + 1) * size) - left
            binned[0, at] = min(binned[0, at], lowest)
            binned[1, at] = max(binned[1, at], highest)
            binned[2, at] += sum_per_base * bases
            binned[3, at] += share_covered * bases
            left += bases
    return all_finite
