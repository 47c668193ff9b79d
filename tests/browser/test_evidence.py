"""The Model and Validation tabs on the FoxA1 reads."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.commands import stempeak

_PLOT = """name => {
  const plot = Bokeh.documents[0].get_model_by_name(name)
  return {x: plot.renderers.map(({data_source}) => Array.from(data_source.data.x ?? []))}
}"""


def card(app, title):
    return app.page.locator(".exhibit").filter(has=app.page.get_by_role("heading", name=title))


def wait_until_current(app, tab, cards):
    section = app.page.locator(f"section.{tab}")
    expect(section.locator(".exhibit:visible")).to_have_count(cards)
    expect(section.locator(".stale:visible")).to_have_count(0)
    app.settle()


def save(app, title, format):
    with app.page.expect_download() as download:
        card(app, title).get_by_role("button", name=format).click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def test_the_model_tab_follows_the_settings_and_saves_its_plots(visit, foxa1_server):
    app = visit(foxa1_server, tab="model")
    wait_until_current(app, "model", 10)
    expect(app.page.locator("section.model .expected", has_text="Look for:")).to_have_count(10)
    expect(app.page.locator("section.model .flag")).to_have_count(0)
    assert max(app.page.evaluate(_PLOT, "kernel")["x"][-1]) == 400

    app.set("Kernel width", 51)
    expect(card(app, "Peak shape and kernel")).to_contain_text("raise the kernel width")
    wait_until_current(app, "model", 10)
    assert max(app.page.evaluate(_PLOT, "kernel")["x"][-1]) == 25

    app.set("Curves at λ", "0.002, 0.02 0.056")
    expect(card(app, "at chosen rates")).to_contain_text("λ = 0.056")
    legend = card(app, "at chosen rates").get_by_role("listitem")
    expect(legend).to_have_text(["λ = 0.002", "λ = 0.02", "λ = 0.056", "Significance threshold"])
    plot = card(app, "at chosen rates").locator("canvas").first.bounding_box()
    assert legend.first.bounding_box()["y"] >= plot["y"] + plot["height"]

    name, svg = save(app, "Peak shape and kernel", "SVG")
    assert name == "kernel.svg"
    assert b"Distance from the site" in svg
    values = pd.read_csv(io.BytesIO(save(app, "Peak shape and kernel", "TSV")[1]), sep="\t")
    assert values.query("series == 'Kernel'").Weight.sum() == pytest.approx(1)

    app.page.set_viewport_size({"width": 1280, "height": 720})
    fits = "() => (e => e.scrollWidth <= e.clientWidth)(document.querySelector('section.model'))"
    app.page.wait_for_function(fits)


def test_the_validation_tab_gives_what_the_commands_give(visit, foxa1_server, data, tmp_path):
    app = visit(foxa1_server, tab="validation")
    page = app.page
    wait_until_current(app, "validation", 6)
    app.set("FDR level", 0.05)
    expect(card(app, "Benjamini")).to_contain_text(re.compile(f"{app.peak_count()} of .* FDR 0.05"))

    app.click("Simulated sites")
    page.get_by_label("Replicates").select_option("100")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_text("Calling simulated replicates")).to_be_visible()
    page.locator("section.validation").get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Run")).to_be_enabled()
    expect(page.locator("section.validation .exhibit:visible")).to_have_count(0)

    region = "chr21:30,000,001-30,400,000"
    page.get_by_label("Replicates").select_option("10")
    page.get_by_label("Region").fill(region)
    app.click("Run")
    wait_until_current(app, "validation", 3)
    control = data / "foxa1" / "control.bed.gz"
    stempeak("spike-in", "-c", control, "--region", region, "--outdir", tmp_path)
    assert (
        save(app, "Results on simulated sites", "TSV")[1]
        == (tmp_path / "spike_in.tsv").read_bytes()
    )
    app.set("λ_L", 0.002)
    expect(page.locator("section.validation .stale:visible")).to_have_count(1)
    expect(page.get_by_text("Out of date").locator("visible=true")).to_have_count(1)

    app.click("Compare and motifs")
    wait_until_current(app, "validation", 2)
    assert app.query()["check"] == "compare"
    expect(card(app, "Peaks in each list")).to_contain_text(re.compile(r"macs3.narrowPeak\s*107"))
    app.pick("Motif file", data / "reference" / "motifs.jaspar")
    app.pick("Genome (FASTA)", data / "gaf" / "genome.fa.gz")
    expect(page.get_by_role("alert").filter(has_text="shares no contig")).to_be_visible()

    (tmp_path / "chr21.fa").write_text(">21\n" + "ACGT" * 100)
    genome = page.get_by_role("group", name="Genome (FASTA)")
    genome.locator("input[type=file]").set_input_files(tmp_path / "chr21.fa")
    expect(card(app, "Motifs near the summits")).to_contain_text("outside the FASTA")

    page.get_by_role("button", name=re.compile(r"stempeak \(\d+\)")).click()
    expect(page.locator(".walk")).to_contain_text("Only in stempeak")
    expect(page.get_by_role("tab", name="Tracks")).to_have_attribute("aria-selected", "true")
