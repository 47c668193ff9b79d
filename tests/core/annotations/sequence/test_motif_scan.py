import gzip
from itertools import product

import numpy as np
import pysam
import pytest

from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.annotations.sequence.motif_files import read_motifs
from stempeak.core.annotations.sequence.motif_scan import scan_fasta
from stempeak.core.simulation.poisson_reads import make_genome
from stempeak.core.support.errors import InputError
from tests.simulations import addresses

MOTIF = Motif("M1", "test", np.random.default_rng(0).gamma(0.4, 30, (6, 4)))
GENOME = make_genome({"chr1": 10**7, "chrM": 10**7, "chr3": 10**7})


def score(word):
    return sum(MOTIF.scores[column, "ACGT".index(base)] for column, base in enumerate(word))


def plain_scan(sequence, p_value):
    """The centres of the matches, word by word."""
    least, found = MOTIF.least_score(p_value), []
    for start in range(len(sequence) - 5):
        word = sequence[start : start + 6].upper()
        other = word[::-1].translate(str.maketrans("ACGT", "TGCA"))
        if set(word) <= set("ACGT") and max(score(word), score(other)) >= least:
            found.append(start + 3)
    return found


def random_sequence(seed, length):
    weights = np.array([10] * 8 + [1, 1]) / 82
    return "".join(np.random.default_rng(seed).choice(list("ACGTacgtNr"), length, p=weights))


def wrapped(sequence, width):
    return "".join(sequence[at : at + width] + "\n" for at in range(0, len(sequence), width))


def test_p_values_equal_a_count_of_every_word():
    scores = np.array([score(word) for word in product("ACGT", repeat=6)])
    for p_value in (0.3, 0.01, 1e-3):
        least = MOTIF.least_score(p_value)
        assert MOTIF.survival[least] == pytest.approx(np.mean(scores >= least))
        assert np.mean(scores >= least) <= p_value < np.mean(scores >= least - 1)


@pytest.mark.parametrize(("p_value", "message"), [(1e-4, "none can reach"), (1.5, "below 1")])
def test_a_p_value_that_no_match_can_have_is_refused(p_value, message):
    with pytest.raises(InputError, match=message):
        MOTIF.least_score(p_value)


@pytest.mark.parametrize("form", ["plain", "gzip", "bgzip", "windows", "utf-16", "unwrapped"])
def test_the_scan_equals_a_plain_one_and_leaves_no_index(form, tmp_path, monkeypatch):
    monkeypatch.setattr("stempeak.core.text.lines._BLOCK", 97)  # Matches straddle the stretches.
    first, second = random_sequence(1, 3000), random_sequence(2, 700)
    width = 10**6 if form == "unwrapped" else 4
    text = f">MT mitochondrion\n{wrapped(second, width)}>other\nACGT\n\n>1\n{wrapped(first, width)}"
    path = tmp_path / "genome.fa"
    if form == "bgzip":
        with pysam.BGZFile(str(path), "wb") as file:
            file.write(text.encode())
    elif form == "gzip":
        path.write_bytes(gzip.compress(text.encode()))
    else:
        encoding = {"windows": "utf-8-sig", "utf-16": "utf-16"}.get(form, "ascii")
        path.write_text(text, encoding, newline="\r\n" if form == "windows" else "\n")

    places = [[0, 150, 160, first.index("N"), 2999, 3100], [350], [5]]
    scan = scan_fasta(path, MOTIF, 0.02, GENOME, addresses(*places), 120)
    expected = [
        [at for at in plain_scan(sequence, 0.02) if any(abs(at - place) <= 120 for place in near)]
        for sequence, near in zip((first, second), places, strict=False)
    ]
    assert len(expected[0]) > 10
    assert scan.matches.tolist() == addresses(*expected).tolist()
    assert scan.sequenced.tolist() == [
        sequence[place : place + 1].upper() in tuple("ACGT")
        for sequence, near in zip((first, second, ""), places, strict=True)
        for place in sorted(near)
    ]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "holds no sequence"),
        (b">chr1\n", "holds no sequence"),
        (b"chr1\t10\t20\n", "does not start with a `>` line"),
        (b">chr1\nACGT\nMKLE\n", "'L' at base 7 of 'chr1'"),
        (b">scaffold_9\nACGT\n", "shares no contig.*scaffold_9.*chr1"),
        (b">chr1\nACGT\n>1\nACGT\n", "one contig twice"),
        (gzip.compress(b">chr1\n" + b"ACGT\n" * 99, mtime=0)[:-9], "truncated"),
    ],
)
def test_a_bad_fasta_is_refused_by_name(content, message, tmp_path):
    path = tmp_path / "genome.fa"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"genome.fa.*{message}"):
        scan_fasta(path, MOTIF, 0.01, GENOME, addresses([1]), 100)


@pytest.mark.parametrize("motifs", ["motifs.jaspar", "motifs.meme"])
def test_the_scan_finds_fimos_ctcf_sites(data, motifs):
    with gzip.open(data / "ctcf" / "motif_sites.bed.gz", "rt") as file:
        starts = np.array([int(line.split()[1]) for line in file])
    centres = starts[starts < 22_000_000] + 9
    ctcf = read_motifs(data / "reference" / motifs)[0]
    genome, fasta = make_genome({"22": 51_304_566}), data / "ctcf" / "chr22_first_22Mb.fa.gz"
    scan = scan_fasta(fasta, ctcf, 1e-4, genome, np.array([0]), 22_000_000)
    assert len(centres) == 212
    assert np.isin(centres, scan.matches).mean() >= 0.95
    # Some 5 Mb are not N. At 1e-4 on each strand, chance alone gives about 1,000.
    assert len(scan.matches) < 4000
