"""Where a motif matches, on either strand of a FASTA, near given places or everywhere."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stempeak.core.annotations.sequence.fasta import UNKNOWN, read_fasta
from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.genome.addresses import Genome, address_of
from stempeak.core.support.arrays import Codes, Flags, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.jit import compiled
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import quote, some

_NO_MATCH = -(1 << 40)


@dataclass(frozen=True, eq=False)
class Scan:
    """What a FASTA holds around some places."""

    matches: Ints
    """The sorted address of each match's centre. One that fits both strands counts once."""
    sequenced: Flags
    """Whether the FASTA has a known base at each place."""


def scan_fasta(
    path: Path,
    motif: Motif,
    p_value: float,
    genome: Genome,
    places: Ints,
    reach: int,
    progress: Progress = silent,
) -> Scan:
    """Every match at `p_value` or less with its centre within `reach` of the sorted `places`."""
    least = motif.least_score(p_value)
    forward = np.pad(motif.scores, ((0, 0), (0, 1)), constant_values=_NO_MATCH)
    reverse = np.ascontiguousarray(forward[::-1, [3, 2, 1, 0, UNKNOWN]])
    centre = len(motif) // 2
    matches, sequenced = [np.empty(0, np.int64)], np.zeros(len(places), bool)
    names: list[str] = []
    used: dict[int, str] = {}
    bases = np.empty(0, np.uint8)
    for stretch in read_fasta(path, progress):
        contig = genome.find(stretch.contig)
        if stretch.start == 0:
            names, bases = [*names, stretch.contig][:5], bases[:0]
            if contig in used:
                raise InputError(
                    f"{path} holds one contig twice, as {quote(used[contig])} and "
                    f"{quote(stretch.contig)}. Remove one of the two."
                )
        if contig is None:
            continue
        used[contig] = stretch.contig
        # A match may begin in the stretch before.
        carried = bases[max(len(bases) - len(motif) + 1, 0) :]
        bases = np.concatenate([carried, stretch.bases])
        origin = address_of(contig, stretch.start) - len(carried)
        inside = slice(*np.searchsorted(places, [origin, origin + len(bases)]))
        sequenced[inside] = bases[places[inside] - origin] != UNKNOWN
        near = slice(*np.searchsorted(places, [origin - reach, origin + len(bases) + reach]))
        starts = places[near] - origin - centre
        found = _matches(bases, starts - reach, starts + reach + 1, forward, reverse, least)
        matches.append(found + origin + centre)
    if not used:
        raise InputError(
            f"{path} shares no contig with the peaks: it has {some(map(quote, names))}, and "
            f"they lie on {some(map(quote, genome.names))}. Give the genome that the "
            "reads were aligned to."
        )
    return Scan(np.sort(np.concatenate(matches)), sequenced)


@compiled
def _matches(
    bases: Codes, firsts: Ints, ends: Ints, forward: Ints, reverse: Ints, least: int
) -> Ints:
    """The starts that score `least` or more, within rising half-open ranges that may overlap."""
    found = [least][:0]
    start = 0
    for index in range(len(firsts)):
        start = max(start, firsts[index])
        while start < min(ends[index], len(bases) - len(forward) + 1):
            plus = minus = 0
            for column in range(len(forward)):
                base = bases[np.uint64(start + column)]
                plus += forward[column, base]
                minus += reverse[column, base]
            if max(plus, minus) >= least:
                found.append(start)
            start += 1
    return np.array(found)
