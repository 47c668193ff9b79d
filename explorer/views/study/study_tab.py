"""The Study tab: changes, libraries and replicates. A click on a site goes there."""

from typing import Any, ClassVar

from stempeak.core.study.differential.normalisation import NORMALISATIONS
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
    lead = "What each sample's replicates share. Click a site to go there."

    def work(self) -> Work | None:
        study = self.state.study.result
        return None if study is None else lambda progress: replicate_exhibits(study)


class ChangeSection(LibrarySection):
    title = "Changes"
    lead = "Click a site to go there."
    fields_template = "study/contrast.html"
    follows = ("study.result", "study.contrast", "study.pair", "study.normalisation")
    normalisations = NORMALISATIONS

    @property
    def fixed_scale(self) -> str | None:
        """What takes the place of the user's choice of scaling, if anything does."""
        experiment = self.state.call.experiment
        if experiment.study is None:
            return None
        library = experiment.study.libraries_of(experiment.sample).each[0]
        if library.size_factor:
            return "sheet's size factors"
        return "spike-in" if library.reads.spike_in_tags else None

    def work(self) -> Work | None:
        study = self.state.study.result
        contrast = self.state.study.contrast
        return (
            None
            if study is None or contrast is None
            else lambda progress: [ma_plot(study, contrast)]
        )

    def do_pair(self, side: str, value: str) -> None:
        """Choosing the other side's sample swaps the two."""
        pair = list(self.state.study.pair)
        if pair and value in self.state.call.experiment.comparable:
            pair = pair[::-1] if pair[1 - int(side)] == value else pair
            pair[int(side)] = value
            self.state.study.compare(tuple(pair), self.state.study.normalisation)

    def do_scale(self, by: str) -> None:
        self.state.study.compare(self.state.study.pair, by)


class StudyTab(ModelTab):
    tab = "study"
    kinds = (ChangeSection, LibrarySection, ReplicateSection)
