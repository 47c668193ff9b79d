"""The dialogs over the page. Each is built when it is first opened."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
from panel.custom import JSComponent
from panel.viewable import Viewer

from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.support.version import VERSION
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import VIEWS
from stempeak.explorer.views.dialogs.export_dialog import ExportDialog
from stempeak.explorer.views.dialogs.open_dialog import OpenDialog
from stempeak.explorer.workbench.bench import Workbench


class Focus(JSComponent):
    """Keeps the keyboard's focus within the open dialog. It draws nothing."""

    _esm = VIEWS / "dialogs/focus.js"


class Dialog(Viewer):
    """Shows the dialog that `state.layout.dialog` names. Each has a `refresh`."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.state = bench.state
        self.column = pn.Column(Focus(width=0, height=0, margin=0), sizing_mode="stretch_width")
        self.built: dict[str, Any] = {}
        self._builders: dict[str, Callable[[], Viewer]] = {
            "open": lambda: OpenDialog(bench),
            "export": lambda: ExportDialog(bench),
            "summary": lambda: Summary(bench),
            "help": lambda: Help(bench.state),
        }
        self.state.watch(self._show, "layout.dialog")
        self._show()

    def __panel__(self) -> pn.Column:
        return self.column

    def _show(self, *events: Any) -> None:
        name = self.state.layout.dialog
        if name not in self._builders:
            return
        if name not in self.built:
            self.built[name] = self._builders[name]()
            self.column.append(pn.Column(self.built[name], sizing_mode="stretch_width"))
        self.built[name].refresh()
        for each, holder in zip(self.built, self.column.objects[1:], strict=True):
            holder.visible = each == name


class Summary(LiveView):
    """The counts of the reads, the estimates made from them, and their quality measures."""

    template = "dialogs/summary.html"
    watched = ("call.result",)

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.quality = bench.quality
        self.quality.param.watch(self.refresh, "value")
        self.opening = bench.opener.job
        self.opening.param.watch(self.refresh, "running")

    def context(self) -> Mapping[str, Any]:
        return {"measures": MEASURES}


class Help(LiveView):
    """The keys, and how to read the rows."""

    template = "dialogs/help.html"

    def context(self) -> Mapping[str, Any]:
        return {"version": VERSION}
