"""`--coverage` and `--genes` of a study."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pybigtools
import pytest

import stempeak as api
from stempeak.core.outputs.bigwig import write_bigwig
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.sample_coverage import coverage_scales, sample_steps
from stempeak.core.study.study_run import StudyRun
from tests.commands import contents, stempeak
from tests.simulated_studies import Design


@pytest.fixture(scope="module")
def study():
    """Every site of B is three times as strong, and the libraries differ in depth."""
    design = Design((2, 2, 2), 1_000_000, sites=150, overall=3, efficiencies=(1,), noise=0.05)
    return design.run()[0]


def scales_under(study, pairs, normalisation):
    contrasts = tuple(contrast(study, *pair, normalisation, test=False) for pair in pairs)
    return coverage_scales(StudyRun((study,), contrasts))


@pytest.mark.parametrize(("normalisation", "fold"), [("sites", 1), ("background", 3)])
def test_tracks_show_the_fold_change_of_the_contrast(study, tmp_path, normalisation, fold):
    heights = {}
    for sample, each in scales_under(study, ["BA", "CA"], normalisation).items():
        write_bigwig(tmp_path / sample, study.genome, sample_steps(study, sample, each.scale))
        with open(tmp_path / sample, "rb") as file:
            bases = pybigtools.open(file).values("chr1", fillna=0)
        heights[sample] = bases[study.summits].mean() - bases[study.summits + 1500].mean()
        assert each.scale_by == normalisation
        if sample == "A":  # The reference stays per million, and each fragment has 160 bases.
            assert bases.sum() == pytest.approx(160e6, rel=0.05)
    assert heights["B"] / heights["A"] == pytest.approx(fold, rel=0.1)
    assert heights["C"] / heights["A"] == pytest.approx(1, rel=0.1)


def test_a_chain_of_contrasts_keeps_the_ratio_of_each(study):
    pairs = ["BA", "BC"]
    scales = scales_under(study, pairs, "sites")
    for sample, reference in pairs:
        factors = contrast(study, sample, reference, "sites", test=False).size_factors
        ratio = scales[sample].scale / scales[reference].scale
        assert ratio == pytest.approx(factors[2:].sum() / factors[:2].sum())


def test_with_no_contrast_the_sheets_factors_or_a_spike_in_replace_depth(study):
    def scales(change):
        each = tuple(change(x, 2 if x.sample == "B" else 1) for x in study.libraries.each)
        found = scales_under(replace(study, libraries=replace(study.libraries, each=each)), [], "")
        return found["A"].scale_by, found["A"].scale / found["B"].scale

    depths = study.depths
    assert scales(lambda x, _: x) == ("depth", pytest.approx(depths[2:4].sum() / depths[:2].sum()))
    assert scales(lambda x, n: replace(x, size_factor=n)) == ("size_factor", pytest.approx(2))
    spiked = scales(lambda x, n: replace(x, reads=replace(x.reads, spike_in_tags=900 * n)))
    assert spiked == ("spike-in", pytest.approx(2))


def test_the_command_and_the_api_write_and_record_both(tmp_path):
    stempeak("demo", "--outdir", tmp_path)
    sheet, genes = tmp_path / "samples.csv", tmp_path / "genes.bed"
    lines = sheet.read_text().replace("\ntreated,", "\np53-/-,").splitlines(keepends=True)
    sheet.write_text("".join(line for line in lines if ",3," not in line))
    genes.write_text("chr1\t100000\t140000\tnear\t0\t+\n")
    pair = "p53-/-", "untreated"
    words = "study", sheet, "--contrast", *pair, "-n", "x", "--outdir", tmp_path / "a"
    stempeak(*words, "--genes", genes, "--coverage")
    api.study(sheet, contrasts=[pair]).write("x", tmp_path / "b", genes=genes, coverage=True)
    ours, theirs = (contents(tmp_path / name) for name in "ab")
    del ours["x_study_report.html"], theirs["x_study_report.html"]
    assert ours == theirs
    assert len([name for name in ours if name.endswith("_coverage.bw")]) == 2

    table, sites = (pd.read_table(tmp_path / f"a/x_{kind}.tsv") for kind in ("annotated", "sites"))
    assert table[sites.columns].equals(sites)
    assert {"untreated_1_tags", "p53-/-_vs_untreated_q"} < set(table)
    np.testing.assert_array_equal(table.tss_distance, table.summit - 100_000)
    record = json.loads(ours["x_study.json"])
    assert record["genes"] == str(genes)
    assert {key: each["scale_by"] for key, each in record["coverage"].items()} == dict.fromkeys(
        pair, "sites"
    )
