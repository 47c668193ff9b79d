"""saved_by_9dc75e0/ is never edited or removed. That commit wrote it, in the folder WRITTEN_IN."""

import shutil
from pathlib import Path

import pytest

from stempeak.core.reads.dataset import Inputs
from stempeak.core.settings import Settings
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.file_names import distinct_names, recent_titles

WRITTEN_IN = Path("/tmp/saved")
SAID = [("accepted", ""), ("rejected", "a repeat, λ"), (None, "look again")]


def said(bench):
    return [(each.decision, each.note) for each in bench.verdicts.review.verdicts]


@pytest.fixture
def saved(tmp_path):
    shutil.copytree(Path(__file__).with_name("saved_by_9dc75e0"), tmp_path, dirs_exist_ok=True)
    recent = tmp_path / "state" / "recent.json"
    recent.write_text(recent.read_text().replace(str(WRITTEN_IN), str(tmp_path.resolve())))
    return tmp_path


def test_the_review_file_opens_whole_and_unchanged(open_tab, saved):
    path = saved / "project" / "mine.review.json"
    before = path.read_bytes()
    bench = open_tab(Launch(Request(review=path)))
    assert (said(bench), bench.state.call.settings) == (SAID, Settings(fdr=0.05, shift=50))
    assert (bench.state.viewport.locus.start, bench.state.notices.shown) == (2995, ())
    assert path.read_bytes() == before


def test_the_state_folder_opens_whole(open_tab, saved):
    bench = open_tab(Launch())
    assert said(bench) == [("flagged", "demo")]
    assert recent_titles(bench.opener.recents()) == ["project/ip.bed", "uploaded.bed (uploaded)"]
    for title in ("uploaded.bed (uploaded)", "project/ip.bed"):
        bench.opener.open_recent(1)
        assert (bench.state.call.experiment.title, said(bench)) == (title, SAID)
        assert bench.state.notices.shown == ()
    assert state_folder.unnamed_review(Inputs((WRITTEN_IN / "project" / "ip.bed",))).exists()


def test_equal_names_are_told_apart(open_tab, saved):
    uploads = [state_folder.keep_upload("ip.bed", content) for content in (b"1", b"2")]
    paths = [Path("/a/x/ip.bed"), Path("/b/x/ip.bed"), Path("/b/y/ip.bed"), Path("/b/in.bed")]
    assert list(distinct_names([*paths, *uploads]).values()) == [
        *("a/x/ip.bed", "b/x/ip.bed", "y/ip.bed", "in.bed"),
        *("ip.bed (upload 1)", "ip.bed (upload 2)"),
    ]
    bench = open_tab(Launch())
    copy = shutil.copytree(saved / "project", saved / "copy" / "project")
    bench.opener.open_files(Request(Inputs((copy / "ip.bed",))))
    first, second, _ = recent_titles(bench.opener.recents())
    assert first.startswith("copy/project/ip.bed")
    assert second.startswith(f"{saved.name}/project/ip.bed")
