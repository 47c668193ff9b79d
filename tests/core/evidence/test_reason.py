import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.explain import explain, maximum_near, summit_tags
from stempeak.core.evidence.reason import reason
from stempeak.core.settings import METHODS, Settings
from stempeak.core.simulation.demo import simulate_demo


@pytest.fixture(scope="module")
def demo():
    return simulate_demo()


@pytest.fixture(scope="module")
def analysis(demo):
    return Analysis(demo.dataset)


def sentence(result, index):
    return reason(result, index, explain(result, index))


def in_scene(result, demo, name, offset=0):
    scene = demo.landmarks[name]
    return sentence(result, maximum_near(result, (scene.start + scene.end) // 2 + offset))


@pytest.mark.parametrize("method", METHODS)
def test_each_staged_scene_gets_its_own_cause(demo, analysis, method):
    result = analysis.run(Settings(method=method))
    assert re.match("Called.* times the .*chance.$", in_scene(result, demo, "strands"))
    assert in_scene(result, demo, "pile_up").startswith("Not called, because the Control piles up")
    assert "single tag" in in_scene(result, demo, "maxima", -1500)
    assert "could still be chance" in in_scene(result, demo, "ladder", 3000)


@pytest.mark.parametrize("method", METHODS)
def test_a_cause_that_is_named_is_what_stops_the_call(demo, analysis, method):
    settings = Settings(method=method, lambda_l=0.01)
    result = analysis.run(settings)
    said = defaultdict(list)
    for index in np.argsort(-result.candidates.heights)[:900:3]:
        text = sentence(result, index)
        assert text.startswith("Called" if index in result.peaks else "Not called")
        assert text.count(". ") == 0
        for cause in ("(λ_L)", "shoulder"):
            if cause in text:
                said[cause].append(index)
    assert said["(λ_L)"]
    assert np.isin(said["(λ_L)"], analysis.run(replace(settings, lambda_l=0)).peaks).all()
    if method == "paper":
        assert not said["shoulder"]


def test_only_a_maximum_beside_a_stronger_site_is_called_its_shoulder(demo, analysis):
    result = analysis.run(Settings(method="refined"))
    high = np.setdiff1d(np.argsort(-result.candidates.heights)[:700], result.peaks)
    shoulders = [index for index in high if "shoulder" in sentence(result, index)]
    assert shoulders
    for address in result.candidates.addresses[shoulders]:
        assert np.abs(demo.sites - address).min() < 500


def test_no_control_is_blamed_where_there_is_none(demo):
    result = Analysis(replace(demo.dataset, control=None)).run()
    for index in np.argsort(-result.candidates.lambda0)[:40]:
        assert "Control" not in sentence(result, index)


def test_a_genome_size_that_is_far_too_large_makes_no_pile_up(demo):
    result = Analysis(replace(demo.dataset, genome_size=50 * demo.dataset.genome_size)).run()
    assert "Control" not in in_scene(result, demo, "strands")
    assert "Control piles up" in in_scene(result, demo, "pile_up")


def test_a_peaks_tags_are_those_in_its_interval(analysis):
    result = analysis.run(Settings(kernel_width=101, fdr=0.3))
    tags = result.model.ip.addresses
    slow = [np.sum((a <= tags) & (tags < b)) for a, b in zip(*result.peak_intervals, strict=True)]
    assert summit_tags(result, result.summits).tolist() == slow
    assert (np.diff(result.summits) < 2 * result.kernel.core_reach).any()
