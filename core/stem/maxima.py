"""The local maxima of the smoothed IP (Algorithm 1, step 2)."""

import numpy as np

from stempeak.core.stem.kernel import UNIT, Kernel
from stempeak.core.stem.smoothing import rises_next
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.stem.tuned import maxima_scan
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import replaced_by
from stempeak.core.support.parallel import pieces
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.streaming import stream_map

_MARGIN = 128  # Bases beyond the kernel's reach, whose tags a piece of the genome also gets.
_EVERYWHERE = (-(1 << 62), (1 << 62) + (1 << 61))


@replaced_by(maxima_scan.turning_points)
def turning_points(
    tags: Ints, kinds: Codes, kernel: Kernel, start: int, stop: int
) -> tuple[Ints, Ints, Flags]:
    """Return the addresses from `start` to before `stop` at which the smoothed IP stops rising.

    With them come the heights there, in `UNIT`s, and whether the next base is as high.
    """
    # Long gaps between tags are shortened, as the smoothed IP is 0 there.
    gaps = np.minimum(np.diff(tags, prepend=tags[:1]), kernel.width + 1)
    firsts = 1 + np.cumsum(gaps)
    smoothed = np.zeros(firsts.max(initial=0) + kernel.width + 1, np.int64)
    for first, kind in zip(firsts, kinds, strict=True):
        smoothed[first : first + kernel.width] += kernel.units[kind * (len(kernel.units) > 1), ::-1]
    slopes = np.diff(smoothed)
    turns = 1 + np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    tag = np.searchsorted(firsts, turns, side="right") - 1
    addresses = tags[tag] - kernel.reach + turns - firsts[tag]
    inside = (start <= addresses) & (addresses < stop)
    return addresses[inside], smoothed[turns[inside]], slopes[turns[inside]] == 0


def local_maxima(
    tags: ShiftedTags,
    kernel: Kernel,
    within: tuple[int, int] = _EVERYWHERE,
    progress: Progress = silent,
) -> tuple[Ints, Floats]:
    """Return the address and height of each local maximum in a half-open range of addresses.

    A tie between neighbours goes to the lower address (section 2.3).
    """
    first, last = np.searchsorted(tags.addresses, within)
    parts = pieces(int(last - first), 1 << 15)
    edges = [within[0], *(int(tags.addresses[first + part.start]) for part in parts[1:]), within[1]]
    margin = kernel.reach + _MARGIN

    def scan(index: int) -> tuple[Ints, Floats]:
        progress("Smoothing", index / (len(edges) - 1))
        start, stop = edges[index : index + 2]
        low, high = np.searchsorted(tags.addresses, [start - margin, stop + margin])
        near = tags[low:high]
        addresses, units, flat = turning_points(near.addresses, near.kinds, kernel, start, stop)
        if flat.any():  # A flat stretch is a maximum only if it then falls.
            flat[flat] = rises_next(tags[low:], kernel, addresses[flat])
            addresses = addresses[~flat]
            units = units[~flat]
        return addresses, units * UNIT

    # Filling one array spares holding every piece until the end, which would double the memory.
    addresses = np.empty(last - first, np.int64)
    heights = np.empty(last - first)
    count = 0
    for more, high in stream_map(scan, range(len(edges) - 1)) if len(parts) > 1 else [scan(0)]:
        if (end := count + len(more)) > len(addresses):
            for each in (addresses, heights):
                each.resize(2 * end, refcheck=False)
        addresses[count:end] = more
        heights[count:end] = high
        count = end
    for each in (addresses, heights):
        each.resize(count, refcheck=False)
    return addresses, heights
