"""No table or export loses or invents a verdict."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.analysis import Analysis
from stempeak.core.outputs.demo_files import SHEET, study_contents
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.review import DECISIONS, Placement, Review, Verdict
from stempeak.core.review.export import csv_text, export_peaks
from stempeak.core.review.study_columns import reviewed_sites
from stempeak.core.review.subsets import accepted_rows
from stempeak.core.settings import Settings
from stempeak.core.study.study_analysis import DEFAULT_SETTINGS, analyses_of
from stempeak.core.study.study_run import StudyRun


def study_of(inputs):
    """Return the study, and each sample's own call."""
    run = StudyRun.of(analyses_of(inputs), DEFAULT_SETTINGS)
    pools = {name: run.factor_of(name).libraries.pooled(name) for name in inputs.samples}
    return run, {name: Analysis(each).run(DEFAULT_SETTINGS) for name, each in pools.items()}


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def site_rows(run, verdicts):
    return rows_of(csv_text(reviewed_sites(run, "my study", verdicts)))


def check_rows(rows, verdicts, reach):
    """Each verdict has a note of its own, by which it is traced through the table."""
    by_note = {verdict.note: verdict for verdict in verdicts}
    listed = []
    for row in rows:
        own = [by_note[note] for note in row["note"].split(" | ") if note]
        decisions = {each.decision for each in own if each.decision}
        assert row["verdict"] == ("conflict" if len(decisions) > 1 else "".join(decisions))
        assert " " not in row.get("site", "")
        summit = int(row["summit"])
        assert all(row["chrom"] == each.contig for each in own)
        assert all(abs(summit - each.summit) <= reach for each in own)
        assert not own or any(each.start <= summit < each.end for each in own)
        listed += [(each.note, row.get("factor", ""), row["call"]) for each in own]
    assert {note for note, _, _ in listed} == set(by_note)
    assert len({(note, factor) for note, factor, _ in listed}) == len(listed)
    uncalled = {note for note, _, call in listed if call == "not called"}
    assert not uncalled & {note for note, _, call in listed if call != "not called"}


@pytest.fixture(scope="module")
def demo_studies(tmp_path_factory):
    """The demo's study, the same as two factors, and calls of its samples under three settings."""
    folder = tmp_path_factory.mktemp("study")
    for name, content in study_contents().items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    inputs = StudyInputs.of_sheet(folder / SHEET, Inputs(()))
    run, calls = study_of(inputs)
    two = replace(inputs, rows=tuple(replace(row, factor=row.sample) for row in inputs.rows))
    narrow = Analysis(calls["treated"].dataset).run(Settings(kernel_width=101, fdr=0.2))
    return [run, StudyRun.of(analyses_of(two), DEFAULT_SETTINGS)], [*calls.values(), narrow]


# The call, one of its peaks, how many maxima further on, and the decision.
MARKS = st.tuples(
    st.integers(0, 2), st.integers(0, 12), st.integers(-2, 2), st.sampled_from([*DECISIONS, None])
)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.lists(MARKS, max_size=30, unique=True))
def test_no_export_loses_or_invents_a_verdict(demo_studies, marks):
    runs, calls = demo_studies
    verdicts = [Verdict("chrZ", 50, 0, 99, "flagged", "no reads")]
    for number, (call, row, offset, decision) in enumerate(marks):
        blank = Verdict.blank(calls[call], max(calls[call].peaks[row] + offset, 0))
        verdicts.append(replace(blank, decision=decision, note=f"mark {number}"))
    for run in runs:
        check_rows(site_rows(run, verdicts), verdicts, 400)
    for result in calls:
        placement = Placement.of(verdicts, result)
        rows = rows_of(
            export_peaks(result, "table", name="x", placement=placement).content.decode()
        )
        check_rows(rows, verdicts, 400)
        accepted = {row["name"] for row in rows if "accepted" in row["verdict"] + row["conflict"]}
        for kind in ("narrowPeak", "summits"):
            choice = {"rows": accepted_rows(placement), "placement": placement}
            lines = export_peaks(result, kind, name="x", **choice).content.decode().splitlines()
            assert {line.split()[3].removesuffix("_conflict") for line in lines} == accepted


@pytest.fixture(scope="module")
def gaf(data):
    sheet = data / "gaf_embryo" / "samples.csv"
    return study_of(StudyInputs.of_sheet(sheet, Inputs((), genome_size=2_000_000)))


@pytest.mark.parametrize("site_is_accepted", [False, True])
def test_a_rejected_shoulder_leaves_the_site_beside_it_alone(gaf, site_is_accepted):
    run, calls = gaf
    study = run.factors[0]
    result = Analysis(calls["embryo"].dataset).run(Settings(method="refined", kernel_width=201))
    near = np.flatnonzero(study.sites_at(result.candidates.addresses) >= 0)
    shoulders = 0
    for index in np.setdiff1d(near, result.peaks):
        site = study.summits[study.sites_at(result.candidates.addresses[[index]])[0]]
        if np.abs(result.summits - site).min() > 20:
            continue
        shoulders += 1
        review = Review.start(None, None, result.settings)
        review.mark(result, index, "rejected")
        if site_is_accepted:
            review.mark(result, result.peaks[np.abs(result.summits - site).argmin()], "accepted")
        rows = site_rows(run, review.verdicts)
        marked = [(row["call"], row["verdict"]) for row in rows if row["verdict"]]
        assert marked == [("site", "accepted")] * site_is_accepted + [("not called", "rejected")]
    assert shoulders > 3


def test_every_accepted_peak_of_a_real_study_is_in_its_table(gaf):
    run, calls = gaf
    verdicts = [
        replace(Verdict.blank(result, index), decision="accepted", note=f"{name} {index}")
        for name, result in calls.items()
        for index in result.peaks
    ]
    rows = site_rows(run, verdicts)
    check_rows(rows, verdicts, 400)
    assert 0 < sum(row["call"] == "not called" for row in rows) < 0.2 * len(verdicts)
