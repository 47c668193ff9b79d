"""Each warning about the reads fires on its fault, and on nothing else."""

from dataclasses import replace
from pathlib import Path

import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.quality import warnings_of_measures, warnings_of_reads
from stempeak.core.reads.remarks import said_once
from stempeak.core.settings import Settings
from stempeak.core.stem.shift import learn_peak_model
from tests.warning_cases import MARKS, REAL, SIMULATED, WORDS, simulated


def each_case(cases, warnings):
    listed = [
        pytest.param(warning, make, should, id=f"{warning}: {should}, {name}")
        for warning in warnings
        for should, libraries in zip((True, False), cases[warning], strict=True)
        for name, make in libraries.items()
    ]
    return pytest.mark.parametrize(("warning", "make", "should"), listed)


def said(dataset, settings=None):
    """As a call says it, with no peaks called."""
    model, files = (
        Analysis(dataset).model(settings or Settings(), with_null=False),
        dataset.ip.files,
    )
    return " ".join([*warnings_of_reads(model), *warnings_of_measures({"nrf": 0.5}, files)])


@each_case(SIMULATED, WORDS)
def test_on_simulations(tmp_path, warning, make, should):
    assert (WORDS[warning] in said(make(tmp_path))) == should


@each_case(REAL, ["Broad signal", "GC bias"])
def test_on_real_reads(data, warning, make, should):
    warnings = said(make(data))
    assert (WORDS[warning] in warnings) == should
    assert WORDS["Shift at the read length"] not in warnings


def test_a_gc_bias_that_is_allowed_for_gets_no_warning(tmp_path):
    dataset = SIMULATED["GC bias"][0]["no Control"](tmp_path)
    assert "GC bias" not in said(dataset, Settings(method="refined", gc=True))


def test_a_broad_marks_shift_is_not_that_of_the_read_length(data):
    assert learn_peak_model(MARKS["h3k4me3, H1"].load()).shift == pytest.approx(95, abs=15)


@pytest.mark.parametrize("copies", [1, 1.5, 3])
@pytest.mark.parametrize("rate", [0.01, 1])
def test_complexity_is_the_share_of_molecules_at_any_depth(tmp_path, copies, rate):
    (file,) = simulated(tmp_path, copies=copies, rate=rate, length=200_000).ip.files
    assert file.complexity == pytest.approx(1 / copies, rel=0.06)
    assert not list(warnings_of_measures({"nrf": 0.1}, [replace(file, complexity=None)]))


def test_a_note_on_several_files_is_said_once():
    paths = [Path(name) for name in ("a.bam", "aa.bam", "b1.bam")]
    notes = [f"{n}% of {path} have MAPQ 1." for n, path in enumerate(paths, 9)]
    first, *others = said_once([*notes, "a.bam is paired.", "1 contig.", "2 contig."], paths)
    assert first.startswith("9% of a.bam have MAPQ 1. Much the same holds for aa.bam")
    assert "b1.bam" in first
    assert others == ["a.bam is paired.", "1 contig.", "2 contig."]
