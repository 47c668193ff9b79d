"""Kernel smoothing and its local maxima (Algorithm 1, steps 1 and 2).

The smoothed IP is never laid out base by base. Tables bound its slope and its bend over a block of
bases, and only a block where it may turn from rising to falling is worked out in full.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stempeak.core.genome.counting import ranks
from stempeak.core.stem.kernel import UNIT, Kernel
from stempeak.core.stem.tags import AlignedTags
from stempeak.core.support.arrays import Codes, Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.streaming import stream_map

_BLOCK = 63
_SLOPES = _BLOCK + 1  # A base needs the slope on both sides; 64 fill whole vector registers.
_BATCH = 512  # Blocks whose bounds are summed at a time: they fit the fastest cache.
_EVERYWHERE = (-(1 << 62), (1 << 62) + (1 << 61))


def smooth(tags: AlignedTags, kernel: Kernel, addresses: Ints) -> Floats:
    """The smoothed sequence at these addresses (equation 2, with a kernel of unit sum)."""
    first = ranks(tags.addresses, addresses - kernel.reach)
    return _heights(tags.addresses, tags.kinds, kernel.units, addresses, first) * UNIT


def local_maxima(
    tags: AlignedTags,
    kernel: Kernel,
    within: tuple[int, int] = _EVERYWHERE,
    progress: Progress = silent,
) -> tuple[Ints, Floats]:
    """The address and height of each local maximum in a half-open range of addresses.

    A tie between neighbours goes to the lower address (section 2.3).
    """
    slopes, bounds = _slope_tables(kernel.units)
    first, last = np.searchsorted(tags.addresses, within)
    parts = pieces(int(last - first), 1 << 15)
    edges = [within[0], *(int(tags.addresses[first + part.start]) for part in parts[1:]), within[1]]
    margin = kernel.reach + 2 * _SLOPES

    def scan(index: int) -> tuple[Ints, Floats]:
        progress("Smoothing", index / (len(edges) - 1))
        start, stop = edges[index : index + 2]
        low, high = np.searchsorted(tags.addresses, [start - margin, stop + margin])
        near, onward = tags[low:high], tags[low:]
        if 1 < len(slopes) <= near.kinds.max(initial=0):  # numba checks no bounds.
            raise ValueError("the kernel has no row for some kind of tag")
        blocks = _doubtful_blocks(near.addresses, near.kinds, bounds, kernel.reach)
        blocks = blocks[slice(*np.searchsorted(blocks, [start - _BLOCK, stop]))]
        addresses, units = _maxima(onward.addresses, onward.kinds, kernel.units, slopes, blocks)
        inside = slice(*np.searchsorted(addresses, [start, stop]))
        return addresses[inside], units[inside] * UNIT

    # Room takes no memory until it is written to, and spares holding every piece until the end.
    addresses, heights, count = np.empty(last - first, np.int64), np.empty(last - first), 0
    for more, levels in stream_map(scan, range(len(edges) - 1)) if len(parts) > 1 else [scan(0)]:
        if (end := count + len(more)) > len(addresses):
            addresses, heights = (np.resize(each, 2 * end) for each in (addresses, heights))
        addresses[count:end], heights[count:end], count = more, levels, end
    return addresses[:count], heights[:count]


def _slope_tables(rows: Ints) -> tuple[Ints, Ints]:
    """One tag's slopes over a block, by `block start - tag + reach + _BLOCK`, and their bounds.

    The bounds are the steepest rise, the steepest fall and the sharpest downward bend, for each
    block that the tag touches in turn, by where the tag lies in its block.
    """
    blocks = 2 + rows.shape[1] // _BLOCK
    padded = np.pad(rows[:, ::-1], ((0, 0), (_SLOPES, 2 * _SLOPES + _BLOCK)))
    slopes = np.ascontiguousarray(padded[:, 1:] - padded[:, :-1])

    def windows(values: Ints) -> Ints:
        return sliding_window_view(values, _BLOCK, axis=1)[:, : blocks * _BLOCK]

    rise, fall = windows(slopes).max(axis=2), windows(slopes[:, 1:]).min(axis=2)
    bend = windows(slopes[:, 1:] - slopes[:, :-1]).min(axis=2)
    bounds = np.stack([rise, fall, bend], axis=2).reshape(len(rows), blocks, _BLOCK, 3)
    return slopes, np.ascontiguousarray(bounds.swapaxes(1, 2)).reshape(len(rows), _BLOCK, -1)


@compiled
def _doubtful_blocks(tags: Ints, kinds: Codes, bounds: Ints, reach: int) -> Ints:
    """The first base of each block where the summed bounds leave room for a maximum."""
    span = bounds.shape[2] // 3
    sums = np.zeros(3 * (_BATCH + span), np.int64)
    blocks = np.empty(len(tags) * span + 1, np.int64)
    found = index = 0
    while index < len(tags):
        origin = block = (tags[index] - reach - 1) // _BLOCK
        touched = 0
        while block < origin + _BATCH:
            row = min(kinds[index], len(bounds) - 1)
            phase = np.uint64((block + 1) * _BLOCK + reach - tags[index])
            at = np.uint64(3 * (block - origin))
            for column in range(np.uint64(3 * span)):  # Unsigned: no test for wrapping around.
                sums[at + column] += bounds[row, phase, column]
            touched = block - origin + span
            index += 1
            block = (tags[index] - reach - 1) // _BLOCK if index < len(tags) else block + 2 * _BATCH
        complete = min(block - origin, touched)
        for each in range(complete):
            at = np.uint64(3 * each)
            blocks[np.uint64(found)] = (origin + each) * _BLOCK
            found += (sums[at] > 0) & (sums[at + np.uint64(1)] <= 0) & (sums[at + np.uint64(2)] < 0)
        rest = 3 * (touched - complete)
        for carried in range(rest):
            sums[carried] = sums[3 * complete + carried]
        sums[rest : 3 * touched] = 0
    return blocks[:found]


@compiled
def _maxima(tags: Ints, kinds: Codes, rows: Ints, slopes: Ints, blocks: Ints) -> tuple[Ints, Ints]:
    reach = rows.shape[1] // 2
    addresses, heights = [reach][:0], [reach][:0]
    slope = np.empty(_SLOPES, np.int64)
    table, stride = slopes.ravel(), slopes.shape[1] * (len(rows) > 1)
    first = 0
    for block in blocks:
        while tags[first] < block - reach - 1:
            first += 1
        for base in range(_SLOPES):
            slope[base] = 0
        origin, last = block + reach + _BLOCK, first
        while last + 2 < len(tags) and tags[last + 2] <= origin:  # Three a pass, in deep reads.
            a = np.uint64(kinds[last] * stride + origin - tags[last])
            b = np.uint64(kinds[last + 1] * stride + origin - tags[last + 1])
            c = np.uint64(kinds[last + 2] * stride + origin - tags[last + 2])
            for at in range(np.uint64(_SLOPES)):
                slope[at] += table[a + at] + table[b + at] + table[c + at]
            last += 3
        while last < len(tags) and tags[last] <= origin:
            a = np.uint64(kinds[last] * stride + origin - tags[last])
            for at in range(np.uint64(_SLOPES)):
                slope[at] += table[a + at]
            last += 1
        turns = np.int64(0)  # One bit a base.
        for base in range(_BLOCK):
            turns |= np.int64((slope[base] > 0) & (slope[base + 1] <= 0)) << base
        while turns:
            base = int(np.float64(turns & -turns).view(np.int64) >> 52) - 1023  # The lowest bit.
            turns &= turns - 1
            address, height = block + base, 0
            for index in range(np.uint64(first), np.uint64(last)):  # `_height`, without the call.
                column = np.uint64(tags[index] - address + reach)
                if column < np.uint64(rows.shape[1]):
                    height += rows[min(kinds[index], len(rows) - 1), column]
            beyond, after = address + 1, height + slope[base + 1]
            while after == height:  # A flat stretch is a maximum only if it then falls.
                beyond += 1
                after = _height(tags, kinds, rows, beyond, first)
            if after < height:
                addresses.append(address)
                heights.append(height)
    return np.array(addresses), np.array(heights)


@compiled
def _height(tags: Ints, kinds: Codes, rows: Ints, address: int, first: int) -> int:
    """The height at one address. No tag before index `first` reaches it."""
    reach = rows.shape[1] // 2
    height = 0
    for index in range(first, len(tags)):
        offset = tags[index] - address
        if offset > reach:
            break
        if offset >= -reach:
            height += rows[min(kinds[index], len(rows) - 1), offset + reach]
    return height


@compiled
def _heights(tags: Ints, kinds: Codes, rows: Ints, addresses: Ints, first: Ints) -> Ints:
    heights = np.empty(len(addresses), np.int64)
    for index in range(len(addresses)):
        heights[index] = _height(tags, kinds, rows, addresses[index], first[index])
    return heights
