"""Verdicts stay with a project as its files are added, dropped and moved."""

import shutil
from pathlib import Path

import click
import pytest

from stempeak.core.reads.dataset import Inputs
from stempeak.core.review import Review
from stempeak.core.support.errors import InputError
from stempeak.explorer.cli.explore import launch_from_arguments
from stempeak.explorer.workbench.opening.request import Request
from tests.commands import stempeak

LIBRARIES = {"a1": "untreated_1", "a2": "untreated_2", "b1": "treated_1", "b2": "treated_2"}


@pytest.fixture
def explore(open_tab, demo_files, tmp_path, monkeypatch):
    """Runs `stempeak explore` in a project's folder, and returns its tab."""
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    for name, library in LIBRARIES.items():
        shutil.copy(demo_files.ip[0].with_name(f"study_{library}.bed.gz"), f"{name}.bed.gz")
    return lambda *words: open_tab(launch_from_arguments((*words, "--root", str(tmp_path))))


def sheet(*names):
    rows = "".join(f"{name[0]},{name[1]},{name}.bed.gz,\n" for name in names)
    Path("samples.csv").write_text("sample,replicate,reads,control\n" + rows)
    return "samples.csv"


def mark(bench, *rows):
    bench.verdicts.mark_all(bench.state.call.result.peaks[list(rows)].tolist(), "accepted")
    return bench


def count(bench):
    return len(bench.verdicts.review.verdicts)


def told(bench):
    return " ".join(notice.text for notice in bench.state.notices.shown)


def test_a_named_study_goes_on_as_rows_are_added_and_dropped(explore):
    bench = mark(explore(sheet("a1", "b1"), "--method", "paper"), 0, 1)
    bench.verdicts.save_as("project/mine")
    path = mark(bench, 2).verdicts.review.path
    bench = explore(sheet("a1", "a2", "b1"), "--method", "paper")
    assert (bench.verdicts.review.path, count(bench)) == (path, 3)
    assert "Added: a2.bed.gz. Its 3 verdicts are kept." in told(bench)
    mark(bench, 8).verdicts.save_as("project/mine")
    bench = explore(sheet("a1", "b1"), "--method", "paper")
    assert (bench.verdicts.review.path, count(bench)) == (path, 4)
    assert "Dropped: a2.bed.gz." in told(bench)


def test_an_unnamed_review_follows_its_files_and_is_never_started_over(explore):
    mark(explore("-t", "a1.bed.gz"), 0, 1)
    assert count(mark(explore("-t", "a1.bed.gz", "a2.bed.gz"), 8)) == 3
    Path("a2.bed.gz").rename("renamed.bed.gz")
    bench = explore("-t", "renamed.bed.gz")
    assert (count(bench), bench.verdicts.named) == (3, False)
    assert "Dropped: a1.bed.gz. Moved: renamed.bed.gz." in told(bench)
    assert count(mark(explore("-t", "a1.bed.gz"), 5)) == 1
    (bench.verdicts.review.path.parents[1] / "recent.json").unlink()
    assert [count(explore("-t", name)) for name in ("renamed.bed.gz", "a1.bed.gz")] == [3, 1]


def test_a_pool_takes_a_copy_of_its_replicates_reviews_and_can_be_saved_onto_one(explore):
    first = mark(explore("-t", "a1.bed.gz"), 0)
    first.verdicts.save_as("project/first")
    before = first.verdicts.review.path.read_bytes()
    other = explore("-t", "a2.bed.gz")
    assert (count(other), told(other)) == (0, "")
    with pytest.raises(InputError, match="no IP file in common"):
        other.verdicts.save_as("project/first")
    mark(other, 9).verdicts.save_as("project/second")

    pool = explore("-t", "a1.bed.gz", "a2.bed.gz")
    assert (count(pool), first.verdicts.review.path.read_bytes()) == (2, before)
    assert "copied here from first.review.json, a review of a1.bed.gz" in told(pool)
    pool.verdicts.save_as("project/first")
    saved = Review.open(Path("first.review.json"))
    assert (len(saved.verdicts), len(saved.inputs.ip)) == (2, 2)


def test_a_file_added_in_the_app_stays_in_the_named_review(explore):
    bench = mark(explore("-t", "a1.bed.gz", "-q", "0.05"), 0)
    bench.verdicts.save_as("project/mine")
    bench.opener.amend()
    bench.opener.open_files(Request(Inputs((Path("a1.bed.gz"), Path("a2.bed.gz")))))
    assert (bench.verdicts.review.path.name, count(bench)) == ("mine.review.json", 1)
    assert (bench.state.call.settings.fdr, "Added: a2" in told(bench)) == (0.05, True)
    mark(bench, 8)
    assert count(explore("-t", "a1.bed.gz")) == 2  # Not the one verdict from before it was named.


def test_a_project_that_has_moved_finds_its_review(explore, tmp_path, monkeypatch):
    bench = mark(explore("-t", "a1.bed.gz"), 0)
    bench.verdicts.save_as("project/mine")
    mark(bench, 1)
    monkeypatch.chdir(tmp_path)
    Path("project").rename("moved")
    bench = explore("-t", "moved/a1.bed.gz")
    assert (bench.verdicts.review.path.parent.name, count(bench), told(bench)) == ("moved", 2, "")


def test_the_command_opens_a_review_with_a_sheet_in_either_order(explore):
    mark(explore("-t", "b2.bed.gz"), 0, 1).verdicts.save_as("project/mine")
    words = "mine.review.json", sheet("a1", "b1")
    assert launch_from_arguments(words[::-1]).request == launch_from_arguments(words).request
    bench = explore(*words)
    assert (count(bench), bench.state.call.experiment.study.samples) == (2, ("a", "b"))
    with pytest.raises(click.UsageError, match="at most one review file and one sample sheet"):
        launch_from_arguments((words[1], words[1]))


def test_another_assembly_is_refused_and_its_reads_still_open_alone(explore, data):
    Path("ip.bam").symlink_to(data / "gaf" / "ip_1.bam")
    mark(explore("-t", "ip.bam"), 0).verdicts.save_as("project/fly")
    before = Path("fly.review.json").read_bytes()
    Path("ip.bam").unlink()
    Path("ip.bam").symlink_to(data / "tup1_yeast" / "Tup1_Ch1.bam")
    for words in ((), ("-t", "a1.bed.gz")):
        output = stempeak("explore", "fly.review.json", *words, "--no-browser", status=1).output
        assert "another assembly" in output
    bench = explore("-t", "ip.bam")
    assert (count(bench), Path("fly.review.json").read_bytes()) == (0, before)
    assert "Earlier verdicts are not shown" in told(bench)
