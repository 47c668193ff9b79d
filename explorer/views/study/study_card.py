"""The sidebar's card for a study: the sample on show, and what the study found."""

from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench.bench import Workbench


class StudyCard(LiveView):
    """For pooled files it only offers to show them apart. For one file it is empty."""

    template = "study/study_card.html"
    watched = (
        "call.experiment",
        "study.result",
        "study.contrast",
        "study.pair",
        "display.library_rows",
    )

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.jobs = bench.study
        for job in (self.jobs.job, self.jobs.testing, self.jobs.switching):
            job.param.watch(self.refresh, ["running", "step", "error"])

    def do_sample(self, value: str) -> None:
        if self.state.call.experiment.study is not None:
            self.jobs.choose_sample(value)

    def do_rows(self, which: str) -> None:
        self.state.display.choose(library_rows=which)

    def do_tab(self) -> None:
        self.state.layout.show_tab("study")
