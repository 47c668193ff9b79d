"""The right column: the verdict on the selected maximum, and why it was or was not called."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stempeak.core.evidence.explain import Explanation, explain, maximum_near
from stempeak.core.evidence.reason import reason
from stempeak.core.review import DECISIONS
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.jobs.site_support import Support, support_of

_WIDTH = 220  # Of the plot of p against height.
_HEIGHT = 74


class ExplanationView(LiveView):
    """Explains the selected maximum in a sentence, with the arithmetic folded below it."""

    template = "tracks/explanation.html"
    watched = ("call.result", "viewport.selected", "layout.tab", "study.result", "study.contrast")
    decisions = tuple(zip(DECISIONS, ("Accept", "Reject", "Flag"), "arg", strict=True))

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.verdicts = bench.verdicts
        self._study = bench.study
        self._unfolded = {"tour": True, "elsewhere": False}
        self.verdicts.param.watch(self.refresh, "changed")

    @property
    def support(self) -> Support | None:
        return support_of(self.state)

    @property
    def is_unfolded(self) -> bool:
        return self._unfolded[self._setting]

    @property
    def _setting(self) -> str:
        return "tour" if self.state.layout.tab == "learn" else "elsewhere"

    def context(self) -> Mapping[str, Any]:
        result = self.state.call.result
        index = self.state.viewport.selected
        verdict = None if result is None else self.verdicts.current
        if index is None or result is None:
            return {"why": None, "verdict": verdict, "address": ""}
        why = explain(result, index)
        return {
            "why": why,
            "reason": reason(result, index, why),
            "verdict": verdict,
            "address": self.state.viewport.address,
            "plot": _plot(why),
        }

    def title(self, peak: int | None) -> str:
        """Return the name of the selected maximum. In a study, only sites have one."""
        state = self.state
        if state.call.experiment.study is None:
            return f"peak_{peak}" if peak else "Not a peak"
        if state.shows_sites and not peak:
            return "Not a site"
        summit = state.study.summit_at(state.viewport.address)
        if (
            summit is not None
            and maximum_near(state.call.result, summit) == state.viewport.selected
        ):
            return state.study.name_at(summit)  # A shoulder beside it does not take its name.
        return "A peak" if peak else "Not a peak"

    def do_sample(self, name: str) -> None:
        self._study.show_sample(name)

    def do_unfold(self) -> None:
        self._unfolded[self._setting] = not self.is_unfolded
        self.refresh()

    def do_decide(self, decision: str) -> None:
        current = self.verdicts.current
        again = current is not None and current.decision == decision
        self.verdicts.mark(self.state.viewport.selected, decision=None if again else decision)

    def do_undo(self) -> None:
        self.verdicts.undo()

    def do_note(self, value: str) -> None:
        """Save the note. Events arrive in order, so the selection is still the one meant."""
        self.verdicts.mark(self.state.viewport.selected, note=value)


def _plot(why: Explanation) -> dict[str, Any]:
    top = max(float(why.curve_scores.max()), 1.2 * why.threshold, 1e-9)

    def y(score: Any) -> Any:
        return np.round(_HEIGHT * (1 - score / top), 1)

    across = _WIDTH / why.curve_heights[-1]
    points = zip((why.curve_heights * across).round(1), y(why.curve_scores), strict=True)
    return {
        "width": _WIDTH,
        "height": _HEIGHT,
        "points": " ".join(f"{x},{y}" for x, y in points),
        "x": round(why.height * across, 1),
        "y": y(why.neg_log10_p),
        "threshold": y(why.threshold),
        "top": top,
        "right": why.curve_heights[-1],
    }
