"""`--genes` and `--coverage` of a call, from the command and from Python."""

import io
import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import stempeak as api
from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.outputs.call_command import call_command
from stempeak.core.review.annotation_columns import gene_columns
from stempeak.core.review.export import export_peaks
from tests.commands import contents, stempeak

GENES = "chr1\t100000\t140000\t=near\t0\t-\nchr1\t300000\t301000\tfar\t0\t+\n"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    stempeak("demo", "--outdir", folder)
    (folder / "genes.bed").write_text(GENES)
    return folder, api.call(
        folder / "ip.bed.gz", folder / "control.bed.gz", chrom_sizes=folder / "chrom.sizes"
    )


def test_the_command_and_the_api_write_the_apps_table_and_record_it(demo, tmp_path):
    folder, calls = demo
    result, genes = calls._result, folder / "genes.bed"
    line = call_command(result.dataset.inputs, result.settings, "x", tmp_path / "a", genes=genes)
    run = stempeak(*shlex.split(line)[1:], "--coverage")
    assert "assembly" not in run.stderr
    calls.write("x", tmp_path / "b", genes=genes, coverage=True)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert len(list(tmp_path.glob("a/*.bw"))) == 3

    models = read_genes(genes)
    app = export_peaks(result, "table", name="x", genes=models, extra=gene_columns(models))
    table = pd.read_table(tmp_path / "a" / "x_annotated.tsv")
    pd.testing.assert_frame_equal(table, pd.read_csv(io.BytesIO(app.content)), check_dtype=False)
    assert " ".join(table.columns[-5:]) == "gene gene_distance tss_gene tss_distance class"
    inside = table.query("chrom == 'chr1' and 100_000 < summit < 138_000")
    assert set(zip(inside.gene, inside["class"], strict=True)) == {("'=near", "exon")}
    assert (inside.tss_distance == 139_999 - inside.summit).all()

    record = json.loads((tmp_path / "a" / "x_run.json").read_text())
    assert Path(record["genes"]) == genes
    assert record["coverage"]["ip"]["scale"] == 1e6 / record["ip_tags"]


def test_genes_of_another_assembly_get_a_warning_and_exact_distances(demo, tmp_path):
    _, calls = demo
    (genes := tmp_path / "other.bed").write_text("chr1\t123456789\t123457000\tfar\t0\t+\n")
    with pytest.warns(UserWarning, match="assembly"):
        calls.write("x", tmp_path, genes=genes)
    first = pd.read_table(tmp_path / "x_annotated.tsv").iloc[0]
    assert first.tss_distance == first.summit - 123_456_789
    warnings = json.loads((tmp_path / "x_run.json").read_text())["warnings"]
    assert "assembly" in warnings[-1]
    assert pd.read_table(tmp_path / "x_stempeak_mqc.tsv", comment="#").Warnings[0] == len(warnings)
