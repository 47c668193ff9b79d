"""The Motif tab, rows, columns and export, on the CTCF reads."""

import re

from playwright.sync_api import expect

from tests.browser.driver import CLIPPED_TEXT


def test_a_genome_added_to_open_reads_shows_their_motif_everywhere(serve, visit, data):
    folder = data / "ctcf"
    reads = "-t", folder / "ip.bed.gz", "-c", folder / "control.bed.gz", "--method", "refined"
    app = visit(serve(*reads, "--root", data), locus="chr22:16,000,001-22,000,000")
    page = app.page
    expect(page.get_by_role("tab", name="Motif")).to_have_count(0)
    app.click("Open")
    app.choose(folder / "chr22_first_22Mb.fa.gz", data / "reference" / "motifs.jaspar")
    app.click("Add to the open data")
    app.press("Escape")
    expect(page.get_by_text("has sequence for only")).to_be_visible()
    app.settle()
    assert sum("CTCF" in name for name in app.row("extra_rows")["boxes"]["name"]) > 50

    app.click("All columns")
    peak = next(row for row in app.table() if row["motif_strand"])
    centre = int(peak["summit"].replace(",", "")) + int(peak["motif_offset"].replace("−", "-"))
    app.goto(f"chr22:{centre - 40}-{centre + 40}")
    drawn = app.row("extra_rows")
    assert any(abs(left + 8 - centre) < 3 for left in drawn["boxes"]["left"])
    assert set("".join(drawn["texts"]["text"]).upper()) == set("ACGT")

    app.click("Export")
    name, content = app.download("FASTA")
    assert name.endswith("_summits.fa")
    assert {len(line) for line in content.split(b"\n")[1::2]} == {201}
    app.press("Escape")

    expect(page.get_by_role("button", name="Allow for GC content")).to_have_count(0)
    app.tab("Motif")
    expect(page.get_by_role("img", name="Motif 1: like CTCF")).to_be_visible()
    expect(page.get_by_text("Motif occurrence by peak rank")).to_be_visible()
    assert page.evaluate(CLIPPED_TEXT) == []


def test_a_gc_bias_is_warned_of_and_its_remedy_is_one_click(serve, visit, data):
    folder = data / "fly_biased_input"
    reads = "-t", folder / "ip_1.bed.gz", "-c", folder / "input_1.bed.gz", "-g", 500_000
    app = visit(serve(*reads, "--genome", data / "gaf" / "genome.fa.gz"))
    app.page.get_by_role("button", name=re.compile(r"\d warnings?")).click()
    app.click("Allow for GC content")
    app.page.reload()
    app.settle()
    expect(app.page.get_by_text("GC content is allowed for.")).to_be_visible()
    app.click("Turn that off")
    expect(app.page.get_by_text("GC content is allowed for.")).to_have_count(0)
