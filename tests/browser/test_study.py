"""A study from its sheet to its exports."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.browser.driver import CLIPPED_TEXT
from tests.commands import stempeak


def click_point(app, name, x, y):
    """On a plot of the Study tab, given by its name and its title."""
    plot = app.page.locator(".exhibit:visible").filter(has_text=name[1])
    plot.scroll_into_view_if_needed()
    at = app.page.evaluate(
        """([name, x, y]) => {
          const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
          const {left, top} = view.el.getBoundingClientRect()
          return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
        }""",
        [name[0], x, y],
    )
    app.page.mouse.click(*at)
    expect(app.page.locator("body")).to_have_attribute("data-tab", "tracks")
    app.settle()


def points(app, name):
    return app.page.evaluate(
        """name => Bokeh.documents[0].get_model_by_name(name).renderers
          .filter(each => each.glyph.type == "Scatter")
          .flatMap(({data_source: {data}}) => [...data.x].map((x, n) => [x, data.y[n]]))""",
        name,
    )


def test_the_whole_job(serve, visit, tmp_path):
    stempeak("demo", "--outdir", tmp_path)
    app = visit(serve("--root", tmp_path))
    page = app.page
    expect(page.get_by_role("tab", name="Study")).to_have_count(0)
    app.click("Open")
    app.pick("Sample sheet", tmp_path / "samples.csv")
    expect(page.get_by_label("Sample of study_treated_1.bed.gz")).to_have_value("treated")
    app.click("Open these files")
    app.click("Go to the peaks")
    app.settle_study()
    expect(page.locator(".sample .changes")).to_have_text("15 up, 15 down")

    app.goto("chr1:101,001-109,000")
    rows = app.row("extra_rows")
    tops = {name: max(row["y"]) for name, row in rows.items() if name and "library_" in name}
    assert len(tops) == 6
    assert app.frame("pvalue")["height"] > 40
    assert page.evaluate(CLIPPED_TEXT) == []

    app.tab("Study")
    ma = "ma_treated_vs_untreated", "MA plot"
    expect(page.locator(".exhibit:visible")).to_have_count(11)
    expect(page.locator(".stale")).to_have_count(0)
    x, y = min(points(app, ma[0]), key=lambda point: point[1])
    click_point(app, ma, x, y)
    (row,) = (each for each in app.table() if each["selected"])
    assert float(row["log2_fold_change"]) == pytest.approx(y, abs=0.01)
    assert float(row["change_neg_log10_q"]) > 2
    assert row["support"] == "3 of 3"
    app.press("a")

    page.get_by_label("Sample", exact=True).select_option("treated")
    app.settle_study()
    app.tab("Study")
    pair = "replicates_4_5", "treated_2 against treated_1"
    expect(page.locator(".stale")).to_have_count(0)
    click_point(app, pair, *max(points(app, pair[0]), key=lambda point: point[1] / point[0]))
    expect(page.locator(".support")).to_contain_text("Not reproducible in treated")
    tags = [int(each) for each in page.locator(".tallies .tags").all_inner_texts()]
    assert tags[4] > 60 > 10 * max(tags[:4] + tags[5:])
    app.press("r")

    before = page.locator(".sample .found").inner_text()
    app.set("FDR level", 1e-6)
    app.settle_study()
    after = page.locator(".sample .found").inner_text()
    assert int(after.split()[0]) < int(before.split()[0])
    page.reload()
    app.settle_study()
    assert page.locator(".sample .found").inner_text() == after
    expect(page.get_by_label("Sample", exact=True)).to_have_value("treated")

    app.click("Export")
    name, content = app.download("Sites with verdicts (CSV)")
    sites = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    verdicts = {each["verdict"]: each for each in sites if each["verdict"]}
    assert name == "study_sites.csv"
    assert sum(each["treated_reproducible"] == "1" for each in sites) == int(after.split()[0])
    assert int(verdicts["rejected"]["treated_2_tags"]) == tags[4]
    assert float(verdicts["accepted"]["treated_vs_untreated_log2_fold_change"]) < -1
    assert b"untreated_3" in app.download("SVG")[1]
    assert b'"support","reproducible"' in app.download("Table with verdicts (CSV)")[1]
