"""One tab's review: its verdicts on the current result, saved as they are made."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import param

from stempeak.core.genome.addresses import address_of
from stempeak.core.review import SUFFIX, Placement, Review, Verdict
from stempeak.core.simulation.demo import Recipe
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots import colours
from stempeak.explorer.workbench import state_folder
from stempeak.explorer.workbench.itinerary import Markers
from stempeak.explorer.workbench.state import State

_SETTINGS_SECONDS = 0.05  # The new result is sent first.
_LOCUS_SECONDS = 0.5
_LOOK_SECONDS = 2.0
_LOOKS = {
    "accepted": (colours.GOOD, "square"),
    "rejected": (colours.SIGNIFICANT, "x"),
    "flagged": (colours.WARNING, "star"),
}


class Verdicts(param.Parameterized):
    """Watch `changed`. A client that may not save on the server gets a review in memory."""

    changed: Any = param.Event()

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self.loose: Verdict | None = None
        """A chosen verdict whose place holds no maximum to select."""
        self._review: Review | None = None
        self._demos: dict[Recipe, Review] = {}
        self._placed: tuple[Any, Placement] | None = None
        state.param.watch(self._moved, ["result", "locus"])
        state.param.watch(lambda *events: setattr(self, "loose", None), ["selected", "experiment"])
        state.param.watch(self._draw, "experiment")
        self.param.watch(self._draw, "changed")
        if state.session.served and state.access.local:
            state.session.soon(_LOOK_SECONDS, self._look_for_changes)

    @property
    def review(self) -> Review | None:
        """The review of the experiment on show."""
        demo = self.state.experiment and self.state.experiment.demo
        if not demo:
            return self._review
        if demo.recipe not in self._demos:
            self._demos[demo.recipe] = Review.start(None, None, self.state.settings, name="demo")
            if (home := self._demo_home()) and home.exists():
                with suppress(InputError):  # Saving the first verdict will report it.
                    self._demos[demo.recipe] = Review.open(home)
        return self._demos[demo.recipe]

    @property
    def placement(self) -> Placement:
        """The verdicts on the current result."""
        result, verdicts = self.state.result, self.review.verdicts if self.review else ()
        if (
            not self._placed
            or self._placed[0] is not verdicts
            or self._placed[1].result is not result
        ):
            self._placed = verdicts, Placement.of(verdicts, result)
        return self._placed[1]

    @property
    def current(self) -> Verdict | None:
        """The verdict on what is selected."""
        if self.state.selected is not None:
            return self.placement.at(self.state.selected)
        place = self.loose and self.loose.place
        return next((each for each in self.placement.uncalled if each.place == place), None)

    @property
    def unsaved(self) -> bool:
        """Whether closing the tab would lose a verdict."""
        reviews = (self._review, *self._demos.values())
        return any(review and review.verdicts and not review.is_saved for review in reviews)

    @property
    def named(self) -> bool:
        """Whether the user chose the review's file."""
        review = self.review
        return bool(
            review and review.path and review.path != state_folder.unnamed_review(review.inputs)
        )

    def use(self, review: Review) -> None:
        """Take up the review of the experiment that is about to be shown."""
        self._save_view()
        if review.inputs is None:
            self._demos[Recipe()] = review
        else:
            self._review = review

    def mark(self, index: int | None, **change: Any) -> None:
        """Set the `decision` or the `note` of a candidate, or else of the loose verdict."""
        review, state = self.review, self.state
        if state.pending:
            raise InputError("The calls are pending, so nothing was marked. Mark it again.")
        if review is None or (index is None and self.loose is None):
            raise InputError("Nothing is selected. Click a maximum or a row of the table first.")
        with self._announced():
            if index is not None:
                review.mark(state.result, index, **change)
            elif self.loose is not None:
                review.revise(self.loose, **change)
            if review.path is None and (home := self._demo_home()):
                state_folder.make_private()
                review.save_as(home)
        self._moved()

    def save_as(self, text: str) -> None:
        """Keep the review in a file that the user names, from now on."""
        review, experiment, access = self.review, self.state.experiment, self.state.access
        if review is None or (experiment.demo and experiment.demo.recipe != Recipe()):
            raise InputError("A review file can hold only reads from files, or the default demo.")
        name = text.strip()
        if not name or access.resolve(name).is_dir():
            raise InputError(f"Give a file's name, such as first{SUFFIX}.")
        path = access.resolve(name if name.endswith(".json") else name + SUFFIX)
        if path.exists() and not state_folder.same_reads(Review.open(path).inputs, review.inputs):
            raise InputError(f"{path} is a review of other reads. Choose another name.")
        with self._announced():
            review.save_as(path)
            review.update(settings=self.state.settings, locus=self.state.locus)
            state_folder.remember(experiment.title, review)

    def _demo_home(self) -> Path | None:
        demo = self.state.experiment.demo
        usual = demo and demo.recipe == Recipe() and self.state.access.local
        return state_folder.unnamed_review(None) if usual else None

    @contextmanager
    def _announced(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.param.trigger("changed")

    def _draw(self, *events: Any) -> None:
        """Mark each decision's summit in the tracks."""
        state, review, markers = self.state, self.review, []
        for decision, look in _LOOKS.items():
            places = [
                address_of(contig, verdict.summit)
                for verdict in (review.verdicts if review else ())
                if verdict.decision == decision
                and (contig := state.experiment.dataset.genome.find(verdict.contig)) is not None
            ]
            if places:
                markers.append(Markers(np.sort(places), decision, *look))
        if markers or state.overlays.get("verdicts"):
            state.overlay("verdicts", markers)

    def _moved(self, *events: Any) -> None:
        if any(event.name == "result" for event in events):
            self.state.session.soon(_SETTINGS_SECONDS, lambda: self._save_view())
        else:
            self.state.session.soon(_LOCUS_SECONDS, self._save_view)

    def _save_view(self) -> None:
        review, result, locus = self.review, self.state.result, self.state.locus
        if review is None or review.path is None or result is None:
            return
        if (review.settings, review.locus) != (result.settings, locus):
            was_saved = review.is_saved
            try:
                review.update(settings=result.settings, locus=locus)
            except InputError as error:
                if was_saved:
                    self.state.notify(str(error), "error")
            if review.is_saved != was_saved:
                self.param.trigger("changed")

    def _look_for_changes(self) -> None:
        self.state.session.soon(_LOOK_SECONDS, self._look_for_changes)
        with suppress(InputError):  # The next save reports a damaged file.
            if self.review is not None and self.review.refresh():
                self.param.trigger("changed")
