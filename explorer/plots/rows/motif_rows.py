"""The slim rows of a genome: motif sites, and the bases themselves."""

from collections.abc import Sequence

import numpy as np

from stempeak.core.annotations.sequence.motif import DEFAULT_MOTIF_P
from stempeak.core.annotations.sequence.motif_scan import Matches
from stempeak.core.evidence.motifs.findings import Findings, SitedMotif
from stempeak.core.genome.addresses import Genome, Locus, position_of
from stempeak.core.genome.bases import Bases
from stempeak.core.genome.windows import addresses_of
from stempeak.core.result import Result
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import series_colour
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, Mark

LEGIBLE_SPAN = 110
"""The widest window whose bases can be read."""

_SCANNED_SPAN = 60_000
_PALE = "#b4bcc6"


def sequence_rows(
    genome: Genome, bases: Bases, findings: Findings | None, is_close: bool
) -> list[ExtraRow]:
    """Return the rows of motif sites and bases. The bases show by default only if `is_close`."""
    rows = []
    if findings is not None and findings.leading is not None:
        motifs = findings.found or (findings.leading,)
        rows.append(_site_row(genome, bases, findings, motifs))
    return [*rows, _base_row(genome, bases, is_close)]


def printed_rows(
    result: Result, findings: Findings | None, loci: Sequence[Locus]
) -> list[ExtraRow]:
    """Return the sequence rows for a figure of these loci, or none without a genome."""
    if (bases := result.dataset.bases) is None:
        return []
    is_close = all(each.end - each.start <= LEGIBLE_SPAN // len(loci) for each in loci)
    return sequence_rows(result.genome, bases, findings, is_close)


def _site_row(
    genome: Genome, bases: Bases, findings: Findings, motifs: tuple[SitedMotif, ...]
) -> ExtraRow:
    """Return the row of the peaks' motif sites. The first motif's other matches are pale."""
    first = motifs[0]
    other = f"Other match to {first.label}"
    sites = []
    least = first.motif.least_attainable(DEFAULT_MOTIF_P)
    for each in motifs:
        starts = each.starts(findings.summits)
        rows = np.flatnonzero(each.has_site)
        rows = rows[np.argsort(starts[rows], kind="stable")]
        sites.append((rows, starts[rows]))

    def read(locus: Locus, pixels: int) -> list[Mark]:
        start, end = addresses_of(locus, genome)
        marks = []
        length = len(first.motif)
        is_close = end - start <= _SCANNED_SPAN
        if is_close:
            found = Matches.of(bases.codes(start - length, end + length)[None], first.motif, least)
            free = ~np.isin(start - length + found.starts, sites[0][1])
            places = locus.start - length + found.starts[free]
            last = -length
            for at, reverse in zip(places.tolist(), found.reverse[free].tolist(), strict=True):
                if at - last >= max(length // 2, (end - start) // pixels):  # Repeats match often.
                    name = f"{first.label}: a match that is not a peak's best site"
                    last = at
                    marks.append(Mark(at, at + length, name, "+-"[reverse], "", _PALE, other))
        for number, each in reversed(list(enumerate(motifs))):
            rows, starts = sites[number]
            kind = f"{each.label} site in a peak"
            inside = np.arange(*np.searchsorted(starts, [start - len(each.motif), end]))
            cells = starts[inside] // max((end - start) // pixels, 1)
            for index in inside[np.unique(cells, return_index=True)[1]].tolist():
                row = rows[index]
                at = position_of(int(starts[index]))
                strand = "+-"[int(each.reverse[row])]
                name = f"{each.label} ({strand}): {each.scores[row]:.1f} bits"
                colour = series_colour(number) if number else ""  # The row's, which can be chosen.
                arrow = strand if is_close else ""
                marks.append(Mark(at, at + len(each.motif), name, arrow, "", colour, kind))
        return marks

    return ExtraRow("motif", "Motif sites", read, marks=True, colour=series_colour(0), height=16)


def _base_row(genome: Genome, bases: Bases, shown: bool) -> ExtraRow:
    def read(locus: Locus, pixels: int) -> list[Mark]:
        if locus.end - locus.start > 4 * LEGIBLE_SPAN:  # It holds a margin, for panning.
            return [
                Mark(locus.start, locus.end, text="Zoom in for the bases", colour=colours.MUTED)
            ]
        letters = bases.letters(*addresses_of(locus, genome)).decode("latin-1")
        return [
            Mark(at, at + 1, text=letter, colour=colours.BASES.get(letter.upper(), colours.MUTED))
            for at, letter in enumerate(letters, locus.start)
        ]

    return ExtraRow("bases", "Bases", read, marks=True, height=16, shown=shown)
