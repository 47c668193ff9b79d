"""The sidebar's card for a study: the contrast and what it finds, or else the sample on show."""

from collections.abc import Mapping
from typing import Any

from stempeak.core.review.study_columns import short_names
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench.bench import Workbench


class StudyCard(LiveView):
    """For pooled files it only offers to show them apart. For one file it is empty."""

    template = "study/study_card.html"
    watched = (
        *("call.experiment", "call.pending", "display.library_rows"),
        *("study.contrast", "study.pair", "study.normalisation"),
    )

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.jobs = bench.study
        for job in (self.jobs.job, self.jobs.testing, self.jobs.switching):
            job.param.watch(self.refresh, "running")

    def context(self) -> Mapping[str, Any]:
        experiment = self.state.call.experiment
        if experiment is None or experiment.study is None:
            return {}
        factors = (analysis.libraries for analysis in experiment.study.analyses)
        of_factor = experiment.study.libraries_of(experiment.sample)
        pair = self.state.study.pair
        libraries = [of_factor.each[row] for sample in pair for row in of_factor.rows(sample)]
        fixed = ""
        if all(library.size_factor for library in libraries):
            fixed = "the sheet's size factors"
        elif all(library.reads.spike_in_tags for library in libraries):
            fixed = "the spike-in"
        return {
            "factors": {each.samples[0]: each.factor or each.samples[0] for each in factors},
            "fixed": fixed,
            "short_names": short_names,
        }

    def do_sample(self, value: str) -> None:
        self.jobs.show_sample(value)

    def do_factor(self, value: str) -> None:
        self.jobs.switch(value, sites=True)

    def do_pair(self, side: str, value: str) -> None:
        """Choosing the other side's sample swaps the two."""
        pair = list(self.state.study.pair)
        if pair and value in self.state.call.experiment.comparable:
            pair = pair[::-1] if pair[1 - int(side)] == value else pair
            pair[int(side)] = value
            self.state.study.compare(tuple(pair), self.state.study.normalisation)

    def do_normalise(self, value: str) -> None:
        self.state.study.compare(self.state.study.pair, value)

    def do_changes(self, way: str) -> None:
        self.jobs.list_changes(way)

    def do_rows(self, which: str) -> None:
        self.state.display.choose(library_rows=which)
