"""Which parts of the page are open, and the user's choices of how they draw."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from stempeak.explorer.plots.rows.extra_rows import RowChoice
from stempeak.explorer.workbench.state.part import Part

SAMPLE_TABS = ("tracks", "model", "validation")
"""For a study, these tabs show one sample's call. The others show the study's sites."""

OPTIONS = {
    "look": ("thumbnails", "heatmap", "advice"),
    "thumbnail_scale": ("own", "shared"),
    "heat_centre": ("summit", "start"),
    "heat_reach": ("2000", "500", "10000"),
    "heat_order": ("strength", "table"),
    "library_rows": ("auto", "libraries"),
    "site_plot": ("ma", "volcano"),
}
"""The values that these fields of `Display` may take. The first is the default."""


class Layout(Part):
    """The names of the open tab, dialog and menu. `views/tabs.py` lists the tabs."""

    tab: str = "tracks"
    dialog: str = ""
    menu: str = ""
    folder: Path = Path()
    """Where the file pickers last were."""
    links: Mapping[str, str] = {}
    """Further parameters of the URL."""

    def show_tab(self, name: str) -> None:
        """Bring this tab to the front."""
        self._set(tab=name)

    def show_dialog(self, name: str) -> None:
        """Open this dialog, or with no name close the open one."""
        self._set(dialog=name)

    def show_menu(self, name: str) -> None:
        """Open this menu, or with no name close the open one."""
        self._set(menu=name)

    def browse(self, folder: Path) -> None:
        """Take the file pickers to this folder."""
        self._set(folder=folder)

    def link(self, **parameters: str | None) -> None:
        """Put parameters in the URL, or with None take them out. No value may name a file."""
        links = {**self.links, **parameters}
        self._set(links={name: value for name, value in links.items() if value is not None})


class Display(Part):
    """How the rows, the table and the gallery are drawn. No result depends on it."""

    stranded: bool = False
    """Whether tags are shown by strand, before the shift."""
    locked: bool = False
    """Whether the vertical scales stay as they are."""
    same_scale: bool = False
    coverage: bool = False
    large_table: bool = False
    row_choices: Mapping[str, RowChoice] = {}
    library_rows: str = "auto"
    """With "libraries", each replicate or pooled file has a row of its own."""
    site_plot: str = "ma"
    look: str = "thumbnails"
    thumbnail_scale: str = "own"
    heat_centre: str = "summit"
    heat_reach: str = "2000"
    heat_order: str = "strength"

    def choose(self, **choices: Any) -> None:
        """Set these fields. A value that is not among a field's `OPTIONS` gives its default."""
        for name in choices.keys() & OPTIONS.keys():
            if choices[name] not in OPTIONS[name]:
                choices[name] = OPTIONS[name][0]
        self._set(**choices)

    def toggle(self, name: str) -> None:
        """Turn a switch on if it is off, and off if it is on."""
        self._set(**{name: not getattr(self, name)})

    def choose_row(self, key: str, **changes: Any) -> None:
        """Change fields of one row's `RowChoice`."""
        rows = {**self.row_choices, key: replace(self.row_choices.get(key, RowChoice()), **changes)}
        self._set(row_choices={key: each for key, each in rows.items() if each != RowChoice()})
