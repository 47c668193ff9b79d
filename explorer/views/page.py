"""The page: each view in its place. Each is a Bokeh root, and so is laid out on its own."""

from pkgutil import resolve_name
from typing import Any

import panel as pn
from bokeh.models import CustomJS
from panel.io.resources import parse_template

from stempeak.explorer.plots import colours
from stempeak.explorer.views.common.parts import FONT, VIEWS
from stempeak.explorer.views.dialogs.host import Dialog
from stempeak.explorer.views.frame.header import Header, Notices
from stempeak.explorer.views.frame.shell import Shell
from stempeak.explorer.views.frame.sidebar import Sidebar
from stempeak.explorer.views.tabs import TABS
from stempeak.explorer.views.tracks.explanation import ExplanationView
from stempeak.explorer.views.tracks.row_menu import RowMenu
from stempeak.explorer.views.tracks.six_rows import Tracks
from stempeak.explorer.views.tracks.table import Table
from stempeak.explorer.views.tracks.toolbar import Legend, Overview, Toolbar
from stempeak.explorer.workbench.bench import Workbench

_PAGE = parse_template((VIEWS / "page.html").read_text(encoding="utf-8"))
_PALETTE = {
    name.lower(): value
    for name, value in vars(colours).items()
    if name.isupper() and isinstance(value, str)
}


class _Template(pn.Template):
    def __repr__(self) -> str:
        """Panel asks for this while it builds a page, and would describe every view."""
        return "stempeak"

    def server_doc(self, doc: Any = None, *arguments: Any, **options: Any) -> Any:
        """Bokeh walks every model again for each root that is added, unless it is told to wait."""
        doc = doc or pn.state.curdoc
        with doc.models.freeze():
            return super().server_doc(doc, *arguments, **options)


class Page:
    """All the views of one tab. `template` is what the server sends."""

    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self.state = bench.state
        state = bench.state
        if state.layout.tab not in TABS:  # A link may name any.
            state.layout.show_tab("tracks")
        self.tabs = {
            name: pn.Column(
                sizing_mode="stretch_both" if tab.covers == "tracks" else "stretch_width", margin=0
            )
            for name, tab in TABS.items()
            if tab.view
        }
        self.tabs["study"].sizing_mode = "stretch_both"
        tracks = Tracks(state)
        above = Toolbar(bench), Overview(state), Legend(tracks)
        self.views: dict[str, Any] = {
            "tracks": tracks,
            "header": Header(state),
            "sidebar": Sidebar(bench),
            "toolbar": pn.Column(*above, sizing_mode="stretch_width"),
            "table": Table(bench),
            "explanation": ExplanationView(bench),
            "dialog": Dialog(bench),
            "notices": Notices(bench.verdicts),
            "shell": Shell(bench),
        }
        self.template = _Template(_PAGE, items={**self.views, **self.tabs})
        self.template.add_variable("palette", _PALETTE)
        self.template.add_variable("font", FONT)
        self.template.add_variable("tabs", {name: TABS[name].covers for name in self.tabs})
        state.watch(self._build_tab, "layout.tab", "call.result")
        state.watch(self._build_menu, "layout.menu")
        self._build_tab()
        if (document := state.session.document) is not None:
            document.config.update(reconnect_session=False, notify_connection_status=False)
            document.js_on_event("connection_lost", CustomJS(code="document.body.dataset.lost = 1"))

    def _build_menu(self, event: Any) -> None:
        if "menu" not in self.views:
            self.views["menu"] = RowMenu(self.state)
            self.views["toolbar"].append(self.views["menu"])

    def _build_tab(self, *events: Any) -> None:
        name = self.state.layout.tab
        if name in self.tabs and name not in self.views and self.state.call.result is not None:
            self.views[name] = None  # Building it may change the state, and so come back here.
            self.views[name] = resolve_name(f"{__package__}.{TABS[name].view}")(self.bench)
            self.tabs[name].objects = [self.views[name]]
