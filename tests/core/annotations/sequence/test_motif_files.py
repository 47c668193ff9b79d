import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.annotations.sequence import motif_files
from stempeak.core.annotations.sequence.motif_files import choose_motif, read_motifs
from stempeak.core.evidence.motifs.findings import find_motifs
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.support.errors import InputError
from tests.genomes import bases_of, summits_at

COUNTS = [[10, 0, 30, 0], [0, 40, 0, 0], [5, 5, 10, 20]]
JASPAR = ">MA1.1\tFOX\nA [ 10 0 5 ]\nC [ 0 40 5 ]\nG [ 30 0 10 ]\nT [ 0 0 20 ]\n"
MATRIX = "0.25 0 0.75 0\n0 1 0 0\n0.125 0.125 0.25 0.5\n"
MEME = (
    "MEME version 4\n\nALPHABET= ACGT\n\nBackground letter frequencies\n"
    "A 0.3 C 0.2 G 0.2 T 0.3\n\nMOTIF MA1.1 FOX\n"
    f"letter-probability matrix: alength= 4 w= 3 nsites= 40 E= 0\n{MATRIX}URL none\n"
)
FORMS = {
    "jaspar": JASPAR.encode(),
    "no brackets": JASPAR.replace("[", "").replace("]", "").encode(),
    "no letters": b"> MA1.1 FOX\n10\t0\t5\n0\t40\t5\n30\t0\t10\n0\t0\t20\n",
    "other order": b">MA1.1 FOX\nT [0 0 20]\nG [30 0 10]\nC [0 40 5]\nA [10 0 5]\n",
    "windows": ("# From JASPAR\n\n" + JASPAR).replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(JASPAR.encode()),
    "meme": MEME.encode(),
    "decimal commas": MEME.replace("0.", "0,").encode("utf-8-sig"),
    "bare meme": f"MOTIF MA1.1 FOX\nletter-probability matrix: nsites=40.0\n{MATRIX}".encode(),
}


WORD = "TGACGTCAGC"
TEN = np.array([[85 if base == own else 5 for base in "ACGT"] for own in WORD])
NUMBERS = [f"{number:02}\t" for number in range(1, 11)]
BASES = [f"{base}:\t" for base in "ACGT"]


def table(matrix, before=("",) * 10, after=("",) * 10):
    cells = ("\t".join(f"{value:g}" for value in row) for row in matrix)
    return "".join(f"{a}{row}{b}\n" for a, row, b in zip(before, cells, after, strict=False))


DATABASES = {
    "HOCOMOCO counts": (">FOO.H11\n" + table(TEN), "FOO.H11"),
    "HOCOMOCO log-odds": (">FOO.H11\n" + table(np.log(TEN / 25)), "FOO.H11"),
    "log-odds in bits": (">FOO\n" + table(np.log2(TEN / 25).T), "FOO"),
    "CIS-BP": ("Pos\tA\tC\tG\tT\n" + table(TEN / 100, NUMBERS), "motif"),
    "CIS-BP with names": (
        "TF\tT1_2.00\nTF Name\tFoo\nGene\tG7\nMotif\tM1_2.00\nFamily\tbZIP\nPos\tT\tG\tC\tA\n"
        + table(TEN[:, ::-1] / 100, NUMBERS),
        "M1_2.00 Foo",
    ),
    "TRANSFAC": (
        "AC  M1\nXX\nID  V$FOO\nXX\nNA  Foo\nDE  1 2 factors\nXX\nP0\tA\tC\tG\tT\n"
        + table(TEN, NUMBERS, [f"\t{base}" for base in WORD])
        + "XX\nBA  100 sites\nXX\n//\n",
        "M1 Foo",
    ),
    "UniPROBE": ("Gene: Foo  Motif: TGAC.TCA  Score: 0.49\n" + table(TEN.T / 100, BASES), "Foo"),
    "ENCODE": (">FOO_1 K562\n" + table(TEN / 100, [f"{base} " for base in WORD]), "FOO_1 K562"),
    "CSV": (">FOO,,,\n" + table(TEN).replace("\t", ","), "FOO"),
}


def read(tmp_path, content):
    path = tmp_path / "motif.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_motifs(path)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_motif(form, tmp_path):
    (motif,) = read(tmp_path, FORMS[form])
    assert (str(motif), motif.counts.tolist()) == ("MA1.1 FOX", COUNTS)


@pytest.mark.parametrize("copies", [1, 3])
@pytest.mark.parametrize("form", DATABASES)
def test_each_database_gives_the_same_frequencies(form, copies, tmp_path):
    text, name = DATABASES[form]
    motifs = read(tmp_path, text * copies)
    assert [(str(m), m.consensus, m.notes) for m in motifs] == [(name, WORD, ())] * copies
    for motif in motifs:
        np.testing.assert_allclose(motif.counts / motif.counts[0].sum(), TEN / 100, atol=1e-5)


@pytest.mark.parametrize(
    ("matrix", "is_guess"),
    [
        (table(TEN[3:7]), True),
        (table(TEN[3:7].T), True),
        (table(TEN[3:7].T, BASES), False),
        ("A C G T\n" + table(TEN[3:7]), False),
        (table(TEN[3:7] / 100, [f"{base} " for base in "CGTC"]), False),
    ],
)
def test_a_square_matrix_with_no_labels_says_how_it_was_read(matrix, is_guess, tmp_path):
    (motif,) = read(tmp_path, f">FOO\n{matrix}")
    assert motif.consensus == "CGTC"
    said = [note for note in motif.notes if "either way round" in note and "as CGTC" in note]
    assert len(said) == len(motif.notes) == is_guess


def test_a_motif_with_no_matrix_is_named_in_a_note(tmp_path):
    text = DATABASES["CIS-BP with names"][0]
    (motif,) = read(tmp_path, text + "\nMotif\tM2\nPos\tA\tC\tG\tT\n")
    assert "no matrix for 'M2'" in motif.notes[0]


def test_the_limit_holds_for_motifs_of_any_shape(tmp_path, monkeypatch):
    monkeypatch.setattr(motif_files, "MAX_MOTIFS", 3)
    for text in (JASPAR, MEME, ">a\n1 2 3 4\n", *(text for text, _ in DATABASES.values())):
        assert len(read(tmp_path, text * 3)) == 3
        with pytest.raises(InputError, match="past the limit of 3 motifs"):
            read(tmp_path, text * 4)


def test_a_bare_matrix_of_frequencies_is_named_for_its_file(tmp_path):
    (motif,) = read(tmp_path, "0.25 0 0.125\n0 1 0.125\n0.75 0 0.25\n0 0 0.5\n")
    assert (str(motif), (2 * motif.counts).tolist()) == ("motif", COUNTS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no motif"),
        (JASPAR + ">MA2\nA [ 1 2 ]\n", "line 6: the motif has 1 rows"),
        (JASPAR.replace("0 20 ]", "0 ]"), "line 1: the motif needs a count for each base"),
        (JASPAR.replace("T [", "A ["), "needs a count for each base"),
        (JASPAR.replace("40", "-40"), "negative"),
        (JASPAR.replace("40", "0"), "an empty position"),
        (JASPAR.replace("40", "1,040"), "line 3: '1,040' is no plain number"),
        (MEME.replace("0 1 0 0\n", ""), "line 9: the matrix is not 3 rows of four"),
        (MEME.replace("0 1 0 0", "0 1 0 0 0"), "not 3 rows of four"),
        (DATABASES["CIS-BP"][0].replace("04\t", "05\t"), "each position in turn"),
        (DATABASES["TRANSFAC"][0].replace("10\t5", "1O\t5"), "'1O' is no plain number"),
        (table(TEN).replace("5", "#DIV/0!", 1), "'#DIV/0!' is no plain number"),
        ("Pos A C G\n" + table(TEN[:, :3], NUMBERS), "nor four numbers for each position"),
        (">a\n" + table(np.log(TEN / 7)), "no matrix of log-odds"),
        (table(TEN) + "# Another\n" + table(TEN), "line 12: a blank line or a comment"),
        (">chr1\nACGT\nACGT\nACGT\nACGT\n", "'ACGT' is no plain number"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(content, message, tmp_path):
    with pytest.raises(InputError, match=f"motif.txt.*{message}"):
        read(tmp_path, content)


@settings(max_examples=400)
@given(st.sampled_from([JASPAR, MEME, *(text for text, _ in DATABASES.values())]), st.data())
def test_a_damaged_file_gives_a_motif_or_our_error(tmp_path, text, data):
    at = data.draw(st.integers(0, len(text)))
    inserted = data.draw(st.text("0123456789.,e-> \n[A", max_size=4))
    with suppress(InputError):
        for motif in read(
            tmp_path, text[:at] + inserted + text[at + data.draw(st.integers(0, 9)) :]
        ):
            assert motif.survival[0] == pytest.approx(1)


def test_both_formats_of_the_reference_agree_and_motifs_are_chosen_by_name(data):
    path = data / "reference" / "motifs.jaspar"
    jaspar, meme = read_motifs(path), read_motifs(path.with_suffix(".meme"))
    for one, other in zip(jaspar, meme, strict=True):
        shares = [each.counts / each.counts.sum(axis=1, keepdims=True) for each in (one, other)]
        assert str(one) == str(other)
        assert np.allclose(*shares, atol=1e-5)
    assert choose_motif(path, jaspar, "trl").identifier == "MA0205.1"
    assert choose_motif(path, jaspar, "MA0148.4").name == "FOXA1"
    with pytest.raises(InputError, match=r"2 motifs named 'FOXA1'.*MA0148.1, MA0148.4"):
        choose_motif(path, jaspar, "FOXA1")


@pytest.mark.parametrize("length", [4, 6])
def test_homers_motifs(tmp_path, length):
    shares = np.full((length, 4), 0.1) + 0.6 * np.eye(4)[[3, 2, 0, 1, 1, 0][:length]]
    matrix = "".join("\t".join(f"{share:.3f}" for share in row) + "\n" for row in shares)
    path = tmp_path / "known.motifs"
    path.write_text(
        f">TGAC\tAP-1(bZIP)/ThioMac-PU.1-ChIP-Seq/Homer\t6.04\t-1.7e+03\t0\tT:9.0(5%)\n{matrix}"
        f">TGAS\t1-TGAS,BestGuess:Fos(bZIP)\t5.1\n{matrix}"
    )
    first, second = motifs = read_motifs(path)
    assert (str(first), str(second)) == ("TGAC AP-1", "TGAS 1-TGAS")
    np.testing.assert_allclose(first.counts, 20 * shares)
    assert choose_motif(path, motifs, "AP-1(bZIP)/ThioMac-PU.1-ChIP-Seq/Homer") is first


def test_a_note_on_the_file_reaches_the_findings(tmp_path):
    known = read(tmp_path, f">FOO\n{table(TEN[3:7])}")
    rng = np.random.default_rng(0)
    summits = summits_at(rng, np.array([500]))
    findings = find_motifs(bases_of(np.full(1000, UNKNOWN, np.uint8)), summits, known)
    assert known[0].notes[0] in findings.notes
