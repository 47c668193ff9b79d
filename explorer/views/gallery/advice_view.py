"""The share rejected against q, and the FDR level that the verdicts suggest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stempeak.core.review.advice import LEAST_OF_EACH, SAMPLE_SIZE, Advice
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench.bench import Workbench

_WIDTH = 520
_HEIGHT = 230
_TICKS = (0, 1, 2, 3, 5, 10, 20, 50, 100, 300, 1000, 10_000)


class AdviceView(LiveView):
    """The level changes only when its button is pressed."""

    template = "gallery/advice.html"
    sizing_mode = "stretch_both"
    watched = ("layout.tab", "display.look", "call.result")
    least = LEAST_OF_EACH
    sample_size = SAMPLE_SIZE

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.verdicts = bench.verdicts
        self.listing = bench.listing
        self.verdicts.param.watch(self.refresh, "changed")

    def render(self) -> None:
        state = self.state
        if (state.layout.tab, state.display.look) == (
            "gallery",
            "advice",
        ) and state.call.result is not None:
            super().render()

    def context(self) -> Mapping[str, Any]:
        advice = Advice.of(self.verdicts.placement)
        fdr = self.state.call.result.settings.fdr
        top = 1.1 * advice.scores.max(initial=1 - np.log10(fdr))

        def x(score: float) -> float:
            """Most verdicts lie near the threshold, and a few very far from it."""
            return round(_WIDTH * float(np.log1p(min(score, top)) / np.log1p(top)), 1)

        return {
            "advice": advice,
            "fdr": fdr,
            "rejected": int(advice.rejected.sum()),
            "accepted": int((~advice.rejected).sum()),
            "x": x,
            "at_level": lambda level: x(-np.log10(level)),
            "y": lambda share: round(_HEIGHT * (1 - share), 1),
            "ticks": [tick for tick in _TICKS if tick < top],
            "width": _WIDTH,
            "height": _HEIGHT,
        }

    def do_use(self, level: str) -> None:
        self.state.call.change(fdr=float(level))

    def do_sample(self) -> None:
        self.listing.draw_sample()
        self.state.display.choose(look="thumbnails")
