"""The Learn tab: a step of the tour, the demo's truth and the sandbox, beside the six rows."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from stempeak.core.simulation import truth
from stempeak.core.simulation.demo import RECIPE_RANGES, Recipe
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.loci import parse_locus
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import stylesheet
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.navigation.url import settings_in
from stempeak.explorer.workbench.tab.loaded_data import demo_experiment
from stempeak.explorer.workbench.teaching.lessons import LESSONS, Setup, lesson_named
from stempeak.explorer.workbench.teaching.tour import Tour, recipe_from


class LearnTab(LiveView):
    """Shows a lesson. Its numbers come from the current calls, so they stay true."""

    template = "learn/learn.html"
    style = stylesheet("learn/learn.css")
    watched = ("call.pending", "call.settings", "display.stranded")

    def __init__(self, bench: Workbench) -> None:
        state = bench.state
        super().__init__(state)
        self.typed: dict[str, str] = {}
        """The text in the sandbox's boxes, until it is simulated."""
        self.tour = Tour(state)
        self.tour.param.watch(self.refresh, ["lesson", "show_truth", "truth"])
        self.tour.job.param.watch(self.refresh, ["running", "error"])
        state.watch(lambda event: self.typed.clear(), "call.experiment")
        try:
            self._follow_link(state.query)
        except InputError as error:
            state.notices.notify(f"The link is not followed. {error}", "warning")

    def context(self) -> Mapping[str, Any]:
        tour = self.tour
        result = self.state.call.result
        lesson = self.tour.lesson
        now = self.tour.setup
        context = {
            "tour": tour,
            "lessons": LESSONS,
            "lesson": lesson if now and result else None,
            "recipe": now.recipe if now else Recipe(),
            "ranges": RECIPE_RANGES,
            "truth": tour.truth,
            "reach": truth.REACH,
            "result": result,
        }
        if now and result and lesson and (demo := self.state.call.experiment.demo):
            scene = demo.landmarks[lesson.landmark]
            inside = np.searchsorted(result.candidates.addresses, [scene.start, scene.end])
            maxima = result.candidate_columns(np.arange(*inside))
            before = lesson.before.seeded(tour.seed)
            after = lesson.after.seeded(tour.seed)
            if before.truth == after.truth:  # Then the overlay has no bearing on the lesson.
                now = replace(now, truth=before.truth)
            context |= {
                "number": LESSONS.index(lesson) + 1,
                "maxima": len(maxima["position"]),
                "peaks": int(maxima["significant"].sum()),
                "tried": now == after and not self.state.call.pending,
                "strayed": now not in (before, after),
            }
        return context

    def do_step(self, value: str) -> None:
        if lesson := lesson_named(value):
            self.tour.open(lesson)
        else:
            self.tour.end()

    def do_try(self) -> None:
        if lesson := self.tour.lesson:
            self.tour.open(lesson, lesson.after.seeded(self.tour.seed))

    def do_truth(self) -> None:
        self.tour.show_truth = not self.tour.show_truth

    def do_type(self, name: str, value: str) -> None:
        self.typed[name] = value

    def do_resimulate(self) -> None:
        now = self.tour.setup or Setup()
        self.tour.resimulate(recipe_from(self.typed, now.recipe))

    def do_usual(self) -> None:
        self.typed.clear()
        now = (self.tour.setup or Setup()).recipe
        self.tour.resimulate(Recipe(plain_kernel=now.plain_kernel, patchy=now.patchy))

    def _follow_link(self, query: Mapping[str, str]) -> None:
        """Open the link's step. Its settings override the step's, so a reload changes nothing."""
        if "step" not in query:
            if query.keys() & RECIPE_RANGES.keys():
                self.tour.resimulate(recipe_from(query, Recipe()))
            return
        lesson = lesson_named(query["step"])
        if lesson is None:
            raise InputError(f"The tour has no step {quote(query['step'])}. Choose from the list.")
        # The app has already reported a bad setting or locus.
        settings = replace(lesson.before.settings, **settings_in(query, lambda text: None))
        recipe = recipe_from(query, lesson.before.recipe)
        locus = None
        if "locus" in query:
            with suppress(InputError):
                locus = parse_locus(query["locus"], demo_experiment().dataset.genome)
        self.tour.open(lesson, replace(lesson.before, settings=settings, recipe=recipe), locus)
