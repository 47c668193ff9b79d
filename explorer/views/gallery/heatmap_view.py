"""The heatmap, under its mean profiles."""

from collections.abc import Mapping
from typing import Any

from stempeak.core.evidence.heatmap import TAG_UNIT
from stempeak.core.evidence.tables import tsv_text
from stempeak.explorer.plots.heatmaps import print_heatmaps, profile_columns
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import stylesheet
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.reviewing.heatmap_job import HeatmapJob

_CHOICES = ("heat_centre", "heat_reach", "heat_order")


class HeatmapView(LiveView):
    """Shows the heatmaps. A click goes to the peak at that height."""

    template = "gallery/heatmap.html"
    style = stylesheet("gallery/gallery.css")
    sizing_mode = "stretch_both"
    watched = (*(f"display.{name}" for name in _CHOICES), "annotations.genes")

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.verdicts = bench.verdicts
        self.heatmap = HeatmapJob(bench.listing)
        self.saving = bench.state.job()
        self.heatmap.param.watch(self.refresh, "value")
        self.heatmap.job.param.watch(self.refresh, ["running", "error"])
        self.saving.on_error(self.refuse)

    def context(self) -> Mapping[str, Any]:
        return {"heatmap": self.heatmap.value, "job": self.heatmap.job, "tag_unit": TAG_UNIT}

    def do_choose(self, name: str, value: str) -> None:
        if name in _CHOICES:
            self.state.display.choose(**{name: value})

    def do_visit(self, share: str) -> None:
        if (heatmap := self.heatmap.value) is not None and self.state.call.result is not None:
            count = len(heatmap.summits)
            row = min(max(int(float(share) * count), 0), count - 1)
            self.state.viewport.visit(int(heatmap.summits[row]))
            self.state.viewport.show_rows()

    def do_save(self, format: str) -> None:
        if (heatmap := self.heatmap.value) is None:
            return
        name = self.verdicts.review.name if self.verdicts.review else "stempeak"

        def make(progress: Any) -> tuple[str, bytes]:
            drawn = heatmap.places, heatmap.panels
            if format == "tsv":
                return f"{name}_profiles.tsv", tsv_text(profile_columns(*drawn)).encode()
            return f"{name}_heatmap.{format}", print_heatmaps(*drawn, heatmap.centre, format)

        if format in ("svg", "pdf", "png", "tsv"):
            self.saving.start(make, lambda file: self.state.download.send(*file))
