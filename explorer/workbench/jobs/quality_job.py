"""The quality measures of a tab's result, worked out once the settings have come to rest."""

from typing import Any

import param

from stempeak.core.evidence.checks.quality import Quality, assess
from stempeak.core.study.checks.library_checks import assess_study
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.notices import CALL

_REST_SECONDS = 0.4


class Assessment(param.Parameterized):
    """Assesses each new call, and gathers the warnings."""

    value: Any = param.Parameter(doc="The Quality of the last result that was assessed, or None.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self.job = state.job()
        self.job.on_error(self._failed)
        state.watch(self._follow, "call.experiment", "call.result", "call.pending")
        state.watch(lambda *events: self.param.trigger("value"), "study.result", "study.contrast")

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings on the study, if there is one, and then on the reads and the call."""
        result = self.state.call.result
        study = self.state.study.result
        contrast = self.state.study.contrast
        own = (result.warnings if result else ()) + (self.value.warnings if self.value else ())
        if study is None:
            return own
        shared = (contrast.warnings if contrast else ()) + assess_study(study).warnings
        if self.state.shows_sites:
            return shared
        # The study has named the libraries that a warning of the sample's pooled reads concerns.
        sample = self.state.call.experiment.sample
        return *shared, *(f"{sample}, pooled: {w}" for w in own if w not in " ".join(shared))

    def _follow(self, *events: Any) -> None:
        self.job.cancel()  # A call needs the cores.
        if any(event.name == "call.experiment" for event in events):
            self.value = None
        self.state.session.at_rest(_REST_SECONDS, self._assess)

    def _assess(self) -> None:
        result = self.state.call.result
        if result is not None and not (self.state.call.pending or self.state.shows_sites):
            self.job.start(lambda _: assess(result), self._take)

    def _take(self, value: Quality) -> None:
        """Keep the measures, then test every candidate, so that no wide window waits for that."""
        self.value = value
        self.job.start(self.state.call.result.tests.finish, lambda _: None)

    def _failed(self, message: str) -> None:
        """Say so, as a call that was not checked would else look like one with no warning."""
        self.value = None
        text = f"The checks of this call did not finish, so warnings may be missing. {message}"
        self.state.notices.notify(text, "error", CALL)
