"""Loci as people type them."""

import re

from stempeak.core.genome.addresses import Genome, Locus, address_of
from stempeak.core.genome.windows import around, contig_named
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.rows import parse_integer

_NUMBER = r"\d[\d,]*(?:\.\d+)?(?:[eE]\+?\d+)?"
_RANGE = re.compile(rf"(.+?)\s*:\s*({_NUMBER})(?:\s*(?:[-–—]|\.\.)\s*({_NUMBER}))?")
_COLUMNS = re.compile(rf"(\S+)\s+({_NUMBER})(?:\s+({_NUMBER})(?:\s.*)?)?", re.DOTALL)
_FORMS = "Give a locus such as chr1:1,000-2,000 or chr1:1500, a contig's name, or a BED line."


def parse_locus(text: str, genome: Genome) -> Locus:
    """Return the locus that a text names.

    `chr1:1,000-2,000` and `1:1500` count from 1, as in IGV. A BED line counts from 0.
    """
    text = text.strip()
    if (whole := genome.find(text)) is not None:  # Some contigs' names look like loci.
        return Locus(genome.names[whole], 0, int(genome.lengths[whole]))
    typed = _RANGE.fullmatch(text)
    if not (match := typed or _COLUMNS.fullmatch(text)):
        raise InputError(f"{quote(text)} is not a locus. {_FORMS}")
    contig = contig_named(match[1], genome)
    start = parse_integer(match[2])
    end = parse_integer(match[3] or match[2])
    if start is None or end is None:
        raise InputError(f"The positions in {quote(text)} are not whole numbers. {_FORMS}")
    if end < start:
        raise InputError(f"{quote(text)} ends before it starts. Give the lower position first.")
    if typed or not match[3]:
        start = max(start - 1, 0)
    name = genome.names[contig]
    length = int(genome.lengths[contig])
    if start >= length:
        ends = "ends" if genome.declared[contig] else "has its last read"
        raise InputError(
            f"{quote(text)} lies past the end: {name} {ends} at {length:,}. "
            "Check that the locus is from the same assembly as the reads."
        )
    if end - start <= 1:
        return around(genome, address_of(contig, start))
    return Locus(name, start, min(end, length))
