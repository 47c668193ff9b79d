"""A tab's study and contrast, kept in step with its settings, and the rows and columns of both."""

from typing import Any

from stempeak.core.result import Result
from stempeak.core.review.study_columns import CHANGE, CHANGE_Q, study_columns
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.differential.size_factors import size_factors
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.rows.library_rows import file_rows, study_rows
from stempeak.explorer.workbench.reviewing.table_order import Listing
from stempeak.explorer.workbench.state.layout import SAMPLE_TABS
from stempeak.explorer.workbench.tab.file_names import distinct_names
from stempeak.explorer.workbench.tab.loaded_data import Experiment, LoadedStudy

_SWITCH_SECONDS = 0.2  # A switch that is this quick is drawn with its tab.


class StudyJob:
    """Works out the study and its contrast, and shows its sites or one sample, as the tab needs."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.state = state = listing.state
        self.job = state.job()
        self.testing = state.job()
        self.switching = state.job()
        self._asked_for = ""
        state.watch(self._follow_tab, "layout.tab")
        state.watch(self._follow_call, "call.experiment", "call.settings", "call.pending")
        state.watch(self._compare, "study.result", "study.pair", "study.normalisation")
        found = ("call.experiment", "study.result", "study.contrast")
        state.watch(self._set_columns, *found, "study.pair")
        state.watch(self._set_rows, *found, "call.result", "display.library_rows")
        for job in (self.job, self.testing, self.switching):
            job.on_error(lambda message: state.notices.notify(message, "error", "study"))

    @property
    def busy(self) -> bool:
        """Whether some of the study's columns are still to come."""
        waiting = self.state.call.pending or self.job.running or self.testing.running
        return self._loaded is not None and waiting

    def show_sample(self, name: str) -> None:
        """Show this sample: on the open tab if that is one of `SAMPLE_TABS`, else on Tracks."""
        if self.state.layout.tab in SAMPLE_TABS:
            self.switch(name, sites=False)
        else:
            self._asked_for = name
            self.state.layout.show_tab("tracks")

    def list_changes(self, direction: str) -> None:
        """List the sites that go `up` or `down`, the most significant first, and go to that one."""
        filters = {CHANGE: direction}
        self.listing.param.update(filters=filters, sort=CHANGE_Q, descending=True, shown="peaks")
        if len(self.listing.order):
            self.listing.visit(0)

    def switch(self, sample: str, *, sites: bool) -> None:
        """Show a sample's call, or the sites of its factor. The locus and the filters stay."""
        state = self.state
        loaded = self._loaded
        settings = state.call.settings
        if loaded is None or sample not in loaded.samples:
            return

        def call(progress: Progress) -> tuple[Experiment, Result]:
            experiment = loaded.experiment(sample, sites=sites)
            return experiment, experiment.call(settings, progress)

        def show(called: tuple[Experiment, Result]) -> None:
            if self._loaded is not loaded:
                return
            experiment, result = called
            filters = self.listing.filters
            locus = state.viewport.locus
            address = state.viewport.address
            is_current = settings == state.call.settings
            state.show(experiment, None, locus, result if is_current else None)
            self.listing.filters = filters
            if is_current:
                state.viewport.pan(locus)  # An open gallery has gone to its first row.
                state.viewport.select_near(state.study.summit_at(address) if sites else address)

        self.switching.start(call, show)
        self.switching.wait(_SWITCH_SECONDS)

    @property
    def _loaded(self) -> LoadedStudy | None:
        experiment = self.state.call.experiment
        return None if experiment is None else experiment.study

    def _follow_tab(self, change: Any) -> None:
        sample = self._asked_for
        self._asked_for = ""
        if self._loaded is None or change.new == "learn":
            return
        self.switching.cancel()
        experiment = self.state.call.experiment
        sites = change.new not in SAMPLE_TABS
        if sites != experiment.shows_sites or sample:
            if change.new == "tracks":
                sample = sample or self.state.study.strongest_sample(self.state.viewport.address)
            self.switch(sample or experiment.sample, sites=sites)

    def _follow_call(self, *changes: Any) -> None:
        call = self.state.call
        loaded = self._loaded
        settings = call.settings
        self.job.cancel()

        def take(run: StudyRun | None) -> None:
            self.state.study.take(run, call.experiment.sample if run else "")

        take(run := loaded.finished(settings) if loaded else None)
        if loaded is not None and run is None and not call.pending:  # The six rows come first.
            self.job.start(lambda progress: loaded.run(settings, progress), take)

    def _compare(self, *changes: Any) -> None:
        study = self.state.study.result
        pair = self.state.study.pair
        normalisation = self.state.study.normalisation
        loaded = self._loaded
        self.testing.cancel()
        self.state.study.take_contrast(None)
        if loaded is None or study is None or not pair:
            return

        def test(progress: Progress) -> tuple[Contrast, object]:
            key = study.settings, pair, normalisation
            found = loaded.contrasts.get(
                key, lambda: contrast(study, pair[0], pair[1], normalisation)
            )
            return found, size_factors(study, found)  # Too slow to leave to the page's thread.

        self.testing.start(test, lambda tested: self.state.study.take_contrast(tested[0]))

    def _set_columns(self, *changes: Any) -> None:
        study = self.state.study
        experiment = self.state.call.experiment
        if self._loaded is not None:
            samples = experiment.comparable if experiment.shows_sites else experiment.sample
            columns = study_columns(study.result, study.first, samples, study.contrast, study.pair)
            self.state.annotations.set_columns("study", columns)

    def _set_rows(self, *changes: Any) -> None:
        state = self.state
        study = state.study
        result = state.call.result
        apart = state.display.library_rows == "libraries"
        rows = []
        if result is None:
            return
        if state.call.experiment.shows_sites:
            if study.result is None:
                return  # The last rows stay until the new ones are known.
            rows = study_rows(study.result, not apart, study.contrast)
        elif apart and self._loaded is None and result.dataset.ip.origins is not None:
            paths = [file.path for file in result.dataset.ip.files]
            rows = file_rows(result, map(distinct_names(paths).__getitem__, paths))
        state.annotations.set_rows("libraries", rows)
