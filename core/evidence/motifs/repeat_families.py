"""Peaks that lie on copies of one repeat, which must count as one observation."""

import numpy as np

from stempeak.core.evidence.motifs.peak_sequence import COMPLEMENTS
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.support.arrays import Codes, Flags, Ints
from stempeak.core.support.jit import compiled

_WORD = 10
_MAX_TRIES = 16  # For one word. A microsatellite's occurs in very many rows.
_MIN_SCORE = 40
"""Matches less mismatches in the best ungapped run. Chance gives under 20, and a motif under 30."""


def are_copies(rows: Codes, most: int) -> Flags:
    """Return whether each row aligns, on either strand, with an earlier row that is no copy.

    It stops after `most` rows that are no copies, and so may return fewer flags than rows.
    """
    strands = np.stack([rows, COMPLEMENTS[rows[:, ::-1]]])
    words = np.zeros((2, len(rows), rows.shape[1] - _WORD + 1), np.int32)
    for step in range(_WORD):
        words = 4 * words + (strands[:, :, step : step + words.shape[2]] & 3)
    return _copies(strands, words, most)


@compiled
def _copies(strands: Codes, words: Ints, most: int) -> Flags:
    """Flag the copies, by seeding on words that rows share and extending without gaps."""
    _, count, places = words.shape
    latest = np.full(4**_WORD, -1, np.int32)
    earlier = np.empty(count * places, np.int32)
    copies = np.zeros(count, np.bool_)
    kept = 0
    for row in range(count):
        for strand in range(2):
            for place in range(places):
                entry = latest[words[strand, row, place]]
                tries = 0
                while entry >= 0 and tries < _MAX_TRIES and not copies[row]:
                    other = strands[0, entry // places]
                    offset = entry % places - place
                    copies[row] = _best_run(strands[strand, row], other, offset) >= _MIN_SCORE
                    entry = earlier[entry]
                    tries += 1
        if not copies[row]:
            for place in range(places):
                earlier[row * places + place] = latest[words[0, row, place]]
                latest[words[0, row, place]] = row * places + place
            kept += 1
            if kept == most:
                return copies[: row + 1]
    return copies


@compiled
def _best_run(one: Codes, other: Codes, offset: int) -> int:
    """Return the score of the best ungapped local alignment at this offset."""
    best = score = 0
    for at in range(max(-offset, 0), min(len(one), len(other) - offset)):
        score = max(score + (1 if one[at] == other[at + offset] != UNKNOWN else -1), 0)
        best = max(best, score)
    return best
