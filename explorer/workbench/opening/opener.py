"""Opening data in one tab. Whatever fails or is cancelled, the loaded data stays in place."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.input_options import checked, parse_genome_size
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.review import Review
from stempeak.core.review.carry_over import OtherAssembly
from stempeak.core.review.export import NOT_CALLED
from stempeak.core.settings import GC_METHODS
from stempeak.core.simulation.demo import RECIPE_RANGES
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress
from stempeak.core.text.rows import parse_integer
from stempeak.explorer.workbench.navigation.locus_box import go_to
from stempeak.explorer.workbench.navigation.url import settings_in
from stempeak.explorer.workbench.opening.earlier_review import likely_review
from stempeak.explorer.workbench.opening.request import (
    SAMPLE,
    MissingReads,
    Opened,
    Request,
    open_request,
)
from stempeak.explorer.workbench.opening.view_choices import SELECTION, ViewChoices
from stempeak.explorer.workbench.reviewing.tab_review import Verdicts
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.layout import SAMPLE_TABS
from stempeak.explorer.workbench.state.notices import DATA
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.hub import Hub

_RECENT_SHOWN = 6
_DEMO = "demo"
_NOT_FOR_GUESTS = "The data cannot be opened. The server's terminal says why."
_READERS: dict[str, Any] = {
    "format": str,
    "genome_size": parse_genome_size,
    "keep_dup": str,
    "min_mapq": parse_integer,
}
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
    """The token that identifies the owner."""
    in_notebook: bool = False
    hub: Hub | None = None


class Opener:
    """Opens data in the background. `job` has the progress and any error."""

    def __init__(
        self, state: State, verdicts: Verdicts, choices: ViewChoices, launch: Launch
    ) -> None:
        self.state = state
        self.verdicts = verdicts
        self.choices = choices
        self.launch = launch
        self.job = state.job()
        self.relinking: Path | None = None
        """A review whose reads the user has been asked to find."""
        self.amending = False
        """Whether the user has asked to change the files on show, and not to open others."""
        self.draft = 0
        """Counts the times that the files chosen so far have gone out of date."""
        self._is_start_up = True
        self.job.on_error(lambda message: state.layout.show_dialog("open"))
        state.read_again.listen(self._read_again)
        state.watch(self._dialog_changed, "layout.dialog")

    def start(self) -> None:
        """Open what the server was started with, at the URL's locus and settings."""
        state = self.state
        launch = self.launch
        request = launch.request
        usual = "learn" if "step" in state.query else "tracks"
        state.layout.show_tab(state.query.get("tab") or usual)
        if (word := state.query.get("data")) == _DEMO:
            request = Request()
        elif word and (review := self._linked(word)):
            request = Request(review=review, cache=request.cache)
        elif word:
            state.notices.notify(
                "This link's data are not available here. Choose Open.", "warning", DATA
            )
            state.query.pop("locus", None)
        # A link into the tour speaks of the demo, and must leave the user's own review alone.
        touring = state.layout.tab == "learn" and state.query.keys() & {"step", *RECIPE_RANGES}
        query = {} if touring and (request.inputs or request.review) else state.query
        linked = settings_in(query, lambda text: state.notices.notify(text, "warning", DATA))
        is_start_up = request is launch.request

        def arrive(opened: Opened) -> None:
            if is_start_up:
                is_same = launch.held is not None and launch.held.experiment is opened.experiment
                launch.held = launch.held if is_same else opened
            try:
                if "locus" in query:
                    if not go_to(state, query["locus"]) and SELECTION not in query:
                        state.viewport.select_strongest()
                    self.choices.restore(query)
                else:
                    self.choices.restore(opened.view)
            except InputError as error:
                state.notices.notify(f"The link's locus is not used. {error}", "warning", DATA)

        if "method" in linked and linked["method"] not in GC_METHODS:
            linked["gc"] = False
        settings = {**request.settings, **linked}
        sample = query.get(SAMPLE, "")
        # A link to the Tracks tab does not name it, but does name a sample or a selection.
        names_a_view = query.keys() & {"tab", SAMPLE, SELECTION}
        sites = not (names_a_view and state.layout.tab in SAMPLE_TABS)
        request = replace(request, settings=settings, sample=sample, shows_sites=sites)
        self._open(request, arrive, is_start_up)

    def open_files(self, request: Request) -> None:
        """Open what the pickers chose. The same reads keep their review, settings and place."""
        state = self.state
        review = self.verdicts.review
        state.access.require_local()
        request = replace(request, exact=True)
        locus = None
        words: Mapping[str, Any] = {}
        if self.relinking is not None:
            request = replace(request, review=self.relinking)
        elif review and state.call.experiment and self._amends(request.inputs):
            request = replace(request, amended=review.path)
            if type(request.inputs) is type(review.inputs):
                settings = asdict(state.call.settings.changed(**request.settings))
                request = replace(request, settings=settings, sample=state.call.experiment.sample)
                request = replace(request, shows_sites=state.shows_sites)
                locus = state.viewport.locus
                words = self.choices.words()
        elif request.inputs and (earlier := self.earlier(request.inputs)):
            settings = asdict(earlier.settings.changed(**request.settings))
            request = replace(request, settings=settings, sample=str(earlier.view.get(SAMPLE, "")))
            locus = earlier.locus
            words = earlier.view

        def arrive(opened: Opened) -> None:
            if locus and opened.result.genome.find(locus.contig) is not None:
                state.viewport.go(locus)
                self.choices.restore(words)
            state.layout.show_dialog("summary")

        self._open(request, arrive)

    def earlier(self, inputs: Inputs) -> Review | None:
        """Return the review that these reads are likely to go on with, if it may be opened."""
        self.choices.save()
        on_show = self.verdicts.review
        review = likely_review(inputs, on_show)
        if review is None or review.path is None or (on_show and review.path == on_show.path):
            return review and on_show
        return review if self._is_allowed(review.path) else None

    def on_show(self) -> Request:
        """Return a request for the files that are open now."""
        experiment = self.state.call.experiment
        files = self.state.annotations
        if experiment is None:
            return Request()
        return Request(
            experiment.inputs,
            genes=None if files.genes is None else files.genes.path,
            peak_lists=tuple(peaks.path for peaks in files.peak_lists),
            genome=experiment.genome_file,
            motif=None if files.known_motifs is None else files.known_motifs.path,
            tracks=tuple(track.path for track in files.tracks),
        )

    def amend(self, amending: bool = True) -> None:
        """Have the dialog start from the files on show, or else from none."""
        self.amending = amending
        self.draft += 1

    def open_review(self, path: Path) -> None:
        """Open a review file that a picker chose, if all that it names may be browsed to."""
        self._check(path)
        self._open(Request(review=path))

    def open_demo_study(self) -> None:
        """Open the demo's study. Only the owner may, as it is written to the state folder."""
        self.state.access.require_local()
        self._open(Request(StudyInputs.of_sheet(state_folder.demo_sheet(), Inputs(()))))

    def open_recent(self, number: int) -> None:
        """Open one of `recents`."""
        for recent in self.recents()[number : number + 1]:
            self._open(Request(review=Path(recent.review)))

    def open_built_in(self, which: str) -> None:
        """Open the `demo`, or else the start-up data. Any client may."""
        request = Request() if which == _DEMO else self.launch.request
        self._open(request, is_start_up=request == self.launch.request)

    def recents(self) -> list[state_folder.Recent]:
        """Return what this client may open again; with --root, only what lies within it."""
        recents = state_folder.recents() if self.state.access.local else []
        allowed = (recent for recent in recents if self._is_allowed(Path(recent.review)))
        return list(islice(allowed, _RECENT_SHOWN))

    def link(self) -> None:
        """Let the URL lead back to the review on show, unless the server starts with it anyway."""
        review = self.verdicts.review
        word = None
        if review is not None and not self._is_start_up:
            if review.inputs is None:
                word = _DEMO
            elif review.path is not None:
                word = state_folder.word_for(review.path)
        self.state.layout.link(data=word)

    def _amends(self, inputs: Inputs | None) -> bool:
        """Return whether these are the reads on show, or the user's changes to them."""
        now = self.state.call.experiment.inputs
        if self.amending and now and inputs:
            return bool({*map(Path.resolve, now.ip)} & {*map(Path.resolve, inputs.ip)})
        return state_folder.same_reads(now, inputs)

    def _tell_changes(self, opened: Opened) -> None:
        def list_them() -> None:
            self.choices.listing.param.update(
                shown="peaks", sample=(), filters={"call": NOT_CALLED}
            )

        if message := opened.changes(self.verdicts.review):
            action = (
                ("List those not called", list_them) if self.verdicts.placement.uncalled else None
            )
            self.state.notices.notify(message, "warning", DATA, action)

    def _linked(self, word: str) -> Path | None:
        if not self.state.access.local:
            return None
        held = self.launch.held.review if self.launch.held else None
        if held and held.path and state_folder.word_for(held.path) == word:
            return held.path  # The start-up data may lie outside --root.
        for review in (Path(recent.review) for recent in state_folder.recents()):
            if state_folder.word_for(review) == word and self._is_allowed(review):
                return review
        return None

    def _is_allowed(self, review: Path) -> bool:
        try:
            if self.launch.root is not None:
                self._check(review)
        except InputError:
            return False
        return True

    def _check(self, review: Path) -> None:
        self.state.access.require_local()
        for path in (review, *Review.open(review).files):
            if not path.resolve().is_relative_to(state_folder.state_folder()):
                self.state.access.resolve(path)

    def _open(self, request: Request, arrive: Any = None, is_start_up: bool = False) -> None:
        state = self.state
        local = self.state.access.local
        self.choices.save()  # The review may be the one that is about to be read.

        def load(progress: Progress) -> Opened:
            try:
                return open_request(request, progress, save=local)
            except InputError as error:
                if not local:  # The cause names the server's files.
                    _log.warning("%s", error)
                    raise InputError(_NOT_FOR_GUESTS) from None
                if isinstance(error, MissingReads):
                    self.relinking = request.review
                elif isinstance(error, OtherAssembly):  # A second try opens the reads alone.
                    self.relinking = None
                raise

        def show(opened: Opened) -> None:
            self.relinking = None
            self._is_start_up = is_start_up
            state.layout.show_dialog("")
            self.amend(False)
            if state.call.experiment is not None:
                state.notices.clear(DATA)
            state.keep_private(opened.files)
            with self.choices.arriving():
                self.verdicts.use(opened.review)
                state.show(
                    *(opened.experiment, opened.result.settings, opened.locus, opened.result),
                    genes=opened.genes,
                    known_motifs=opened.known_motifs,
                    peak_lists=opened.peak_lists,
                    tracks=opened.tracks,
                )
                self.link()
                for problem in opened.problems:
                    state.notices.notify(problem, "warning", DATA)
                if arrive is None:
                    self.choices.restore(opened.view)
                else:
                    arrive(opened)
                self._tell_changes(opened)
            self.verdicts.param.trigger("changed")

        self.job.start(load, show)

    def _read_again(self, option: str, text: str) -> None:
        now = self.on_show()
        if now.inputs is None:
            return
        self.state.access.require_local()
        self.amend()
        if option not in _READERS:
            self.state.layout.show_dialog("open")
            return
        inputs = replace(now.inputs, **{option: _READERS[option](text.replace(",", ""))})
        self.open_files(replace(now, inputs=checked(inputs)))

    def _dialog_changed(self, event: Any) -> None:
        if event.old == "open" and not self.job.running:
            self.job.error = ""
            if self.amending:
                self.amend(False)
