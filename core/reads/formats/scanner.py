"""A compiled scanner that turns plainly written lines of BED or SAM into columns of integers.

It walks a block of whole lines once, byte by byte. A plan says what each leading column holds,
and each field becomes one integer: a number, a strand's code, a CIGAR's span or a name's hash. A
contig is compared with that of the line above, and only if it differs is it looked up in a hash
table. The scanner refuses nothing: a line that departs from the plan in any way is marked as not
plain, and `columns.py` then parses it in Python, with the messages. Every loop stops at a line
feed, and the block ends with one, so no bounds need checking. The common fields are read in one
flat loop, because numba counts references whenever it passes an array to a function. Bytes go
through `int` before arithmetic, which would otherwise wrap at 255 under NUMBA_DISABLE_JIT=1.
"""

import re
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from stempeak.core.support.arrays import Codes, Flags, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.text.rows import MAX_NAME_LENGTH


class Holds(IntEnum):
    """What a column holds, and so what number it gives. Compiled code holds these values."""

    TEXT = 0
    """Its length; 0 for `*`."""
    CONTIG = 1
    INTEGER = 2
    STRAND = 3
    """0 for `+`, 1 for `-`, 2 for `.`."""
    CIGAR = 4
    """Twice the reference bases that it covers, plus 1 if it has soft clips; -1 for `*`."""
    NAME = 5
    """A read's `mates.name_code`."""


class Scan(NamedTuple):
    """A block's lines as numbers."""

    values: Ints
    """The numbers, indexed by column and then by line. A contig is an index into `names`."""
    plain: Flags
    """The lines whose values are filled in."""
    names: list[str | None]
    """The contigs' names, with None for one that is not plain."""


_PLAIN_NAME = re.compile(rb'(?!#)[^\x00- ",;\x7f-\xff]{1,%d}' % MAX_NAME_LENGTH)
_BAD = -(1 << 62)
_HASH = (1 << 46) - 1
_LINE_FEED, _SPACE, _ZERO, _PLUS, _MINUS, _DOT, _STAR, _QUOTE = b'\n 0+-.*"'
_M, _I, _D, _N, _S, _H, _P, _EQUAL, _X = b"MIDNSHP=X"
_u: Any = np.uint64  # Unsigned indices spare numba its test for negative ones.


def scan(block: bytes, separator: str, plan: Ints, allow_more: bool) -> Scan:
    """Scan whole lines. `plan` has a row for each column: what it holds, and its range."""
    data = np.frombuffer(block, np.uint8)
    lines = _count_lines(data)
    values = np.empty((len(plan), lines), np.int64)
    plain = np.empty(lines, np.bool_)
    contigs = np.flatnonzero(plan[:, 0] == Holds.CONTIG.value)
    spans = np.empty((lines * len(contigs), 2), np.int64)
    slots = np.zeros(2 << len(spans).bit_length(), np.int32)
    ends_field = np.arange(256) < _SPACE
    ends_field[ord(separator)] = True
    ends_field[_QUOTE] = separator != "\t" or block.startswith(b'"')  # SAM has quotes as text.
    count = _scan_lines(
        data, ord(separator), ends_field, plan, allow_more, values, plain, spans, slots
    )
    found = (_PLAIN_NAME.fullmatch(block, start, end) for start, end in spans[:count].tolist())
    names = [name[0].decode() if name else None for name in found]
    if None in names:
        is_plain = np.array([name is not None for name in names])
        plain &= is_plain.take(values[contigs], mode="clip").all(axis=0)
    return Scan(values, plain, names)


@compiled
def _count_lines(data: Codes) -> int:
    count = np.int32(0)
    for at in range(len(data)):
        count = np.int32(count + np.int32(data[at] == _LINE_FEED))
    return int(count)


@compiled
def _scan_lines(
    data: Codes,
    separator: int,
    ends_field: Flags,
    plan: Ints,
    allow_more: bool,
    values: Ints,
    plain: Flags,
    spans: Ints,
    slots: np.ndarray,
) -> int:
    """Fill in `values` and `plain`, and return the number of distinct contig names in `spans`."""
    at = 0
    name_count = 0
    for line in range(len(plain)):
        good = True
        for column in range(len(plan)):
            quoted = False
            if data[_u(at)] <= _QUOTE:
                while data[_u(at)] == _SPACE:
                    at += 1
                quoted = data[_u(at)] == _QUOTE and ends_field[_QUOTE]
                at += quoted
            holds = plan[column, 0]
            start = at
            first = data[_u(at)]
            value = 0
            if holds == Holds.INTEGER.value:
                at += first == _MINUS
                start = at
                while 0 <= int(data[_u(at)]) - _ZERO <= 9:
                    value = 10 * value + int(data[_u(at)]) - _ZERO
                    at += 1
                value = -value if first == _MINUS else value
                value = _BAD if at - start > 15 else value
            elif holds == Holds.TEXT.value:
                while not ends_field[data[_u(at)]]:
                    at += 1
                value = 0 if at == start + 1 and first == _STAR else at - start
            elif holds == Holds.STRAND.value:  # No branch on the strand: it is random.
                if (first == _PLUS) | (first == _MINUS) | (first == _DOT):
                    value = (first == _MINUS) + 2 * (first == _DOT)
                    at += 1
            elif holds == Holds.CIGAR.value:
                while not ends_field[data[_u(at)]]:
                    at += 1
                value = -1 if at == start + 1 and first == _STAR else _cigar_span(data, start, at)
            elif holds == Holds.NAME.value:
                while not ends_field[data[_u(at)]]:
                    byte = int(data[_u(at)])
                    hashed = (value >> 16) * 65521 + byte & _HASH
                    value = hashed << 16 | (value & 255) << 8 | byte
                    at += 1
                value = _BAD if value & 255 == _SPACE else value
            else:  # Mostly the contig of the line above.
                value = values[column, line - 1] if line and plain[line - 1] else -1
                known, known_end = (spans[value, 0], spans[value, 1]) if value >= 0 else (0, -1)
                differs = False
                while not ends_field[data[_u(at)]]:
                    differs |= data[_u(at)] != data[_u(known + at - start)]
                    at += 1
                if differs or at - start != known_end - known:
                    value = _name_index(data, start, at, spans, name_count, slots)
                    name_count = max(name_count, value + 1)
            values[column, line] = value
            last = column == len(plan) - 1
            good = at > start and plan[column, 1] <= value <= plan[column, 2]
            if quoted:
                closed = data[_u(at)] == _QUOTE
                good = good and closed
                at += closed
            if not good:
                break
            if data[_u(at)] == separator and (allow_more or not last):
                at += 1
            else:
                good = last and data[_u(at)] == _LINE_FEED
                break
        while data[_u(at)] != _LINE_FEED:
            good &= data[_u(at)] != 0
            at += 1
        plain[line] = good
        at += 1
    return name_count


@compiled
def _cigar_span(data: Codes, start: int, end: int) -> int:
    """Return the value of a `Holds.CIGAR` field, or `_BAD` if it is malformed."""
    span = 0
    length = 0
    digits = 0
    clipped = 0
    for at in range(start, end):
        byte = int(data[_u(at)])
        if _ZERO <= byte <= _ZERO + 9 and digits < 9:
            length = 10 * length + byte - _ZERO
            digits += 1
        elif digits and byte in (_M, _D, _N, _EQUAL, _X, _I, _S, _H, _P):
            if byte in (_M, _D, _N, _EQUAL, _X):
                span += length
            clipped |= byte == _S
            length = 0
            digits = 0
        else:
            return _BAD
    return _BAD if digits else 2 * span + clipped


@compiled
def _name_index(
    data: Codes, start: int, end: int, spans: Ints, count: int, slots: np.ndarray
) -> int:
    """Return a name's index from an open-addressed table that is never full; `count` if new."""
    slot = 0
    for at in range(start, end):
        slot = (slot + int(data[_u(at)])) * 0x2545F491 >> 7 & 0x7FFFFFFF
    while True:
        slot &= len(slots) - 1
        index = slots[slot] - 1
        if index < 0:
            slots[slot] = count + 1
            spans[count, 0] = start
            spans[count, 1] = end
            return count
        known = spans[index, 0]
        same = 0
        if spans[index, 1] - known == end - start:
            while start + same < end and data[_u(known + same)] == data[_u(start + same)]:
                same += 1
            if start + same == end:
                return index
        slot += 1
