"""One tab's review: its verdicts on the current result, saved as they are made."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import param

from stempeak.core.review import SUFFIX, NotSaved, Placement, Review, Verdict
from stempeak.core.review.carry_over import check_same_project
from stempeak.core.review.placement import summit_addresses
from stempeak.core.simulation.demo import Recipe
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots import colours
from stempeak.explorer.workbench.reviewing import rescue
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.itinerary import Markers

_NO_FILE = "It has no file yet."
_UNDO = "undo"
_OVERWRITE = "overwrite"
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
        """The selected verdict, if there is no maximum at its place to select."""
        self._review: Review | None = None
        self._demos: dict[Recipe, Review] = {}
        self._unsaved_earlier: list[Review] = []
        self._placed: Placement | None = None
        self._demo_failure = ""
        state.watch(
            lambda *events: setattr(self, "loose", None), "viewport.selected", "call.experiment"
        )
        state.watch(self._draw, "call.experiment", "call.result")
        # The offer to overwrite holds indices, which mean other maxima in another result.
        state.watch(lambda *events: state.notices.clear(_OVERWRITE), "call.result")
        state.annotations.lists_chosen.listen(self._keep_peak_lists)
        self._drawn: Any = None
        self.param.watch(self._draw, "changed")
        self.param.watch(self._watch, "changed")
        if state.session.served and state.access.local:
            state.session.soon(rescue.RETRY_SECONDS, self._look_again)
            state.session.on_close(self._hand_over)

    @property
    def review(self) -> Review | None:
        """The review of the experiment on show."""
        demo = self.state.call.experiment and self.state.call.experiment.demo
        if not demo:
            return self._review
        if demo.recipe not in self._demos:
            self._demos[demo.recipe] = Review.start(
                None, None, self.state.call.settings, name="demo"
            )
            home = state_folder.unnamed_review(None)
            if demo.recipe == Recipe() and self.state.access.local and os.path.exists(home):
                with suppress(InputError):  # Saving the first verdict will report it.
                    self._demos[demo.recipe] = Review.open(home)
        return self._demos[demo.recipe]

    @property
    def placement(self) -> Placement:
        """The verdicts on the current result."""
        verdicts = self.review.verdicts if self.review else ()
        self._placed = Placement.of(verdicts, self.state.call.result)  # Cached while it is held.
        return self._placed

    @property
    def current(self) -> Verdict | None:
        """The verdict on what is selected."""
        if self.state.viewport.selected is not None:
            return self.placement.at(self.state.viewport.selected)
        if self.loose is None:
            return None
        place = self.loose.place
        return next((each for each in self.placement.uncalled if each.place == place), None)

    @property
    def unsaved(self) -> bool:
        """Whether closing the tab would lose a verdict."""
        return any(review.verdicts and not review.is_saved for review in self._reviews)

    @property
    def failures(self) -> list[tuple[Review, str]]:
        """Each review of this tab that should be in a file and is not, with the cause."""
        causes = ((review, self._failure(review)) for review in self._reviews)
        return [(review, cause) for review, cause in causes if cause]

    @property
    def named(self) -> bool:
        """Whether the user chose the review's file."""
        review = self.review
        return bool(review and review.path and not state_folder.is_unnamed(review.path))

    def use(self, review: Review | None) -> None:
        """Switch to the review of the experiment that is about to be shown."""
        if review is None:
            return
        old = self._review if review.inputs else self._demos.get(Recipe())
        if old is not None and old is not review and self._failure(old):
            self._unsaved_earlier.append(old)
        if review.inputs is None:
            self._demos[Recipe()] = review
        else:
            self._review = review

    def choose(self, verdict: Verdict | None) -> None:
        """Select a verdict whose place holds no maximum."""
        self.state.viewport.select(None)
        self.loose = verdict
        self.param.trigger("changed")

    def update(self, **changes: Any) -> None:
        """As `Review.update`. A failure to save shows in `failures`."""
        if (review := self.review) is not None:
            before = review.failure
            with suppress(NotSaved):
                review.update(**changes)
            if review.failure != before:
                self.param.trigger("changed")

    def mark(self, index: int | None, **change: Any) -> None:
        """Set the `decision` or the `note` of a candidate, or else of the loose verdict."""
        review = self.review
        state = self.state
        if state.call.pending:
            raise InputError("The calls are pending, so nothing was marked. Mark it again.")
        if review is None or (index is None and self.loose is None):
            raise InputError("Nothing is selected. Click a maximum or a row of the table first.")
        with self._announced(), suppress(NotSaved):
            if index is not None:
                review.mark(state.call.result, index, **change)
            elif self.loose is not None:
                review.revise(self.loose, **change)
            self._save_demo()

    def mark_all(self, indices: Sequence[int], decision: Any, *, overwrite: bool = False) -> None:
        """Decide on these candidates in one step. Other decisions stay until the user confirms."""
        if self.state.call.pending or self.review is None:
            raise InputError("The calls are pending, so nothing was marked. Mark them again.")
        placement = self.placement
        kept = [] if overwrite else placement.decided(indices, decision)
        marked = sorted(set(indices) - set(kept))
        before = (placement.at(index) for index in marked)
        changed = sum((verdict and verdict.decision) != decision for verdict in before)
        self.state.notices.clear(_OVERWRITE)
        with self._announced(), suppress(NotSaved):
            self.review.mark_all(self.state.call.result, marked, decision)
            self._save_demo()
        self.state.notices.clear(_UNDO)
        done = f"{changed:,} {decision or 'cleared'}. Press z to undo."
        if not kept:
            same = f"Nothing has changed: all were {decision or 'undecided'} already."
            self.state.notices.notify(done if changed else same, topic=_UNDO)
            return
        verb = "Overwrite" if decision else "Clear"
        earlier = f"{len(kept):,} earlier verdict{'s' if kept[1:] else ''}"
        text = f"Kept {earlier} that this would {verb.lower()}."
        action = f"{verb} {earlier}", lambda: self.mark_all(kept, decision, overwrite=True)
        text = f"{done} {text}" if changed else text
        self.state.notices.notify(text, "warning", _OVERWRITE, action)

    def undo(self, *, again: bool = False) -> None:
        """Take back the last change to verdicts, or do it `again`, and show where it was."""
        review = self.review
        state = self.state
        with self._announced():
            left = [] if review is None else review.redo() if again else review.undo()
        if not left:
            raise InputError(f"There is no change to a verdict to {'redo' if again else 'undo'}.")
        first = left[0]
        more = f", and {len(left) - 1:,} more changed" if len(left) > 1 else ""
        if (address := int(summit_addresses([first], state.call.result)[0])) >= 0:
            state.viewport.visit(address)
        said = f"{first.contig}:{first.summit + 1:,} is {first.decision or 'undecided'}{more}"
        state.notices.clear(_UNDO)
        state.notices.clear(_OVERWRITE)
        state.notices.notify(f"{'Redone' if again else 'Undone'}: {said}.", topic=_UNDO)

    def catch_up(self) -> None:
        """Retry any failed save, and read what other tabs have saved."""
        before = self.failures
        changed = False
        self._save_demo()
        for review in self._reviews:
            if review is self.review or not review.is_saved:
                with suppress(InputError):  # The next save reports a damaged file.
                    changed |= review.refresh()
                rescue.watch(review)
        self._unsaved_earlier = [review for review in self._unsaved_earlier if not review.is_saved]
        if changed or self.failures != before:
            self.param.trigger("changed")

    def save_as(self, text: str) -> None:
        """Keep the review in a file that the user names, from now on."""
        review = self.review
        experiment = self.state.call.experiment
        access = self.state.access
        if review is None or (experiment.demo and experiment.demo.recipe != Recipe()):
            raise InputError("A review file can hold only reads from files, or the default demo.")
        name = text.strip()
        if not name or access.resolve(name).is_dir():
            raise InputError(f"Give a file's name, such as first{SUFFIX}.")
        path = access.resolve(name if name.endswith(".json") else name + SUFFIX)
        if path.exists():
            check_same_project(Review.open(path), review.inputs, self.state.call.result)
        before = None if self.named else review.path
        with self._announced():
            review.save_as(path)
            review.update(settings=self.state.call.settings, locus=self.state.viewport.locus)
            state_folder.remember(experiment.title, review, instead_of=before)

    @property
    def _reviews(self) -> list[Review]:
        return [
            each for each in (self._review, *self._demos.values(), *self._unsaved_earlier) if each
        ]

    def _failure(self, review: Review) -> str:
        if review.path is not None or not review.verdicts or not self.state.access.local:
            return review.failure
        if review.inputs:
            return _NO_FILE
        return self._demo_failure if review is self._demos.get(Recipe()) else ""

    def _save_demo(self) -> None:
        """Give the default demo's review a file, once it has a verdict."""
        review = self._demos.get(Recipe())
        if review and review.verdicts and review.path is None and self.state.access.local:
            state_folder.make_private()
            try:
                review.save_as(state_folder.unnamed_review(None))
            except InputError as error:
                self._demo_failure = str(error)

    @contextmanager
    def _announced(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.param.trigger("changed")

    def _keep_peak_lists(self) -> None:
        if not self.state.call.experiment.demo:
            self.update(peak_lists=tuple(each.path for each in self.state.annotations.peak_lists))

    def _draw(self, *events: Any) -> None:
        """Mark each decision's summit in the tracks."""
        state = self.state
        review = self.review
        markers = []
        verdicts = review.verdicts if review and state.call.result is not None else ()
        is_drawn = "verdicts" in state.annotations.overlays  # Opening other data drops the markers.
        if is_drawn and self._drawn == (verdicts, state.call.experiment):
            return
        self._drawn = verdicts, state.call.experiment
        if verdicts:
            addresses = summit_addresses(verdicts, state.call.result)
            decisions = np.array([verdict.decision for verdict in verdicts], object)
            for decision, look in _LOOKS.items():
                if len(places := addresses[(decisions == decision) & (addresses >= 0)]):
                    markers.append(Markers(np.sort(places), decision, *look))
        state.annotations.overlay("verdicts", markers)

    def _look_again(self) -> None:
        self.state.session.soon(rescue.RETRY_SECONDS, self._look_again)
        self.catch_up()

    def _hand_over(self) -> None:
        for review in self._reviews:
            if review.failure:
                rescue.keep_trying(review)

    def _watch(self, event: Any) -> None:
        for review in self._reviews:
            rescue.watch(review)
