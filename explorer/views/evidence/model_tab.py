"""The Model tab: what the method learned from these reads (Figures 2 to 4)."""

from typing import Any

import panel as pn
from panel.viewable import Viewer

from stempeak.explorer.views.evidence.check_sections import (
    BackgroundSection,
    NullSection,
    ShapeSection,
)
from stempeak.explorer.views.evidence.section import Section
from stempeak.explorer.workbench.bench import Workbench


class ModelTab(Viewer):
    """Another tab of plain sections names its own."""

    tab = "model"
    kinds: tuple[type[Section], ...] = (ShapeSection, BackgroundSection, NullSection)

    def __init__(self, bench: Workbench) -> None:
        state = bench.state
        super().__init__()
        self._state = state
        self.sections = [kind(state) for kind in self.kinds]
        state.watch(self._follow_tab, "layout.tab")
        self._follow_tab()

    def __panel__(self) -> pn.Column:
        return pn.Column(*self.sections, sizing_mode="stretch_width", margin=(12, 18))

    def _follow_tab(self, *events: Any) -> None:
        for section in self.sections:
            section.set_in_view(self._state.layout.tab == self.tab)
