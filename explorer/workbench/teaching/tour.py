"""One tab's place in the tour, its sandbox, and the user's own data while the demo is on show."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import param

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.explain import maximum_near
from stempeak.core.genome.addresses import Locus
from stempeak.core.result import Result
from stempeak.core.simulation.demo import RECIPE_RANGES, Recipe, simulate_demo
from stempeak.core.simulation.truth import Truth
from stempeak.core.support.errors import InputError
from stempeak.core.support.memo import Memo
from stempeak.core.support.progress import Progress
from stempeak.core.support.wording import quote
from stempeak.explorer.plots import colours
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.itinerary import Markers
from stempeak.explorer.workbench.tab.loaded_data import Experiment, demo_experiment
from stempeak.explorer.workbench.teaching.lessons import Lesson, Setup

_experiments: Memo[Experiment] = Memo(keep=4)  # A class asks for the same few.


class Tour(param.Parameterized):
    """Opens steps and resimulates. Nothing changes on screen until `job` has the new calls."""

    lesson: Any = param.Parameter(doc="The Lesson on show, or None for the list of them.")
    show_truth: Any = param.Boolean(default=False)
    truth: Any = param.Parameter(doc="The Truth of the state's result, if that is of a demo.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self.job = state.job()
        self.own_title = ""
        """The title of the user's data, while that is set aside."""
        self._put_back: Callable[[], None] | None = None
        state.watch(self._follow, "call.experiment", "call.result")
        state.watch(self._left, "layout.tab")
        self.param.watch(self._follow, ["lesson", "show_truth"])
        self._follow()

    @property
    def setup(self) -> Setup | None:
        """The present setup, or None while the user's own data is on screen."""
        state = self.state
        demo = self.state.call.experiment.demo
        if demo is None:
            return None
        return Setup(state.call.settings, demo.recipe, state.display.stranded, self.show_truth)

    @property
    def seed(self) -> int:
        return self.setup.recipe.seed if self.setup else Recipe.seed

    def open(self, lesson: Lesson, setup: Setup | None = None, locus: Locus | None = None) -> None:
        """Go to a step, as it opens or with another setup."""
        self._show(setup or lesson.before.seeded(self.seed), lesson, locus, select=True)

    def resimulate(self, recipe: Recipe) -> None:
        """Show other reads, with the step, the settings and the window as they are."""
        now = self.setup
        setup = replace(now or Setup(), recipe=recipe, truth=True)
        self._show(setup, self.lesson, self.state.viewport.locus if now else None)

    def end(self) -> None:
        """Go back to the user's own data, or else to the list of steps on the usual demo."""
        self.job.cancel()
        self.lesson = None
        now = self.setup
        if self._put_back is not None:
            self._put_back()
        elif now and (now.recipe.plain_kernel or now.recipe.patchy):
            usual = replace(now.recipe, plain_kernel=False, patchy=False)
            self._show(Setup(recipe=usual, truth=now.truth), None, self.state.viewport.locus)

    def _show(
        self, setup: Setup, lesson: Lesson | None, locus: Locus | None, select: bool = False
    ) -> None:
        def call(progress: Progress) -> tuple[Experiment, Result]:
            progress("Simulating reads", 0)
            experiment = _experiment(setup.recipe)
            return experiment, experiment.analysis.run(setup.settings, progress)

        def arrive(called: tuple[Experiment, Result]) -> None:
            experiment, result = called
            state = self.state
            assert experiment.demo is not None
            if state.call.experiment.demo is None:
                self._set_aside()
            scene = experiment.demo.landmarks[lesson.landmark if lesson else "start"]
            state.display.choose(
                stranded=setup.stranded, locked=False, coverage=False, row_choices={}
            )
            state.show(experiment, setup.settings, locus or scene, result)
            if lesson and select:  # The scenes are on the first contig: a position is an address.
                focus = (scene.start + scene.end) // 2 + lesson.focus
                if (index := maximum_near(result, focus)) is not None:
                    state.viewport.select(index)
            self.param.update(lesson=lesson, show_truth=setup.truth)

        self.job.start(call, arrive)

    def _set_aside(self) -> None:
        """Remember how to show the user's data again. The demo has a review of its own."""
        state = self.state
        call = state.call
        files = ("genes", "known_motifs", "peak_lists", "tracks")
        kept = {name: getattr(state.annotations, name) for name in files}
        switches = ("stranded", "locked", "coverage", "row_choices", "library_rows")
        chosen = {name: getattr(state.display, name) for name in switches}
        compare = partial(state.study.compare, state.study.pair, state.study.normalisation)
        result = None if call.pending else call.result
        selected = state.viewport.selected if result else None
        show = partial(state.show, call.experiment, call.settings, state.viewport.locus, result)

        def put_back() -> None:
            show(**kept)
            compare()
            state.display.choose(**chosen)
            state.viewport.select(selected)

        self._put_back = put_back
        self.own_title = state.call.experiment.title

    def _left(self, event: Any) -> None:
        """On leaving Learn, show the user's own data, or else the demo as the sandbox has it."""
        now = self.setup
        if not now or self._put_back:
            if event.old == "learn":
                self.end()
        elif now.recipe.plain_kernel and event.new == "tracks":  # Model may show a step's kernel.
            self.end()
        self._follow()

    def _follow(self, *events: Any) -> None:
        state = self.state
        demo = self.state.call.experiment.demo
        if demo is None:
            self._put_back = None
            self.own_title = ""
            self.lesson = None
        truth = demo and state.call.result and Truth.of(state.call.result.summits, demo.sites)
        self.truth = truth
        markers = []
        if truth and self.show_truth:
            markers = [
                Markers(truth.found, "true site, found", colours.GOOD),
                Markers(truth.missed, "true site, missed", colours.WARNING, "inverted_triangle"),
                Markers(truth.false, "false peak", colours.INK, "x"),
            ]
        state.annotations.overlay("truth", markers)
        recipe = demo.recipe if demo else Recipe()
        learning = state.layout.tab == "learn"
        changed = {
            name: f"{value:.7g}" if learning and value != getattr(Recipe, name) else None
            for name, value in vars(recipe).items()
            if name in RECIPE_RANGES
        }
        state.layout.link(step=self.lesson.key if self.lesson and learning else None, **changed)


def recipe_from(texts: Mapping[str, str], usual: Recipe) -> Recipe:
    """Return a recipe with the numbers that were typed, or that a link gives."""
    values: dict[str, Any] = {}
    for name in RECIPE_RANGES.keys() & texts.keys():
        kind = type(getattr(Recipe, name))
        try:
            values[name] = kind(texts[name].replace(",", "." if kind is float else ""))
        except ValueError:
            wanted = "a number" if kind is float else "a whole number"
            raise InputError(f"The {name} is {quote(texts[name])}. Give {wanted}.") from None
    return replace(usual, **values)


def _experiment(recipe: Recipe) -> Experiment:
    def simulate() -> Experiment:
        demo = simulate_demo(recipe)
        title = "Simulated demo, plain kernel" if recipe.plain_kernel else "Resimulated demo"
        title = "Simulated demo, uneven background" if recipe.patchy else title
        return Experiment(Analysis(demo.dataset, demo.peak_model), title, demo)

    return demo_experiment() if recipe == Recipe() else _experiments.get(recipe, simulate)
