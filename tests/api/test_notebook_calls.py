import numpy as np
import pytest
from matplotlib.figure import Figure

import stempeak
from stempeak.core.review import Review
from stempeak.core.settings import Settings
from tests import commands
from tests.bigwigs import lengths_of, random_bigwig


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    commands.stempeak("demo", "--outdir", folder)
    return folder


@pytest.fixture(scope="module")
def calls(folder):
    calls = stempeak.call(folder / "ip.bed.gz", folder / "control.bed.gz")
    random_bigwig(folder / "atac.bw", lengths_of(calls._result.genome), 500)
    return calls


def test_the_signal_has_a_row_a_base_and_each_maximums_numbers(calls):
    signal = calls.signal("chr1:97,001-107,000")
    assert list(signal) == ["position", "smoothed", "lambda0"]
    assert signal.position.tolist() == list(range(97_000, 107_000))
    both = calls.candidates.query("chrom == 'chr1'").merge(signal, on="position")
    assert len(both) > 3
    np.testing.assert_allclose(both[["smoothed", "lambda0_y"]], both[["height", "lambda0_x"]])
    with pytest.raises(stempeak.InputError, match="chr9"):
        calls.signal("chr9:1-100")
    with pytest.raises(stempeak.InputError, match="such as peak_12"):
        calls.signal(12)


def test_the_plot_takes_the_choices_of_rows(calls, folder):
    assert len(calls.plot("peak_3").axes) == 6
    choices = {"hide": "snr", "sizes": {"ip": 2}, "ranges": {"ip": (0, 70), "atac": (1, 9)}}
    figure = calls.plot(
        "peak_3", tracks=folder / "atac.bw", intervals=True, coverage=True, **choices
    )
    assert isinstance(figure, Figure)
    rows = {axes.get_label(): axes for axes in figure.axes}
    assert list(rows) == [
        "control",
        "ip",
        "smoothed",
        "background",
        "pvalue",
        "track_atac",
        "peaks",
    ]
    assert (rows["ip"].get_ylim(), rows["track_atac"].get_ylim()) == ((0, 70), (1, 9))
    assert rows["ip"].bbox.height == pytest.approx(2 * rows["control"].bbox.height)
    left, right = rows["peaks"].collections[0].get_paths()[0].get_extents().intervalx - 0.5
    assert ((calls.peaks.start == left) & (calls.peaks.end == right)).any()


def test_the_command_takes_them_too_and_refuses_what_it_cannot_draw(calls, folder):
    words = ["figure", "-t", folder / "ip.bed.gz", "--locus", "chr1:1-9000", "-o", folder / "a.svg"]
    choices = [
        "--hide",
        "snr",
        "--range",
        "atac=0:77",
        "--coverage",
        "--tracks",
        folder / "atac.bw",
    ]
    commands.stempeak(*words, *choices)
    text = (folder / "a.svg").read_text()
    assert all(each in text for each in ("0 to 77", ">atac<", "fragment coverage"))
    assert ">SNR<" not in text
    foreign = random_bigwig(folder / "fly.bw", {"chr2L": 1000})
    for wrong, message in (
        (["--hide", "atac"], "No row is named 'atac'"),
        (["--size", "ip=99"], "is not a size"),
        (["--tracks", foreign], "fly.bw shares no contig"),
    ):
        assert message in commands.stempeak(*words, *wrong, status=1).stderr


def test_verdicts_are_read_without_the_reads(calls, tmp_path):
    review = Review.start(tmp_path / "a.json", None, Settings())
    empty, result = stempeak.read_verdicts(tmp_path / "a.json"), calls._result
    review.mark(result, result.peaks[0], "accepted", "NA")
    review.mark(result, result.peaks[1], note="=1+1")
    verdicts = stempeak.read_verdicts(str(tmp_path / "a.json"))
    assert empty.empty
    assert empty.dtypes.equals(verdicts.dtypes)
    joined = calls.peaks.merge(verdicts, on=["chrom", "summit"])
    assert joined[["decision", "note"]].to_numpy().tolist() == [["accepted", "NA"], ["", "=1+1"]]
    with pytest.raises(stempeak.InputError, match=r"gone\.json"):
        stempeak.read_verdicts(tmp_path / "gone.json")
