"""The smoothed IP and λ̂₀ over a whole genome, as step functions for other browsers.

Each step holds the exact value at its middle base. Steps are fine around peaks and coarse
elsewhere, which makes the files several times smaller and quicker to write.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from stempeak.core.genome.addresses import POSITION_BITS, POSITION_MASK, position_of
from stempeak.core.genome.counting import count_between, ranks, runs
from stempeak.core.outputs.bigwig import Steps
from stempeak.core.result import Result
from stempeak.core.stem.bins import SMALL_WINDOW, Bins
from stempeak.core.stem.smoothing import smooth
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.streaming import stream_map

FINE_STEP = 10
BACKGROUND_STEP = 250
_MAX_CELLS = 1 << 16
_MAX_SLOW_BINS = 500_000
"""Where λ̂₀ is slow to compute, past this a bin with no high maximum is one step."""
FAINT = 0.05
"""Smoothed values under this share of the height of a single tag are left out."""


def smoothed_steps(result: Result, progress: Progress = silent) -> Iterator[Steps]:
    """Yield the steps of the smoothed IP, in tags per base."""
    kernel = result.kernel
    tags = result.model.ip
    step = FINE_STEP * min(max(kernel.core_reach // (2 * FINE_STEP), 1), 10)

    def sample(cells: Ints) -> Steps:
        curve = partial(smooth, tags, kernel)
        return _sampled(result, cells, cells + step, curve, FAINT * kernel.mode)

    report = partial(progress, "Writing the smoothed track")
    return stream_map(sample, _cells_near(result, tags.addresses, kernel.reach, step, report))


def background_steps(result: Result, progress: Progress = silent) -> Iterator[Steps]:
    """Yield the steps of λ̂₀ before the floor λ_L, in tags per base, except far from any tag."""
    model = result.model
    control = model.ip.addresses[:0] if model.control is None else model.control.addresses
    bins = Bins.occupied(model.ip.addresses, control, result.genome)
    is_coarse = model.has_slow_background and bins.counts.sum() > _MAX_SLOW_BINS
    high = result.candidates.addresses[result.tests.shortlist(result.settings.fdr).indices]

    def sample(some: Ints) -> Steps:
        steps = np.full(len(some), BACKGROUND_STEP)
        reach = result.kernel.reach
        if is_coarse:
            steps[count_between(high, some - reach, some + SMALL_WINDOW + reach) == 0] = (
                SMALL_WINDOW
            )
        counts = SMALL_WINDOW // steps
        cells = runs(some, counts, steps)
        return _sampled(result, cells, cells + np.repeat(steps, counts), model.background.rate)

    def blocks() -> Iterator[Ints]:
        for done, some in bins.in_pieces(_MAX_CELLS * BACKGROUND_STEP // SMALL_WINDOW):
            progress("Writing the background track", done)
            yield some

    return stream_map(sample, blocks())


def _cells_near(
    result: Result, tags: Ints, reach: int, step: int, report: Callable[[float], None]
) -> Iterator[Ints]:
    """Yield the start of each cell of the grid that is within reach of a tag, in blocks."""
    taken = 0  # The end of the last block.
    for piece in pieces(len(tags), 1 << 13):
        report(piece.start / len(tags))
        some = tags[piece]
        starts = np.maximum(some - reach, some & ~POSITION_MASK)
        ends = np.minimum(some + reach, result.genome.last_address(some))
        starts -= position_of(starts) % step
        ends += step - position_of(ends) % step
        starts = np.maximum(starts, np.append(taken, ends[:-1]))
        taken = int(ends[-1])
        if len(cells := runs(starts, (ends - starts) // step, step)):
            yield cells


def _sampled(
    result: Result, starts: Ints, ends: Ints, curve: Callable[[Ints], Floats], least: float = 0
) -> Steps:
    """Return the curve's steps on these cells. Those near a peak are cut finer."""
    summits = result.summits
    reach = result.kernel.reach
    summits = summits[slice(*np.searchsorted(summits, [starts[0] - reach, ends[-1] + reach]))]
    first = ranks(ends, summits - reach + 1)
    last = ranks(starts, summits + reach + 1)
    fine = np.zeros(len(starts), bool)
    fine[runs(first, last - first)] = True
    room = len(starts) + int((ends[fine] - starts[fine]).sum()) // FINE_STEP
    starts, ends = _cut(starts, ends, fine, result.genome.lengths, room)
    values = curve((starts + ends) // 2)
    count = _join(starts, ends, values, least)
    return starts[:count], ends[:count], values[:count]


@compiled
def _cut(cells: Ints, cell_ends: Ints, fine: Flags, lengths: Ints, room: int) -> tuple[Ints, Ints]:
    """Return the starts and ends of one step a cell, or several for a fine cell."""
    starts = np.empty(room, np.int64)
    ends = np.empty(room, np.int64)
    count = 0
    for index in range(len(cells)):
        start = cells[index]
        end = cell_ends[index]
        width = FINE_STEP if fine[index] else end - start
        end = min(end, (start & ~POSITION_MASK) + lengths[start >> POSITION_BITS])
        while start < end:
            starts[count] = start
            ends[count] = min(start + width, end)
            start += width
            count += 1
    return starts[:count], ends[:count]


@compiled
def _join(starts: Ints, ends: Ints, values: Floats, least: float) -> int:
    """Join equal neighbours and drop steps under `least`, in place, and return the count.

    Every step is written, and the count moves on only if it is kept: branches would cost more.
    """
    count = 0
    last_start = -1
    last_end = -1
    last_value = -1.0
    for index in range(len(starts)):
        start = starts[index]
        end = ends[index]
        value = values[index]
        shown = value >= least
        joined = shown & (start == last_end) & (value == last_value)
        last_start = last_start if joined else start
        last_end = end
        last_value = value
        at = np.uint64(count - joined)
        starts[at] = last_start
        ends[at] = end
        values[at] = value
        count += shown & ~joined
    return count
