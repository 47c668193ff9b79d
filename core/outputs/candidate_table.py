"""Every local maximum as a gzipped table.

Python's formatting takes too long for millions of rows. So compiled loops write the digits straight
into a byte array: a real number is scaled to a whole one of eight digits, stripped of its trailing
zeros, and laid out as `%.8g` would. Threads compress pieces of the table as separate gzip members,
which together are one valid file.
"""

from collections.abc import Iterator

import deflate
import numpy as np

from stempeak.core.genome.addresses import contig_of
from stempeak.core.result import Result
from stempeak.core.support.arrays import Codes, Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces, thread_map
from stempeak.core.support.progress import Progress, silent

DIGITS = 8

_ROWS_A_MEMBER = 1 << 15
_MEMBERS_IN_MEMORY = 32
_LONGEST_NUMBER = 24
_SMALLEST = 1e-290
_LARGEST = 1e290
_POWERS = np.array([float(f"1e{exponent}") for exponent in range(-300, 301)])
_ONE = 300  # Its place in _POWERS.
_TAB, _NEWLINE, _PLUS, _MINUS, _POINT, _ZERO, _E = b"\t\n+-.0e"


def candidate_blocks(result: Result, progress: Progress = silent) -> Iterator[bytes]:
    """Yield the file as gzip members, which depend on neither the date nor the threads."""
    names = [name.encode() for name in result.genome.names]
    letters = np.frombuffer(b"".join(names), np.uint8)
    offsets = np.cumsum([0, *map(len, names)])

    def member(piece: slice) -> bytes:
        indices = np.arange(piece.start, piece.stop)
        numbers = list(result.candidate_columns(indices).values())[1:]
        contigs = contig_of(result.candidates.addresses[piece])
        return _gzip(table_lines(letters, offsets[contigs], offsets[contigs + 1], numbers))

    yield _gzip("\t".join(result.candidate_columns(np.arange(0))).encode() + b"\n")
    members = pieces(len(result.candidates), _ROWS_A_MEMBER)
    for batch in pieces(len(members), _MEMBERS_IN_MEMORY):
        progress("Writing the candidates", batch.start / len(members))
        yield from thread_map(member, members[batch])


def table_lines(letters: Codes, starts: Ints, ends: Ints, columns: list[np.ndarray]) -> bytes:
    """Return rows of a name, `letters[start:end]`, and numbers: whole, or else as `%.8g`."""
    values = np.array(columns, np.float64)
    if not (abs(values) < _LARGEST).all():
        raise ValueError("A number to be written is not finite.")
    whole = np.array([column.dtype.kind != "f" for column in columns])
    room = (ends - starts).sum() + values.size * _LONGEST_NUMBER + len(starts)
    text = np.empty(room, np.uint8)
    return text[: _write_rows(text, letters, starts, ends, values, whole)].tobytes()


def _gzip(text: bytes) -> bytes:
    return bytes(deflate.gzip_compress(text, 1))


@compiled
def _write_digits(text: Codes, at: int, number: int, decimals: int) -> int:
    """Write `number / 10**decimals` into the text at `at`, and return where it ends."""
    count = decimals + 1
    while number >= _POWERS[_ONE + count]:
        count += 1
    end = at + count + (decimals > 0)
    place = np.uint64(end)
    rest = np.uint64(number)
    ten = np.uint64(10)
    for digit in range(count):
        if digit == decimals and digit > 0:
            place -= np.uint64(1)
            text[place] = _POINT
        place -= np.uint64(1)
        text[place] = np.uint64(_ZERO) + rest % ten
        rest //= ten
    return end


@compiled
def _write_real(text: Codes, at: int, value: float) -> int:
    exponent = int(np.floor(np.log10(value)))
    number = int(value * _POWERS[_ONE + DIGITS - 1 - exponent] + 0.5)
    if number >= 10**DIGITS:
        number //= 10
        exponent += 1
    plain = -4 <= exponent < DIGITS
    decimals = DIGITS - 1 - (exponent if plain else 0)
    while decimals > 0 and number % 10 == 0:
        number //= 10
        decimals -= 1
    at = _write_digits(text, at, number, decimals)
    if plain:
        return at
    text[at] = _E
    text[at + 1] = _MINUS if exponent < 0 else _PLUS
    text[at + 2] = _ZERO
    return _write_digits(text, at + 2 + (abs(exponent) < 10), abs(exponent), 0)


@compiled
def _write_rows(
    text: Codes, letters: Codes, starts: Ints, ends: Ints, values: Floats, whole: np.ndarray
) -> int:
    at = 0
    for row in range(len(starts)):
        for letter in range(starts[row], ends[row]):
            text[at] = letters[letter]
            at += 1
        for column in range(len(values)):
            value = values[column, row]
            text[at] = _TAB
            text[at + 1] = _MINUS
            at += 1 + (value <= -_SMALLEST)
            if whole[column] or abs(value) < _SMALLEST:
                at = _write_digits(text, at, int(abs(value)), 0)
            else:
                at = _write_real(text, at, abs(value))
        text[at] = _NEWLINE
        at += 1
    return at
