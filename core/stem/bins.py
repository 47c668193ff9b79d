"""The 1 kb bins that the background is regressed on (section 2.4)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stempeak.core.genome.addresses import POSITION_BITS, POSITION_MASK, Genome, contig_of
from stempeak.core.genome.counting import count_around, ranks, rate_around, runs
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces

SMALL_WINDOW = 1_000
LARGE_WINDOW = 10_000

_CELL = SMALL_WINDOW // 2
_MARGIN = (LARGE_WINDOW - SMALL_WINDOW) // 2
_GOLDEN_RATIO = (1 + 5**0.5) / 2  # Its multiples spread more evenly than random numbers.
_CONTIG_STRIDE = 1009
_BATCH = 2048  # Bins whose cells are counted at a time.


class Bins(NamedTuple):
    """Stretches of bins. A genome has millions, so they are listed only when asked for."""

    starts: Ints
    counts: Ints

    @classmethod
    def occupied(cls, ip: Ints, control: Ints, genome: Genome) -> "Bins":
        """Those with a tag in their 10 kb window. Others add nothing."""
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
        starts = np.maximum(first - _MARGIN - origins, 0) // SMALL_WINDOW * SMALL_WINDOW + origins
        ends = np.minimum(last + _MARGIN, genome.last_address(last)) - origins
        ends = (ends // SMALL_WINDOW + 1) * SMALL_WINDOW + origins
        np.maximum(starts[1:], ends[:-1], out=starts[1:])
        return cls(starts, (ends - starts) // SMALL_WINDOW)

    def on(self, contigs: Flags) -> "Bins":
        """Only those on the chosen contigs."""
        chosen = contigs[contig_of(self.starts)]
        return Bins(self.starts[chosen], self.counts[chosen])

    def sample(self, most: int) -> Ints:
        """The first address of at most about so many bins, evenly spaced."""
        total = int(self.counts.sum())
        return self._numbered(np.arange(0, total, 1 + total // most), np.cumsum(self.counts))

    def sample_runs(self, most: int, run: int) -> Ints:
        """Return the first address of about so many bins, in evenly spread runs.

        A run is chosen by its address, so a few tags more or fewer give nearly the same sample.
        """
        size = run * SMALL_WINDOW
        ends = self.starts + self.counts * SMALL_WINDOW
        firsts = self.starts - (self.starts & POSITION_MASK) % size
        counts = -((firsts - ends) // size)
        firsts = runs(firsts, counts, size)
        stretch = np.repeat(np.arange(len(counts)), counts)
        numbers = (firsts & POSITION_MASK) // size + contig_of(firsts) * _CONTIG_STRIDE
        chosen = numbers * _GOLDEN_RATIO % 1 * self.counts.sum() < most
        firsts = firsts[chosen]
        stretch = stretch[chosen]
        starts = np.maximum(firsts, self.starts[stretch])
        lengths = np.minimum(firsts + size, ends[stretch]) - starts
        return runs(starts, lengths // SMALL_WINDOW, SMALL_WINDOW)

    def in_pieces(self, size: int) -> Iterator[tuple[float, Ints]]:
        """The first address of every bin, so many at a time, with the share that came before."""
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
        """For each contig, the sums over its bins of the products of `bin_averages` and 1.

        They are in the order of the Control's two, the IP's, and 1. A contig's short last bin
        counts by its length, but in the last sum, which is the number of bins.
        """
        sums = np.zeros((len(genome.names), 4, 4))
        firsts = ranks(ip, self.starts - _MARGIN), ranks(control, self.starts - _MARGIN)
        _add_moments((ip, control), firsts, *self, genome.lengths, sums)
        return sums


def bin_averages(
    ip: Ints, control: Ints, bins: Ints, genome: Genome
) -> tuple[Floats, Floats, Floats, Ints]:
    """For each bin: IP and Control tags per base, the Control's over 10 kb, and its length."""
    centres = bins + SMALL_WINDOW // 2
    counts, lengths = count_around(ip, centres, SMALL_WINDOW, genome)
    small = rate_around(control, centres, SMALL_WINDOW, genome)
    return counts / lengths, small, rate_around(control, centres, LARGE_WINDOW, genome), lengths


@compiled
def _gaps(tags: Ints) -> Ints:
    return np.array([at for at in range(len(tags) - 1) if tags[at + 1] - tags[at] > LARGE_WINDOW])


@compiled
def _add_moments(
    samples: tuple[Ints, Ints],
    firsts: tuple[Ints, Ints],
    starts: Ints,
    counts: Ints,
    lengths: Ints,
    sums: Floats,
) -> None:
    """Every window is whole cells of 500 bp, so running sums of the cells' counts give them all."""
    side = _MARGIN // _CELL
    below = np.zeros((2, 2 * _BATCH + 2 * side + 1), np.int64)
    for stretch in range(len(starts)):
        contig = starts[stretch] >> POSITION_BITS
        for done in range(0, counts[stretch], _BATCH):
            first = starts[stretch] + done * SMALL_WINDOW
            bins = min(counts[stretch] - done, _BATCH)
            cells = 2 * bins + 2 * side
            for sample, tags in enumerate(samples):
                row = below[sample]
                tag = firsts[sample][stretch]
                row[: cells + 1] = 0
                while tag < len(tags) and tags[tag] < first - _MARGIN + cells * _CELL:
                    row[np.uint64(tags[tag] - first + _MARGIN + _CELL) // np.uint64(_CELL)] += 1
                    tag += 1
                for cell in range(cells):
                    row[cell + 1] += row[cell]
                firsts[sample][stretch] += row[2 * bins]  # For the next batch.
            total = sums[contig]
            values = np.ones(4)
            for each in range(bins):
                at = (first & POSITION_MASK) + each * SMALL_WINDOW
                cell = 2 * each + side
                small = min(lengths[contig] - at, SMALL_WINDOW)
                large = min(lengths[contig] - at, SMALL_WINDOW + _MARGIN) + min(at, _MARGIN)
                values[0] = (below[1, cell + 2] - below[1, cell]) / small
                values[1] = (below[1, cell + 2 + side] - below[1, cell - side]) / large
                values[2] = (below[0, cell + 2] - below[0, cell]) / small
                total[3, 3] += 1 - small / SMALL_WINDOW
                for one in range(4):
                    weighted = values[one] * small / SMALL_WINDOW
                    for other in range(4):
                        total[one, other] += weighted * values[other]
