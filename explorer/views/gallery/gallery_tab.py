"""The Gallery tab. Each of its three views is built when it is first chosen."""

from importlib import import_module
from typing import Any

import panel as pn
from panel.viewable import Viewer

from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import stylesheet
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.state.layout import OPTIONS


class GalleryTab(Viewer):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench = bench
        self.looks = dict[str, Any]()
        self.column = pn.Column(Looks(bench.state), sizing_mode="stretch_both", margin=0)
        bench.state.watch(self._show, "display.look")
        self._show()

    def __panel__(self) -> pn.Column:
        return self.column

    def _show(self, *events: Any) -> None:
        look = self.bench.state.display.look
        if look not in self.looks:
            module = import_module(f"{__package__}.{look}_view")
            self.looks[look] = getattr(module, f"{look.capitalize()}View")(self.bench)
            self.column.append(self.looks[look])
        for name, view in self.looks.items():
            view.live.visible = name == look


class Looks(LiveView):
    """The buttons that choose between thumbnails, heatmap and advice."""

    template = "gallery/looks.html"
    style = stylesheet("gallery/gallery.css")
    watched = ("display.look", "display.thumbnail_scale", "call.experiment")
    looks = OPTIONS["look"]

    def do_look(self, name: str) -> None:
        self.state.display.choose(look=name)

    def do_scale(self, value: str) -> None:
        self.state.display.choose(thumbnail_scale=value)
