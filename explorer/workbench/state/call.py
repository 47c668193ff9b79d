"""The reads that a tab shows, its settings, and the peaks that are called with them."""

from dataclasses import replace
from typing import Any

from stempeak.core.result import Result
from stempeak.core.settings import Settings
from stempeak.core.support.progress import Progress
from stempeak.explorer.workbench.state.notices import CALL, Notices
from stempeak.explorer.workbench.state.part import Change, Event, NoneAtFirst, Part, Watchers
from stempeak.explorer.workbench.tab.job import Job
from stempeak.explorer.workbench.tab.loaded_data import Experiment


class Call(Part):
    """`result` is the last finished call. While `pending`, it is behind `settings`."""

    experiment: Experiment | NoneAtFirst = None
    settings: Settings = Settings()
    result: Result | NoneAtFirst = None
    pending: bool = False

    def __init__(self, watchers: Watchers, job: Job, notices: Notices) -> None:
        super().__init__(watchers)
        self.job = job
        self.finished = Event[[Result | None]]()
        """Sent with the last result when a new one is taken, ahead of any watcher."""
        self._notices = notices
        job.on_error(self._failed)

    def load(self, experiment: Experiment, settings: Settings) -> None:
        """Swap in reads, with no result yet. Watchers hear of it even if they are the same."""
        if experiment.dataset.bases is None:
            settings = replace(settings, gc=False)
        with self._watchers.batch() as changes:
            changes["call.experiment"] = Change("call.experiment", self.experiment, experiment)
            self._set(experiment=experiment, settings=settings, result=None, pending=True)

    def change(self, **changes: Any) -> None:
        """Call the whole genome again with these settings changed."""
        settings = self.settings.changed(**changes)
        if settings == self.settings:
            return
        current = self.result is not None and self.result.settings == settings
        self.job.cancel()
        self._set(settings=settings, pending=self.experiment is not None and not current)
        if self.pending:
            self.start()

    def start(self) -> None:
        """Call the peaks in the background."""
        experiment = self.experiment
        settings = self.settings

        def call(progress: Progress) -> tuple[Result, object]:
            result = experiment.call(settings, progress)
            return result, result.peak_columns  # Too slow to leave to the page's thread.

        self.job.start(call, lambda called: self.take(called[0]))

    def take(self, result: Result) -> None:
        """Show this call of the experiment."""
        self._notices.clear(CALL)
        before = self.result
        with self._watchers.batch():
            self._set(result=result, pending=False)
            self.finished.send(before)

    def _failed(self, message: str) -> None:
        self._notices.notify(message, "error", CALL)
        settings = self.settings if self.result is None else self.result.settings
        self._set(settings=settings, pending=False)
