"""Our files, read back by the tools that use them."""

import gzip
import json
import re
import resource
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pybigtools
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import address_of, position_of
from stempeak.core.outputs import sampled_tracks
from stempeak.core.outputs.bigwig import check_fits_bigwig
from stempeak.core.outputs.file_set import Outputs
from stempeak.core.outputs.narrow_peak import narrow_peak_lines, peak_names, summit_lines
from stempeak.core.outputs.sampled_tracks import FAINT, FINE_STEP
from stempeak.core.review.export import export_peaks
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import simulate_demo
from stempeak.core.simulation.poisson_reads import make_genome
from stempeak.core.stem.smoothing import smooth
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Cancelled
from tests.commands import contents
from tests.support import unavailable

NARROW_PEAK = ["chrom", "start", "end", "name", "score", "strand", "signal", "p", "q", "offset"]


@pytest.fixture(scope="module")
def analysis():
    return Analysis(simulate_demo().dataset)


@pytest.fixture(scope="module")
def result(analysis):
    return analysis.run()


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    outputs = Outputs.checked(tmp_path_factory.mktemp("outputs"), "x")
    outputs.write(result, candidates=True, bigwig=True)
    return outputs.folder


def test_narrow_peak_meets_the_needs_of_idr_diffbind_and_bigbed(result, folder):
    peaks = pd.read_table(folder / "x_peaks.narrowPeak", names=NARROW_PEAK)
    expected = result.peak_columns
    assert list(peaks.name) == [f"x_peak_{n + 1}" for n in range(len(result.peaks))]
    assert peaks.score.dtype == int
    assert (peaks.score.min(), peaks.score.max()) == (pytest.approx(20, abs=2), 1000)
    assert (peaks.start + peaks.offset == expected["summit"]).all()
    assert peaks.offset.between(0, peaks.end - peaks.start - 1).all()
    assert peaks.signal.is_unique
    for column, name in (("signal", "enrichment"), ("p", "neg_log10_p"), ("q", "neg_log10_q")):
        np.testing.assert_allclose(peaks[column], expected[name], atol=1e-5)
        assert peaks[column].between(1, 1e6).all()


def test_bedtools_finds_the_files_sorted_and_each_summit_in_its_own_peak(result, folder, tmp_path):
    if not shutil.which("bedtools"):
        unavailable("bedtools is not installed")
    sizes = zip(result.genome.names, result.genome.lengths, strict=True)
    (tmp_path / "sizes").write_text("".join(f"{name}\t{size}\n" for name, size in sizes))
    words = ["bedtools", "intersect", "-sorted", "-wa", "-wb", "-g", tmp_path / "sizes"]
    words += ["-a", "x_summits.bed", "-b", "x_peaks.narrowPeak"]
    run = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
    rows = [line.split("\t") for line in run.stdout.splitlines()]
    assert (len(rows), run.stderr) == (len(result.peaks), "")
    assert all(row[3] == row[8] and row[4] == row[13] for row in rows)


def test_lines_are_in_the_order_that_bed_to_big_bed_demands(analysis):
    genome = replace(analysis.dataset.genome, names=("chr2", "chr10", "chrX"))
    result = Analysis(replace(analysis.dataset, genome=genome)).run()
    for lines in (narrow_peak_lines, summit_lines):
        text = lines(peak_names(result, "x"), result.peak_columns)
        rows = [line.split("\t") for line in text.splitlines()]
        assert rows == sorted(rows, key=lambda row: (row[0].encode(), int(row[1])))
        assert rows[0][0] == "chr10"


@pytest.mark.parametrize("kind", ["narrowPeak", "summits"])
def test_a_subset_keeps_its_numbers_and_a_name_has_no_blank(result, kind):
    def text(rows):
        return export_peaks(result, kind, name="my IP", rows=rows).content.decode()

    lines = text(None).splitlines(keepends=True)
    assert "\tmy_IP_peak_1\t" in lines[0]
    assert text([7, 2]) == lines[2] + lines[7]
    assert text([]) == ""


def test_candidates_hold_every_maximum_to_seven_digits_and_no_date(result, folder):
    path = folder / "x_candidates.tsv.gz"
    expected = pd.DataFrame(result.candidate_columns(np.arange(len(result.candidates))))
    assert gzip.decompress(path.read_bytes()).startswith(
        b"chrom\tposition\theight\tlambda0\tsnr\tneg_log10_p\tneg_log10_q\tsignificant\n"
    )
    table = pd.read_table(path, dtype={"significant": bool})
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-7, atol=0)
    assert (table.position == expected.position).all()
    assert path.read_bytes()[4:8] == bytes(4)


def test_the_run_record_holds_the_model(result, folder):
    record = json.loads((folder / "x_run.json").read_text())
    fit = result.model.background.coefficients
    expected = {
        "format_version": 1,
        "method": "paper",
        "shift": result.peak_model.shift,
        "kernel": result.kernel.weights.tolist(),
        "a1": fit.a1,
        "a2": fit.a2,
        "lambda_l": result.dataset.mean_rate,
        "ip_tags": len(result.model.ip),
        "control_tags": len(result.model.control),
        "candidates": len(result.candidates),
        "peaks": len(result.peaks),
        "warnings": [],
    }
    assert {key: record[key] for key in expected} == expected


@pytest.mark.parametrize("track", ["smoothed", "background"])
def test_a_bigwig_follows_its_curve(result, folder, track):
    def curve(contig, positions):
        at = address_of(contig, positions)
        if track == "smoothed":
            return smooth(result.model.ip, result.kernel, at)
        return result.model.background.rate(at)

    with pybigtools.open(str(folder / f"x_{track}.bw")) as file:
        assert list(file.chroms().items()) == list(
            zip(result.genome.names, result.genome.lengths, strict=True)
        )
        for contig, name in enumerate(result.genome.names):
            values = file.values(name, fillna=0)
            summits = result.peak_columns["summit"][result.peak_columns["chrom"] == name]
            middles = summits - summits % FINE_STEP + FINE_STEP // 2
            np.testing.assert_allclose(values[middles], curve(contig, middles), rtol=1e-6)
            positions = np.arange(0, len(values), 17)
            exact = curve(contig, positions)
            assert values[positions].mean() == pytest.approx(exact.mean(), rel=FAINT)
            assert np.corrcoef(values[positions], exact)[0, 1] > 0.95


def test_no_peak_gives_empty_lists_and_whole_tracks(analysis, tmp_path):
    Outputs(tmp_path, "x").write(analysis.run(Settings(lambda_l=50)), bigwig=True)
    files = contents(tmp_path)
    assert files["x_peaks.narrowPeak"] == files["x_summits.bed"] == b""
    assert json.loads(files["x_run.json"])["warnings"][0].startswith("No peak is significant")
    assert pybigtools.open(str(tmp_path / "x_smoothed.bw")).info()["summary"]["max"] > 0.1


@pytest.mark.parametrize("extra", ["candidates", "bigwig"])
def test_a_write_that_runs_out_of_room_changes_nothing(result, folder, extra):
    before, limits = contents(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(InputError, match="Free some space") as caught:
            Outputs(folder, "x").write(replace(result, peaks=result.peaks[:5]), **{extra: True})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert str(folder) in str(caught.value)
    assert contents(folder) == before


@pytest.mark.parametrize("lengths", [[1 << 32], [100] * 65_536], ids=["long", "many"])
def test_a_genome_past_the_limits_of_a_bigwig_is_refused(lengths):
    with pytest.raises(InputError, match="Leave out --bigwig"):
        check_fits_bigwig(make_genome({f"c{n}": length for n, length in enumerate(lengths)}))


def test_cancelling_while_a_bigwig_is_written_is_not_swallowed(result, tmp_path):
    def cancel(step, done):
        if "smoothed" in step and done > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        Outputs(tmp_path, "x").write(result, bigwig=True, progress=cancel)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("name", ["", " ", "a\tb", "folder/"])
def test_a_name_that_fits_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=re.escape(repr(name))):
        Outputs.checked(tmp_path, name)


def test_a_name_that_overrides_the_folder_is_warned_of(tmp_path):
    (warning,) = Outputs.checked(tmp_path / "out", f"{tmp_path}/elsewhere/x").warnings
    assert "is ignored" in warning
    for name in ("sub/x", f"{tmp_path}/out/x"):
        assert Outputs.checked(tmp_path / "out", name).warnings == ()


def test_a_large_refined_background_is_coarse_only_away_from_high_maxima(analysis, monkeypatch):
    monkeypatch.setattr(sampled_tracks, "_MAX_SLOW_BINS", 0)
    result = analysis.run(Settings(method="refined"))
    steps = zip(*sampled_tracks.background_steps(result), strict=True)
    starts, ends, values = map(np.concatenate, steps)
    assert (starts[1:] >= ends[:-1]).all()
    assert np.count_nonzero(ends - starts == 1000) > 100
    high = result.candidates.addresses[result.tests.shortlist(result.settings.fdr).indices]
    assert len(high) > len(result.peaks)

    def is_sampled(places, step):
        found = values[np.searchsorted(starts, places, side="right") - 1]
        middles = places - position_of(places) % step + step // 2
        return np.isclose(found, result.model.background.rate(middles), rtol=1e-12, atol=0)

    assert is_sampled(result.summits, FINE_STEP).all()
    assert (is_sampled(high, FINE_STEP) | is_sampled(high, sampled_tracks.BACKGROUND_STEP)).all()
