import gzip
import shutil

import numpy as np
import pybigtools
import pytest

from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.genome.addresses import Genome, Locus, address_of
from stempeak.core.outputs.bigwig import write_bigwig
from stempeak.core.support.errors import InputError
from tests.bigwigs import random_bigwig, uncompressed_bigwig
from tests.damage import damaged_binary_copies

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
    assert capfd.readouterr().err == ""


def test_what_is_no_file_is_told(tmp_path):
    for bad, message in ((tmp_path / "gone.bw", "No such file"), (tmp_path, "no plain file")):
        with pytest.raises(InputError, match=message):
            Track(bad)


@pytest.mark.parametrize("size", [0, 23, 25, 1 << 40, (1 << 64) - 1])
def test_a_wrong_size_in_the_index_is_refused(tmp_path, size):
    path = uncompressed_bigwig(tmp_path / "bad.bw", range(9))
    path.write_bytes(path.read_bytes()[:-8] + size.to_bytes(8, "little"))
    with pytest.raises(InputError, match=r"bad\.bw is damaged.*wrong size"):
        Track(path).window(Locus("chr1", 0, 400), 10)


def test_an_index_that_leads_back_to_itself_is_refused(tmp_path):
    path = uncompressed_bigwig(tmp_path / "bad.bw", range(9))
    head = path.read_bytes()[:-36]
    path.write_bytes(head + b"\0\0\1\0" + bytes(16) + len(head).to_bytes(8, "little"))
    with pytest.raises(InputError, match="an index is wrong"):
        Track(path)


@pytest.mark.parametrize("compressed", [True, False])
def test_damage_gives_a_refusal_or_a_window(tmp_path, compressed):
    path = tmp_path / "x.bw"
    if compressed:
        random_bigwig(path, {"chr1": 4000, "chr2": 900})
    else:
        uncompressed_bigwig(path, range(9), variable=True)
    whole = Track(path).window(Locus("chr1", 0, 4000), 1)[1]
    refused = 0
    for content in damaged_binary_copies(path.read_bytes(), 150):
        path.write_bytes(content)
        try:
            track = Track(path)
            bases, _ = (track.window(Locus("chr1", 0, 4000), size)[1] for size in (1, 2000))
        except InputError:
            refused += 1
        else:  # A checksum guards compressed values, though not the bounds in an index.
            assert not compressed or ((bases == whole) | np.isnan(bases)).all()
    assert 150 < refused < 600


@pytest.mark.parametrize("variable", [False, True])
@pytest.mark.parametrize("order", "<>")
def test_each_kind_of_step_is_read_in_either_byte_order(tmp_path, order, variable):
    path = uncompressed_bigwig(tmp_path / "x.bw", [3, 0, 1.5], 2, order, variable)
    assert Track(path).window(Locus("chr1", 1, 6), 1)[1].tolist() == [3, 0, 0, 1.5, 1.5]


def stored(path, values, zoomed):
    if not zoomed:
        return Track(uncompressed_bigwig(path, values))
    steps = (("chr1", 50 * n, 50 * n + 50, value) for n, value in enumerate(values.tolist()))
    pybigtools.open(str(path), "w").write({"chr1": 50 * len(values)}, steps)
    return Track(path)


@pytest.mark.parametrize("zoomed", [False, True])
@pytest.mark.parametrize("other_strand", [0, 60])
def test_a_negative_peak_keeps_its_height_when_zoomed_out(tmp_path, zoomed, other_strand):
    values = -np.random.default_rng(0).poisson(1, 8000).astype(float)
    values[4000:4004] = -100
    values[900] = other_strand
    _, shown = stored(tmp_path / "x.bw", values, zoomed).window(Locus("chr1", 0, 400_000), 2000)
    assert shown[100] == -100
    assert shown[22] == 60 or not other_strand


@pytest.mark.parametrize("zoomed", [False, True])
def test_a_log_ratio_shows_the_mean_of_its_finite_values(tmp_path, zoomed):
    rng = np.random.default_rng(0)
    values = rng.normal(size=8000).astype(np.float32).astype(float)
    missing = rng.random(8000) < 0.03
    values[missing] = rng.choice([-np.inf, np.inf, np.nan], missing.sum())
    _, shown = stored(tmp_path / "x.bw", values, zoomed).window(Locus("chr1", 0, 400_000), 2000)
    finite = np.where(missing, np.nan, values).reshape(-1, 40)
    np.testing.assert_allclose(shown, np.nanmean(finite, axis=1))


@pytest.mark.parametrize("size", [1, 10_000])
def test_our_own_track_is_read_past_two_billion_bases(tmp_path, size):
    starts = np.array([10, 3_000_000_000, 4_294_967_000])
    huge = genome(chr1=(1 << 32) - 1)
    write_bigwig(tmp_path / "x.bw", huge, [(starts, starts + 100, np.array([1.0, 2.0, 3.0]))])
    track = Track(tmp_path / "x.bw")
    track.check(huge)
    for start, value in zip(starts.tolist(), (1, 2, 3), strict=True):
        assert set(track.window(Locus("chr1", start, start + 100), size)[1]) == {value}
    assert track.means(huge, starts[1:2], 200, 2).tolist() == [[0, 1]]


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
