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
    """Stacks its sections. A subclass may name another tab and other sections."""

    tab = "model"
    kinds: tuple[type[Section], ...] = (ShapeSection, BackgroundSection, NullSection)

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._state = bench.state
        self.sections = [kind(bench.state) for kind in self.kinds]
        bench.state.watch(self._follow_tab, "layout.tab")
        self._follow_tab()

    def __panel__(self) -> pn.Column:
        return pn.Column(*self.sections, sizing_mode="stretch_width", margin=(12, 18))

    def _follow_tab(self, *events: Any) -> None:
        for section in self.sections:
            section.set_in_view(self._state.layout.tab == self.tab)
