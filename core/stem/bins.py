"""The 1 kb bins that the background is regressed on (section 2.4)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stempeak.core.genome.addresses import POSITION_MASK, Genome, contig_of
from stempeak.core.genome.counting import count_around, ranks, rate_around, runs
from stempeak.core.stem.tuned.bin_moments import LARGE_WINDOW, MARGIN, SMALL_WINDOW, add_moments
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces

GOLDEN_RATIO = (1 + 5**0.5) / 2  # Its multiples spread more evenly than random numbers.
_CONTIG_STRIDE = 1009


class Bins(NamedTuple):
    """Stretches of bins. A genome has millions, so they are listed only when asked for."""

    starts: Ints
    counts: Ints

    @classmethod
    def occupied(cls, ip: Ints, control: Ints, genome: Genome) -> "Bins":
        """Return the bins with a tag in their 10 kb window. Others add nothing to the fit."""
        firsts = []
        lasts = []
        for tags in (ip, control):  # Tags that follow closely make one stretch of bins.
            gaps = _gaps(tags)
            firsts += [tags[:1], tags[gaps + 1]]
            lasts += [tags[gaps], tags[-1:]]
        # Starts and ends, each sorted, pair up into stretches that cover the same bases.
        first = np.sort(np.concatenate(firsts))
        last = np.sort(np.concatenate(lasts))
        origins = first & ~POSITION_MASK
        starts = np.maximum(first - MARGIN - origins, 0) // SMALL_WINDOW * SMALL_WINDOW + origins
        ends = np.minimum(last + MARGIN, genome.last_address(last)) - origins
        ends = (ends // SMALL_WINDOW + 1) * SMALL_WINDOW + origins
        np.maximum(starts[1:], ends[:-1], out=starts[1:])
        return cls(starts, (ends - starts) // SMALL_WINDOW)

    def on(self, contigs: Flags) -> "Bins":
        """Return the bins on the chosen contigs."""
        chosen = contigs[contig_of(self.starts)]
        return Bins(self.starts[chosen], self.counts[chosen])

    def sample(self, most: int) -> Ints:
        """Return the first address of up to about `most` bins, evenly spaced."""
        total = int(self.counts.sum())
        return self._numbered(np.arange(0, total, 1 + total // most), np.cumsum(self.counts))

    def sample_runs(self, most: int, run: int) -> Ints:
        """Return the first address of about `most` bins, in evenly spread runs.

        A run is chosen by its address, so a few tags more or fewer give nearly the same sample.
        """
        size = run * SMALL_WINDOW
        ends = self.starts + self.counts * SMALL_WINDOW
        firsts = self.starts - (self.starts & POSITION_MASK) % size
        counts = -((firsts - ends) // size)
        firsts = runs(firsts, counts, size)
        stretch = np.repeat(np.arange(len(counts)), counts)
        numbers = (firsts & POSITION_MASK) // size + contig_of(firsts) * _CONTIG_STRIDE
        chosen = numbers * GOLDEN_RATIO % 1 * self.counts.sum() < most
        firsts = firsts[chosen]
        stretch = stretch[chosen]
        starts = np.maximum(firsts, self.starts[stretch])
        lengths = np.minimum(firsts + size, ends[stretch]) - starts
        return runs(starts, lengths // SMALL_WINDOW, SMALL_WINDOW)

    def in_pieces(self, size: int) -> Iterator[tuple[float, Ints]]:
        """Yield the share that is done, and the first address of each of the next `size` bins."""
        total = int(self.counts.sum())
        ends = np.cumsum(self.counts)
        for piece in pieces(total, size):
            yield piece.start / total, self._numbered(np.arange(piece.start, piece.stop), ends)

    def _numbered(self, numbers: Ints, ends: Ints) -> Ints:
        stretch = np.searchsorted(ends, numbers, side="right")
        return (
            self.starts[stretch] + (numbers - ends[stretch] + self.counts[stretch]) * SMALL_WINDOW
        )

    def moments(self, ip: Ints, control: Ints, genome: Genome) -> Floats:
        """Return each contig's sums over its bins of the products of `bin_averages` and 1.

        They are in the order of the Control's two, the IP's, and 1. A contig's short last bin
        counts by its length, but in the last sum, which is the number of bins.
        """
        sums = np.zeros((len(genome.names), 4, 4))
        firsts = ranks(ip, self.starts - MARGIN), ranks(control, self.starts - MARGIN)
        add_moments((ip, control), firsts, *self, genome.lengths, sums)
        return sums


def bin_averages(
    ip: Ints, control: Ints, bins: Ints, genome: Genome
) -> tuple[Floats, Floats, Floats, Ints]:
    """Return each bin's IP rate, its Control rates over 1 kb and 10 kb, and its length."""
    centres = bins + SMALL_WINDOW // 2
    counts, lengths = count_around(ip, centres, SMALL_WINDOW, genome)
    small = rate_around(control, centres, SMALL_WINDOW, genome)
    return counts / lengths, small, rate_around(control, centres, LARGE_WINDOW, genome), lengths


@compiled
def _gaps(tags: Ints) -> Ints:
    """Return the index of each tag that a long gap follows. `np.diff` would copy the tags."""
    gaps = [at for at in range(len(tags) - 1) if tags[at + 1] - tags[at] > LARGE_WINDOW]
    return np.array(gaps, np.int64)
