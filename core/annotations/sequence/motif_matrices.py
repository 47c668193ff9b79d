"""One motif's lines of numbers as a count matrix, whichever way round they are written.

Biopython reads the matrix. It passes over a line that it cannot read and must be told the layout,
so every line is checked first, and the layout is worked out here.
"""

import io
import re
from collections.abc import Sequence

import numpy as np

from stempeak.core.support.arrays import Floats
from stempeak.core.support.wording import quote
from stempeak.core.text.rows import Row, is_number

MAX_MOTIF_LENGTH = 100
MOTIF_REMEDY = (
    "Give a DNA motif as JASPAR, MEME, HOMER, HOCOMOCO, CIS-BP, TRANSFAC, UniPROBE or ENCODE "
    "write it."
)
DEFAULT_SITES = 20.0
"""What a matrix of frequencies is multiplied by, as in MEME where `nsites` is left out."""

_BASES = list("ACGT")
_LETTER = re.compile(r"[ACGTURYSWKMBDHVN]:?", re.I)
_MAX_COUNT = 1e12
_TOLERANCE = 0.05


def is_matrix_line(row: Row) -> bool:
    """Return whether a line is a row of a matrix, even a damaged one, and not a title."""
    numbers = [is_number(field) for field in row.fields]
    is_labelled = _LETTER.fullmatch(row.fields[0]) and any(numbers[1:2])
    words = numbers.count(False)
    return bool(numbers[0] or is_labelled) or (words <= 2 and sum(numbers) >= words + 2)


def base_order(row: Row) -> list[str] | None:
    """Return the bases of a header such as `Pos A C G T`, or None for any other line."""
    bases = [_letter(field) for field in row.fields[-4:]]
    return bases if len(row.fields) <= 5 and sorted(bases) == _BASES else None


def read_matrix(
    title: Row, rows: Sequence[Row], header: list[str] | None = None
) -> tuple[Floats, bool]:
    """Return a row of values for A, C, G and T at each position, and whether that was a guess.

    A `header` says that each line is a position. Without one, four lines of four numbers could be
    either way round. Every position has the same total, so that decides if it can.
    """
    letters = [_letter(row.fields[0]) for row in rows if _LETTER.fullmatch(row.fields[0])]
    cells = [_numbers(row, header is not None) for row in rows]
    if not rows or 0 < len(letters) < len(rows):
        raise title.error(f"the motif needs a count for each base throughout. {MOTIF_REMEDY}")

    by_position = _by_position(title, rows, cells, header)
    if letters and by_position is not None and not _are_frequencies(by_position):
        by_position = None  # Only ENCODE starts a position with a letter, its consensus.
    could_be_bases = header is None and len(rows) == 4
    if by_position is not None and not (could_be_bases and sorted(letters) in ([], _BASES)):
        return by_position, False
    if not could_be_bases:
        raise title.error(
            f"the motif has {len(rows)} rows, which are neither one for each base nor four "
            f"numbers for each position. {MOTIF_REMEDY}"
        )
    lines = [
        f"{base} [{' '.join(own)}]" for base, own in zip(letters or _BASES, cells, strict=True)
    ]
    by_base = _parsed(title, [">motif", *lines], "jaspar")
    if by_position is None:
        return by_base, False
    if _has_equal_totals(by_position) and not _has_equal_totals(by_base):
        return by_position, True
    return by_base, not letters


def as_counts(title: Row, matrix: Floats) -> Floats:
    """Return counts for a matrix of counts, frequencies or log-odds, or refuse it."""
    if not 1 <= len(matrix) <= MAX_MOTIF_LENGTH:
        raise title.error(f"the motif must have 1 to {MAX_MOTIF_LENGTH} positions. {MOTIF_REMEDY}")
    if matrix.min() < 0:
        if (frequencies := _from_log_odds(matrix)) is None:
            raise title.error(
                "the motif has a negative entry, but is no matrix of log-odds against equal base "
                "frequencies. Give its counts or frequencies."
            )
        matrix = frequencies
    if not (matrix.max() <= _MAX_COUNT and matrix.sum(axis=1).min() > 0):
        raise title.error(f"the motif has a huge entry, or an empty position. {MOTIF_REMEDY}")
    # The pseudocount would swamp frequencies.
    return matrix * DEFAULT_SITES if _are_frequencies(matrix) else matrix


def _by_position(
    title: Row, rows: Sequence[Row], cells: list[list[str]], header: list[str] | None
) -> Floats | None:
    """Return the matrix if each line can be a position: four numbers, perhaps after its own."""
    widths = {len(own) for own in cells}
    firsts = [float(own[0]) for own in cells if own]
    is_numbered = firsts[:1] in ([0], [1]) and firsts == [firsts[0] + n for n in range(len(cells))]
    lacks_a_base = is_numbered and widths == {4} and len(cells) > 4
    if is_numbered and (widths == {5} or lacks_a_base):
        cells = [own[1:] for own in cells]
        widths = {len(cells[0])}
    if widths == {4}:
        lines = map(" ".join, [header or _BASES, *cells])
        return _parsed(title, list(lines), "pfm-four-columns")
    if header is not None:
        raise title.error(
            f"the matrix is not {len(rows)} rows of four numbers, one for each position in turn. "
            f"{MOTIF_REMEDY}"
        )
    return None


def _numbers(row: Row, may_end_in_letter: bool) -> list[str]:
    """Return a line's numbers, without a letter before them or TRANSFAC's consensus after them."""
    fields = list(row.fields)
    if _LETTER.fullmatch(fields[0]):
        del fields[0]
    elif may_end_in_letter and _LETTER.fullmatch(fields[-1]):
        del fields[-1]
    for field in fields:
        # A comma would be a decimal mark in 0,25 but might group digits in 1,250.
        if not is_number(field) or re.fullmatch(r"[+-]?[1-9]\d*,\d{3}", field):
            raise row.error(f"{quote(field)} is no plain number. {MOTIF_REMEDY}")
    return [field.replace(",", ".") for field in fields]


def _parsed(title: Row, lines: Sequence[str], format: str) -> Floats:
    from Bio import motifs

    try:
        counts = motifs.read(io.StringIO("\n".join(lines)), format).counts
        return np.array([counts[base] for base in _BASES], float).T
    except Exception as error:  # Biopython raises a bare Exception for rows of unequal length.
        raise title.error(
            f"the motif needs a count for each base throughout. {MOTIF_REMEDY}"
        ) from error


def _from_log_odds(matrix: Floats) -> Floats | None:
    """Return the frequencies behind natural or binary logarithms of odds or of probabilities."""
    fits = []
    for base in (np.e, 2):
        for total in (4, 1):
            frequencies = base ** np.minimum(matrix, 100) / total
            fits.append((np.abs(frequencies.sum(axis=1) - 1).max(), frequencies))
    error, frequencies = min(fits, key=lambda fit: fit[0])
    return frequencies if error <= _TOLERANCE else None


def _has_equal_totals(matrix: Floats) -> bool:
    if matrix.min() < 0:
        return _from_log_odds(matrix) is not None
    totals = np.minimum(matrix, _MAX_COUNT).sum(axis=1)
    return bool(np.ptp(totals) <= _TOLERANCE * totals.max())


def _are_frequencies(matrix: Floats) -> bool:
    return bool(np.abs(matrix.clip(-2, 2).sum(axis=1) - 1).max() <= _TOLERANCE)


def _letter(field: str) -> str:
    return field.upper().rstrip(":").replace("U", "T")
