from pathlib import Path

import pytest

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.input_options import checked, parse_genome_size
from stempeak.core.support.errors import InputError


@pytest.mark.parametrize(
    ("text", "size"), [("HS", 2_913_022_398), ("2.7e9", 2_700_000_000), ("4,641,652", 4_641_652)]
)
def test_genome_sizes(text, size):
    assert parse_genome_size(text) == size


@pytest.mark.parametrize("text", ["hg19", "0", "-5", "1.5", "1e30", "nan", ""])
def test_bad_genome_sizes_are_refused(text):
    with pytest.raises(InputError, match=r"\(-g\).*Give hs"):
        parse_genome_size(text)


@pytest.mark.parametrize(
    ("option", "named"),
    [
        ({"ip": ()}, "-t"),
        ({"format": "ELAND"}, "-f"),
        ({"keep_dup": 0}, "--keep-dup"),
        ({"keep_dup": "some"}, "--keep-dup"),
        ({"min_mapq": 256}, "--min-mapq"),
        ({"min_mapq": 1.5}, "--min-mapq"),
        ({"genome_size": 0}, "-g"),
        ({"blacklist": "a\0b"}, "no path"),
    ],
)
def test_options_out_of_range_are_refused(option, named):
    with pytest.raises(InputError, match=named):
        checked(Inputs(**{"ip": (Path("ip.bed"),)} | option))


def test_options_get_their_standard_spelling():
    given = Inputs(("ip.bed",), format="tagalign", keep_dup="2", genome_size=1e6)
    assert checked(given) == Inputs((Path("ip.bed"),), (), "tagAlign", 1_000_000, keep_dup=2)
