from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text

import stempeak as api
from stempeak.core.analysis import Analysis
from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.evidence.tracks import ROWS
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import with_flanks
from stempeak.core.simulation.demo import simulate_demo
from stempeak.core.study.study_analysis import StudyAnalysis
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots.rows.extra_rows import RowLayout
from stempeak.explorer.plots.rows.figure import draw_figure, render_figure, scale_bar
from stempeak.explorer.plots.rows.figure_request import FigureRequest
from stempeak.explorer.plots.rows.gene_lanes import in_lanes
from stempeak.explorer.plots.vector import house_style
from tests.commands import stempeak
from tests.simulated_studies import Design

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def demo():
    return simulate_demo()


@pytest.fixture(scope="module")
def result(demo):
    return Analysis(demo.dataset).run()


def drawn(drawing):
    """A figure's rows by key, after checking that no name, unit or legend is cut or covers any."""
    with house_style():
        figure = drawing()
        figure.draw_without_rendering()
        words = [
            each
            for axes in figure.axes
            for each in (axes.title, axes.yaxis.label, axes.xaxis.label, *axes.texts)
            if isinstance(each, Text) and each.get_text() and not each.get_clip_box()
        ]
        boxes = {each: each.get_window_extent() for each in (*words, *figure.legends)}
    for each, box in boxes.items():
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), each
    boxes |= {axes: axes.bbox for axes in figure.axes}
    for one, other in combinations(boxes, 2):
        assert not boxes[one].overlaps(boxes[other]), (one, other)
    return {axes.get_label(): axes for axes in figure.axes}


def legend(rows):
    figure = next(iter(rows.values())).figure
    return [text.get_text() for each in figure.legends for text in each.get_texts()]


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def test_two_loci_show_their_peaks_and_threads_draw_the_same_bytes(demo, result):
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
        ("--locus chr1 --colour ip=blu -o a.svg", "'blu' is not a colour"),
        ("--locus chr1 --colour snr=red -o a.svg", "cannot be changed"),
        ("--locus chr1 --label FoxA1 -o a.svg", "Give --label ROW=TEXT"),
        ("--locus chr1 --order atac -o a.svg", "No row is named 'atac'"),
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


def test_rows_are_renamed_recoloured_and_reordered(result):
    choices = {"labels": {"IP": "FoxA1 $x$"}, "colours": {"ip": "Navy", "peaks": "#0a0"}}
    request = FigureRequest(loci=["peak_3"], order=["peaks", "ip"], intervals=True, **choices)
    rows = drawn(request.of_call(result, None))
    assert list(rows) == ["peaks", "ip", "control", "smoothed", "background", "snr", "pvalue"]
    assert rows["ip"].get_ylabel() == "FoxA1 $x$"
    assert to_hex(rows["ip"].collections[0].get_color()[0]) == "#000080"
    assert to_hex(rows["peaks"].collections[0].get_facecolor()[0]) == "#00aa00"
    drawn(
        FigureRequest(loci=["peak_3", "peak_4"], labels={"ip": "Long " * 40}).of_call(result, None)
    )


def test_the_legend_has_only_what_is_drawn(result):
    def entries(locus="peak_3", **choices):
        return legend(drawn(FigureRequest(loci=[locus], **choices).of_call(result, None)))

    lines = ["Minimum background", "Significance threshold"]
    markers = ["Local maximum, not significant", "Peak at FDR 0.01"]
    assert entries() == markers + lines
    assert entries("chr1:392,001-392,100") == lines
    assert entries(hide=["background", "snr", "pvalue"]) == markers
    assert entries(hide=list(ROWS)[2:]) == []
    assert entries(hide=list(ROWS)[:5], ranges={"pvalue": "900:1000"}) == []
    with pytest.raises(InputError, match="No row is left"):
        entries(hide=list(ROWS))


def test_the_scale_bar_is_as_long_as_it_says(result):
    spans = (1, 20, 999, 6000, 8000, 249_000_000)
    assert [scale_bar(span)[1] for span in spans] == [
        "1 bp",
        "5 bp",
        "200 bp",
        "1 kb",
        "2 kb",
        "50 Mb",
    ]
    last = drawn(FigureRequest(loci=["chr1:1,001-9,000"]).of_call(result, None))["pvalue"]
    [bar] = last.findobj(lambda each: each.get_gid() == "scale-bar")
    assert np.ptp(bar.get_window_extent().intervalx) == pytest.approx(last.bbox.width / 4)
    assert "2 kb" in [text.get_text().strip() for text in last.texts]


def test_one_scale_is_adjusted_for_depth(demo):
    thin = replace(demo.dataset.control.tags, reverse=np.empty(0, np.int64))
    dataset = replace(demo.dataset, control=replace(demo.dataset.control, stored=thin))
    result = Analysis(dataset).run()
    layout = RowLayout(same_scale=True)
    rows = drawn(lambda: draw_figure(result, [demo.landmarks["start"]], layout=layout))
    ratio = rows["control"].get_ylim()[1] / rows["ip"].get_ylim()[1]
    assert ratio == pytest.approx(len(thin) / dataset.ip.tag_count)
    assert "adjusted for depth" in rows["control"].texts[0].get_text()


def test_twelve_libraries_keep_their_long_names_whole():
    libraries, _ = Design((3, 3, 3, 3), length=200_000, sites=30).draw(0)
    long = "_oestradiol_100nM_45min_siNonTargeting"
    names = {"A": "control", "B": f"B{long}", "C": f"C{long}", "D": f"D{long}"}
    each = [
        replace(one, name=names[one.sample] + one.name[1:], sample=names[one.sample])
        for one in libraries.each
    ]
    sizes = dict.fromkeys(names.values(), 200_000)
    study = StudyAnalysis(replace(libraries, each=tuple(each), genome_sizes=sizes)).run()
    run = StudyRun((study,))
    rows = drawn(FigureRequest(loci=["site_3"]).of_study(run, None, by_library=True))
    assert [axes.texts[-1].get_text() for axes in rows.values()][:-1] == [
        one.name for one in each[:-1]
    ]

    request = FigureRequest(loci=["site_3", "site_4"], hide=["control"])
    assert "library_control" not in drawn(request.of_study(run, None, by_library=False))
    rows = drawn(request.of_study(run, "control", by_library=False))
    assert list(rows) == [*(f"library_{name}" for name in names.values()), *list(ROWS)[1:]]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_sheets_figure_leads_with_the_contrast_on_its_normalisation(data, tmp_path):
    """Per million, most of the sites that fall in this study would be drawn as rising."""
    sheet = data / "pha4_worm" / "samples.csv"
    study = api.study(sheet, contrasts=[("L1", "embryo")], genome_size=900_000)
    falling = study.contrasts["L1", "embryo"].query("-1 < log2_fold_change < -0.5")
    site = study.counts.loc[falling.index].sum(axis=1).idxmax()
    figure = study.plot(f"site_{site}", by_library=False)
    assert [axes.get_label() for axes in figure.axes] == ["library_L1", "library_embryo"]
    assert [len(axes.lines) - (axes is figure.axes[-1]) for axes in figure.axes] == [2, 2]
    heights = []
    for axes in figure.axes:
        values, edges, _ = axes.patches[0].get_data()
        heights.append(values[np.searchsorted(edges, falling.summit[site]) - 1])
    assert np.log2(heights[0] / heights[1]) == pytest.approx(
        falling.log2_fold_change[site], abs=0.4
    )

    options = ["-g", 900_000, "--locus", f"site_{site}", "--label", "embryo=Embryo"]
    stempeak("figure", sheet, *options, "--contrast", "L1", "embryo", "-o", tmp_path / "a.svg")
    words = texts((tmp_path / "a.svg").read_bytes())
    assert {"L1", "Embryo", figure.axes[0].texts[0].get_text(), "Each replicate"} < set(words)
    assert "SNR" not in words
    for wrong, message in (["--coverage"], "Add --sample"), (["-t", sheet], "Leave out -t"):
        assert (
            message in stempeak("figure", sheet, *options, *wrong, "-o", "a.svg", status=2).stderr
        )
    assert (
        "need a sample sheet"
        in stempeak("figure", *options[2:], "--by-library", "-o", "a.svg", status=2).stderr
    )
