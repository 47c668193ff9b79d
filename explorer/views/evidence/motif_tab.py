"""The Motif tab: what the sequence says of the peaks."""

from typing import Any

import panel as pn

from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.views.evidence.section import Section, Work
from stempeak.explorer.workbench.jobs.motif_search import shared_findings
from stempeak.explorer.workbench.tab.state import State


class MotifTab(Section):
    title = "Motif"
    lead = (
        "Found from the peaks alone, in the genome that is chosen under Open. No summit or "
        "p-value depends on a motif, so it is independent evidence."
    )
    follows = ("result", "known_motifs")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        state.param.watch(self._follow_tab, "tab")
        self._follow_tab()

    def __panel__(self) -> Any:
        return pn.Column(super().__panel__(), sizing_mode="stretch_width", margin=(12, 18))

    def work(self) -> Work | None:
        result = self.state.result
        known = self.state.known_motifs

        def draw(progress: Progress) -> list[Exhibit]:
            from stempeak.explorer.plots.exhibits.motif_exhibits import (
                motif_exhibits,  # It loads matplotlib.
            )

            return motif_exhibits(result, shared_findings(result, known, progress))

        return None if result.dataset.bases is None else draw

    def _follow_tab(self, *events: Any) -> None:
        self.set_in_view(self.state.tab == "motif")
