from contextlib import suppress

from stempeak.core.simulation.poisson_reads import make_genome
from stempeak.core.support.errors import InputError
from stempeak.core.text.loci import parse_locus
from tests.damage import damaged_copies

LENGTHS = {"chr1": 100_000, "chrM": 16_000}


def test_a_damaged_locus_is_refused_or_lies_on_its_contig():
    genome = make_genome(LENGTHS)
    valid = b"chr1:1,000-2,000", b"MT:15999", b"chr1\t1000\t2000\tpeak", b"1:9e4..2.5e5"
    copies = [copy.decode("latin-1") for text in valid for copy in damaged_copies(text)]
    loci = []
    for copy in copies:
        with suppress(InputError):
            loci.append(parse_locus(copy, genome))
    assert 0 < len(loci) < len(copies)
    assert all(0 <= each.start < each.end <= LENGTHS[each.contig] for each in loci)
