"""No file of saved_by_*/ is ever edited or removed. Those releases wrote them, in WRITTEN_IN."""

import json
import shutil
from pathlib import Path

import pytest

import stempeak
from stempeak.core.reads.dataset import Inputs
from stempeak.core.settings import Settings
from stempeak.explorer.cli.explore import launch_from_arguments
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.file_names import distinct_names, recent_titles

WRITTEN_IN = Path("/tmp/saved")
SAID = [("accepted", ""), ("rejected", "a repeat, λ"), (None, "look again")]


def said(bench):
    return [(each.decision, each.note) for each in bench.verdicts.review.verdicts]


def tells_only_of_the_release(bench):
    (notice,) = bench.state.notices.shown
    return notice.text.startswith("This review was made with stempeak 0.1.0, and this is ")


@pytest.fixture
def saved(tmp_path, request):
    release = getattr(request, "param", "9dc75e0")
    shutil.copytree(Path(__file__).with_name(f"saved_by_{release}"), tmp_path, dirs_exist_ok=True)
    recent = tmp_path / "state" / "recent.json"
    recent.write_text(recent.read_text().replace(str(WRITTEN_IN), str(tmp_path.resolve())))
    return tmp_path


def test_the_review_file_opens_whole_and_unchanged(open_tab, saved):
    path = saved / "project" / "mine.review.json"
    before = path.read_bytes()
    bench = open_tab(Launch(Request(review=path)))
    assert (said(bench), bench.state.call.settings) == (SAID, Settings(fdr=0.05, shift=50))
    assert (bench.state.viewport.locus.start, tells_only_of_the_release(bench)) == (2995, True)
    assert path.read_bytes() == before


def test_the_state_folder_opens_whole(open_tab, saved):
    bench = open_tab(Launch())
    assert said(bench) == [("flagged", "demo")]
    assert recent_titles(bench.opener.recents()) == ["project/ip.bed", "uploaded.bed (uploaded)"]
    for title in ("uploaded.bed (uploaded)", "project/ip.bed"):
        bench.opener.open_recent(1)
        assert (bench.state.call.experiment.title, said(bench)) == (title, SAID)
        assert tells_only_of_the_release(bench)
    assert state_folder.unnamed_review(Inputs((WRITTEN_IN / "project" / "ip.bed",))).exists()


@pytest.mark.parametrize("saved", ["8368571"], indirect=True)
def test_the_second_releases_state_folder_and_study_open_whole_and_unchanged(open_tab, saved):
    reviews = {path: path.read_bytes() for path in saved.rglob("*.review.json")}
    bench = open_tab(Launch())
    assert (said(bench), tells_only_of_the_release(bench)) == ([("flagged", "demo")], True)
    for title, method in (("project/ip.bed", "paper"), ("Study of A, B", "refined")):
        bench.opener.open_recent(1)
        assert (bench.state.call.experiment.title, said(bench)) == (title, SAID)
        assert (bench.state.call.settings.method, bench.state.call.settings.shift) == (method, 50)
        assert (len(bench.verdicts.placement.by_row), tells_only_of_the_release(bench)) == (3, True)
    assert bench.state.call.experiment.study.samples == ("A", "B")
    assert {path: path.read_bytes() for path in reviews} == reviews


@pytest.mark.parametrize("saved", ["8368571"], indirect=True)
def test_the_second_releases_study_goes_on_with_a_row_less(open_tab, saved):
    sheet = saved / "project" / "samples.csv"
    sheet.write_text(sheet.read_text().replace("A,2,a2.bed,\n", ""))
    bench = open_tab(launch_from_arguments((str(sheet), "--shift", "50")))
    assert (bench.verdicts.review.path, said(bench)) == (sheet.with_name("mine.review.json"), SAID)
    assert "Dropped: a2.bed. This review was made with" in bench.state.notices.shown[-1].text


def has_the_same_form(old, new):
    """Whether a program that reads the old record finds all that it needs in the new one."""
    if isinstance(old, dict):
        return all(key in new and has_the_same_form(old[key], new[key]) for key in old)
    if isinstance(old, list):
        return isinstance(new, list) and all(map(has_the_same_form, old, new))
    return None in (old, new) or isinstance(old, str) == isinstance(new, str)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("saved", "kind"),
    [("9dc75e0", "run"), ("8368571", "run"), ("8368571", "study")],
    indirect=["saved"],
)
def test_a_record_can_be_run_again_and_keeps_its_form(saved, kind, monkeypatch):
    monkeypatch.chdir(saved / "project")
    old = json.loads(Path(f"mine_{kind}.json").read_text())
    options = old["inputs"] | old["settings"]
    if kind == "study":
        options = {key: options[key] for key in options.keys() - {"ip", "control", "labels"}}
    new = stempeak.call(**options) if kind == "run" else stempeak.study("samples.csv", **options)
    assert new.record["format_version"] == old["format_version"]
    for key in ("inputs", "settings"):
        assert new.record[key].items() >= old[key].items()
    assert [key for key in old if not has_the_same_form({key: old[key]}, new.record)] == []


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
