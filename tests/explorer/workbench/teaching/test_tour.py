from dataclasses import replace
from operator import attrgetter
from types import SimpleNamespace

import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import Locus
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import Recipe
from stempeak.core.support.errors import InputError
from stempeak.explorer.views.learn.learn_tab import LearnTab
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.loaded_data import Experiment, demo_experiment
from stempeak.explorer.workbench.teaching.lessons import LESSONS, lesson_named
from stempeak.explorer.workbench.teaching.tour import Tour, recipe_from


@pytest.fixture
def state():
    state = State()
    state.layout.show_tab("learn")
    return state


@pytest.fixture(scope="module")
def own():
    return Experiment(Analysis(replace(demo_experiment().dataset, control=None)), "mine")


def test_leaving_the_tab_brings_back_the_users_data_as_it_was(state, own):
    state.show(own, Settings(fdr=0.05), Locus("chr2", 0, 9000), genes="genes", peak_lists=("a",))
    shown = attrgetter(
        *("call.experiment", "call.settings", "call.result", "viewport.locus"),
        *("annotations.genes", "annotations.peak_lists", "display.stranded"),
    )
    before = shown(state)
    tour = Tour(state)
    for key in ("narrow", "shift"):
        tour.open(lesson_named(key))
    assert (state.call.experiment, state.annotations.genes, tour.own_title) == (
        demo_experiment(),
        None,
        "mine",
    )
    state.layout.show_tab("tracks")
    assert shown(state) == before
    assert (tour.lesson, tour.truth, tour.own_title, state.layout.links) == (None, None, "", {})
    assert not state.annotations.overlays.get("truth")


def test_data_that_is_opened_during_the_tour_stays(state, own):
    state.show(replace(own, title="earlier"))
    tour = Tour(state)
    tour.open(LESSONS[0])
    state.show(own)
    state.layout.show_tab("tracks")
    assert (state.call.experiment, tour.lesson) == (own, None)


def test_the_plain_kernel_reaches_the_model_tab_and_only_the_sandbox_the_tracks(state):
    tour = Tour(state)
    tour.resimulate(Recipe(seed=3))
    tour.open(lesson_named("wide"))
    assert state.call.result.kernel.mode < 0.001
    assert state.layout.links == {"step": "wide", "seed": "3"}
    state.layout.show_tab("model")
    state.layout.show_tab("learn")
    assert (tour.lesson.key, state.call.settings.kernel_width) == ("wide", 2001)
    state.layout.show_tab("tracks")
    assert state.call.result.kernel.mode > 0.005
    assert (state.call.experiment.demo.recipe, state.call.settings) == (Recipe(seed=3), Settings())


def test_every_step_renders_with_either_method(state):
    tab = LearnTab(SimpleNamespace(state=state))
    for lesson in LESSONS:
        tab.act({"do": "step", "value": lesson.key})
        assert "may no longer fit" not in tab.live.markup
        if lesson.key in ("shift", "narrow", "pile-up"):
            state.call.change(method="refined")
            assert state.call.result.settings.method == "refined"
            assert "may no longer fit" in tab.live.markup


@pytest.mark.parametrize("typed", [{"depth": "deep"}, {"seed": "1.5"}, {"spacing": "9" * 400}])
def test_a_bad_number_in_the_sandbox_is_refused(typed):
    with pytest.raises(InputError, match=f"The {next(iter(typed))} is"):
        recipe_from(typed, Recipe())
