"""The Validation tab: whether the calls can be trusted (Figures 5 and 8, Tables 1 to 3)."""

from typing import Any

import panel as pn

from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.evidence.card import STYLE
from stempeak.explorer.views.evidence.check_sections import PValueSection
from stempeak.explorer.views.evidence.comparison_sections import MotifSection, OverlapSection
from stempeak.explorer.views.evidence.section import Section
from stempeak.explorer.views.evidence.spike_in_section import SpikeInSection
from stempeak.explorer.workbench.bench import Workbench

PAGES: dict[str, tuple[str, tuple[type[Section], ...]]] = {
    "p-values": ("P-values", (PValueSection,)),
    "spike-in": ("Simulated sites", (SpikeInSection,)),
    "compare": ("Compare and motifs", (OverlapSection, MotifSection)),
}


class ValidationTab(LiveView):
    """One page shows at a time, and the URL's `check` names it."""

    template = "evidence/pages.html"
    style = STYLE

    def __init__(self, bench: Workbench) -> None:
        state = bench.state
        super().__init__(state)
        self.sections = {
            name: [kind(state) for kind in kinds] for name, (_, kinds) in PAGES.items()
        }
        self._layouts = {
            name: pn.Column(*sections, sizing_mode="stretch_width", margin=(12, 0, 0, 0))
            for name, sections in self.sections.items()
        }
        state.watch(self._follow_tab, "layout.tab")
        self.do_page(state.query.get("check", ""))

    def __panel__(self) -> Any:
        parts = [super().__panel__(), *self._layouts.values()]
        return pn.Column(*parts, sizing_mode="stretch_width", margin=(12, 18))

    def context(self) -> dict[str, Any]:
        return {"pages": PAGES}

    def do_page(self, name: str) -> None:
        first = next(iter(PAGES))
        self.page = name if name in PAGES else first
        self.state.layout.link(check=None if self.page == first else self.page)
        self._follow_tab()
        self.refresh()

    def _follow_tab(self, *events: Any) -> None:
        for name, sections in self.sections.items():
            self._layouts[name].visible = name == self.page
            for section in sections:
                section.set_in_view(self.state.layout.tab == "validation" and name == self.page)
