"""Windows that stay on their contig."""

from stempeak.core.genome.addresses import Genome, Locus, address_of, contig_of, position_of
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote, some

SPAN = 4000
"""The window around one position: a site with its flanks."""
NARROWEST = 20


def around(genome: Genome, address: int, span: int = SPAN) -> Locus:
    """Return the window of this span centred on an address."""
    start = position_of(int(address)) - span // 2
    return fitted(Locus(genome.names[contig_of(int(address))], start, start + span), genome)


def with_flanks(gene: Locus) -> Locus:
    """Return the window for a gene, with flanks, as the promoter is where the peaks are."""
    flank = max((gene.end - gene.start) // 10, SPAN // 2)
    return Locus(gene.contig, gene.start - flank, gene.end + flank)


def fitted(locus: Locus, genome: Genome) -> Locus:
    """Return the locus in the genome's spelling, slid onto its contig and wide enough to draw."""
    contig = contig_named(locus.contig, genome)
    length = int(genome.lengths[contig])
    span = min(max(locus.end - locus.start, NARROWEST), length)
    start = int(min(max((locus.start + locus.end - span) // 2, 0), length - span))
    return Locus(genome.names[contig], start, start + int(span))


def moved(locus: Locus, *, pan: float = 0, zoom: float = 1) -> Locus:
    """Return the window panned by a share of its span, and made `zoom` times as wide."""
    span = locus.end - locus.start
    start = locus.start + round(span * (pan + (1 - zoom) / 2))
    return Locus(locus.contig, start, start + round(span * zoom))


def addresses_of(locus: Locus, genome: Genome) -> tuple[int, int]:
    """Return the half-open range of addresses that a locus covers."""
    contig = contig_named(locus.contig, genome)
    return address_of(contig, locus.start), address_of(contig, locus.end)


def contig_named(name: str, genome: Genome) -> int:
    """Return the index of a contig that a user names."""
    index = genome.find(name)
    if index is None:
        raise InputError(
            f"No reads lie on a contig named {quote(name)}. Choose from {some(genome.names)}."
        )
    return index
