"""What a client may do on the server's disk."""

import base64
import shutil
from dataclasses import replace

import pytest

from stempeak.core.support.errors import InputError
from stempeak.explorer.cli.explore import launch_from_arguments
from stempeak.explorer.views.common.file_picker import FilePicker
from stempeak.explorer.views.dialogs.export_dialog import ExportDialog
from stempeak.explorer.views.dialogs.host import Summary
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.access import Access


@pytest.mark.parametrize(
    ("address", "headers", "public", "local"),
    [
        ("127.0.0.1", (), False, True),
        ("::1", (), False, True),
        ("::ffff:127.0.0.1", (), False, True),
        ("192.0.2.7", (), False, False),
        ("", (), False, False),
        ("127.0.0.1", {"X-Forwarded-For": "192.0.2.7"}, False, False),
        ("127.0.0.1", {"Host": "rebound.test:5006"}, False, False),
        ("127.0.0.1", {"Host": "localhost.rebound.test"}, False, False),
        ("127.0.0.1", {"Origin": "http://rebound.test:5006"}, False, False),
        ("127.0.0.1", {"Host": "[::1]:8000"}, False, True),
        ("127.0.0.1", (), True, False),
    ],
)
def test_only_a_direct_client_on_loopback_is_local(open_tab, address, headers, public, local):
    assert open_tab(Launch(public=public), address, headers).state.access.local == local


def test_a_remote_client_gets_the_start_up_data_and_nothing_else(open_tab, demo_files, tmp_path):
    owner = open_tab()
    owner.verdicts.mark(owner.state.call.result.peaks[0], note="private")
    owner.verdicts.save_as("mine")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}

    guest = open_tab(owner.opener.launch, "192.0.2.7", t=str(demo_files.control[0]))
    assert guest.state.call.experiment is owner.state.call.experiment
    assert guest.verdicts.review.verdicts == ()
    assert guest.opener.recents() == []
    guest.verdicts.mark(guest.state.call.result.peaks[1], decision="accepted")
    guest.state.call.change(fdr=0.2)
    picker = FilePicker(guest.state, "IP")
    for action in (
        picker.do_browse,
        lambda: picker.do_choose("mine.review.json"),
        lambda: picker.do_upload("a.bed", "1", "0", "YQ=="),
        lambda: guest.opener.open_files(Request(demo_files)),
        lambda: guest.opener.open_review(tmp_path / "mine.review.json"),
        lambda: guest.verdicts.save_as("theirs"),
    ):
        with pytest.raises(InputError, match="only on the machine"):
            action()
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.json")} == before


def test_browsing_is_judged_on_resolved_paths(tmp_path):
    root, sibling = tmp_path / "lab", tmp_path / "lab2"
    for folder in (root, sibling):
        folder.mkdir()
        (folder / "reads.bed").touch()
    (root / "out").symlink_to(sibling)
    (root / "in.bed").symlink_to(root / "reads.bed")
    access = Access(root, local=True)
    assert [entry.name for entry in access.listing(root)] == ["in.bed", "reads.bed"]
    for path in ("..", "../lab2/reads.bed", sibling, "out/reads.bed"):
        with pytest.raises(InputError, match="lies outside"):
            access.resolve(path)


def test_a_review_that_names_files_outside_the_root_is_not_opened(open_tab, tmp_path):
    bench = open_tab()
    bench.verdicts.save_as("mine")
    with pytest.raises(InputError, match="lies outside"):
        bench.opener.open_review(tmp_path / "mine.review.json")


def test_the_state_folder_is_closed_to_other_accounts(open_tab, tmp_path):
    state = tmp_path / "state"
    (state / "uploads").mkdir(parents=True)
    state.chmod(0o755)
    launch_from_arguments(())
    assert state.stat().st_mode & 0o077 == 0
    shutil.rmtree(state)
    open_tab()
    assert [path.stat().st_mode & 0o077 for path in (state, *state.iterdir())] == [0] * 4
    (state / "thesis.tex").touch()
    state.chmod(0o755)
    open_tab()
    assert state.stat().st_mode & 0o777 == 0o755


def test_a_remote_client_sees_no_path(open_tab, demo_files, tmp_path):
    twice = replace(demo_files, control=demo_files.ip)  # Its warning names the file.
    folder = str(demo_files.ip[0].parent)
    for address, told in (("127.0.0.1", True), ("192.0.2.7", False)):
        bench = open_tab(Launch(Request(twice), tmp_path), address)
        for view in (ExportDialog(bench), Summary(bench)):
            view.refresh()
            assert "ip.bed.gz" in view.live.markup
            assert (folder in view.live.markup) == told
        failed = open_tab(Launch(Request(review=tmp_path / "gone.json")), address)
        assert (str(tmp_path) in failed.opener.job.error) == told


def test_an_upload_is_limited_and_stays_in_its_folder(open_tab):
    picker, data = FilePicker(open_tab().state, "IP"), base64.b64encode(b"reads").decode()
    with pytest.raises(InputError, match="larger than 100 MB"):
        picker.do_upload("a.bed", str(state_folder.UPLOAD_LIMIT + 1), "0", data)
    picker.do_upload("../../a.bed", "5", "0", data)
    assert picker.paths[0].parent.parent == state_folder.state_folder() / "uploads"
    assert picker.paths[0].read_bytes() == b"reads"
