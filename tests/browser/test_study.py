"""A study from its sheet to a changed site, its figure and its exports."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.bigwigs import random_bigwig
from tests.browser.driver import CLIPPED_TEXT, Server
from tests.commands import stempeak

_POINT = """([name, x, y]) => {
  const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
  const {left, top} = view.el.getBoundingClientRect()
  return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    stempeak("demo", "--outdir", folder)
    return folder


@pytest.fixture(scope="module")
def server(browser, folder):
    env = {"STEMPEAK_STATE_DIR": str(folder / "state")}
    with Server(folder / "samples.csv", "--root", folder, env=env) as server:
        yield server


def selected_row(app):
    (row,) = (each for each in app.table() if each["selected"])
    return row


def tops(app):
    rows = app.row("extra_rows").items()
    return {name: max(row["y"]) for name, row in rows if name.startswith("library_")}


def test_the_mouse_goes_from_the_plot_to_a_site_its_six_rows_and_its_figure(server, visit):
    app = visit(server)
    page = app.page
    app.settle_study()
    expect(page.locator("body")).to_have_attribute("data-tab", "study")
    count = int(app.status().split(" sites")[0])
    assert page.evaluate(CLIPPED_TEXT) == []

    points = app.row("sites")["points"]
    rising = (at for at, shape in enumerate(points["marker"]) if shape == "triangle")
    top = max(rising, key=points["y"].__getitem__)
    x, y, site = (points[key][top] for key in ("x", "y", "site"))
    at = page.evaluate(_POINT, ["sites", x, y])
    page.mouse.move(*at, steps=3)
    expect(page.locator(".bk-tooltip-content:visible")).to_contain_text(f"Site {site},")
    page.mouse.click(*at)
    expect(page.locator(".verdict h2")).to_have_text(f"Site {site}")
    app.settle()
    row = selected_row(app)
    assert (row["site"], row["change"], row["bound_in_treated"]) == (str(site), "up", "3 of 3")
    assert float(row["log2_fold_change"]) == pytest.approx(y, abs=0.01)
    expect(page.locator(".support .change")).to_contain_text("in treated against untreated")
    assert tops(app)["library_treated"] > 2 * tops(app)["library_untreated"]
    app.click("Accept")
    app.click("Replicates apart")
    assert len(tops(app)) == 6

    app.click("Export")
    figure = app.download("SVG")[1]
    assert b"untreated_3" in figure
    assert b"normalised by the sites" in figure
    sites = list(
        csv.DictReader(
            io.StringIO(app.download("Sites with verdicts (CSV)")[1].decode("utf-8-sig"))
        )
    )
    assert len(sites) == count
    assert sites[site - 1]["verdict"] == "accepted"
    app.press("Escape")

    app.tab("Tracks")  # It opens on the sample that binds the site, which is not the first.
    app.settle_study()
    expect(page.get_by_label("Sample", exact=True)).to_have_value("treated")
    expect(page.locator(".verdict h2")).to_have_text(f"Site {site}")
    assert selected_row(app)["verdict"] == "accepted"
    assert app.frame("pvalue")["height"] > 40
    app.press("c")
    app.tab("Study")
    app.settle_study()
    page.wait_for_url("**/*tab=study*")
    page.reload()
    app.settle_study()
    assert (selected_row(app)["site"], len(tops(app))) == (str(site), 6)


def test_the_keyboard_alone_goes_to_a_changed_site_and_its_figure(server, visit):
    app = visit(server, locus="chr2:1-9000")
    page = app.page
    app.settle_study()
    app.tab_to(page.get_by_role("button", name="15 down"))
    app.press("Enter")
    first = selected_row(app)
    app.press("f")
    assert (len(app.table()), selected_row(app)["change"]) == (15, "down")
    assert selected_row(app)["site"] != first["site"]
    expect(page.locator(".support .change")).to_contain_text("Down")
    app.tab_to(page.get_by_role("button", name="Export", exact=True))
    app.press("Enter")
    app.tab_to(page.get_by_role("button", name="SVG", exact=True))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    start = app.locus().replace(",", "").split(":")[1].split("-")[0]
    assert start in download.value.suggested_filename


def test_a_pile_up_is_found_among_the_replicates_and_shown_where_it_lies(server, visit):
    app = visit(server, tab="libraries")
    page = app.page
    expect(page.locator(".exhibit:visible")).to_have_count(11)
    expect(page.locator(".stale")).to_have_count(0)
    page.locator(".exhibit").filter(
        has_text="treated_2 against treated_1"
    ).last.scroll_into_view_if_needed()
    points = page.evaluate(
        """Bokeh.documents[0].get_model_by_name("replicates_4_5").renderers
          .filter(each => each.glyph.type == "Scatter")
          .flatMap(({data_source: {data}}) => [...data.x].map((x, n) => [x, data.y[n]]))"""
    )
    x, y = max(points, key=lambda point: point[1] / point[0])
    page.mouse.click(*page.evaluate(_POINT, ["replicates_4_5", x, y]))
    expect(page.get_by_label("Sample", exact=True)).to_have_value("treated")
    expect(page.locator(".support")).to_contain_text("not reproducible")


@pytest.mark.parametrize("reads", [["samples.csv"], ["-t", "ip.bed.gz", "--peaks", "other.bed"]])
def test_a_bigwig_that_is_added_to_a_running_page_can_be_dragged(serve, visit, folder, reads):
    """Each tab is checked for console errors as it closes."""
    track = random_bigwig(folder / "atac.bw", {"chr1": 1_000_000, "chr2": 100_000}, 200)
    (folder / "other.bed").write_text("chr1\t104000\t104200\n")
    app = visit(serve(*reads, "--root", folder, cwd=folder), locus="chr1:101,001-109,000")
    app.click("Open")
    app.choose(track)
    app.click("Add to the open data")
    app.press("Escape")
    before = app.frame("extra_rows")["start"]
    x, y = app.point("extra_rows", 105_000)
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    app.page.mouse.move(x - 100, y, steps=5)
    app.page.mouse.up()
    app.settle()
    assert app.frame("extra_rows")["start"] > before + 500
    assert max(app.row("extra_rows")["track_atac"]["y"]) > 0
