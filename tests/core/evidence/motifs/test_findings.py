from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.annotations.sequence.motif_files import read_motifs
from stempeak.core.evidence.motifs.findings import find_motifs, motifs_of
from stempeak.core.evidence.motifs.similarity import similarity
from stempeak.core.evidence.motifs.summit_prior import Summits
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.settings import Settings
from stempeak.core.support.parallel import thread_limit
from tests.genomes import bases_of, plant, random_matrix, summits_at
from tests.motif_cases import (
    NO_MOTIF,
    Planted,
    at_random,
    blank,
    fimo_centres,
    real_dataset,
    shuffled,
    without_motif,
)


@pytest.mark.parametrize(("length", "gc"), [(6, 0.3), (6, 0.65), (10, 0.3), (10, 0.65), (20, 0.3)])
def test_a_planted_motif_is_recovered_with_its_length(length, gc):
    found = Planted.of(0, length, gc)
    assert (found.motifs, found.correlation > 0.9) == (1, True)
    assert abs(found.length - length) <= 1
    assert length < 10 or found.placed >= 0.8


@pytest.mark.parametrize("kind", NO_MOTIF)
def test_composition_and_repeats_are_not_reported(kind):
    findings = without_motif(kind, 0)
    assert (findings.found, findings.leading) == ((), None)
    assert findings.verdict.startswith("no motif was found")
    assert any("of repeats" in note for note in findings.notes) == ("epeat" in kind)
    assert np.isnan(findings.columns()["motif_score"]).all()


@pytest.mark.parametrize("kind", ["GC-rich summits", "Repeats everywhere"])
def test_they_do_not_hide_a_motif_either(kind):
    found = Planted.of(0, 8, 0.41, on=kind)
    assert (found.motifs, found.correlation > 0.9) == (1, True)


def test_two_motifs_come_in_order_with_their_strands_and_names_whatever_the_threads():
    rng, codes, sites = blank(1)
    first, dimer = random_matrix(rng, 11, 0.95), random_matrix(rng, 17, 0.97)
    dimer[4:13] = 0.25
    reverse = plant(rng, codes, sites[:180], first)
    plant(rng, codes, sites[200:], dimer)
    others = [Motif(f"R{n}", "other", 50 * random_matrix(rng, 12)) for n in range(25)]
    known = [*others, Motif("K1", "first", 50 * first)]
    arguments = bases_of(codes), summits_at(rng, sites), known
    with thread_limit(1):
        findings = find_motifs(*arguments)
    one, two = findings.found
    assert (one.label, two.like, len(two.motif)) == ("first", None, 17)
    assert similarity(two.motif.counts, dimer).whole > 0.9
    assert [each.label for each in findings.known if each.enrichment.is_enriched] == ["first"]
    for each in (one, findings.known[0]):
        strands = each.reverse ^ similarity(each.motif.counts, first).reverse
        right = each.has_site & (findings.summits + each.offsets == sites)
        assert np.mean(right[:180] & (strands[:180] == reverse)) > 0.9
        assert each.has_site[180:].mean() < 0.1
        assert each.scores.max() == pytest.approx(11 * np.log2(4 * 0.95), abs=1)
    with thread_limit(3):
        again = find_motifs(*arguments)
    assert [x.motif.counts.tolist() for x in again.found] == [
        x.motif.counts.tolist() for x in (one, two)
    ]


@pytest.mark.parametrize("count", [0, 1, 10])
def test_a_few_peaks_give_no_motif_but_are_scanned_for_a_known_one(count):
    rng, codes, sites = blank(2, peaks=count)
    matrix = random_matrix(rng, 12, 0.99)
    plant(rng, codes, sites, matrix)
    findings = find_motifs(bases_of(codes), summits_at(rng, sites), [Motif("K", "K", 50 * matrix)])
    assert findings.verdict.endswith(f"there are {count}")
    assert np.isfinite(findings.columns()["motif_offset"]).sum() == count


@pytest.mark.parametrize("method", ["paper", "refined"])
def test_ctcf_gives_its_motif_at_fimos_sites_and_no_call_changes(data, method):
    dataset, settings = real_dataset(data, "ctcf"), Settings(method=method)
    result = Analysis(dataset).run(settings)
    findings = motifs_of(result, read_motifs(data / "reference" / "motifs.jaspar"))
    first = findings.found[0]
    assert (first.like[0].identifier, first.like[1] > 0.9) == ("MA0139.1", True)
    centres = np.unique((result.summits + first.offsets)[first.has_site])
    assert np.count_nonzero(distance_to_nearest(centres, fimo_centres(data)) <= 8) >= 45
    assert "sequence for only" in findings.notes[0]
    assert not first.has_site[~findings.sequenced].any()
    bare = Analysis(replace(dataset, bases=None)).run(settings)
    assert np.array_equal(bare.candidates.addresses, result.candidates.addresses)
    assert np.array_equal(bare.neg_log10_p, result.neg_log10_p)


@pytest.mark.parametrize("name", ["gaf", "gaf_embryo"])
def test_gaf_gives_gaga_but_not_from_shuffled_sequence_or_random_places(data, name):
    result = Analysis(real_dataset(data, name)).run()
    findings, summits, bases = motifs_of(result), Summits.of(result), result.dataset.bases
    assert "GAGAG" in findings.found[0].motif.consensus
    assert findings.notes == ()
    if name == "gaf":
        assert not find_motifs(shuffled(0, bases), summits).found
    else:
        assert not find_motifs(bases, at_random(0, bases, 300)).found
