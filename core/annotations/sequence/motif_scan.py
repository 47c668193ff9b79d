"""Where a motif matches, on either strand of a genome, near given places."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stempeak.core.annotations.sequence.genome_files import open_genome
from stempeak.core.annotations.sequence.genome_match import match_names
from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.genome.addresses import Genome
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.support.arrays import Codes, Flags, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces
from stempeak.core.support.progress import Progress, silent

_NO_MATCH = -(1 << 40)
_BASES_AT_ONCE = 1 << 22


@dataclass(frozen=True, eq=False)
class Scan:
    """A motif's matches around some positions of a genome."""

    matches: Ints
    """The sorted address of each match's centre. One that fits both strands counts once."""
    sequenced: Flags
    """Whether the genome has a known base at each place."""


@dataclass(frozen=True, eq=False)
class Matches:
    """A motif's matches in rows of bases, by row and start. One on both strands counts once."""

    rows: Ints
    starts: Ints
    reverse: Flags

    @classmethod
    def of(cls, rows: Codes, motif: Motif, least: int) -> "Matches":
        """Return the matches that score `least` or more."""
        forward = np.pad(motif.scores, ((0, 0), (0, 1)), constant_values=_NO_MATCH)
        reverse = np.ascontiguousarray(forward[::-1, [3, 2, 1, 0, UNKNOWN]])
        # The most informative columns come first, so that most starts are given up early.
        order = np.argsort(motif.scores.mean(axis=1) - motif.scores.max(axis=1), kind="stable")
        to_come = np.cumsum(motif.scores.max(axis=1)[order][::-1])[::-1]
        needed = least - np.append(to_come[1:], 0)
        found = _matches(np.array(rows, order="C"), forward, reverse, order, needed).reshape(-1, 3)
        return cls(found[:, 0], found[:, 1], found[:, 2] > 0)


def scan_fasta(
    path: Path,
    motif: Motif,
    p_value: float,
    genome: Genome,
    places: Ints,
    reach: int,
    progress: Progress = silent,
) -> Scan:
    """Return the matches at `p_value` whose centre is within `reach` of the sorted `places`."""
    least = motif.least_score(p_value)
    bases = match_names(open_genome(path, progress), genome, "peaks")
    centre = len(motif) // 2
    width = 2 * reach + len(motif)
    matches = [np.empty(0, np.int64)]
    sequenced = np.zeros(len(places), bool)
    for piece in pieces(len(places), 1 + _BASES_AT_ONCE // width):
        progress(f"Scanning {Path(path).name}", piece.start / len(places))
        rows = bases.windows(places[piece] - reach - centre, width)
        sequenced[piece] = rows[:, reach + centre] != UNKNOWN
        found = Matches.of(rows, motif, least)
        matches.append(places[piece][found.rows] - reach + found.starts)
    return Scan(np.unique(np.concatenate(matches)), sequenced)


@compiled
def _matches(rows: Codes, forward: Ints, reverse: Ints, order: Ints, needed: Ints) -> Ints:
    """Return the row, start and strand of each match, in one flat array.

    The motif's columns are added in `order`, on both strands at once. `needed` is the least sum
    after each column from which the threshold can still be reached, so most starts are given up
    after a few columns.
    """
    found = [needed[0]][:0]  # An empty list whose type numba can infer.
    last = len(forward) - 1
    for row in range(len(rows)):
        for start in range(rows.shape[1] - last):
            plus = minus = 0
            for step in range(last + 1):
                column = np.uint64(order[step])
                mirror = np.uint64(last) - column
                plus += forward[column, rows[row, np.uint64(start) + column]]
                minus += reverse[mirror, rows[row, np.uint64(start) + mirror]]
                if max(plus, minus) < needed[step]:
                    break
            else:
                found.extend([row, start, int(minus > plus)])
    return np.array(found)
