"""The fast parts against slow and obvious ones, and the statistics against simulation."""

from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.motifs.enrichment import log_p_value
from stempeak.core.evidence.motifs.motif_model import MotifModel
from stempeak.core.evidence.motifs.peak_sequence import (
    PAD,
    WIDTH,
    Composition,
    Rows,
    Sequences,
    matched_flanks,
    rows_at,
)
from stempeak.core.evidence.motifs.similarity import similarity
from stempeak.core.evidence.motifs.summit_prior import (
    EQUAL_BLURS,
    OFFSETS,
    Summits,
    position_prior,
)
from stempeak.core.genome.nearest import offset_to_nearest
from stempeak.core.settings import Settings
from tests.genomes import bases_of, patchy_gc, plant, random_codes, random_matrix, summits_at
from tests.motif_cases import blank
from tests.simulations import experiment


def rows_of(codes, summits):
    rows = rows_at(bases_of(codes), summits.addresses)
    return Rows(rows, summits.likelihoods(), Composition.of(rows, rows[:0]))


@pytest.mark.parametrize("length", [7, 12])
def test_the_e_step_equals_a_plain_sum_over_places_and_strands(length):
    rng, codes, sites = blank(length, peaks=6)
    model = MotifModel(random_matrix(rng, length), 0.4)
    plant(rng, codes, sites[:4], model.matrix)
    codes[sites[0] + 40] = 4
    rows = rows_of(codes, summits_at(rng, sites))
    prior, matrix = (
        position_prior(rows.likelihoods, model.blurs),
        np.pad(model.matrix, ((0, 0), (0, 1))),
    )
    terms, counts = np.zeros((6, len(OFFSETS), 2)), np.zeros((length, 4))
    words = {}
    for row, centre, reverse in product(range(6), range(len(OFFSETS)), range(2)):
        start = PAD + centre - length // 2
        word = rows.codes[row, start : start + length]
        word = words[row, centre, reverse] = (
            np.array([3, 2, 1, 0, 4])[word[::-1]] if reverse else word
        )
        chance = (
            rows.inverse_background[row, start]
            / rows.inverse_background[row, start + length]
            / 4**length
        )
        terms[row, centre, reverse] = (
            prior[row, centre] / 2 * matrix[range(length), word].prod() / chance
        )
    ratios = terms.sum(axis=(1, 2))
    weights = 0.4 * terms / (0.6 + 0.4 * ratios)[:, None, None]
    for key, word in words.items():
        counts += weights[key] * np.eye(5)[word, :4]

    found = model.expect(rows)
    assert found.ratios == pytest.approx(ratios)
    assert found.posterior == pytest.approx(weights.sum(axis=2))
    assert found.counts == pytest.approx(counts, abs=0.1)
    assert found.best.tolist() == terms.sum(axis=2).argmax(axis=1).tolist()
    assert (
        found.reverse.tolist() == terms[range(6), found.best].argmax(axis=1).astype(bool).tolist()
    )


def test_on_sequence_with_no_motif_the_likelihood_ratio_averages_one():
    rng, codes, sites = blank(0, gc=0.3, peaks=600)
    model = MotifModel(random_matrix(rng, 6, 0.6))
    assert model.expect(rows_of(codes, summits_at(rng, sites))).ratios.mean() == pytest.approx(
        1, 0.1
    )


def test_the_prior_decides_between_two_equal_matches():
    rng, codes, sites = blank(0, peaks=100)
    matrix = random_matrix(rng, 10, 1.0)
    for offset in (-40, 40):
        plant(rng, codes, sites + offset, matrix)
    sides = rng.choice([-40, 40], len(sites))
    summits = summits_at(rng, sites, 0)
    summits.quantiles[:] = sides[:, None]
    found = MotifModel(matrix * 0.96 + 0.01).expect(rows_of(codes, summits))
    assert OFFSETS[found.best].tolist() == sides.tolist()


@pytest.mark.parametrize("method", ["paper", "refined"])
def test_a_summits_prior_is_as_wide_as_its_error(method):
    spreads = []
    for tags in (20, 80):
        dataset, sites = experiment(tags=tags)
        result = Analysis(dataset).run(Settings(method=method))
        summits, errors = Summits.of(result), offset_to_nearest(result.summits, sites)
        true = np.abs(errors) < 100
        centres, spread = summits.quantiles.mean(axis=1), summits.quantiles.std(axis=1)
        assert 0.7 < np.std(((errors - centres) / spread)[true]) < 1.45
        assert position_prior(summits.likelihoods(), EQUAL_BLURS).sum(axis=1) == pytest.approx(1)
        spreads.append(np.median(spread))
    assert spreads[0] > 1.5 * spreads[1]


def test_a_shuffle_keeps_the_pairs_of_each_block_and_loses_the_words():
    rng, codes, sites = blank(0, peaks=20)
    codes[sites[0] : sites[0] + 9] = 4
    rows = rows_of(codes, summits_at(rng, sites))
    shuffled = Sequences.of(rows, rows.codes[None], np.ones((1, 20), bool), rng).shuffles[0].codes
    for before, after in zip(rows.codes.reshape(-1, 61), shuffled.reshape(-1, 61), strict=True):
        assert Counter(pairwise(before)) == Counter(pairwise(after))
    assert np.mean(shuffled == rows.codes) < 0.4


def test_flanks_are_of_like_composition_and_hold_no_peak_or_gap():
    rng = np.random.default_rng(0)
    codes = random_codes(rng, 510_000, patchy_gc(rng, 510_000, (300,), (0.1,)))
    sites = np.arange(5000, 505_000, 5000)
    codes[sites[0] - 3000 : sites[0] - 200] = codes[sites[0] + 200 : sites[0] + 2500] = 4
    codes[sites[1:] + 2 * WIDTH] = 4  # It marks a neighbouring peak.
    bases = bases_of(codes)
    flanks, usable = matched_flanks(bases, sites, np.union1d(sites, sites + 2 * WIDTH), 2)
    assert usable.sum(axis=0).tolist() == [0] + [2] * 99
    assert not (flanks[usable] == 4).any()

    def unlike(rows):
        own, others = (
            np.isin(x, (1, 2))[1:, PAD:-PAD].mean(axis=1) for x in (rows_at(bases, sites), rows)
        )
        return np.abs(own - others).mean()

    assert unlike(flanks[0]) < unlike(rows_at(bases, sites + 1500)) / 3


def test_the_p_value_equals_a_count_of_every_choice():
    rng = np.random.default_rng(0)
    scores, usable = rng.integers(-4, 12, (4, 6)) / 4, rng.random((3, 6)) < 0.8
    scores[0] += 0.75
    groups = [
        [own, *others[kept]]
        for own, others, kept in zip(scores[0], scores[1:].T, usable.T, strict=True)
    ]
    share = np.mean([sum(each) >= scores[0].sum() for each in product(*groups)])
    assert np.exp(log_p_value(scores[0], scores[1:], usable)) == pytest.approx(share)
    sure = log_p_value(np.full(1200, 6.0), np.zeros((4, 1200)), np.ones((4, 1200), bool))
    assert sure == pytest.approx(-1200 * np.log(5))


def test_a_motif_is_like_its_own_part_on_the_other_strand_and_unlike_others():
    rng = np.random.default_rng(0)
    matrix = random_matrix(rng, 14)
    part = similarity(matrix, matrix[2:11][::-1, ::-1])
    assert part == pytest.approx((np.sqrt(9 / 14), 1, True))
    assert part.is_match
    assert not any(similarity(matrix, random_matrix(rng, 10)).is_match for _ in range(100))
