"""Finds where the smoothed IP stops rising, without computing it at every base.

The genome is cut into blocks of 63 bases. For one tag at each offset from a block, tables give the
steepest rise, the steepest fall and the sharpest downward bend that it can cause there. Summed over
the tags in reach, they rule out most blocks: a maximum needs a rise, a fall and a bend. In the
blocks that remain, the exact slopes of all 64 bases are summed at once, in vector registers. Their
signs form a 64-bit mask, in which a set bit followed by a clear one marks a turn.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.lib.stride_tricks import sliding_window_view

from stempeak.core.stem.kernel import Kernel
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import compiled

_intrinsic: Callable[[Callable[..., Any]], Callable[..., np.uint64]] = intrinsic

_BLOCK = 63
_LANES = _BLOCK + 1  # A base needs the slope on both sides; 64 fill whole vector registers.
_SLACK = 2.0**-10
_MAX_SUMMED = 1 << 13
"""The bounds are widened by more than rounding can take from a float32 sum of so many."""
_ONE = np.uint64(1)
_ALL = ~np.uint64(0)


def turning_points(
    tags: Ints, kinds: Codes, kernel: Kernel, start: int, stop: int
) -> tuple[Ints, Ints, Flags]:
    """Return the same as `maxima.turning_points`."""
    levels, slopes, bounds = _tables(kernel)
    if 1 < len(slopes) <= kinds.max(initial=0):  # numba checks no bounds.
        raise ValueError("the kernel has no row for some kind of tag")
    blocks = _possible_blocks(tags, kinds, bounds, kernel.reach)
    blocks = blocks[slice(*np.searchsorted(blocks, [start - _BLOCK, stop]))]
    turns = partial(_turns, tags, kinds, levels, slopes, blocks, kernel.reach)
    count, addresses, units, flat = turns(len(blocks))
    if count > len(blocks):
        count, addresses, units, flat = turns(count)
    inside = slice(*np.searchsorted(addresses[:count], [start, stop]))
    return addresses[inside], units[inside], flat[inside]


@lru_cache(maxsize=4)
def _tables(kernel: Kernel) -> tuple[Ints, Ints, Floats]:
    """Return a tag's heights and slopes, by kind and `base - tag + reach + _BLOCK`, and bounds.

    The bounds are the steepest rise, the steepest fall and the sharpest downward bend. They go by
    kind, by where the tag lies in its block, and then by each block that it touches, after
    `_LANES` zeros.
    """
    blocks = 2 + kernel.width // _BLOCK
    padded = np.pad(kernel.units[:, ::-1], ((0, 0), (_LANES, 2 * _LANES + _BLOCK)))
    levels = np.ascontiguousarray(padded[:, 1:])
    slopes = levels - padded[:, :-1]

    def windows(values: Ints) -> Ints:
        return sliding_window_view(values, _BLOCK, axis=1)[:, : blocks * _BLOCK]

    rise = windows(slopes).max(axis=2)
    fall = windows(slopes[:, 1:]).min(axis=2)
    bend = -windows(slopes[:, 1:] - slopes[:, :-1]).min(axis=2)
    loose = np.stack(
        [rise + _SLACK * abs(rise), fall - _SLACK * abs(fall), bend + _SLACK * abs(bend)]
    )
    bounds = loose.astype(np.float32).reshape(3, len(slopes), blocks, _BLOCK).swapaxes(2, 3)
    return levels, slopes, np.pad(bounds, ((0, 0), (0, 1), (0, 0), (_LANES, 0)))


@_intrinsic
def _positive_sums(context: Any, table: Any, starts: Any, count: Any) -> Any:
    """Add up `_LANES` values from each of the first starts, and set a bit for each sum over 0.

    As a loop it is three times slower: numba keeps the sums in memory, not in vector registers.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, offsets = (
            context.make_array(kind)(context, builder, each).data
            for kind, each in zip((table, starts), args, strict=False)
        )
        lanes = ir.VectorType(context.get_value_type(table.dtype), _LANES)
        add = builder.fadd
        compare = builder.fcmp_ordered
        if isinstance(lanes.element, ir.IntType):
            add = builder.add
            compare = builder.icmp_signed
        sums = cgutils.alloca_once_value(builder, lanes(None))
        with cgutils.for_range(builder, args[2]) as loop:
            first = builder.gep(values, [builder.load(builder.gep(offsets, [loop.index]))])
            more = builder.load(builder.bitcast(first, lanes.as_pointer()), align=1)
            builder.store(add(builder.load(sums), more), sums)
        return builder.bitcast(compare(">", builder.load(sums), lanes(None)), ir.IntType(_LANES))

    return numba.uint64(table, starts, numba.int64), emit


@compiled
def _possible_blocks(tags: Ints, kinds: Codes, bounds: Floats, reach: int) -> Ints:
    """Return the first base of each block where the summed bounds leave room for a maximum."""
    rise = bounds[0]
    fall = bounds[1]
    bend = bounds[2]
    row = bounds.shape[3]
    last_kind = bounds.shape[1] - 2
    span = row - _LANES
    blocks = np.empty(len(tags) * span + _LANES, np.int64)
    starts = np.empty(len(tags), np.int64)
    found = first = 0
    origin = -(1 << 62)  # The first of `_LANES` blocks.
    while first < len(tags):
        origin = max(origin + _LANES, (tags[first] - reach - 1) // _BLOCK)
        count = done = 0
        for index in range(np.uint64(first), np.uint64(len(tags))):
            # From a block so far before the origin, lest a negative number be divided.
            offset = np.uint64(tags[index] - reach - 1 - (origin - span) * _BLOCK)
            block: Any = np.int64(offset // np.uint64(_BLOCK))
            if block >= span + _LANES:
                break
            phase = (block + 1) * _BLOCK - 1 - np.int64(offset)
            kind = min(kinds[index], last_kind)
            starts[np.uint64(count)] = (kind * _BLOCK + phase + 1) * row - block
            count = count + 1
            done = done + (block <= _LANES)
        first += done
        possible = _ALL
        if count <= _MAX_SUMMED:
            possible = _positive_sums(rise, starts, count) & ~_positive_sums(fall, starts, count)
            possible &= _positive_sums(bend, starts, count)
        while possible:
            blocks[np.uint64(found)] = (origin + _lowest_bit(possible)) * _BLOCK
            found = found + 1
            possible = possible & possible - _ONE
    return blocks[:found]


@compiled
def _turns(
    tags: Ints, kinds: Codes, levels: Ints, slopes: Ints, blocks: Ints, reach: int, room: int
) -> tuple[int, Ints, Ints, Flags]:
    """Return the number of turns in these blocks, and their addresses, heights and flatness.

    The arrays hold no more than there is `room` for.
    """
    addresses = np.empty(room + 1, np.int64)
    heights = np.empty(room + 1, np.int64)
    flat = np.empty(room + 1, np.bool_)
    starts = np.empty(len(tags), np.int64)
    level = levels.ravel()
    slope = slopes.ravel()
    row = slopes.shape[1] * (len(slopes) > 1)
    first = found = 0
    for block in blocks:
        while first < len(tags) and tags[np.uint64(first)] < block - reach - 1:
            first += 1
        origin = block + reach + _BLOCK
        count = 0
        for index in range(np.uint64(first), np.uint64(len(tags))):
            if tags[index] > origin:
                break
            starts[np.uint64(count)] = kinds[index] * row + origin - tags[index]
            count += 1
        rising = _positive_sums(slope, starts, count)
        turns = rising & ~(rising >> _ONE) & _ALL >> _ONE  # The last base is the next block's.
        while turns:
            base = _lowest_bit(turns)
            height = 0
            onward = 0
            for index in range(np.uint64(count)):
                at = np.uint64(starts[index] + base)
                height = height + level[at]
                onward = onward + slope[at + np.uint64(1)]
            at = np.uint64(min(found, room))
            addresses[at] = block + base
            heights[at] = height
            flat[at] = onward == 0
            found = found + 1
            turns = turns & turns - _ONE
    return found, addresses, heights, flat


@compiled
def _lowest_bit(bits: np.uint64) -> int:
    """Return the index of the lowest set bit, which is the exponent of that power of two."""
    return (int(np.float64(bits & ~(bits - _ONE)).view(np.int64)) >> 52) - 1023
