import pytest

from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import fitted, moved
from stempeak.core.simulation.poisson_reads import make_genome
from stempeak.core.support.errors import InputError
from stempeak.core.text.loci import parse_locus

GENOME = make_genome({"chr1": 100_000, "chrM": 16_000, "HLA:1-2": 500})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("chr1:1,000-2,000", ("chr1", 999, 2000)),
        (" 1 : 1000 – 2000 ", ("chr1", 999, 2000)),
        ("1:5000", ("chr1", 2999, 6999)),
        ("1:1500", ("chr1", 0, 4000)),
        ("chr1\t1000\t2000\tpeak_1\t0\t+", ("chr1", 1000, 2000)),
        ("chr1:9e4-2e5", ("chr1", 89_999, 100_000)),
        ("MT", ("chrM", 0, 16_000)),
        ("HLA:1-2", ("HLA:1-2", 0, 500)),
    ],
)
def test_typed_loci_count_from_1_and_bed_lines_from_0(text, expected):
    assert parse_locus(text, GENOME) == Locus(*expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a locus"),
        ("chr9:1-2", "chr1, chrM"),
        ("chr1:20-10", "ends before"),
        ("chr1:1.5-20", "whole numbers"),
        ("chrM:20,000", "past the end"),
    ],
)
def test_a_bad_locus_is_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_locus(text, GENOME)


def test_a_window_stays_on_its_contig():
    window = Locus("chrM", 12_000, 15_000)
    assert fitted(moved(window, pan=1), GENOME) == Locus("chrM", 13_000, 16_000)
    assert fitted(moved(window, zoom=100), GENOME) == Locus("chrM", 0, 16_000)
    assert fitted(moved(window, zoom=1e-6), GENOME) == Locus("chrM", 13_490, 13_510)
