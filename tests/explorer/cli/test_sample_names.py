"""Samples of any name, from the sheet to the files, the report, the app and the review."""

import html
import io
import json
import zipfile

import pandas as pd
import pytest

from stempeak.core.reads.file_names import file_stem
from stempeak.core.support.progress import silent
from stempeak.explorer.cli.explore import launch_from_arguments
from stempeak.explorer.views.dialogs.open_dialog import OpenDialog
from stempeak.explorer.views.study.study_export import study_download
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from tests.commands import stempeak

NAMES = {"untreated": r"p53-/- <b>$\x$", "treated": r"p53-:- <b>$\x$"}
WILD, MUTANT = NAMES.values()


@pytest.fixture
def sheet(demo_files, tmp_path):
    folder = demo_files.ip[0].parent
    rows = [
        f"{name},{n},{folder}/study_{old}_{n}.bed.gz" for old, name in NAMES.items() for n in (1, 2)
    ]
    (tmp_path / "sheet.csv").write_text("\n".join(["sample,replicate,reads", *rows]))
    return tmp_path / "sheet.csv"


def check_file_names(names):
    assert not set("".join(names)) & set('<>:"/\\|?*')
    assert len([name for name in names if name.endswith("_reproducible.narrowPeak")]) == 2


def test_the_files_get_safe_names_and_hold_the_true_ones(sheet, tmp_path):
    out = tmp_path / "out"
    run = stempeak("study", sheet, "--contrast", MUTANT, WILD, "--outdir", out)
    assert f"{MUTANT} against {WILD}" in run.stdout
    check_file_names([path.name for path in out.iterdir()])
    assert (out / f"NA_{file_stem(MUTANT)}_vs_{file_stem(WILD)}.tsv").exists()
    assert list(pd.read_csv(out / "NA_counts.tsv", sep="\t"))[1:3] == [f"{WILD}_1", f"{WILD}_2"]
    assert list(json.loads((out / "NA_study.json").read_text())["reproducible"]) == [WILD, MUTANT]
    report = (out / "NA_study_report.html").read_text()
    assert html.escape(MUTANT) in report
    assert "<b>$" not in report


def test_the_app_keeps_the_names_and_the_options_for_reading(open_tab, sheet, tmp_path):
    options = (
        "--exclude-contigs",
        "chrM",
        "--exclude-contigs",
        "*_alt",
        "--fragment-lengths",
        ":120",
    )
    bench = open_tab(launch_from_arguments((str(sheet), "--root", "/", *options)))
    bench.state.study.compare((WILD, MUTANT), "sites")
    bench.verdicts.save_as(str(tmp_path / "mine"))
    path = tmp_path / "mine.review.json"
    assert json.loads(path.read_text())["format_version"] == 3
    again = open_tab(Launch(Request(review=path), root=tmp_path.parent))
    assert again.state.study.pair == (WILD, MUTANT)
    check_file_names(
        zipfile.ZipFile(io.BytesIO(study_download(again, "files", "x")[1](silent))).namelist()
    )

    again.opener.amend(True)
    (dialog := OpenDialog(again)).refresh()
    assert dialog.options["exclude_contigs"] == "chrM, *_alt"
    dialog.do_option("fragment_lengths", "150:")
    dialog.do_open()
    inputs = again.state.call.experiment.inputs
    assert (inputs.exclude_contigs, inputs.fragment_lengths) == (("chrM", "*_alt"), (150, 2000))
