"""What a sheet's lanes, factors and size factors, a spike-in and --keep-dup do to a study."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stempeak as api
from stempeak.core.reads.dataset import Tags
from tests.commands import stempeak
from tests.simulated_studies import Design

DESIGN = Design((2, 2), 600_000, sites=80, changed=16, efficiencies=(1,), control_depth=0)
HEADER = "sample,replicate,reads,control"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lines_of(tags, contig="chr1"):
    lines = [f"{contig}\t{at}\t{at + 36}\t.\t0\t+\n" for at in tags.forward]
    return lines + [f"{contig}\t{at - 35}\t{at + 1}\t.\t0\t-\n" for at in tags.reverse]


def written(design, seed=0, prefix="", more=lambda row: []):
    """The rows of a sheet, whose files are written."""
    rows = []
    for row, library in enumerate(design.draw(seed)[0].each):
        path = Path(f"{prefix}{library.name}.bed")
        path.write_text("".join(lines_of(library.reads.counted()) + more(row)))
        rows.append(f"{library.name.replace('_', ',')},{path},")
    return rows


def sheet(rows, columns="", name="samples.csv"):
    Path(name).write_text("\n".join([HEADER + columns, *rows]))
    return name


def table(name):
    return pd.read_csv(name, sep="\t")


def test_lanes_give_what_their_merged_file_gives():
    merged, lanes = written(replace(DESIGN, pcr=(1.2,))), []
    for row in merged:
        lines = Path(row.split(",")[2]).read_text().splitlines(keepends=True)
        for lane in range(3):  # So the copies of one molecule lie in different lanes.
            lanes.append(row.replace(".bed", f"_L{lane}.bed"))
            Path(lanes[-1].split(",")[2]).write_text("".join(lines[lane::3]))
    for name, rows in (("merged", merged), ("lanes", lanes[::2] + lanes[1::2])):
        run = stempeak("study", sheet(rows), "--outdir", name, "--contrast", "B", "A")
    assert "The 3 rows of A_1 are pooled" in run.stderr
    for kind in ("sites.tsv", "counts.tsv", "B_vs_A.tsv", "libraries.tsv"):
        assert Path(f"lanes/NA_{kind}").read_text() == Path(f"merged/NA_{kind}").read_text()


def test_a_factors_results_do_not_depend_on_the_other_factors_rows():
    ours = [f"{row},TF" for row in written(DESIGN)]
    other = replace(DESIGN, length=900_000, widths=(150,), shifts=(120,))
    theirs = [f"{row},other" for row in written(other, 1, "other_")]
    contrasts = [("B", "A")]
    alone = api.study(sheet(ours, ",factor"), contrasts=contrasts)
    both = api.study(sheet(theirs + ours, ",antibody"), contrasts=contrasts)
    assert list(both.contrasts) == [("B_other", "A_other"), ("B_TF", "A_TF")]
    own = both.sites.factor == "TF"
    assert own.sum() == len(alone.sites) < len(both.sites)
    for key, column in alone.sites.items():
        assert both.sites[key.replace("_", "_TF_", 1)][own].tolist() == column.tolist()
    np.testing.assert_equal(
        both.contrasts["B_TF", "A_TF"].q[own].values, alone.contrasts["B", "A"].q.values
    )
    assert both.counts["A_TF_1"].isna().tolist() == (~own).tolist()
    both.write("x")
    peaks = pd.read_csv("x_A_TF_reproducible.narrowPeak", sep="\t", header=None)
    sites = table("x_sites.tsv").set_index("site").loc[peaks[3]]
    assert sites.summit.tolist() == (peaks[1] + peaks[9]).tolist()

    with pytest.raises(api.InputError, match="are of two factors"):
        both.with_settings(contrasts=[("A_TF", "A_other")])
    run = stempeak("study", "samples.csv", "--contrast", "A_TF", "A_other")
    assert "A_TF against A_other compares two factors" in run.stderr
    assert table("NA_A_TF_vs_A_other.tsv").q.notna().any()


def test_a_spike_in_and_given_factors_show_a_loss_that_takes_the_background_with_it():
    fly = [e.reads.counted() for e in replace(DESIGN, depths=(0.3, 0.3, 1.2, 1.2)).draw(1)[0].each]
    host = replace(DESIGN, changed=0, depths=(1,))
    rows = written(host, more=lambda row: lines_of(fly[row], "dm6_2L"))
    run = stempeak("study", sheet(rows), "--contrast", "B", "A", "--spike-in", "dm6_*")
    assert run.stdout.splitlines()[1].startswith("  Binding falls at most sites together")
    assert "Warning" not in run.stderr
    changes, record = table("NA_B_vs_A.tsv"), json.loads(Path("NA_study.json").read_text())
    assert set(changes.chrom) == {"chr1"}
    expected = -np.log2((len(fly[2]) + len(fly[3])) / (len(fly[0]) + len(fly[1])))
    # A site's tags include its background, which draws the fold change a little towards 1.
    assert 0.88 < changes.log2_fold_change.median() / expected < 1.02
    assert (record["contrasts"][0]["scale_by"], record["inputs"]["spike_in"]) == (
        "spike-in",
        "dm6_*",
    )
    assert record["reads"]["B_1"]["ip"][0]["dropped"]["spike_in"] == len(fly[2])

    given = sheet([f"{r},{f}" for r, f in zip(rows, (5, 5, 40, 40), strict=True)], ",size_factor")
    with pytest.warns(UserWarning, match="so --scale-by background has no effect"):
        study = api.study(given, contrasts=[("B", "A")], scale_by="background", spike_in="dm6_*")
    assert study.contrasts["B", "A"].log2_fold_change.median() == pytest.approx(-3, abs=0.3)
    assert study.record["contrasts"][0]["size_factors"] == {
        "B_1": 40,
        "B_2": 40,
        "A_1": 5,
        "A_2": 5,
    }
    for pattern, cause in (("fly*", "matches none"), ("*", "matches all"), (" ", "Give a pattern")):
        assert cause in stempeak("study", given, "--spike-in", pattern, status=1).stderr


def test_a_thin_or_uneven_spike_in_is_warned_of():
    rng = np.random.default_rng(0)

    def even(count, contig):
        return lines_of(Tags(*rng.integers(100, 500_000, (2, count // 2))), contig)

    rows = written(DESIGN, more=lambda row: even(100 if row == 1 else 2000, "fly"))
    for sample, spiked in (("A", 1000), ("B", 3000)):
        Path(f"{sample}.bed").write_text("".join(even(6000, "chr1") + even(spiked, "fly")))
    rows = [f"{row}{row[0]}.bed" for row in rows]
    run = stempeak("study", sheet(rows), "--contrast", "B", "A", "--spike-in", "fly")
    assert "B against A: A_2 has only 100 tags of the spike-in" in run.stderr
    assert "the Controls of B hold 3 times as much spike-in" in run.stderr


def test_counts_keep_true_duplicates_and_no_jackpot_unless_keep_dup_is_given():
    design = replace(DESIGN, strength=400, spread=0.1, changed=0, depths=(1,))
    site = int(design.draw(0)[1].sites[0])
    rows = written(design, more=lambda row: lines_of(Tags(np.full(900 * (row == 0), site - 80))))

    def counts(*words):
        stempeak("study", sheet(rows), "--shift", 80, *words)
        found = table("NA_counts.tsv").set_index(table("NA_sites.tsv").summit).A_1
        at_site = abs(found.index - site) < 100
        return found[at_site].item(), found[~at_site].median()

    (piled, usual), (every_piled, every), (_, one) = (
        counts(*words) for words in ([], ["--keep-dup", "all"], ["--keep-dup", "1"])
    )
    assert usual == pytest.approx(every, rel=0.04)
    assert one < 0.7 * every
    assert every_piled > 900 + 0.5 * usual > 1.6 * usual > piled
    given = api.study("samples.csv", shift=80, keep_dup=1)
    assert given.counts.A_1.median() == pytest.approx(one, abs=2)
    assert api.study("samples.csv", shift=80).counts.A_1.median() == pytest.approx(usual, abs=2)
