"""--genome, --motif and --gc, in the commands, the API and a tab, on the GAF reads."""

import gzip
import json
import pickle
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO, motifs

import stempeak as api
from stempeak.core.annotations.sequence.motif_files import read_motifs
from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.review.sequence_export import export_sequences
from stempeak.explorer.views.dialogs.export_dialog import ExportDialog
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from tests.commands import contents, stempeak
from tests.genomes import fasta_text, random_codes, text_of

BED = ["chrom", "start", "end", "name", "score", "strand"]


@pytest.fixture(scope="module")
def gaf(data):
    folder = data / "gaf"
    files = folder / "ip_1.bam", folder / "control_1.bam", folder / "genome.fa.gz"
    return *files, data / "reference" / "motifs.jaspar"


@pytest.fixture(scope="module")
def words(gaf):
    return "-t", gaf[0], "-c", gaf[1], "-g", "2e6", "--method", "refined"


@pytest.fixture(scope="module")
def called(gaf, words, tmp_path_factory):
    folder = tmp_path_factory.mktemp("called")
    more = "--genome", gaf[2], "--motif", gaf[3], "-n", "gaf", "--outdir", folder
    return folder, stempeak("call", *words, *more, "--report").output


@pytest.fixture(scope="module")
def letters(gaf):
    with gzip.open(gaf[2], "rt") as file:
        return {record.id: record.seq for record in SeqIO.parse(file, "fasta")}


def test_the_files_agree_with_the_genome_and_no_peak_changes(called, words, letters, tmp_path):
    folder, output = called
    assert "(like MA0205.1 Trl)" in output
    with open(folder / "gaf_motifs.meme") as file:
        assert motifs.parse(file, "minimal")[0].name == "motif_1"
    motif = read_motifs(folder / "gaf_motifs.meme")[0]
    sites = pd.read_table(folder / "gaf_motif_sites.bed", names=BED, index_col="name")
    summits = pd.read_table(folder / "gaf_summits.bed", names=BED[:5], index_col="name")
    assert len(summits) / 2 < len(sites) <= len(summits)
    for name, site in sites.iterrows():
        word = letters[site.chrom][site.start : site.end].upper()
        word = word.reverse_complement() if site.strand == "-" else word
        bits = np.log2(
            4 * motif.probabilities[range(len(motif)), list(map("ACGT".index, word))]
        ).sum()
        assert site.score == pytest.approx(10 * bits, abs=1.5)
        assert abs(site.start + len(motif) // 2 - summits.start[name]) <= 100
    assert ":MA0205.1\t" in (folder / "gaf_known_motifs.bed").read_text()
    report = (folder / "gaf_report.html").read_text()
    assert all(f'id="{each}"' in report for each in ("motif_1", "motif_distance", "motif_by_rank"))
    assert json.loads((folder / "gaf_run.json").read_text())["motifs"][0]["sites"] == len(sites)

    stempeak("call", *words, "-n", "gaf", "--outdir", tmp_path)
    bare, full = contents(tmp_path), contents(folder)
    assert all(bare[name] == full[name] for name in bare if name != "gaf_run.json")
    assert "gc" not in json.loads(bare["gaf_run.json"])["settings"]


def test_the_api_gives_what_the_command_writes(called, gaf, tmp_path):
    with warnings.catch_warnings(action="ignore"):  # Of the reads' quality.
        calls = api.call(
            *gaf[:2], genome_size=2_000_000, method="refined", genome=gaf[2], motif=gaf[3]
        )
    calls = pickle.loads(pickle.dumps(calls))
    for path in calls.write("gaf", tmp_path):
        assert path.read_bytes() == (called[0] / path.name).read_bytes()
    sites = pd.read_table(tmp_path / "gaf_motif_sites.bed", names=BED)
    peaks, first = calls.peaks.dropna(), calls.motifs.loc["motif_1"]
    starts = peaks.summit + peaks.motif_offset - len(first.matrix) // 2
    assert (starts.tolist(), peaks.motif_strand.tolist()) == (
        sites.start.tolist(),
        sites.strand.tolist(),
    )
    assert (first.like, first.sites) == ("MA0205.1", len(sites))


def test_with_no_motif_the_files_are_valid_and_it_says_so(words, tmp_path):
    rng, genome = np.random.default_rng(0), tmp_path / "random.fa"
    genome.write_text(fasta_text({"2L": text_of(random_codes(rng, 700_000))}))
    output = stempeak("call", *words, "--genome", genome, "--outdir", tmp_path).output
    assert "no motif was found" in output
    assert "has sequence for only" in output
    assert (tmp_path / "NA_motif_sites.bed").read_text() == ""
    assert "MOTIF" not in (tmp_path / "NA_motifs.meme").read_text()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--gc", "--gc needs the sequence"),
        ("--motif {3}", "--motif needs the sequence"),
        ("--genome {2} --gc --method paper", "only the refined method"),
        ("--genome {3}", "no DNA letter"),
        ("--genome {0}", "is a BAM file"),
        ("--genome {2}.lost", "does not exist"),
    ],
)
def test_what_cannot_work_is_refused(more, message, gaf, words, tmp_path):
    status = 2 if "needs" in message else 1
    more = [each.format(*gaf) for each in more.split()]
    assert message in stempeak("call", *words, *more, "--outdir", tmp_path, status=status).output
    assert contents(tmp_path) == {}


def test_a_figure_has_the_sites_and_the_bases(called, gaf, words, tmp_path):
    site = pd.read_table(called[0] / "gaf_motif_sites.bed", names=BED).iloc[0]
    locus, path = f"{site.chrom}:{site.start - 20}-{site.end + 20}", tmp_path / "site.svg"
    stempeak("figure", *words, "--genome", gaf[2], "--locus", locus, "-o", path)
    assert all(text in path.read_text() for text in ("Motif sites", "Bases", ">G<"))


def test_a_tab_lists_draws_exports_and_keeps_them(called, gaf, letters, open_tab, tmp_path):
    inputs, settings = Inputs(gaf[:1], gaf[1:2], genome_size=2_000_000), {"method": "refined"}
    bench = open_tab(Launch(Request(inputs, settings=settings, genome=gaf[2], motif=gaf[3])))
    state, sites = bench.state, pd.read_table(called[0] / "gaf_motif_sites.bed", names=BED)
    strands = bench.listing.table.values("motif_strand")
    assert strands[strands != ""].tolist() == sites.strand.tolist()

    site = sites.iloc[0]
    assert [row.key for row in state.row_layout.slim] == ["motif"]
    state.viewport.go(near := Locus(site.chrom, int(site.start) - 30, int(site.end) + 30))
    marks, bases = (row.read(near, 900) for row in state.row_layout.slim)
    assert (site.start, site.end, site.strand) in [(x.start, x.end, x.strand) for x in marks]
    assert "".join(mark.text for mark in bases) == letters[site.chrom][near.start : near.end]

    export, lost = export_sequences(state.call.result, 30, name="gaf", rows=[0, 2])
    header, text = export.content.decode().split("\n")[2:4]
    chrom, summit = (state.call.result.peak_columns[key][2] for key in ("chrom", "summit"))
    assert header == f">gaf_peak_3 {chrom}:{summit - 29}-{summit + 31}"
    assert (text, lost) == (letters[chrom][summit - 30 : summit + 31], 0)

    state.call.change(gc=True)
    bench.choices.save()
    command = shlex.split(ExportDialog(bench).context()["command"])
    assert {"--gc", str(gaf[2]), str(gaf[3])} <= set(command)
    again = open_tab(Launch(Request(review=bench.verdicts.review.path))).state
    assert (again.call.settings.gc, again.annotations.known_motifs.path) == (True, gaf[3])
    assert np.array_equal(again.call.result.summits, state.call.result.summits)
    again.call.change(method="paper")
    assert (again.call.result.settings.method, again.call.settings.gc) == ("paper", False)


def test_a_study_gains_the_motif_at_its_sites(data, gaf, letters, tmp_path):
    sheet, more = data / "gaf_embryo" / "samples.csv", ("--genome", gaf[2], "--motif", gaf[3])
    output = stempeak("study", sheet, "-g", "2e6", *more, "--gc", "--outdir", tmp_path).output
    assert "(like MA0205.1 Trl)" in output
    sites = pd.read_table(tmp_path / "NA_sites.tsv", index_col="site").dropna(subset="motif_score")
    bed = pd.read_table(tmp_path / "NA_motif_sites.bed", names=BED, index_col="name")
    centres = bed.start + (bed.end - bed.start) // 2
    assert (sites.summit + sites.motif_offset).to_dict() == centres.to_dict()
    assert sites.motif_strand.to_dict() == bed.strand.to_dict()
    found = [letters[x.chrom][x.start : x.end].upper() for x in bed.itertuples() if x.strand == "+"]
    assert np.mean(["GAG" in word for word in found]) > 0.8
    assert 'id="motif_1"' in (tmp_path / "NA_study_report.html").read_text()
