"""The folders version_*/ are never edited or removed: every release must read them so."""

import json
import re
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.sample_sheet import Row
from stempeak.core.review import Review, Verdict
from stempeak.core.review.assembly import Assembly
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError
from tests.damage import SAVED_AS, damaged_copies


def without_new_keys(path):
    """Earlier releases keep these keys at the top, as they keep any that they do not know."""
    content, count = re.subn(rb'  "stempeak_version": .*\n', b"", path.read_bytes())
    assert count == 1
    return content[: content.index(b',\n  "app_history"')] + b"\n}\n"


@pytest.fixture
def kept(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("version_1"), tmp_path / "copy")
    return folder / "kept.review.json"


@pytest.mark.parametrize("way", [None, "windows", "utf-16"])
def test_version_1_is_read_in_full(kept, way):
    if way:
        kept.write_bytes(SAVED_AS[way](kept.read_text(encoding="utf-8")))
    review = Review.open(kept)
    reads = (kept.with_name("ip.bed"),)
    assert review.inputs == Inputs(
        reads, format="BED", genome_size=10**6, keep_dup="all", min_mapq=30
    )
    assert review.settings == Settings(
        fdr=0.05, lambda_l=0.002, kernel_width=401, shift=62, method="refined", seed=7
    )
    assert (review.name, review.locus) == ("kept", Locus("chr1", 0, 4000))
    assert review.verdicts == (
        Verdict("chr1", 162, 62, 263, "accepted"),
        Verdict("chr1", 900, 850, 1001, "rejected", "λ̂₀ is high\nhere"),
        Verdict("chr2", 500, 400, 601, "flagged"),
        Verdict("chr10", 20, 0, 121, None, "a note alone"),
    )
    (problem,) = review.problems()
    assert "genes.gtf is missing" in problem


def test_version_1_is_what_is_written_and_unknown_keys_survive(kept):
    before = kept.read_bytes()
    review = Review.open(kept)
    review.revise(review.verdicts[2], "accepted")
    assert without_new_keys(kept) == before.replace(b'"flagged"', b'"accepted"')


def test_a_study_of_version_2_is_read_in_full_and_stays_of_that_version(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("version_2"), tmp_path / "copy")
    kept = folder / "kept.review.json"
    before, review, control = kept.read_bytes(), Review.open(kept), (folder / "input.bed",)
    assert review.inputs.rows == (
        Row("A", "1", folder / "a1.bed", control),
        Row("A", "2", folder / "a2.bed", control),
        Row("B", "1", folder / "b1.bed"),
    )
    assert not review.problems()
    review.revise(review.verdicts[1], "accepted")
    assert without_new_keys(kept) == before.replace(b'"flagged"', b'"accepted"')


def test_a_study_of_version_3_is_read_in_full_with_its_history(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("version_3"), tmp_path / "copy")
    kept = folder / "kept.review.json"
    review, control = Review.open(kept), (folder / "input.bed",)
    inputs = review.inputs
    assert inputs.rows == (
        Row("p53-/-", "1", folder / "a1.bed", control, "CTCF", "day 1", 0.5),
        Row("p53-/-", "1", folder / "a2.bed", control, "CTCF", "day 1", 0.5),
        Row("WT", "1", folder / "b1.bed", (), "CTCF", "day 2", 2.0),
    )
    assert (inputs.exclude_contigs, inputs.fragment_lengths) == (("chrM", "*_random"), (1, 120))
    assert (inputs.spike_in, inputs.counts_duplicates) == ("dm6_*", False)
    assert review.document.assembly == Assembly({"chr1": 9000}, {"chr2": 700})
    assert (review.problems(), review.document.extra) == ([], {})
    assert review.content(folder) == kept.read_bytes()
    review.redo()
    assert review.verdicts == (
        Verdict("chr1", 162, 62, 263, "accepted"),
        Verdict("chr1", 900, 850, 1001, "flagged", "a note, λ"),
        Verdict("chr2", 500, 400, 601, "rejected"),
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 4, "verdicts": "elsewhere"}, "format version 4.*Upgrade"),
        ({"format_version": "1"}, "damaged: its format_version"),
        ({"format": None}, "not a stempeak review file"),
        ({"verdicts": None}, '"verdicts" must be a list'),
        ({"verdicts": [{"chrom": "1", "start": 0, "end": 9, "summit": 9}]}, "lies outside"),
        (
            {"verdicts": [{"chrom": "1", "start": 0, "end": 9, "summit": 1, "decision": "ok"}]},
            "none",
        ),
        ({"settings": {"fdr": 5}}, "FDR level is 5"),
        ({"settings": {"window": 5}}, '"window" is not among the settings'),
        ({"inputs": {"ip": ["ip.bed"]}}, '"path" must be text'),
    ],
)
def test_a_newer_or_damaged_file_is_refused_untouched(kept, change, message):
    opened_before = Review.open(kept)
    kept.write_text(json.dumps(json.loads(kept.read_bytes()) | change))
    before = kept.read_bytes()
    for attempt in (
        lambda: Review.open(kept),
        lambda: Review.start(kept, None, Settings()),
        lambda: Review.start(None, None, Settings()).save_as(kept),
        lambda: opened_before.update(name="b"),
    ):
        with pytest.raises(InputError, match=rf"kept\.review\.json.*{message}"):
            attempt()
    assert kept.read_bytes() == before


def test_a_code_page_is_not_guessed(kept):
    kept.write_bytes(kept.read_text(encoding="utf-8").replace("λ̂₀", "фон").encode("cp1251"))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        Review.open(kept)


def test_an_empty_file_is_not_taken_for_an_empty_review(kept):
    kept.write_bytes(b"")
    with pytest.raises(InputError, match="damaged"):
        Review.open(kept)


def test_reads_given_as_a_review_are_refused(kept):
    with pytest.raises(InputError, match="give reads with -t"):
        Review.open(kept.with_name("ip.bed"))


def test_damage_gives_every_verdict_or_a_refusal(kept):
    for content in damaged_copies(kept.read_bytes(), 100):
        kept.write_bytes(content)
        with suppress(InputError):
            assert len(Review.open(kept).verdicts) == 4


def test_any_value_of_the_wrong_kind_gives_a_review_or_a_refusal(kept):
    review = Review.open(kept)
    review.revise(review.verdicts[2], "accepted")
    entries = json.loads(kept.read_bytes()) | {"app_contigs": {"lengths": {"chr1": 9000}}}
    inputs = entries["inputs"]
    (step,) = entries["app_history"]["done"]
    parents = entries, inputs, inputs["ip"][0], entries["settings"], entries["verdicts"][0]
    for parent in (*parents, entries["app_contigs"]["lengths"], step, step["changes"][0]):
        for key in list(parent) if isinstance(parent, dict) else range(len(parent)):
            right = parent[key]
            for wrong in (None, True, -1, 1e300, "", "\ud800", [[]], {"a": 1}):
                parent[key] = wrong
                kept.write_text(json.dumps(entries))
                saved = None
                with suppress(InputError):
                    review = Review.open(kept)
                    review.problems()
                    review.update(name="b")
                    review.undo()
                    saved = kept.read_bytes()
                if saved is not None:
                    assert Review.open(kept).verdicts == review.verdicts
            parent[key] = right


@pytest.mark.parametrize(("gc", "version"), [(False, 1), (True, 2)])
def test_only_gc_makes_a_file_that_the_first_release_refuses(gc, version, tmp_path):
    path, genome = tmp_path / "a.review.json", tmp_path / "genome.fa"
    genome.write_text(">1\nACGT\n")
    settings = Settings(method="refined", gc=gc)
    Review.start(path, None, settings, genome=genome)
    entries, review = json.loads(path.read_bytes()), Review.open(path)
    assert (entries["format_version"], "gc" in entries["settings"]) == (version, gc)
    assert (entries["genome"]["path"], review.genome) == ("genome.fa", genome)
    assert review.settings == settings
    genome.unlink()
    assert "The genome file" in review.problems()[0]
