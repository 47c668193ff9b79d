"""The Open dialog with no browser."""

import base64
import shutil

import pytest

from stempeak.core.support.errors import InputError
from stempeak.explorer.views.dialogs.open_dialog import OpenDialog
from stempeak.explorer.workbench.opening.opener import Launch
from tests.read_files import write_text


@pytest.fixture
def project(demo_files, tmp_path):
    folder = tmp_path / "root" / "project"
    folder.mkdir(parents=True)
    for path in demo_files.paths:
        shutil.copy(path, folder)
    return folder


def dialog_of(bench):
    dialog = OpenDialog(bench)
    dialog.refresh()
    return dialog


def add_folder(dialog, folder):
    dialog.act({"do": "choose", "value": folder})
    dialog.act({"do": "add_all"})


def test_a_folder_opens_with_refined_and_changing_it_drops_no_option(open_tab, project):
    write_text(project / "blacklist.bed", ["chr1\t100\t900"])
    bench = open_tab(Launch(root=project.parent))
    dialog = dialog_of(bench)
    add_folder(dialog, project)
    assert "1 file to check" in dialog.live.markup
    options = {
        "format": "BED",
        "genome_size": "2000000",
        "keep_dup": "2",
        "min_mapq": "7",
        "exclude_contigs": "chrM, *_alt",
        "shift": "60",
    }
    for key, value in options.items():
        dialog.do_option(key, value)
    dialog.do_open()
    inputs, settings = bench.state.call.experiment.inputs, bench.state.call.settings
    assert (inputs.control, inputs.min_mapq) == ((project / "control.bed.gz",), 7)
    assert (inputs.blacklist.name, settings.method, settings.shift) == (
        "blacklist.bed",
        "refined",
        60,
    )

    dialog.act({"do": "amend", "on": "1"})
    assert dialog.options.items() >= options.items()
    assert "options" in dialog.unfolded
    dialog.add(peaks := write_text(project / "peaks.bed", ["chr1\t100\t900"]))
    dialog.do_open()
    assert (bench.state.call.experiment.inputs, bench.state.call.settings) == (inputs, settings)
    assert bench.opener.on_show().peak_lists == (peaks,)


@pytest.mark.parametrize("restarted", [False, True])
def test_an_edited_sheet_keeps_its_options_files_and_view(open_tab, demo_files, project, restarted):
    lines = demo_files.ip[0].with_name("samples.csv").read_text().split()
    for path in demo_files.ip[0].parent.glob("study_*.bed.gz"):
        shutil.copy(path, project)
    sheet = write_text(project / "samples.csv", [lines[row] for row in (0, 1, 2, 4)])
    peaks = write_text(project / "peaks.bed", ["chr1\t100\t900"])
    blacklist = write_text(project / "blacklist.bed", ["chr1\t100\t900"])
    bench = open_tab(Launch(root=project))
    dialog = dialog_of(bench)
    dialog.add(sheet, peaks, blacklist)
    dialog.do_option("genome_size", "2000000")
    dialog.do_open()
    bench.state.call.change(fdr=0.05)
    bench.state.study.compare(("untreated", "treated"), "background")
    bench.listing.visit(3)
    bench.verdicts.mark(bench.state.viewport.selected, decision="accepted")
    before = bench.state.call.settings, bench.state.study.pair, bench.state.viewport.locus

    write_text(sheet, [lines[row] for row in (0, 1, 2, 4, 5)])
    bench = open_tab(Launch(root=project)) if restarted else bench
    state, dialog = bench.state, dialog_of(bench)
    dialog.act({"do": "choose", "value": sheet})
    assert "as you last had them" in dialog.live.markup
    dialog.do_open()
    inputs, review = state.call.experiment.inputs, bench.verdicts.review
    assert (len(inputs.ip), inputs.genome_size, inputs.blacklist) == (4, 2_000_000, blacklist)
    assert bench.opener.on_show().peak_lists == review.peak_lists == (peaks,)
    assert (state.call.settings, state.study.pair, state.viewport.locus) == before
    assert len(review.verdicts) == 1


def test_what_is_filled_in_can_be_cleared_and_stays_with_its_own_reads(open_tab, project):
    ip, control = project / "ip.bed.gz", project / "control.bed.gz"
    peaks = write_text(project / "peaks.bed", ["chr1\t100\t900"])
    bench = open_tab(Launch(root=project))
    dialog = dialog_of(bench)
    dialog.add(ip, peaks)
    dialog.do_option("genome_size", "2000000")
    dialog.do_open()

    dialog = dialog_of(bench)
    dialog.add(ip)
    dialog.do_option("min_mapq", "7")
    assert (dialog.options["genome_size"], dialog.files.path("peak_lists")) == ("2000000", peaks)
    dialog.do_role("0", "")
    dialog.add(control)
    dialog.do_role("1", "ip")
    assert (dialog.options["genome_size"], dialog.files.path("peak_lists")) == ("", None)
    assert (dialog.files.paths("ip"), dialog.options["min_mapq"]) == ((control,), "7")

    dialog.act({"do": "amend", "on": ""})
    dialog.add(ip)
    dialog.add(peaks)
    dialog.do_role("0", "")
    assert dialog.files.path("peak_lists") == peaks  # The user has chosen it too.

    dialog = dialog_of(bench)
    dialog.add(ip)
    dialog.do_role("1", "")
    dialog.do_option("genome_size", "")
    dialog.do_open()
    review = bench.verdicts.review
    assert (review.inputs.genome_size, review.peak_lists) == (None, ())


def test_a_review_in_a_folder_opens_and_its_lost_reads_can_be_found_again(open_tab, project):
    bench = open_tab(Launch(root=project.parent))
    dialog = dialog_of(bench)
    add_folder(dialog, project)
    dialog.do_open()
    bench.verdicts.save_as(str(project / "mine"))
    (project / "ip.bed.gz").rename(project / "chip.bed.gz")

    bench = open_tab(Launch(root=project.parent))
    dialog = dialog_of(bench)
    add_folder(dialog, project)
    dialog.act({"do": "open"})
    assert "become the inputs of mine.review.json" in dialog.live.markup
    add_folder(dialog, project)
    dialog.do_open()
    assert bench.verdicts.review.path == project / "mine.review.json"
    assert bench.verdicts.review.inputs.ip == (project / "chip.bed.gz",)


def test_neither_a_link_nor_a_sheet_leads_out_of_the_root(open_tab, project, tmp_path):
    outside = shutil.copy(project / "ip.bed.gz", tmp_path / "private.bed.gz")
    (project / "link.bed.gz").symlink_to(outside)
    write_text(project / "samples.csv", ["sample,replicate,reads,control", f"a,1,{outside},"])
    dialog = dialog_of(open_tab(Launch(root=project.parent)))
    add_folder(dialog, project)
    assert {entry.path.parent for entry in dialog.files.entries} == {project}
    with pytest.raises(InputError, match="lies outside"):
        dialog.do_open()


def test_a_guest_can_add_no_folder(open_tab, project):
    dialog = dialog_of(open_tab(Launch(root=project), address="192.0.2.7"))
    dialog.act({"do": "add_all"})
    assert dialog.files.entries == []
    assert "only on the machine" in dialog.error


def test_an_uploaded_review_is_left_out(open_tab, project):
    dialog = dialog_of(open_tab(Launch(root=project)))
    content = b'{"format": "stempeak-review"}'
    dialog.do_upload("a.review.json", len(content), "0", base64.b64encode(content))
    assert [entry.role for entry in dialog.files.entries] == [""]
    assert "Choose it with Browse" in dialog.error
