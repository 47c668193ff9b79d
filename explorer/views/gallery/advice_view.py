"""The blind sample, and then the share rejected against q with the FDR level that it suggests."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stempeak.core.evidence.thumbnails import thumbnail_span
from stempeak.core.review.advice import MIN_OF_EACH, SAMPLE_SIZE
from stempeak.explorer.plots.sketches import KEY
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import stylesheet
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.reviewing.blind_sample import ANSWERS

_WIDTH = 520
_HEIGHT = 230
_TICKS = (0, 1, 2, 3, 5, 10, 20, 50, 100, 300, 1000, 10_000)


class AdviceView(LiveView):
    """Shows either one maximum to judge or the advice, and never both."""

    template = "gallery/advice.html"
    style = stylesheet("gallery/gallery.css")
    sizing_mode = "stretch_both"
    watched = ("layout.tab", "display.look", "call.result")
    least = MIN_OF_EACH
    sample_size = SAMPLE_SIZE

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.gallery = bench.gallery
        self.blind = bench.gallery.blind
        self.blind.param.watch(self.refresh, ["drawn", "done"])

    def render(self) -> None:
        shown = self.state.layout.tab, self.state.display.look
        if shown == ("gallery", "advice") and self.state.call.result is not None:
            super().render()

    def context(self) -> Mapping[str, Any]:
        if self.state.shows_sites:
            return {}
        if self.blind.drawn:
            return {
                "picture": self.gallery.pictures([self.blind.drawn[self.blind.done]])[0],
                "answers": ANSWERS,
                "key": KEY,
                "span": thumbnail_span(self.state.call.result),
            }
        advice = self.blind.advice
        fdr = self.state.call.result.settings.fdr
        top = 1.1 * advice.scores.max(initial=1 - np.log10(fdr))

        def x(score: float) -> float:
            """Return a score's place on the axis, which is compressed towards small q."""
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
        self.blind.draw()

    def do_answer(self, key: str) -> None:
        self.blind.answer(key)

    def do_back(self) -> None:
        self.blind.back()

    def do_stop(self) -> None:
        self.blind.stop()

    def do_discard(self) -> None:
        self.blind.discard()
        self.refresh()
