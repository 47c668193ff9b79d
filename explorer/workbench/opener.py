"""Opening data in one tab. Whatever fails or is cancelled, the loaded data stays in place."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

from stempeak.core.review import Review
from stempeak.core.simulation.demo import RECIPE_RANGES
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress
from stempeak.explorer.workbench import state_folder
from stempeak.explorer.workbench.locus_box import go_to
from stempeak.explorer.workbench.request import MissingReads, Opened, Request, open_request
from stempeak.explorer.workbench.state import TABS, State
from stempeak.explorer.workbench.tab_review import Verdicts
from stempeak.explorer.workbench.url import settings_in

_RECENT_SHOWN = 6
_NOT_FOR_GUESTS = "The data cannot be opened. The server's terminal says why."
_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Launch:
    """What the server was started with. All tabs share it."""

    request: Request = field(default_factory=Request)
    root: Path | None = None
    public: bool = False
    held: Opened | None = None
    """Keeps the start-up data loaded while no tab is open."""
    secret: str | None = None
    """Whoever shows it is the owner."""


class Opener:
    """`job` has the progress and the error."""

    def __init__(self, state: State, verdicts: Verdicts, launch: Launch) -> None:
        self.state, self.verdicts, self.launch = state, verdicts, launch
        self.job = state.job()
        self.relinking: Path | None = None
        """A review whose reads the user has been asked to find."""
        self.job.param.watch(self._failed, "error")
        state.param.watch(lambda event: self.link(), "experiment")

    def start(self) -> None:
        """Open what the server was started with, at the URL's locus and settings."""
        state, launch, request = self.state, self.launch, self.launch.request
        usual = "learn" if "step" in state.query else TABS[0]
        state.tab = state.query.get("tab") if state.query.get("tab") in TABS else usual
        if word := state.query.get("data"):
            known = (Path(recent.review) for recent in self._allowed())
            if review := next(
                (path for path in known if state_folder.word_for(path) == word), None
            ):
                request = Request(review=review)
            else:
                state.notify("This link's data are not available here. Choose Open.", "warning")
                state.query.pop("locus", None)
        # A link into the tour speaks of the demo, and must leave the user's own review alone.
        touring = state.tab == "learn" and state.query.keys() & {"step", *RECIPE_RANGES}
        query = {} if touring and (request.inputs or request.review) else state.query
        linked = settings_in(query, lambda text: state.notify(text, "warning"))

        def arrive(opened: Opened) -> None:
            if request is launch.request:
                launch.held = launch.held or opened
            try:
                if "locus" in query:
                    go_to(state, query["locus"])
                    state.select_strongest()
            except InputError as error:
                state.notify(f"The link's locus is not used. {error}", "warning")

        self._open(replace(request, settings={**request.settings, **linked}), arrive)

    def open_files(self, request: Request) -> None:
        """Open what the pickers chose. The same reads keep their review, settings and place."""
        state, review = self.state, self.verdicts.review
        state.access.require_local()
        request, locus = replace(request, exact=True), None
        if self.relinking is not None:
            request = replace(request, review=self.relinking)
        elif review and state.experiment and state_folder.same_reads(review.inputs, request.inputs):
            request = replace(request, review=review.path, settings=asdict(state.settings))
            locus = state.locus

        def arrive(opened: Opened) -> None:
            if locus and opened.result.genome.find(locus.contig) is not None:
                state.go(locus)
            state.dialog = "summary"

        self._open(request, arrive)

    def open_review(self, path: Path) -> None:
        """Open a review file that a picker chose, if all that it names may be browsed to."""
        self._check(path)
        self._open(Request(review=path))

    def open_recent(self, number: int) -> None:
        """Open one of `recents`."""
        for recent in self.recents()[number : number + 1]:
            self._open(Request(review=Path(recent.review)))

    def open_built_in(self, which: str) -> None:
        """Open the `demo`, or else the start-up data. Any client may."""
        self._open(Request() if which == "demo" else self.launch.request)

    def recents(self) -> list[state_folder.Recent]:
        """What this client may open again. With --root, only what lies within it."""
        return list(islice(self._allowed(), _RECENT_SHOWN))

    def link(self) -> None:
        """Let the URL lead back to the review on show, unless the server starts with it anyway."""
        review, held, word = self.verdicts.review, self.launch.held, None
        other = held is not None and self.state.experiment is not held.experiment
        if other and review and review.path and review.inputs:
            word = state_folder.word_for(review.path)
        self.state.link(data=word)

    def _allowed(self) -> Iterator[state_folder.Recent]:
        for recent in state_folder.recents() if self.state.access.local else ():
            with suppress(InputError):
                if self.launch.root is not None:
                    self._check(Path(recent.review))
                yield recent

    def _check(self, review: Path) -> None:
        self.state.access.require_local()
        for path in (review, *Review.open(review).files):
            if not path.resolve().is_relative_to(state_folder.state_folder()):
                self.state.access.resolve(path)

    def _open(self, request: Request, arrive: Any = None) -> None:
        state, local = self.state, self.state.access.local

        def load(progress: Progress) -> Opened:
            try:
                return open_request(request, progress, save=local)
            except InputError as error:
                if not local:  # The cause names the server's files.
                    _log.warning("%s", error)
                    raise InputError(_NOT_FOR_GUESTS) from None
                if isinstance(error, MissingReads):
                    self.relinking = request.review
                raise

        def show(opened: Opened) -> None:
            self.relinking, state.dialog = None, ""
            state.keep_private(opened.files)
            if opened.review is not None:
                self.verdicts.use(opened.review)
            state.show(
                *(opened.experiment, opened.result.settings, opened.locus, opened.result),
                genes=opened.genes,
                peak_lists=opened.peak_lists,
            )
            for problem in opened.problems:
                state.notify(problem, "warning")
            if arrive is not None:
                arrive(opened)

        self.job.start(load, show)

    def _failed(self, event: Any) -> None:
        if event.new:
            self.state.dialog = "open"
