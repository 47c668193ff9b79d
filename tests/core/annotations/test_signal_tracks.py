import gzip
import os
import shutil
import sys

import numpy as np
import pybigtools
import pytest

from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.genome.addresses import Genome, Locus, address_of
from stempeak.core.support.errors import InputError
from tests.bigwigs import random_bigwig

LENGTH = 2_000_000


def genome(declared=True, **lengths):
    return Genome(tuple(lengths), np.array([*lengths.values()]), np.full(len(lengths), declared))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return random_bigwig(tmp_path_factory.mktemp("track") / "atac.bw", {"chr1": LENGTH})


@pytest.mark.parametrize(("span", "size"), [(700, 1), (9000, 10), (1_500_000, 2000)])
def test_a_window_holds_the_librarys_own_values(path, span, size, tmp_path):
    track = Track(shutil.copy(path, tmp_path / "any name.dat"))
    edges, values = track.window(Locus("1", 123_457, 123_457 + span), size)
    assert edges[0] <= 123_457 < edges[1]
    assert edges[-2] < 123_457 + span <= edges[-1]
    file, ends = pybigtools.open(str(path)), (int(edges[0]), int(edges[-1]))
    own = file.values("chr1", *ends, bins=len(values), summary="max", fillna=None)
    np.testing.assert_array_equal(values, own)
    bases = file.values("chr1", *ends, fillna=0).reshape(-1, size).max(axis=1)
    if size < min(file.zooms()):
        np.testing.assert_array_equal(np.nan_to_num(values), bases)
    else:  # A zoom level's records straddle the bins, but hide no peak.
        assert (values >= bases).all()
        assert (values > bases).any()


def test_a_signed_track_shows_means_and_a_lacking_contig_nothing(tmp_path):
    track = Track(random_bigwig(tmp_path / "ratio.bw", {"chr1": 10_000}, low=-1))
    bases = track.window(Locus("chr1", 0, 5000), 1)[1].reshape(-1, 100)
    np.testing.assert_allclose(track.window(Locus("chr1", 0, 5000), 100)[1], np.nanmean(bases, 1))
    for locus in (Locus("chr2", 0, 100), Locus("chr1", 20_000, 20_100)):
        assert np.isnan(track.window(locus, 10)[1]).all()


def test_means_count_gaps_and_what_lies_off_the_contig_as_zero(path):
    centres = np.array([50_003, 30, LENGTH - 70])
    rows = Track(path).means(genome(chr1=LENGTH), address_of(0, 0) + centres, 25, 8)
    bases = np.pad(pybigtools.open(str(path)).values("chr1", fillna=0), 100)
    for row, centre in zip(rows, centres, strict=True):
        np.testing.assert_allclose(row, bases[centre : centre + 200].reshape(8, 25).mean(axis=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content[: len(content) // 2], "damaged or cut short"),
        (lambda content: content[:30], "damaged or cut short"),
        (lambda content: content[:3000] + bytes(9000) + content[12_000:], "damaged or cut short"),
        (lambda content: b"", "is not a bigWig. It is empty"),
        (lambda content: b"chr1\t0\t50\t1.5\n", "bedGraphToBigWig"),
        (lambda content: gzip.compress(content[:999]), "gzip"),
        (lambda content: b"\xeb\xf2\x89\x87" + content[4:], "bigBed"),
    ],
)
def test_a_bad_file_is_named_with_its_remedy(path, tmp_path, change, message, capfd):
    (bad := tmp_path / "bad.bw").write_bytes(change(path.read_bytes()))
    with pytest.raises(InputError, match=rf"bad\.bw.*{message}"):
        Track(bad).window(Locus("chr1", 0, 200_000), 10)
    os.write(2, b"later")
    assert capfd.readouterr().err == "later"


def test_what_others_print_during_a_read_is_not_lost(path, capfd):
    track = Track(path)
    for text in ("one", "two"):
        with track._reading():
            os.write(2, text.encode())
        assert capfd.readouterr().err == text


def test_no_file_and_no_library_are_told(path, tmp_path, monkeypatch):
    for bad, message in ((tmp_path / "gone.bw", "No such file"), (tmp_path, "no plain file")):
        with pytest.raises(InputError, match=message):
            Track(bad)
    monkeypatch.setitem(sys.modules, "pybigtools", None)
    with pytest.raises(InputError, match=r"atac\.bw needs pybigtools.*Leave out --tracks"):
        Track(path)


def test_another_assembly_is_refused_and_the_same_is_not_doubted(path):
    track = Track(path)
    for same in (genome(chr1=LENGTH, chr2=5), genome(False, **{"1": LENGTH - 5000})):
        track.check(same)
        assert track.mismatch(same) is None
    with pytest.raises(InputError, match="shares no contig"):
        track.check(genome(chr2L=LENGTH))
    for length in (LENGTH - 1, LENGTH + 9):
        with pytest.raises(InputError, match="another assembly: its chr1 has 2,000,000"):
            track.check(genome(chr1=length))
    assert "another assembly" in track.mismatch(genome(False, chr1=2 * LENGTH))
