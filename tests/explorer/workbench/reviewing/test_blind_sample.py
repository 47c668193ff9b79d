"""Advice on the FDR level, from a simulated reviewer who knows the demo's true sites."""

import numpy as np
import pytest

from stempeak.core.genome.nearest import offset_to_nearest
from stempeak.core.review.advice import SAMPLE_SIZE, Advice
from stempeak.core.simulation.demo import simulate_demo
from stempeak.core.simulation.truth import REACH
from stempeak.explorer.views.frame.shell import Shell
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request


@pytest.fixture(scope="module")
def is_true():
    sites = simulate_demo().sites
    return lambda addresses: np.abs(offset_to_nearest(np.asarray(addresses), sites)) <= REACH


def judge(blind, is_true, seed):
    blind.draw(seed)
    for real in is_true(blind.drawn):
        blind.answer("a" if real else "r")


def test_hand_picked_verdicts_move_neither_the_sample_nor_the_advice(open_tab, is_true):
    bench = open_tab(fdr="0.1")
    blind, result = bench.gallery.blind, bench.state.call.result
    scores, true = result.peak_columns["neg_log10_q"], is_true(result.summits)

    def advised():
        blind.discard()
        for seed in range(3):
            judge(blind, is_true, seed)
        return blind.answers, blind.advice.level

    def share_kept(level):
        return np.mean(scores[true] >= -np.log10(level))

    answers, level = advised()
    assert len(answers) == 3 * SAMPLE_SIZE
    assert share_kept(level) > 0.95
    assert bench.verdicts.review.verdicts == ()
    assert bench.state.call.result is result

    # A reviewer accepts the strongest peaks, and rejects some that look weak beside them.
    by_strength = np.argsort(-scores)
    best = by_strength[:10]
    worst = np.random.default_rng(0).choice(by_strength[len(scores) // 2 :], 10, replace=False)
    if_they_counted = Advice.given(scores[[*best, *worst]], np.arange(20) >= 10)
    assert share_kept(if_they_counted.level) < 0.6
    bench.verdicts.mark_all(result.peaks[best].tolist(), "accepted")
    bench.verdicts.mark_all(result.peaks[worst].tolist(), "rejected")
    assert (blind.answers, blind.advice.level) == (answers, level)
    assert advised() == (answers, level)


def test_a_sample_is_near_the_threshold_on_both_sides_and_in_no_order(open_tab):
    bench = open_tab(fdr="0.05")
    blind, result = bench.gallery.blind, bench.state.call.result
    blind.draw(0)
    rows = result.candidate_columns(np.searchsorted(result.candidates.addresses, blind.drawn))
    assert (np.abs(rows["neg_log10_q"] + np.log10(0.05)) <= 1).all()
    assert set(rows["significant"]) == {True, False}
    assert sorted(blind.drawn) != list(blind.drawn)


def test_answers_are_given_by_keys_kept_in_the_review_and_belong_to_their_kernel(
    open_tab, tmp_path
):
    bench = open_tab(tab="gallery")
    blind, shell = bench.gallery.blind, Shell(bench)
    bench.state.display.choose(look="advice")
    blind.draw(0)
    drawn = blind.drawn
    for key in ("a", "a", "z", "r", "g", "f", "Escape", "a"):
        shell.press(key)
    answers = dict(zip(drawn, "arg", strict=False))
    assert (blind.answers, blind.is_open) == (answers, False)
    assert sorted(blind.advice.rejected) == [False, True]
    assert bench.verdicts.review.verdicts == ()

    bench.verdicts.save_as(str(tmp_path / "a.json"))
    bench.choices.save()
    again = open_tab(Launch(Request(review=tmp_path / "a.json"), root=tmp_path))
    blind = again.gallery.blind
    assert blind.answers == answers
    blind.draw(0)
    again.state.call.change(kernel_width=301)
    assert (blind.drawn, blind.answers) == ((), {})
    again.state.call.change(kernel_width=801, lambda_l=0.002)
    assert blind.answers == answers
