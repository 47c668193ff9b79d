"""The tabs of the page. To add one, write its view and list it here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from stempeak.explorer.workbench.tab.loaded_data import Experiment


@dataclass(frozen=True)
class Tab:
    """Its view is imported and given the `Workbench` when the tab is first opened."""

    view: str = ""
    """The module under `views`, and the class."""
    covers: Literal["all", "tracks", "nothing"] = "all"
    """What the view lies over. Any other place is given to it in page.html."""
    needs: Callable[[Experiment], object] | None = None
    """It is offered only for data of which this is true."""


TABS = {
    "study": Tab("study.study_tab:StudyTab", covers="nothing", needs=lambda data: data.study),
    "tracks": Tab(covers="nothing"),
    "gallery": Tab("gallery.gallery_tab:GalleryTab", covers="tracks"),
    "libraries": Tab("study.libraries_tab:LibrariesTab", needs=lambda data: data.study),
    "motif": Tab("evidence.motif_tab:MotifTab", needs=lambda data: data.genome_file),
    "model": Tab("evidence.model_tab:ModelTab"),
    "validation": Tab("evidence.validation_tab:ValidationTab"),
    "learn": Tab("learn.learn_tab:LearnTab", covers="nothing"),
}
