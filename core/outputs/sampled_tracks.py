"""The smoothed IP and λ̂₀ over a whole genome, as step functions for other browsers.

Each step holds the exact value at its middle base. Steps are fine around peaks and coarse
elsewhere, which makes the files several times smaller and quicker to write.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from stempeak.core.genome.addresses import POSITION_BITS, POSITION_MASK, position_of
from stempeak.core.genome.counting import members, runs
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
_MOST_CELLS = 1 << 15
FAINT = 0.05
"""Smoothed values under this share of a lone tag's height are left out."""


def smoothed_steps(result: Result, progress: Progress = silent) -> Iterator[Steps]:
    """The smoothed IP, in tags per base."""
    kernel, tags = result.kernel, result.model.ip
    step = FINE_STEP * min(max(kernel.core_reach // (2 * FINE_STEP), 1), 10)

    def sample(cells: Ints) -> Steps:
        return _sampled(result, cells, step, partial(smooth, tags, kernel), FAINT * kernel.mode)

    report = partial(progress, "Writing the smoothed track")
    return stream_map(sample, _cells_near(result, tags.addresses, kernel.reach, step, report))


def background_steps(result: Result, progress: Progress = silent) -> Iterator[Steps]:
    """λ̂₀ before the floor λ_L, in tags per base. Far from any tag it is 0, and left out."""
    model = result.model
    control = model.ip.addresses[:0] if model.control is None else model.control.addresses
    bins = Bins.occupied(model.ip.addresses, control, result.genome)

    def cells() -> Iterator[Ints]:
        for done, some in bins.in_pieces(_MOST_CELLS * BACKGROUND_STEP // SMALL_WINDOW):
            progress("Writing the background track", done)
            yield (some[:, None] + np.arange(0, SMALL_WINDOW, BACKGROUND_STEP)).ravel()

    sample = partial(_sampled, result, step=BACKGROUND_STEP, curve=model.background.rate)
    return stream_map(sample, cells())


def _cells_near(
    result: Result, tags: Ints, reach: int, step: int, report: Callable[[float], None]
) -> Iterator[Ints]:
    """The start of each cell of the grid within reach of a tag, in blocks."""
    taken = 0  # The end of the last block.
    for piece in pieces(len(tags), 1 << 12):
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
    result: Result, cells: Ints, step: int, curve: Callable[[Ints], Floats], least: float = 0
) -> Steps:
    summits, reach = result.summits, result.kernel.reach
    summits = summits[
        slice(*np.searchsorted(summits, [cells[0] - reach, cells[-1] + step + reach]))
    ]
    fine = np.zeros(len(cells), bool)
    fine[members(cells, summits - reach - step + 1, summits + reach + 1)[1]] = True
    room = len(cells) + int(np.count_nonzero(fine)) * (step // FINE_STEP)
    starts, ends = _cut(cells, fine, step, result.genome.lengths, room)
    values = curve(starts + ends >> 1)
    count = _join(starts, ends, values, least)
    return starts[:count], ends[:count], values[:count]


@compiled
def _cut(cells: Ints, fine: Flags, step: int, lengths: Ints, room: int) -> tuple[Ints, Ints]:
    """A step for each cell, or several for a fine one, within the contigs."""
    starts, ends, count = np.empty(room, np.int64), np.empty(room, np.int64), 0
    for index in range(len(cells)):
        start, width = cells[index], FINE_STEP if fine[index] else step
        end = min(start + step, (start & ~POSITION_MASK) + lengths[start >> POSITION_BITS])
        while start < end:
            starts[count], ends[count] = start, min(start + width, end)
            start, count = start + width, count + 1
    return starts[:count], ends[:count]


@compiled
def _join(starts: Ints, ends: Ints, values: Floats, least: float) -> int:
    """In place, join equal neighbours and drop the steps under `least`. Returns the count."""
    count, last_start, last_end, last_value = 0, -1, -1, -1.0
    for index in range(len(starts)):
        start, end, value = starts[index], ends[index], values[index]
        shown = value >= least
        joined = shown & (start == last_end) & (value == last_value)
        last_start, last_end, last_value = last_start if joined else start, end, value
        at = np.uint64(count - joined)
        starts[at], ends[at], values[at] = last_start, end, value
        count += shown & ~joined
    return count
