"""Single positions as the URL and the review file have them, such as `chr1:100`."""

from stempeak.core.genome.addresses import MAX_POSITION, Genome, address_of, contig_of, position_of


def position_text(genome: Genome, address: int) -> str:
    """Return the contig and the 1-based position of an address."""
    return f"{genome.names[contig_of(address)]}:{position_of(address) + 1}"


def parse_position(genome: Genome, text: str) -> int | None:
    """Return the address of a position, or None if the text is none in this genome."""
    name, _, digits = text.rpartition(":")
    if not (digits.isdecimal() and len(digits) < 20 and 0 < int(digits) <= MAX_POSITION):
        return None
    contig = genome.find(name)
    return None if contig is None else address_of(contig, int(digits) - 1)
