"""The left column: how many peaks there are, of which data, under which settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import panel as pn
from panel.viewable import Viewer

from stempeak.core.analysis import MODELS
from stempeak.core.settings import DEFAULT_KERNEL_WIDTH
from stempeak.core.stem.kernel import SHAPE_REACH
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.frame.setting import FdrLevel, Floor, KernelWidth
from stempeak.explorer.views.study.study_card import StudyCard
from stempeak.explorer.workbench.bench import Workbench

_PROGRESS = ["running", "step", "done"]


class Sidebar(Viewer):
    """Stacks the count of peaks, the data, the method and the three settings."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        state = bench.state
        self.views = [
            Status(bench),
            StudyCard(bench),
            DataCard(bench),
            MethodSwitch(bench),
            FdrLevel(bench.history),
            Floor(bench.history),
            KernelWidth(bench.history),
            KernelSketch(state),
        ]

    def __panel__(self) -> pn.Column:
        return pn.Column(*self.views, sizing_mode="stretch_width")


class Status(LiveView):
    """Shows the number of peaks and how the last change altered it, or else the progress."""

    template = "frame/status.html"
    watched = ("call.result", "call.pending", "layout.tab")

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.history = bench.history
        self.opening = bench.opener.job
        for job in (self.state.call.job, self.opening):
            job.param.watch(self._progressed, _PROGRESS)

    def do_walk(self, which: str) -> None:
        self.history.walk(which)

    def do_undo(self) -> None:
        self.history.undo()
        self.refresh()

    def _progressed(self, *events: Any) -> None:
        if self.state.call.pending or self.state.call.result is None:
            self.refresh()


class DataCard(LiveView):
    """Says what the reads are, and links to their summary and its warnings."""

    template = "frame/data.html"
    watched = ("call.result", "layout.tab")

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.quality = bench.quality
        self.quality.param.watch(self.refresh, "value")


class MethodSwitch(LiveView):
    """Switches the method, and lists the peaks on which the methods disagree."""

    template = "frame/method.html"
    watched = ("call.settings", "call.experiment")
    methods = MODELS

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.history = bench.history
        self.history.comparing.param.watch(self.refresh, [*_PROGRESS, "error"])

    def do_method(self, name: str) -> None:
        self.state.call.change(method=name)

    def do_gc(self) -> None:
        self.state.call.change(gc=not self.state.call.settings.gc)

    def do_compare(self) -> None:
        self.history.compare_methods()

    def do_cancel(self) -> None:
        self.history.comparing.cancel()


class KernelSketch(LiveView):
    """Draws the kernel in the tour, and whenever its width is not the default."""

    template = "frame/kernel.html"
    watched = ("call.result", "call.settings", "layout.tab")

    def context(self) -> Mapping[str, Any]:
        result = self.state.call.result
        width = self.state.call.settings.kernel_width
        if result is None or (width == DEFAULT_KERNEL_WIDTH and self.state.layout.tab != "learn"):
            return {"curves": []}
        is_current = width == result.settings.kernel_width
        kernel = result.kernel if is_current else result.model.kernel(width)
        offsets = np.linspace(-kernel.reach, kernel.reach, 81).round().astype(int)
        rows = kernel.units[np.asarray(kernel.shares) > 0][:, offsets + kernel.reach]
        x = offsets / SHAPE_REACH * 108
        curves = [
            " ".join(f"{across:.1f},{-up:.1f}" for across, up in zip(x, row, strict=True))
            for row in rows / rows.max() * 34
        ]
        return {"curves": curves, "edge": x[-1]}
