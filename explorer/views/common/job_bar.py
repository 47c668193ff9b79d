"""A background job as the user sees it."""

from typing import Any

from panel.viewable import Viewer

from stempeak.explorer.views.common.live import Live
from stempeak.explorer.views.common.parts import VIEWS_STYLE, render
from stempeak.explorer.workbench.tab.job import Job


class JobBar(Viewer):
    """Shows a job's step, progress and Cancel button while it runs, and its error if it fails."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job = job
        self.live = Live(stylesheets=[VIEWS_STYLE], sizing_mode="stretch_width", margin=0)
        self.live.on_msg(lambda event: job.cancel())
        job.param.watch(self._show, ["running", "step", "done", "error"])
        self._show()

    def __panel__(self) -> Live:
        return self.live

    def _show(self, *events: Any) -> None:
        self.live.markup = render("common/job.html", job=self.job)
