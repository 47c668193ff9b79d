"""Dimers, repeat families, and a second factor among the weaker peaks."""

from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.evidence.motifs.findings import find_motifs, motifs_of
from stempeak.core.evidence.motifs.repeat_families import are_copies
from stempeak.core.evidence.motifs.similarity import similarity
from stempeak.core.settings import Settings
from stempeak.explorer.plots.exhibits.motif_exhibits import motif_exhibits
from tests.genomes import bases_of, plant, random_codes, random_matrix, summits_at
from tests.motif_cases import blank
from tests.real_libraries import FACTORS


def matrix_of(word, sure=0.9):
    rows = np.vstack([np.eye(4) * (sure - (1 - sure) / 3) + (1 - sure) / 3, np.full(4, 0.25)])
    return rows[["ACGTN".index(letter) for letter in word]]


def are_found(findings, *matrices):
    found = (
        similarity(a.motif.counts, b).whole for a, b in zip(findings.found, matrices, strict=True)
    )
    return all(each > 0.85 for each in found)


@pytest.mark.parametrize(
    "word",
    [
        "AGAACANNNTGTTCT",
        "AGGTCANAGGTCA",
        "AGGTCANNNNNAGGTCA",
        "TGACCTNNNNNNAGGTCA",
        "CGGNNNNNNNNNNNCCG",
    ],
)
def test_a_dimer_comes_first_though_lone_half_sites_are_common(word):
    rng, codes, sites = blank(len(word), peaks=400)
    plant(rng, codes, sites[:150], matrix_of(word))
    plant(rng, codes, sites[150:300], matrix_of(word[:6]))
    first = find_motifs(bases_of(codes), summits_at(rng, sites)).found[0]
    assert similarity(first.motif.counts, matrix_of(word)).whole > 0.9


@pytest.mark.parametrize(("families", "copies", "sure"), [(12, 12, 0.97), (4, 40, 0.85)])
def test_repeat_families_give_no_motif(families, copies, sure):
    rng, codes, sites = blank(families, peaks=500)
    for own in sites[: families * copies].reshape(families, -1):
        plant(rng, codes, own, random_matrix(rng, 300, sure))
    assert find_motifs(bases_of(codes), summits_at(rng, sites)).found == ()


def test_a_motif_that_lies_mostly_in_one_repeat_is_found():
    rng, codes, sites = blank(0, peaks=500)
    repeat = random_matrix(rng, 194)
    plant(rng, codes, sites[:320], repeat)
    plant(rng, codes, sites[320:400], repeat[90:104])
    findings = find_motifs(bases_of(codes), summits_at(rng, sites))
    assert are_found(findings, repeat[90:104])
    assert findings.found[0].has_site[:320].mean() > 0.85


def test_a_second_factor_among_the_weaker_peaks_is_found():
    rng, codes, sites = blank(0, peaks=2800)
    strong, weak = random_matrix(rng, 14), random_matrix(rng, 10, 0.92)
    plant(rng, codes, sites[:1100], strong)
    plant(rng, codes, sites[1400:2500], weak)
    summits = replace(summits_at(rng, sites), ranks=np.arange(len(sites)))
    assert are_found(find_motifs(bases_of(codes), summits), strong, weak)


def test_copies_are_told_on_either_strand_and_at_any_offset_but_a_shared_motif_is_none():
    rng = np.random.default_rng(0)
    rows = random_codes(rng, 6 * 300).reshape(6, 300)
    rows[1, 100:] = np.where(rng.random(200) < 0.8, rows[0, :200], rows[1, 100:])
    rows[2] = 3 - rows[0, ::-1]
    rows[3:, 138:162] = rows[0, 138:162]
    assert are_copies(rows, 10).tolist() == [False, True, True, False, False, False]
    assert len(are_copies(rows, 2)) == 4


def test_er_gives_its_palindrome_and_a_known_motif_is_drawn_on_its_strand(data):
    genome = data / "er_timecourse" / "chr22_from_reads.fa.gz"
    dataset = with_genome(FACTORS["er_timecourse, A45"].load(), genome)
    result = Analysis(dataset).run(Settings(method="refined"))
    first = motifs_of(result).found[0].motif
    assert similarity(first.counts, matrix_of("AGGTCANNNTGACCT")).whole > 0.85
    findings = motifs_of(result, [Motif("K", "reversed", first.counts[::-1, ::-1])])
    logos = {each.name: each for each in motif_exhibits(result, findings)}
    for base in "ACGT":
        found, known = (logos[name].columns[base] for name in ("motif_1", "known_motif_1"))
        np.testing.assert_allclose(known, found)
