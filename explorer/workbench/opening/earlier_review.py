"""Finding the review to go on with, when reads are opened without one."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.result import Result
from stempeak.core.review import NotSaved, Review
from stempeak.core.review.carry_over import OtherAssembly, check_assembly, shared_ip
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError
from stempeak.explorer.workbench.tab import state_folder


class ReviewSearch:
    """A search among the reviews that this user has opened. `calls` are those of `inputs`."""

    def __init__(self, inputs: Inputs, calls: Sequence[Result]) -> None:
        self.inputs = inputs
        self.calls = calls
        self._refusals: list[str] = []

    def review(self, name: str, settings: Settings, on_show: Path | None = None) -> Review:
        """Return the first of these that there is.

        1. The review `on_show`, whose files the user has just changed.
        2. A recent review of the same reads. A named one comes first.
        3. A recent review of the same experiment, from before some files were added or dropped.
        4. A new review, with a copy of the verdicts of any that share an IP file with it.
        5. An unnamed review of the same reads that has left the recent list. It comes this late
           because naming a review leaves its earlier state behind.
        6. A new, empty review.
        """
        listed = sorted(state_folder.reviews_of(self.inputs), key=state_folder.is_unnamed)
        for review in _opened([on_show] if on_show else []):
            if _is_in_use(review) and self._fits(review):
                return review
        for review in _opened(listed):
            if _is_in_use(review) and self._has_same_reads(review):
                return review

        related = [
            review
            for review in _opened(self._recent_paths())
            if _is_in_use(review) and shared_ip(review.document, self.inputs) and self._fits(review)
        ]
        same = (review for review in related if _is_same_experiment(review, self.inputs))
        if len(earlier := self._covering(same)) == 1:
            return earlier[0]
        sources = self._covering(each for each in related if each.verdicts)
        for review in _opened([] if sources else state_folder.unnamed_reviews()):
            if _is_in_use(review) and self._has_same_reads(review):
                return review

        path = self._free_path()
        new = next(_opened([path]), None) or Review.start(path, self.inputs, settings, name=name)
        for review in sources:
            with suppress(NotSaved):  # The tab shows the failure, and tries again.
                new.copy_verdicts(review, self._copied_message(review))
        return new

    def problems(self, review: Review) -> list[str]:
        """Return a message if these reads have a review that is not the one which was found."""
        listed = state_folder.reviews_of(self.inputs)
        named = [path for path in listed if not state_folder.is_unnamed(path)]
        is_unnamed = review.path is not None and state_folder.is_unnamed(review.path)
        if self._refusals:
            return self._refusals[:1] if review.document.is_blank else []
        if is_unnamed and (away := [path for path in named if not any(_opened([path]))]):
            return [
                f"These reads were reviewed in {away[0]}, which cannot be opened now, so its "
                "verdicts are not shown. Put it back and open the reads again, or open it where it "
                "now is."
            ]
        stand_ins = _opened(filter(state_folder.is_unnamed, listed[:1]))
        if not is_unnamed and any(map(_is_in_use, stand_ins)):
            return [
                f"The review {review.name} is back. Any verdicts made while it was away are under "
                "Open, Recent. Save them as its file to join the two."
            ]
        return []

    def _has_same_reads(self, review: Review) -> bool:
        return state_folder.same_reads(review.inputs, self.inputs) and self._fits(review)

    def _fits(self, review: Review) -> bool:
        try:
            check_assembly(review, self.inputs, self.calls)
        except OtherAssembly as error:
            self._refusals.append(f"Earlier verdicts are not shown. {error}")
            return False
        return True

    def _recent_paths(self) -> Iterator[Path]:
        """Yield the recent reviews. One that is gone may have moved along with these reads."""
        folders = [Path.cwd(), *self.inputs.ip[0].absolute().parents]
        for path in state_folder.reviews_of():
            yield from [path] if os.path.exists(path) else (each / path.name for each in folders)

    def _covering(self, reviews: Iterable[Review]) -> list[Review]:
        """Return each review that shares an IP file which none before it does."""
        covered: set[Path] = set()
        chosen = []
        for review in reviews:
            if new := shared_ip(review.document, self.inputs).keys() - covered:
                covered |= new
                chosen.append(review)
        return chosen

    def _free_path(self) -> Path:
        """Return the path for a new review. The usual one may have gone on with other reads."""
        paths = (state_folder.unnamed_review(self.inputs, number) for number in count(1))
        return next(
            path
            for path in paths
            if not os.path.exists(path) or Review.open(path).document.is_blank
        )

    def _copied_message(self, review: Review) -> str:
        shared = ", ".join(path.name for path in shared_ip(review.document, self.inputs))
        if review.path is None or state_folder.is_unnamed(review.path):
            return f"Verdicts were copied here from an earlier review of {shared}."
        return (
            f"Verdicts were copied here from {review.path.name}, a review of {shared}. To go on in "
            "that file, save this review onto it under Export."
        )


def likely_review(inputs: Inputs, on_show: Review | None) -> Review | None:
    """Return the review that these reads would go on with, as far as is known before reading."""
    if on_show and state_folder.same_reads(on_show.inputs, inputs):
        return on_show
    listed = sorted(state_folder.reviews_of(inputs), key=state_folder.is_unnamed)
    reviews = _opened([*listed, *state_folder.reviews_of()])
    return next((review for review in reviews if _is_same_experiment(review, inputs)), None)


def _is_same_experiment(review: Review, inputs: Inputs) -> bool:
    """Return whether the review's own file should go on with these reads."""
    old = review.inputs
    if old is None or review.path is None or type(old) is not type(inputs):
        return False
    # Where the old file is still there, the new one is a copy, and the old keeps its review.
    shared = sum(
        not os.path.exists(own) or own.resolve() == new.resolve()
        for new, own in shared_ip(review.document, inputs).items()
    )
    if isinstance(old, StudyInputs) or state_folder.is_unnamed(review.path):
        return 2 * shared > min(len(old.ip), len(inputs.ip))
    # A look at one replicate, or at a pool, must not change what a named review opens.
    has_moved = not all(map(os.path.exists, old.ip + old.control))
    return shared == len(old.ip) == len(inputs.ip) and (
        has_moved or state_folder.same_reads(old, inputs)
    )


def _opened(paths: Iterable[Path]) -> Iterator[Review]:
    for path in dict.fromkeys(paths):
        with suppress(InputError):
            yield Review.open(path)


def _is_in_use(review: Review) -> bool:
    """Return whether the user has marked something in a review, or has named it."""
    return not (review.document.is_blank and review.path and state_folder.is_unnamed(review.path))
