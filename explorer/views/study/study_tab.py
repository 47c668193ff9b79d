"""The Study tab: changes, libraries and replicates. A click on a site goes there."""

from typing import Any, ClassVar

import panel as pn
from panel.viewable import Viewer

from stempeak.core.study.scaling import SCALINGS
from stempeak.explorer.plots.study_exhibits import library_exhibits, ma_plot, replicate_exhibits
from stempeak.explorer.views.evidence.section import Section, Work
from stempeak.explorer.workbench.state import State


class LibrarySection(Section):
    title = "Libraries"
    lead = "How alike they are at the study's sites, and the quality of each."
    follows: ClassVar[tuple[str, ...]] = ("study",)

    def follow(self) -> None:
        """While the study is worked out again, the last one's cards stay, dimmed."""
        if self.state.study is None:
            self.refresh()
        else:
            super().follow()

    def _changed(self, *events: Any) -> None:
        """Another sample of the same study changes nothing here."""
        super()._changed(
            *(e for e in events if e.name != "experiment" or e.old.study is not e.new.study)
        )

    def work(self) -> Work | None:
        study = self.state.study
        return lambda progress: library_exhibits(study)


class ReplicateSection(LibrarySection):
    title = "Replicates"
    lead = "What each sample's replicates share. Click a site to go there."

    def work(self) -> Work | None:
        study = self.state.study
        return lambda progress: replicate_exhibits(study)


class ChangeSection(LibrarySection):
    title = "Changes"
    lead = "Click a site to go there."
    fields_template = "study/contrast.html"
    follows = ("study", "contrast", "pair", "scale_by")
    scalings = SCALINGS

    def work(self) -> Work | None:
        study, contrast = self.state.study, self.state.contrast
        return None if contrast is None else lambda progress: [ma_plot(study, contrast)]

    def do_pair(self, side: str, value: str) -> None:
        """Choosing the other side's sample swaps the two."""
        pair = list(self.state.pair)
        if pair and value in self.state.experiment.study.libraries.samples:
            pair = pair[::-1] if pair[1 - int(side)] == value else pair
            pair[int(side)] = value
            self.state.pair = tuple(pair)

    def do_scale(self, by: str) -> None:
        if by in SCALINGS:
            self.state.scale_by = by


class StudyTab(Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self.sections = [kind(state) for kind in (ChangeSection, LibrarySection, ReplicateSection)]
        state.param.watch(self._follow_tab, "tab")
        self._follow_tab()

    def __panel__(self) -> pn.Column:
        return pn.Column(*self.sections, sizing_mode="stretch_width", margin=(12, 18))

    def _follow_tab(self, *events: Any) -> None:
        for section in self.sections:
            section.set_in_view(self._state.tab == "study")
