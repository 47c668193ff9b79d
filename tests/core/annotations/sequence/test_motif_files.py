import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stempeak.core.annotations.sequence.motif_files import choose_motif, read_motifs
from stempeak.core.support.errors import InputError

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


def read(tmp_path, content):
    path = tmp_path / "motif.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_motifs(path)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_motif(form, tmp_path):
    (motif,) = read(tmp_path, FORMS[form])
    assert (str(motif), motif.counts.tolist()) == ("MA1.1 FOX", COUNTS)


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
        (">chr1\nACGT\nACGT\nACGT\nACGT\n", "'ACGT' is no plain number"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(content, message, tmp_path):
    with pytest.raises(InputError, match=f"motif.txt.*{message}"):
        read(tmp_path, content)


@given(st.sampled_from([JASPAR, MEME]), st.data())
def test_a_damaged_file_gives_a_motif_or_our_error(tmp_path, text, data):
    at = data.draw(st.integers(0, len(text)))
    inserted = data.draw(st.text("0123456789.e-> \n[A", max_size=3))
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
