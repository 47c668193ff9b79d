"""A study in a tab's workbench, with no server."""

import csv
import gzip
import io
import json
import shlex
import shutil
import zipfile

import numpy as np
import pytest

from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.review import Review
from stempeak.core.review.study_columns import short_names
from stempeak.core.settings import MAX_LAMBDA_L
from stempeak.core.study.differential.size_factors import size_factors
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import silent
from stempeak.explorer.cli.explore import launch_from_arguments
from stempeak.explorer.views.dialogs.export_dialog import ExportDialog
from stempeak.explorer.views.dialogs.open_dialog import OpenDialog
from stempeak.explorer.views.page import Page
from stempeak.explorer.views.study.study_card import StudyCard
from stempeak.explorer.views.study.study_export import study_download
from stempeak.explorer.views.study.study_tab import visible_sites
from stempeak.explorer.workbench.jobs.site_support import support_of
from stempeak.explorer.workbench.navigation.locus_box import go_to
from stempeak.explorer.workbench.navigation.positions import position_text
from stempeak.explorer.workbench.navigation.remedies import apply_remedy, remedies_in
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.reviewing.heatmap_job import HeatmapJob
from stempeak.explorer.workbench.teaching.lessons import LESSONS
from stempeak.explorer.workbench.teaching.tour import Tour
from tests.commands import stempeak

PILE_UP = 108_000


@pytest.fixture(scope="module")
def sheet(demo_files):
    return demo_files.ip[0].with_name("samples.csv")


@pytest.fixture(scope="module")
def launch(sheet):
    return launch_from_arguments((str(sheet), "--root", str(sheet.parent.parent)))


def cell(bench, key):
    return bench.listing.table.values(key)[bench.listing.order[bench.listing.place]]


def test_a_warning_that_names_the_other_normalisation_offers_it(open_tab, launch):
    state = open_tab(launch).state
    warning = "If binding changed everywhere, use --scale-by background."
    [remedy] = remedies_in(warning, state)
    apply_remedy(state, remedy.field, remedy.value)
    assert state.study.contrast.normalisation == "background"
    assert remedies_in(warning, state) == []


def test_the_settings_recompute_it_and_a_review_brings_it_back(open_tab, launch, tmp_path):
    bench = open_tab(launch)
    state, usual = bench.state, bench.state.study.result
    assert (state.call.settings.method, state.study.pair) == ("refined", ("treated", "untreated"))
    assert state.study.contrast.tested
    bench.study.show_sample("treated")
    assert state.study.result is usual
    state.viewport.visit(PILE_UP)
    assert (cell(bench, "support"), cell(bench, "reproducible")) == ("1 of 3", "no")
    assert [each.bound for each in support_of(state).tallies] == [0, 1, 0, 0, 0, 0]
    bench.verdicts.mark(state.viewport.selected, decision="rejected", note="=one library")

    state.call.change(fdr=1e-9)
    assert state.study.result.settings == state.call.settings
    assert state.study.contrast.fdr == 1e-9
    assert state.study.result.bound.sum() < usual.bound.sum()
    state.study.compare(("untreated", "treated"), "background")
    assert cell(bench, "log2_fold_change") < -2
    bench.verdicts.save_as(str(tmp_path / "mine"))

    path = tmp_path / "mine.review.json"
    assert json.loads(path.read_text())["format_version"] == 2
    again = open_tab(Launch(Request(review=path), root=tmp_path))
    assert again.state.call.experiment.sample == "treated"
    assert (again.state.study.contrast.title, again.state.study.contrast.normalisation) == (
        "untreated against treated",
        "background",
    )
    titles = [row.title for row in again.state.annotations.extra_rows["libraries"]]
    assert titles == ["untreated", "treated"]
    text = study_download(again, "sites", "x")[1](silent).decode("utf-8-sig")
    (marked,) = (row for row in csv.DictReader(io.StringIO(text)) if row["verdict"])
    assert (marked["treated_reproducible"], marked["note"]) == ("0", "'=one library")

    path.write_text(path.read_text().replace('"sample": "treated"', '"sample": " "', 1))
    with pytest.raises(InputError, match=r"is damaged: In the label of study_treated_1.bed.gz"):
        Review.open(path)


@pytest.mark.parametrize("normalisation", ["sites", "background"])
def test_rows_are_normalised_as_the_test_is_and_keep_every_site(open_tab, launch, normalisation):
    state = open_tab(launch).state
    state.study.compare(state.study.pair, normalisation)
    study, contrast = state.study.result, state.study.contrast
    site = state.study.site_at(PILE_UP)
    summit = int(study.summits[site])
    close = Locus("chr1", summit - 50, summit + 50)
    expected = study.counts[contrast.rows, site] / contrast.size_factors
    overlaid = [row.read(close, 400) for row in state.annotations.extra_rows["libraries"]]
    assert [line[50] for each in overlaid for line in each.replicates] == pytest.approx(expected)
    assert overlaid[0].values[50] == pytest.approx(expected[:3].mean())

    state.display.choose(library_rows="libraries")
    rows = state.annotations.extra_rows["libraries"]
    assert {row.scale for row in rows} == {f"tags, normalised by the {normalisation}"}
    assert [row.colour for row in rows] == [rows[0].colour] * 3 + [rows[3].colour] * 3
    for row, count in zip(rows, expected, strict=True):
        edges, values, _ = row.read(Locus("chr1", 0, 1_400_000), 400)
        assert values[np.searchsorted(edges, summit, "right") - 1] >= count * 0.999


def test_a_sample_outside_the_contrast_is_drawn_on_the_same_scale(open_tab, sheet):
    lines = sheet.read_text().split()
    lines[-1] = lines[-1].replace("treated,", "later,", 1)
    three = sheet.with_name("three.csv")
    factors = ["size_factor", 1, 2, 3, 4, 5, 6]
    three.write_text("\n".join(f"{a},{b}" for a, b in zip(lines, factors, strict=True)))
    state = open_tab(launch_from_arguments((str(three), "--root", str(sheet.parent)))).state
    state.viewport.visit(104_000)
    assert [each.size_factor for each in support_of(state).tallies] == pytest.approx(
        [4, 5, 1, 2, 3, 6]
    )


@pytest.mark.parametrize("normalisation", ["sites", "background"])
def test_a_third_sample_is_normalised_nearly_as_its_own_contrast_would_be(
    open_tab, sheet, normalisation
):
    lines = sheet.read_text().split()
    lines[-1] = lines[-1].replace("treated,", "later,", 1)
    three = sheet.with_name("later.csv")
    three.write_text("\n".join(lines))
    state = open_tab(launch_from_arguments((str(three), "--root", str(sheet.parent)))).state
    folds = []
    for sample in ("treated", "later"):
        state.study.compare((sample, "untreated"), normalisation)
        factors = size_factors(state.study.result, state.study.contrast)
        folds.append(factors[3:] / factors[:3].prod() ** (1 / 3))
    assert folds[0] == pytest.approx(folds[1], rel=0.03)


def test_the_gallery_opens_on_a_site_that_the_sample_on_show_lacks(open_tab, launch):
    bench = open_tab(launch, address="192.0.2.1")
    state = bench.state
    state.viewport.visit(PILE_UP)
    site = state.viewport.address
    bench.study.show_sample("untreated")
    assert bench.listing.place is None
    state.layout.show_tab("gallery")
    assert state.viewport.address == site


def test_it_opens_on_its_sites_and_a_sample_keeps_the_place_the_name_and_the_verdict(
    open_tab, launch
):
    bench = open_tab(launch, address="192.0.2.1")
    state = bench.state
    assert state.layout.tab == "study"
    assert np.array_equal(bench.listing.table.addresses, state.study.result.summits)
    assert state.call.result.settings == state.call.settings  # A review saves them.
    bench.study.list_changes("up")
    assert len(bench.listing.order) == state.study.contrast.up.sum() > 0
    assert cell(bench, "change_neg_log10_q") == -np.log10(
        state.study.contrast.q[state.study.contrast.up].min()
    )
    site, locus = cell(bench, "site"), state.viewport.locus
    bench.verdicts.mark(state.viewport.selected, decision="flagged")
    for tab, sites in (("tracks", False), ("gallery", True), ("model", False), ("study", True)):
        state.layout.show_tab(tab)
        assert (state.shows_sites, state.call.experiment.sample) == (sites, "treated")
        assert (cell(bench, "site"), cell(bench, "verdict"), state.viewport.locus) == (
            site,
            "flagged",
            locus,
        )
        assert bench.listing.filters == {"change": "up"}


def test_a_position_that_is_typed_or_linked_selects_its_site(open_tab, launch):
    state = open_tab(launch, address="192.0.2.1").state
    summits = state.study.result.summits[:3].tolist()
    for summit, form in zip(summits, ("chr1:{:,}", " 1 : {} ", "chr1\t{}"), strict=True):
        go_to(state, form.format(summit + 1))
        assert state.viewport.address == summit
        assert state.viewport.locus.start < summit < state.viewport.locus.end
    go_to(state, f"chr1:{summits[0] + 1}-{summits[0] + 5000}")
    assert state.viewport.address == summits[2]

    close = np.diff(state.study.result.summits).argmin()
    for summit in state.study.result.summits[close : close + 2].tolist():
        link = position_text(state.call.result.genome, summit)
        assert open_tab(launch, locus=link).state.viewport.address == summit


def test_the_tour_gives_back_the_contrast_that_was_chosen(open_tab, launch):
    state = open_tab(launch, tab="learn").state
    state.study.compare(("untreated", "treated"), "background")
    tour = Tour(state)
    tour.open(LESSONS[0])
    tour.end()
    contrast = state.study.contrast
    assert (contrast.sample, contrast.normalisation) == ("untreated", "background")


def test_a_link_to_a_samples_six_rows_opens_them(open_tab, launch):
    """The words are those that a release with no Study view wrote."""
    state = open_tab(launch).state
    result = state.call.experiment.study.experiment("treated", sites=False).call(
        state.call.settings, silent
    )
    summit = int(result.summits[5])
    link = {"locus": f"chr1:{summit - 499}-{summit + 500}", "at": f"chr1:{summit + 1}"}
    link |= {
        "width": "801",
        "method": "refined",
        "study.sample": "treated",
        "study.rows": "samples",
    }
    state = open_tab(launch, **link).state
    assert (state.layout.tab, state.call.experiment.sample, state.shows_sites) == (
        "tracks",
        "treated",
        False,
    )
    assert (state.viewport.locus, state.viewport.address) == (
        Locus("chr1", summit - 500, summit + 500),
        summit,
    )
    assert open_tab(launch, **link, tab="study").state.viewport.locus == state.viewport.locus


def test_the_plot_of_many_sites_keeps_each_outlier_and_puts_changes_on_top():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 50_000))
    kinds = np.zeros(len(x), int)
    x[:2], y[:2], kinds[1] = (9, 0), (9, 0), 1
    y[2] = np.nan
    sites = visible_sites(x, y, kinds, rng.random(len(x)))
    assert len(sites) < 5000
    assert (sites[-1], 0 in sites, 2 in sites) == (1, True, False)


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["MCF7_ER_oestradiol_45", "MCF7_ER_oestradiol_90"], ["45", "90"]),
        (["MCF7_ER_wild_type", "MCF7_ER_wild_type_old"], ["type", "type_old"]),
        (["wt_1", "wt_2"], ["wt_1", "wt_2"]),
    ],
)
def test_long_names_lose_only_the_words_that_they_share(names, short):
    assert list(short_names(names).values()) == short


def test_a_spike_in_normalises_and_a_samples_command_leaves_it_out(open_tab, sheet, tmp_path):
    for path in sheet.parent.glob("study_*.bed.gz"):
        lines = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
        foreign = (b"fly_" + line for line in lines[::3])
        (tmp_path / path.name).write_bytes(gzip.compress(b"".join([*lines, *foreign]), 1))
    spiked = shutil.copy(sheet, tmp_path)
    bench = open_tab(launch_from_arguments((spiked, "--spike-in", "fly_*")))
    assert "Normalised by the spike-in." in StudyCard(bench).__panel__().markup
    bench.study.show_sample("treated")
    command = ExportDialog(bench).context()["command"]
    stempeak(*shlex.split(command)[1:], "--outdir", tmp_path)
    summits = np.loadtxt(tmp_path / "study_treated_summits.bed", usecols=1)
    assert summits.tolist() == bench.state.call.result.peak_columns["summit"].tolist()


def test_a_guest_gets_the_files_but_no_path(open_tab, launch, sheet):
    bench = open_tab(launch, address="192.0.2.1")
    archive = zipfile.ZipFile(io.BytesIO(study_download(bench, "files", "x")[1](silent)))
    assert {"x_sites.tsv", "x_treated_vs_untreated.tsv"} < set(archive.namelist())
    assert not any(str(sheet.parent).encode() in archive.read(each) for each in archive.namelist())
    with pytest.raises(InputError):
        bench.opener.open_demo_study()


def test_pooled_files_come_apart_and_can_be_labelled_as_a_study(open_tab, sheet):
    files = StudyInputs.of_sheet(sheet, Inputs(()))
    pool = Inputs(files.ip[2:], files.control)
    bench = open_tab(Launch(Request(pool), root=sheet.parent))
    state, pooled_review = bench.state, bench.verdicts.review.path
    assert (state.study.result, state.annotations.extra_rows.get("libraries")) == (None, None)
    assert "rests on one file alone (1 on" in " ".join(bench.quality.warnings)
    state.display.choose(library_rows="libraries")
    state.viewport.visit(PILE_UP)
    piled = Locus("chr1", PILE_UP - 500, PILE_UP + 500)
    tops = [row.read(piled, 800).values.max() for row in state.annotations.extra_rows["libraries"]]
    assert np.argmax([each.tags for each in support_of(state).tallies]) == 2
    assert (len(tops), np.argmax(tops)) == (4, 2)

    bench.opener.amend()
    dialog = OpenDialog(bench)
    dialog.refresh()
    dialog.do_pool("")
    dialog.do_label("0", "sample", "a" * 101)
    with pytest.raises(InputError, match="Give a name of up to 100"):
        dialog.do_open()
    dialog.do_label("0", "sample", "before")
    dialog.do_label("0", "control", "")
    dialog.do_option("method", "refined")
    dialog.do_open()
    libraries = state.study.result.libraries
    assert libraries.names == ["before_3", *(f"study_treated_{n}" for n in (1, 2, 3))]
    assert [not each.controls for each in libraries.each] == [1, 0, 0, 0]
    assert state.call.settings.method == "refined"
    assert bench.verdicts.review.path != pooled_review

    state.layout.show_tab("study")
    bench.opener.open_built_in("demo")
    assert (state.study.result, state.study.contrast, state.study.pair, state.layout.tab) == (
        None,
        None,
        (),
        "tracks",
    )
    assert not {"libraries", "study"} & {
        *state.annotations.extra_rows,
        *state.annotations.extra_columns,
    }


def test_the_heatmap_has_each_library_and_shows_a_pile_up_in_its_own(open_tab, launch):
    bench = open_tab(launch)
    bench.listing.filters = {"chrom": "chr1", "summit": f"{PILE_UP - 100}-{PILE_UP + 100}"}
    bench.state.display.choose(look="heatmap")
    bench.state.layout.show_tab("gallery")
    maps = [panel.map for panel in HeatmapJob(bench.listing).value.panels]
    assert [each.title for each in maps] == bench.state.study.result.libraries.names
    tops = np.array([each.profile[36:44].sum() for each in maps])
    assert tops[4] > 3 * np.delete(tops, 4).max()


def test_a_changed_site_is_explained_by_counts_size_factors_and_offsets(open_tab, launch):
    state = open_tab(launch).state
    state.viewport.visit(104_000)
    support, contrast = support_of(state), state.study.contrast
    assert contrast.up[support.site]
    by_row = support.tallies
    assert [each.size_factor for each in by_row] == contrast.size_factors.tolist()
    assert [each.expected for each in by_row] == contrast.expected[:, support.site].tolist()
    assert [each.tags > each.expected for each in by_row] == [True] * 3 + [False] * 3


def test_each_factor_has_its_own_study_and_a_review_keeps_the_whole_sheet(
    open_tab, sheet, tmp_path
):
    rows = [
        f"{line},{'ab'[n % 3 == 2]},day {n % 3},{n + 1}"
        for n, line in enumerate(sheet.read_text().split()[1:])
    ]
    described = sheet.with_name("described.csv")
    described.write_text(
        "\n".join(["sample,replicate,reads,control,factor,batch,size_factor", *rows])
    )
    bench = open_tab(Launch(root=sheet.parent.parent))
    dialog, state = OpenDialog(bench), bench.state
    dialog.refresh()
    dialog.add(described)
    dialog.do_option("keep_dup", "1")
    dialog.do_open()
    assert (state.study.pair, state.study.contrast.normalisation) == (
        ("treated_a", "untreated_a"),
        "size_factor",
    )
    first = state.study.result
    bench.study.switch("treated_b", sites=True)
    assert (state.study.pair, state.study.contrast.title) == (
        ("treated_b", "untreated_b"),
        "treated_b against untreated_b",
    )
    assert [row.title for row in state.annotations.extra_rows["libraries"]] == [
        "treated_b",
        "untreated_b",
    ]
    state.viewport.visit(104_000)
    number = len(first.summits) + support_of(state).site + 1
    assert cell(bench, "site") == number
    go_to(state, f"site {number + 1}")
    assert state.study.name_at(state.viewport.address) == f"Site {number + 1}"
    with pytest.raises(InputError, match="belongs to a"):
        go_to(state, "study_site_1")
    text = study_download(bench, "sites", "x")[1](silent).decode("utf-8-sig")
    assert {row["factor"] for row in csv.DictReader(io.StringIO(text))} == {"a", "b"}

    bench.verdicts.save_as(str(tmp_path / "mine"))
    path = tmp_path / "mine.review.json"
    assert json.loads(path.read_text())["format_version"] == 3
    expected = StudyInputs.of_sheet(described, Inputs(()), keep_dup_given=True)
    assert Review.open(path).inputs == expected


@pytest.mark.parametrize(
    ("rows", "said"), [([1], "nothing to compare"), ([1, 4], "No test"), ([1, 2, 4, 5], "up<")]
)
def test_the_page_draws_a_study_with_no_contrast_no_test_or_no_site(open_tab, sheet, rows, said):
    lines = sheet.read_text().split()
    small = sheet.with_name(f"small_{len(rows)}.csv")
    small.write_text("\n".join(lines[row] for row in [0, *rows]))
    bench = open_tab(launch_from_arguments((str(small), "--root", str(sheet.parent))))
    page, card = Page(bench), StudyCard(bench)
    bench.state.display.choose(site_plot="volcano")
    page.views["explanation"].do_unfold()
    assert said in card.__panel__().markup
    assert '<h2 class="grow clip">Site ' in page.views["explanation"].live.markup
    assert ("How it was tested" in page.views["explanation"].live.markup) == (len(rows) == 4)
    assert ('<th id="change' in page.views["table"].__panel__().markup) == (len(rows) == 4)
    drawn = page.views["study"].plot.select_one({"name": "points"}).data_source
    assert (len(drawn.data["x"]) > 0) == (len(rows) > 1)
    bench.state.call.change(lambda_l=MAX_LAMBDA_L)
    assert (len(bench.listing.order), len(drawn.data["x"])) == (0, 0)
    assert not bench.state.notices.shown
