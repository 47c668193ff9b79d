from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.evidence.tracks import ROWS
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import with_flanks
from stempeak.core.simulation.demo import simulate_demo
from stempeak.explorer.plots.rows.figure import render_figure
from stempeak.explorer.plots.rows.gene_lanes import in_lanes
from tests.commands import stempeak

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def demo():
    return simulate_demo()


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def test_two_loci_show_their_peaks_and_threads_draw_the_same_bytes(demo):
    result = Analysis(demo.dataset).run()
    loci = [demo.landmarks["start"], demo.landmarks["pair"]]
    with ThreadPoolExecutor(2) as pool:
        svg, again = pool.map(lambda _: render_figure(result, loci, "svg"), range(2))
    assert svg == again
    assert {*ROWS.values(), *map(str, loci)} <= set(texts(svg))
    for row in ("smoothed", "background", "snr", "pvalue"):
        groups = ElementTree.fromstring(svg).findall(f".//{SVG}g[@id='{row}-peaks']")
        assert [len(group.findall(f".//{SVG}use")) for group in groups] == [3, 2]


def test_names_stay_text_even_with_nothing_to_draw(demo, tmp_path):
    contig, gene = r"$\frac{a$<b>&", r"$\x$<script>"
    genome = replace(demo.dataset.genome, names=(contig, "chr2", "chr3"))
    result = Analysis(replace(demo.dataset, genome=genome, control=None)).run()
    (tmp_path / "genes.bed").write_text(f"{contig}\t0\t500000\t{gene}\x01\t0\t+\n")
    empty = Locus(contig, 392_000, 392_100)
    assert not np.ptp(np.searchsorted(result.candidates.addresses, [empty.start, empty.end]))
    svg = render_figure(result, [empty], "svg", genes=read_genes(tmp_path / "genes.bed"))
    assert {str(empty), f"{gene}\ufffd →", "No Control"} <= set(texts(svg))


@pytest.mark.parametrize(("name", "start"), [("a.pdf", b"%PDF"), ("a.PNG", b"\x89PNG")])
def test_the_command_draws_real_reads_at_a_gene_and_a_peak(data, tmp_path, name, start):
    gaf = data / "gaf"
    stempeak(
        *("figure", "-t", gaf / "ip_1.bam", "-c", gaf / "control_1.bam", "--by-strand"),
        *("--genes", gaf / "genes.gtf.gz", "--locus", "galectin", "--locus", "NA_peak_2"),
        *("-o", tmp_path / name),
    )
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--locus chr1 -o a.jpg", "End it in .svg"),
        ("--locus chr1 --locus chr2 --locus chr3 -o a.svg", "one locus or two"),
        ("--locus chr9:1-500 -o a.svg", "No reads lie on a contig named 'chr9'"),
        ("--locus peak_9999 -o a.svg", "There is no 'peak_9999'"),
        ("--genes genes.bed --locus TF -o a.svg", "Did you mean TFF1?"),
        ("--genes genes.bed --locus TFF1 -o a.svg", "where there are no reads"),
    ],
)
def test_a_refusal_leaves_the_earlier_figure(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "genes.bed").write_text("chr21\t100\t900\tTFF1\n")
    (tmp_path / "a.svg").write_text("earlier")
    assert message in stempeak("figure", *words.split(), status=1).stderr
    assert (tmp_path / "a.svg").read_text() == "earlier"


def test_the_gene_that_was_asked_for_has_its_name_and_a_lane_to_itself(data, tmp_path):

    folder = data / "gaf"
    options = ["--genes", folder / "genes.gtf.gz", "--locus", "ush", "-o", tmp_path / "ush.svg"]
    stempeak("figure", "-t", folder / "ip_1.bam", *options)
    assert ">ush →<" in (tmp_path / "ush.svg").read_text()
    genes = read_genes(folder / "genes.gtf.gz")
    for name in genes.names[:200]:
        window = with_flanks(genes.find(name))
        placed, _ = in_lanes(genes.window(window), window, (window.end - window.start) / 46, 7)
        own, *others = placed
        assert own.gene.locus == genes.find(name)
        assert name in [each.gene.name for each in placed]
        beside = [each.gene.locus for each in others if each.lane == own.lane]
        assert all(
            at.end <= own.gene.locus.start or own.gene.locus.end <= at.start for at in beside
        )
