"""A tab's study and contrast, kept in step with its settings, and the rows and columns of both."""

from typing import Any

from stempeak.core.evidence.explain import maximum_near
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
    """Sets `state.study` and `state.contrast`. Each is None while it is behind the settings."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.state = listing.state
        state = self.state
        self.job = state.job()
        self.testing = state.job()
        self.switching = state.job()
        self._latest: StudyRun | None = None
        state.param.watch(self._follow, ["experiment", "settings", "pending"])
        state.param.watch(self._compare, ["study", "pair", "scale_by"])
        state.param.watch(self._set_columns, ["experiment", "study", "contrast", "pair"])
        state.param.watch(self._set_rows, ["experiment", "result", "study", "library_rows"])
        for job in (self.job, self.testing, self.switching):
            job.param.watch(self._failed, "error")

    @property
    def busy(self) -> bool:
        """Whether some of the study's columns are still to come."""
        state = self.state
        has_study = state.experiment is not None and state.experiment.study is not None
        return has_study and (state.pending or self.job.running or self.testing.running)

    @property
    def rows_shown(self) -> str:
        """What `library_rows` comes to for this data."""
        experiment = self.state.experiment
        chosen = self.state.library_rows
        if experiment is None or experiment.study is None:
            return "libraries" if chosen == "libraries" else "none"
        many = len(experiment.study.libraries_of(experiment.sample).each) > _MOST_LIBRARY_ROWS
        return ("samples" if many else "libraries") if chosen == "auto" else chosen

    def choose_sample(self, name: str) -> None:
        """Give the six rows and the table to another sample. The view stays in place."""
        state = self.state
        listing = self.listing
        study = state.experiment.study
        settings = state.settings
        if name not in study.samples:
            return

        def call(progress: Progress) -> tuple[Experiment, Result]:
            experiment = study.experiment(name)
            return experiment, experiment.analysis.run(settings, progress)

        def show(called: tuple[Experiment, Result]) -> None:
            if state.experiment.study is not study:
                return
            (experiment, result) = called
            filters = listing.filters
            address = None
            if state.selected is not None:
                address = int(state.result.candidates.addresses[state.selected])
            is_current = settings == state.settings
            state.show(experiment, None, state.locus, result if is_current else None)
            listing.filters = filters
            if is_current:
                state.select(None if address is None else maximum_near(result, address))

        self.switching.start(call, show)

    def _follow(self, *events: Any) -> None:
        state = self.state
        loaded = state.experiment and state.experiment.study
        settings = state.settings
        if self._latest and not (loaded and self._is_of(loaded, self._latest)):
            self._latest = None
        self.job.cancel()
        if self._latest is not None and self._latest.settings == settings:
            self._take(self._latest)
            return
        state.param.update(study_run=None, study=None, contrast=None)
        if loaded is not None and not state.pending:  # The six rows come first.
            self.job.start(
                lambda progress: StudyRun.of(loaded.analyses, settings, progress=progress),
                self._take,
            )

    @staticmethod
    def _is_of(loaded: LoadedStudy, run: StudyRun) -> bool:
        return loaded.analyses[0].libraries is run.factors[0].libraries

    def _take(self, run: StudyRun) -> None:
        self._latest, study = run, run.factor_of(self.state.experiment.sample)
        if self.state.study is not study:
            self.state.param.update(study_run=run, study=study)

    def _compare(self, *events: Any) -> None:
        state = self.state
        study = state.study
        pair = state.pair
        normalisation = state.scale_by
        self.testing.cancel()
        state.contrast = None
        if study is None or not pair:
            return
        (sample, reference) = pair
        memo = state.experiment.study.contrasts

        def test(progress: Progress) -> Contrast:
            key = study.settings, pair, normalisation
            return memo.get(key, lambda: contrast(study, sample, reference, normalisation))

        self.testing.start(test, lambda tested: state.param.update(contrast=tested))

    def _set_columns(self, *events: Any) -> None:
        state = self.state
        experiment = self.state.experiment
        if experiment is not None and experiment.study is not None:
            columns = study_columns(state.study, experiment.sample, state.contrast, state.pair)
            state.set_columns("study", columns)

    def _set_rows(self, *events: Any) -> None:
        state = self.state
        shown = self.rows_shown
        if state.result is None:
            return
        ip = state.result.dataset.ip
        rows = []
        if shown != "none" and self._latest is not None:
            rows = study_rows(self._latest.factor_of(state.experiment.sample), shown == "samples")
        elif shown != "none" and ip.origins is not None:
            names = distinct_names(file.path for file in ip.files)
            rows = file_rows(state.result, [names[file.path] for file in ip.files])
        state.set_rows("libraries", rows)

    def _failed(self, event: Any) -> None:
        if event.new:
            self.state.notify(event.new, "error", "study")
