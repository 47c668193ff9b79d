"""The smoothed IP and λ̂₀ over a whole genome, as step functions for other browsers.

Each step holds the exact value at its middle base. Steps are fine around peaks and coarse
elsewhere, which makes the files several times smaller and quicker to write.
"""

from collections.abc import Callable, Iterator

import numpy as np

from stempeak.core.genome.addresses import POSITION_MASK, position_of
from stempeak.core.genome.counting import runs
from stempeak.core.outputs.bigwig import Steps
from stempeak.core.result import Result
from stempeak.core.stem.bins import LARGE_WINDOW
from stempeak.core.stem.smoothing import smooth
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.parallel import pieces
from stempeak.core.support.progress import Progress, silent

FINE_STEP = 10
BACKGROUND_STEP = 250
FAINT = 0.05
"""Smoothed values under this share of a lone tag's height are left out."""


def smoothed_steps(result: Result, progress: Progress = silent) -> Iterator[Steps]:
    """The smoothed IP, in tags per base."""
    kernel, tags = result.kernel, result.model.ip
    step = FINE_STEP * min(max(kernel.core_reach // (2 * FINE_STEP), 1), 10)
    for done, cells in _cells_near(result, tags.addresses, kernel.reach, step):
        progress("Writing the smoothed track", done)
        starts, ends, values = _sampled(result, cells, step, lambda at: smooth(tags, kernel, at))
        shown = values >= FAINT * kernel.mode
        yield starts[shown], ends[shown], values[shown]


def background_steps(result: Result, progress: Progress = silent) -> Iterator[Steps]:
    """λ̂₀ before the floor λ_L, in tags per base. Far from any tag it is 0, and left out."""
    model = result.model
    tags = model.ip.addresses
    if model.control is not None:
        tags = np.sort(np.concatenate([tags, model.control.addresses]))
    for done, cells in _cells_near(result, tags, LARGE_WINDOW // 2, BACKGROUND_STEP):
        progress("Writing the background track", done)
        yield _sampled(result, cells, BACKGROUND_STEP, model.background.rate)


def _cells_near(result: Result, tags: Ints, reach: int, step: int) -> Iterator[tuple[float, Ints]]:
    """The start of each cell of the grid within reach of a tag, in blocks, with the share done."""
    taken = 0  # The end of the last block.
    for piece in pieces(len(tags), 1 << 14):
        some = tags[piece]
        starts = np.maximum(some - reach, some & ~POSITION_MASK)
        ends = np.minimum(some + reach, result.genome.last_address(some))
        starts -= position_of(starts) % step
        ends += step - position_of(ends) % step
        starts = np.maximum(starts, np.append(taken, ends[:-1]))
        taken = int(ends[-1])
        if len(cells := runs(starts, (ends - starts) // step, step)):
            yield piece.start / len(tags), cells


def _sampled(result: Result, cells: Ints, step: int, curve: Callable[[Ints], Floats]) -> Steps:
    summits, reach = result.summits, result.kernel.reach
    fine = np.searchsorted(summits, cells - reach) < np.searchsorted(summits, cells + step + reach)
    widths, counts = np.where(fine, FINE_STEP, step), np.where(fine, step // FINE_STEP, 1)
    starts = runs(cells, counts, widths)
    ends = np.minimum(starts + np.repeat(widths, counts), result.genome.last_address(starts) + 1)
    starts, ends = starts[starts < ends], ends[starts < ends]
    values = curve((starts + ends) // 2)
    differs = (starts[1:] != ends[:-1]) | (values[1:] != values[:-1])
    first, last = np.append(True, differs), np.append(differs, True)
    return starts[first], ends[last], values[first]
