import csv
import io
import shlex

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.outputs.call_command import call_command
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.review import Placement, Review, Verdict
from stempeak.core.review.export import csv_text, export_peaks
from stempeak.core.review.subsets import accepted_rows, unrejected_rows
from stempeak.core.settings import Settings
from tests.commands import stempeak


@pytest.fixture(scope="module")
def result(data):
    inputs = Inputs((data / "foxa1" / "ip.bed.gz",), (data / "foxa1" / "control.bed.gz",))
    return Analysis(load_dataset(inputs)).run(Settings(fdr=0.05, lambda_l=0.002))


def cells(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_the_command_writes_the_same_bytes(result, tmp_path):
    name, review = "my $(run)", Review.start(None, None, result.settings)
    review.mark(result, result.peaks[5], "rejected")
    placement = Placement.of(review.verdicts, result)
    command = call_command(result.dataset.inputs, result.settings, name)
    stempeak(*shlex.split(command)[1:], "--outdir", tmp_path)
    for kind in ("narrowPeak", "summits"):
        export = export_peaks(result, kind, name=name, placement=placement)
        assert export.content.count(b"\n") == len(result.peaks) > 0
        assert (tmp_path / export.filename).read_bytes() == export.content


def test_a_subset_is_lines_of_the_whole(result):
    whole = export_peaks(result, "narrowPeak", name="a").content.splitlines()
    subset = export_peaks(result, "narrowPeak", name="a", rows=[7, 2])
    assert subset.content.splitlines() == [whole[2], whole[7]]
    assert export_peaks(result, "summits", name="a", rows=[]).content == b""
    assert cells(export_peaks(result, "table", name="a", rows=[]).content) == []


def test_the_table_has_genes_and_verdicts_in_the_order_asked(result, data):
    review = Review.start(None, None, result.settings)
    review.mark(result, result.peaks[7], "accepted", 'near "TFF1",\n5′')
    genes = read_genes(data / "foxa1" / "genes.bed12.gz")
    export = export_peaks(
        result,
        "table",
        name="a",
        rows=[7, 2],
        genes=genes,
        placement=Placement.of(review.verdicts, result),
    )
    first, second = cells(export.content)
    assert (first["name"], first["verdict"]) == ("a_peak_8", "accepted")
    assert (first["note"], second["note"]) == ('near "TFF1",\n5′', "")
    assert int(second["summit"]) == result.peak_columns["summit"][2]
    assert float(second["neg_log10_q"]) == pytest.approx(result.peak_columns["neg_log10_q"][2])
    assert genes.find(first["gene"]) is not None


@pytest.mark.parametrize(
    ("text", "guarded"),
    [
        *((text, True) for text in ("=1+1", "+A1", "-x", "@SUM(A1)", " =1", "\tx", "'quoted")),
        *((text, True) for text in ("SEPT2", "MARCH1", "Oct4", "2310009E13", "007", "1/2", "TRUE")),
        *((text, False) for text in ("TFF1", "2L", "3 motifs", "a=b", "DECR1", "")),
    ],
)
def test_names_and_notes_stay_text_in_a_spreadsheet(text, guarded):
    columns = {"chrom": np.array(["1"]), "note": np.array([text], object), "at": np.array([-5.0])}
    (row,) = cells(csv_text(columns).encode())
    assert row == {"chrom": "1", "note": "'" * guarded + text, "at": "-5"}


def test_no_export_hides_a_conflict_or_an_accepted_near_miss(result):
    review = Review.start(None, None, result.settings)
    own = Verdict.blank(result, result.peaks[3])
    review.revise(own, "rejected")
    review.revise(Verdict(own.contig, own.summit + 9, *own.place[2:]), "accepted")
    review.mark(result, result.peaks[5], "rejected")
    misses = np.setdiff1d(result.tests.significant(0.3), result.peaks)
    review.mark(result, misses[0], "accepted", "faint but real")
    review.mark(result, misses[-1], note="only a note")
    review.revise(Verdict("chrZ", 50, 0, 99), "accepted")
    placement = Placement.of(review.verdicts, result)

    def export(kind, rows):
        return export_peaks(result, kind, name="a", rows=rows, placement=placement).content

    for kind, width in (("narrowPeak", 10), ("summits", 5)):
        lines = [line.split() for line in export(kind, accepted_rows(placement)).splitlines()]
        names = {b"a_peak_4_conflict", b"a_not_called_1", b"a_not_called_3"}
        assert {(line[3], len(line)) for line in lines} == {(name, width) for name in names}
        assert lines == sorted(lines, key=lambda line: (line[0], int(line[1])))
        kept = {line.split()[3] for line in export(kind, unrejected_rows(placement)).splitlines()}
        assert (names <= kept, len(kept)) == (True, len(result.peaks) - 1 + 2)
        called = export_peaks(result, kind, name="a").content
        assert export(kind, None) == called.replace(b"a_peak_4\t", b"a_peak_4_conflict\t") != called

    rows = cells(export("table", None))
    assert rows[3]["conflict"] == f"rejected at {own.summit}; accepted at {own.summit + 9}"
    assert [(row["call"], row["verdict"], row["note"]) for row in (rows[3], *rows[-3:])] == [
        ("peak", "conflict", ""),
        ("not called", "accepted", "faint but real"),
        ("not called", "", "only a note"),
        ("not called", "accepted", ""),
    ]
    assert float(rows[-3]["neg_log10_p"]) == pytest.approx(result.neg_log10_p[misses[0]])
    assert (rows[-1]["chrom"], rows[-1]["summit"], rows[-1]["height"]) == ("chrZ", "50", "")
