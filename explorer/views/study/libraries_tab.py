"""The Libraries tab: the checks of a study's libraries, replicates and normalisation."""

from typing import Any, ClassVar

from stempeak.explorer.plots.exhibits.study_exhibits import (
    library_exhibits,
    ma_plot,
    replicate_exhibits,
)
from stempeak.explorer.views.evidence.model_tab import ModelTab
from stempeak.explorer.views.evidence.section import Section, Work


class LibrarySection(Section):
    title = "Libraries"
    lead = "How alike they are at the study's sites, and the quality of each."
    follows: ClassVar[tuple[str, ...]] = ("study.result",)

    def follow(self) -> None:
        """While the study is worked out again, the last one's cards stay, dimmed."""
        if self.state.study.result is None:
            self.refresh()
        else:
            super().follow()

    def _changed(self, *events: Any) -> None:
        """Another sample of the same study changes nothing here."""
        super()._changed(
            *(e for e in events if e.name != "call.experiment" or e.old.study is not e.new.study)
        )

    def work(self) -> Work | None:
        study = self.state.study.result
        return None if study is None else lambda progress: library_exhibits(study)


class ReplicateSection(LibrarySection):
    title = "Replicates"
    lead = "What each sample's replicates share. Click a site to see it where it is bound."

    def work(self) -> Work | None:
        study = self.state.study.result
        return None if study is None else lambda progress: replicate_exhibits(study)


class NormalisationSection(LibrarySection):
    title = "Normalisation"
    lead = "Where the other normalisation would put an unchanged site."
    follows = ("study.result", "study.contrast")

    def work(self) -> Work | None:
        study = self.state.study.result
        contrast = self.state.study.contrast
        return (lambda progress: [ma_plot(study, contrast)]) if study and contrast else None


class LibrariesTab(ModelTab):
    tab = "libraries"
    kinds = (LibrarySection, ReplicateSection, NormalisationSection)
