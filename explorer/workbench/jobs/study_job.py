"""A tab's study and contrast, kept in step with its settings, and the rows and columns of both."""

from typing import Any

from stempeak.core.result import Result
from stempeak.core.review.study_columns import study_columns
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.rows.library_rows import file_rows, study_rows
from stempeak.explorer.workbench.reviewing.table_order import Listing
from stempeak.explorer.workbench.tab.file_names import distinct_names
from stempeak.explorer.workbench.tab.loaded_data import Experiment, LoadedStudy

_MOST_LIBRARY_ROWS = 12


class StudyJob:
    """Works out the state's study and contrast."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.state = listing.state
        state = self.state
        self.job = state.job()
        self.testing = state.job()
        self.switching = state.job()
        self._latest: StudyRun | None = None
        state.watch(self._follow, "call.experiment", "call.settings", "call.pending")
        state.watch(self._compare, "study.result", "study.pair", "study.normalisation")
        state.watch(
            self._set_columns, "call.experiment", "study.result", "study.contrast", "study.pair"
        )
        state.watch(
            self._set_rows, "call.experiment", "call.result", "study.result", "display.library_rows"
        )
        for job in (self.job, self.testing, self.switching):
            job.param.watch(self._failed, "error")

    @property
    def busy(self) -> bool:
        """Whether some of the study's columns are still to come."""
        state = self.state
        has_study = state.call.experiment is not None and state.call.experiment.study is not None
        return has_study and (state.call.pending or self.job.running or self.testing.running)

    @property
    def rows_shown(self) -> str:
        """What `library_rows` comes to for this data."""
        experiment = self.state.call.experiment
        chosen = self.state.display.library_rows
        if experiment is None or experiment.study is None:
            return "libraries" if chosen == "libraries" else "none"
        many = len(experiment.study.libraries_of(experiment.sample).each) > _MOST_LIBRARY_ROWS
        return ("samples" if many else "libraries") if chosen == "auto" else chosen

    def choose_sample(self, name: str) -> None:
        """Give the six rows and the table to another sample. The view stays in place."""
        state = self.state
        listing = self.listing
        study = state.call.experiment.study
        settings = state.call.settings
        if study is None or name not in study.samples:
            return

        def call(progress: Progress) -> tuple[Experiment, Result]:
            experiment = study.experiment(name)
            return experiment, experiment.analysis.run(settings, progress)

        def show(called: tuple[Experiment, Result]) -> None:
            if state.call.experiment.study is not study:
                return
            (experiment, result) = called
            filters = listing.filters
            address = state.viewport.address
            is_current = settings == state.call.settings
            state.show(experiment, None, state.viewport.locus, result if is_current else None)
            listing.filters = filters
            if is_current:
                state.viewport.select_near(address)

        self.switching.start(call, show)

    def _follow(self, *events: Any) -> None:
        state = self.state
        loaded = state.call.experiment.study if state.call.experiment else None
        settings = state.call.settings
        if self._latest and not (loaded and self._is_of(loaded, self._latest)):
            self._latest = None
        self.job.cancel()
        if self._latest is not None and self._latest.settings == settings:
            self._take(self._latest)
            return
        state.study.take(None, "")
        if loaded is not None and not state.call.pending:  # The six rows come first.
            self.job.start(
                lambda progress: StudyRun.of(loaded.analyses, settings, progress=progress),
                self._take,
            )

    @staticmethod
    def _is_of(loaded: LoadedStudy, run: StudyRun) -> bool:
        return loaded.analyses[0].libraries is run.factors[0].libraries

    def _take(self, run: StudyRun) -> None:
        self._latest = run
        self.state.study.take(run, self.state.call.experiment.sample)

    def _compare(self, *events: Any) -> None:
        state = self.state
        study = state.study.result
        pair = state.study.pair
        normalisation = state.study.normalisation
        self.testing.cancel()
        state.study.take_contrast(None)
        loaded = state.call.experiment.study
        if loaded is None or study is None or not pair:
            return
        (sample, reference) = pair
        memo = loaded.contrasts

        def test(progress: Progress) -> Contrast:
            key = study.settings, pair, normalisation
            return memo.get(key, lambda: contrast(study, sample, reference, normalisation))

        self.testing.start(test, state.study.take_contrast)

    def _set_columns(self, *events: Any) -> None:
        state = self.state
        experiment = self.state.call.experiment
        if experiment is not None and experiment.study is not None:
            columns = study_columns(
                state.study.result, experiment.sample, state.study.contrast, state.study.pair
            )
            state.annotations.set_columns("study", columns)

    def _set_rows(self, *events: Any) -> None:
        state = self.state
        shown = self.rows_shown
        if state.call.result is None:
            return
        ip = state.call.result.dataset.ip
        rows = []
        if shown != "none" and self._latest is not None:
            rows = study_rows(
                self._latest.factor_of(state.call.experiment.sample), shown == "samples"
            )
        elif shown != "none" and ip.origins is not None:
            names = distinct_names(file.path for file in ip.files)
            rows = file_rows(state.call.result, [names[file.path] for file in ip.files])
        state.annotations.set_rows("libraries", rows)

    def _failed(self, event: Any) -> None:
        if event.new:
            self.state.notices.notify(event.new, "error", "study")
