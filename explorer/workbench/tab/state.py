"""The settings, locus and current result of one browser tab. Views watch it and call it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import param
from markupsafe import escape

from stempeak.core.evidence.explain import maximum_near
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import SPAN, addresses_of, around, fitted, moved
from stempeak.core.result import Result
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.core.settings import Settings
from stempeak.core.study.differential.normalisation import NORMALISATIONS
from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, RowChoice, RowLayout
from stempeak.explorer.workbench.tab.access import Access, default_root
from stempeak.explorer.workbench.tab.file_names import distinct_names
from stempeak.explorer.workbench.tab.itinerary import Markers
from stempeak.explorer.workbench.tab.job import Job
from stempeak.explorer.workbench.tab.loaded_data import Experiment, demo_experiment
from stempeak.explorer.workbench.tab.session import Session

LOOKS = ("thumbnails", "heatmap", "advice")
TABS = ("tracks", "gallery", "study", "motif", "model", "validation", "learn")
_NOTICE_SECONDS = 6
_MOST_NOTICES = 4

REFUSAL = "refusal"
CALL = "call"
DATA = "data"
"""Topics of notices: the last action, the last call, and the data that was last opened."""

Level = Literal["info", "warning", "error"]


@dataclass(frozen=True, eq=False)
class Notice:
    """A message for the user, in plain text."""

    text: str
    level: Level
    topic: str = ""
    """What it is about, so that it can go when that does. See `State.clear`."""


class State(param.Parameterized):
    """Without `access`, as in a script or a test, it starts on the demo."""

    experiment: Any = param.Parameter(doc="The Experiment on show, if there is one yet.")
    settings: Any = param.Parameter(default=Settings(), doc="Set them with `change`.")
    result: Any = param.Parameter(doc="The experiment's last finished Result, or None.")
    pending: Any = param.Boolean(default=False, doc="Whether `result` is behind `settings`.")
    locus: Any = param.Parameter(doc="The Locus on screen. Set it with `go`.")
    selected: Any = param.Parameter(doc="The index of a candidate of `result`, or None.")

    study_run: Any = param.Parameter(doc="The StudyRun under `settings`, if there is one yet.")
    study: Any = param.Parameter(doc="Its StudyResult for the factor of the sample on show.")
    contrast: Any = param.Parameter(doc="Its Contrast for `pair` and `scale_by`, or None.")
    pair: Any = param.Parameter(default=(), doc="The sample to test and its reference, or none.")
    scale_by: Any = param.Selector(objects=list(NORMALISATIONS))
    library_rows: Any = param.Selector(objects=["auto", "libraries", "samples", "none"])

    genes: Any = param.Parameter(doc="Genes, or None.")
    known_motifs: Any = param.Parameter(doc="KnownMotifs, or None.")
    peak_lists: Any = param.Parameter(default=(), doc="Other callers' peaks.")
    tracks: Any = param.Parameter(default=(), doc="bigWig files.")
    overlays: Any = param.Dict(default={}, doc="Lists of Markers by name. See `overlay`.")
    extra_rows: Any = param.Dict(default={}, doc="ExtraRows by group. See `set_rows`.")
    extra_columns: Any = param.Dict(default={}, doc="ExtraColumns by group. See `set_columns`.")
    walk: Any = param.Parameter(doc="A Walk to step through, or None.")
    stop: Any = param.Integer(default=0, doc="How far along the walk the tab is.")

    tab: Any = param.Selector(objects=list(TABS))
    dialog: Any = param.String(default="", doc="The name of the open dialog.")
    stranded: Any = param.Boolean(default=False, doc="Show tags by strand, before the shift.")
    locked: Any = param.Boolean(default=False, doc="Keep the vertical scales as they are.")
    same_scale: Any = param.Boolean(default=False, doc="Give Control and IP one scale.")
    coverage: Any = param.Boolean(default=False, doc="Draw Control and IP as fragment coverage.")
    large_table: Any = param.Boolean(default=False, doc="Give the table most of the page.")
    row_choices: Any = param.Dict(default={}, doc="RowChoices by key. See `choose_row`.")
    look: Any = param.Selector(objects=list(LOOKS), doc="What the Gallery tab shows.")
    heat_centre: Any = param.Selector(objects=["summit", "start"])
    heat_reach: Any = param.Selector(objects=["2000", "500", "10000"])
    heat_order: Any = param.Selector(objects=["strength", "table"])
    menu: Any = param.String(default="", doc="The name of the open menu.")
    notices: Any = param.Parameter(default=())
    offer: Any = param.Parameter(doc="For a moment, a file's name and bytes. See `download`.")
    rereading: Any = param.Parameter(doc="For a moment, an option and its value. See `read_again`.")
    links: Any = param.Dict(default={}, doc="Further parameters of the URL. See `link`.")

    def __init__(self, session: Session | None = None, access: Access | None = None) -> None:
        super().__init__()
        self.session = session or Session()
        self.access = access or Access(default_root(), local=True)
        self.query = self.session.query
        self.folder = self.access.root  # Where the file pickers last were.
        self.is_nudged = False  # Whether the locus is changing by a pan or a zoom.
        self._private: dict[str, str] = {}
        self.calling = self.job()
        self.calling.param.watch(self._call_failed, "error")
        if access is None:
            self.show(demo_experiment())

    def job(self) -> Job:
        """A slot for background work that ends with the tab."""
        return Job(self.session)

    def show(
        self,
        experiment: Experiment,
        settings: Settings | None = None,
        locus: Locus | None = None,
        result: Result | None = None,
        **annotations: Any,
    ) -> None:
        """Swap in a data set. With no `result`, it is called first.

        Another sample of the same study keeps the annotations and the choices.
        """
        if locus is None and experiment.demo is not None:
            locus = experiment.demo.landmarks["start"]
        study = experiment.study
        shown = self.experiment
        if experiment is not shown and not (study and shown and study is shown.study):
            annotations = {**_study_choices(experiment), **annotations}
            if study is None and self.tab == "study":
                annotations["tab"] = TABS[0]
            emptied = ("overlays", "extra_rows", "extra_columns", "row_choices")
            blank: dict[str, Any] = {name: {} for name in emptied}
            blank |= {"genes": None, "known_motifs": None, "peak_lists": (), "tracks": ()}
            annotations = blank | annotations
        elif study and experiment.comparable != shown.comparable:
            of_other_factor = {"study": None, "contrast": None, "pair": experiment.usual_pair}
            annotations = of_other_factor | annotations
        if experiment.dataset.bases is None:
            settings = replace(settings or self.settings, gc=False)
        self.calling.cancel()
        with param.parameterized.batch_call_watchers(self):
            self.param.update(
                experiment=experiment,
                settings=settings or self.settings,
                result=None,
                pending=True,
                locus=locus and fitted(locus, experiment.dataset.genome),
                selected=None,
                walk=None,
                **annotations,
            )
            if result is not None:
                self._take(result)
        if result is None:
            self._call()

    def change(self, **changes: Any) -> None:
        """Call the whole genome again with these settings changed. The view stays in place."""
        settings = self.settings.changed(**changes)
        if settings == self.settings:
            return
        current = self.result is not None and self.result.settings == settings
        self.calling.cancel()
        self.param.update(settings=settings, pending=self.experiment is not None and not current)
        if self.pending:
            self._call()

    def go(self, locus: Locus, **also: Any) -> None:
        """Show this window, or as much of it as lies on its contig."""
        locus = fitted(locus, self.experiment.dataset.genome)
        self.param.update(**also, **({} if locus == self.locus else {"locus": locus}))

    def nudge(self, locus: Locus) -> None:
        """As `go`, for a pan or a zoom, which Back does not retrace."""
        self.is_nudged = True
        try:
            self.go(locus)
        finally:
            self.is_nudged = False

    def move(self, *, pan: float = 0, zoom: float = 1) -> None:
        """Pan by a share of the window, and make it `zoom` times as wide."""
        if self.result is not None:
            self.nudge(moved(self.locus, pan=pan, zoom=zoom))

    def select(self, index: int | None) -> None:
        """Explain this candidate."""
        self.selected = None if index is None else int(index)

    def select_strongest(self) -> None:
        """Explain the strongest peak on screen, if there is one."""
        self.select(_strongest(self.result, *addresses_of(self.locus, self.result.genome)))

    def visit(self, address: int) -> None:
        """Centre an address and select its maximum. The zoom stays, unless no site would show."""
        span = self.locus.end - self.locus.start
        locus = around(self.result.genome, address, span if 200 <= span <= 50_000 else SPAN)
        self.go(locus, selected=maximum_near(self.result, address))

    def step(self, by: int) -> None:
        """Move along the walk, and round again at its ends."""
        if self.walk is None or not self.walk.stops or self.result is None:
            return
        stop = (self.stop + by) % len(self.walk.stops)
        locus = self.walk.stops[stop].locus
        centre = sum(addresses_of(locus, self.result.genome)) // 2
        if locus.end - locus.start < SPAN // 4:
            locus = around(self.result.genome, centre)
        self.go(locus, stop=stop, selected=maximum_near(self.result, centre))

    def overlay(self, name: str, markers: Sequence[Markers]) -> None:
        """Draw these markers in place of the last ones of that name."""
        self.overlays = {**self.overlays, name: tuple(markers)}

    def set_rows(self, group: str, rows: Sequence[ExtraRow]) -> None:
        """Draw these slim rows in place of the group's last. Other data starts with none."""
        if rows or self.extra_rows.get(group):
            self.extra_rows = {**self.extra_rows, group: tuple(rows)}

    def set_columns(self, group: str, columns: Sequence[ExtraColumn]) -> None:
        """List and export these columns in place of the group's last, as `set_rows` does."""
        if columns or self.extra_columns.get(group):
            self.extra_columns = {**self.extra_columns, group: tuple(columns)}

    def choose_row(self, key: str, **changes: Any) -> None:
        """Change fields of one row's `RowChoice`."""
        choices = {**self.row_choices, key: replace(self.row_layout.choice(key), **changes)}
        self.row_choices = {key: each for key, each in choices.items() if each != RowChoice()}

    @property
    def row_layout(self) -> RowLayout:
        """The rows as the user has them."""
        extra = [row for group in self.extra_rows.values() for row in group]
        return RowLayout(extra, self.row_choices, self.coverage, self.same_scale)

    @property
    def columns(self) -> tuple[ExtraColumn, ...]:
        """The table's extra columns."""
        return tuple(column for group in self.extra_columns.values() for column in group)

    def link(self, **parameters: str | None) -> None:
        """Put parameters in the URL, or with None take them out. None may name a file."""
        links = {**self.links, **parameters}
        self.links = {name: value for name, value in links.items() if value is not None}

    def keep_private(self, paths: Sequence[Path]) -> None:
        """Let a client other than the owner see only the names of these files."""
        if not self.access.local:
            for path, name in distinct_names(paths).items():
                for spelling in (path, path.absolute(), path.resolve()):
                    self._private[str(escape(spelling))] = str(escape(name))

    def without_paths(self, markup: str) -> str:
        """Markup as this client may see it. Warnings, for one, name the files that they are on."""
        for path in sorted(self._private, key=len, reverse=True):
            markup = markup.replace(path, self._private[path])
        return markup

    def download(self, filename: str, content: bytes) -> None:
        """Hand the browser a file to save."""
        self.offer = filename, content
        self.offer = None

    def read_again(self, option: str, value: str) -> None:
        """Ask for the reads with a field of `Inputs` changed. With no value, the user is asked."""
        try:
            self.rereading = option, value
        finally:
            self.rereading = None

    def refuse(self, text: str) -> None:
        """Say why an action could not be done, until the next one."""
        self.notify(text, "error", REFUSAL)

    def clear(self, topic: str) -> None:
        """Take away the messages whose cause is gone."""
        if any(each.topic == topic for each in self.notices):
            self.notices = tuple(each for each in self.notices if each.topic != topic)

    def notify(self, text: str, level: Level = "info", topic: str = "") -> None:
        """Show a message. A warning or an error stays until it is dismissed or cleared."""
        notice = Notice(text, level, topic)
        others = [each for each in self.notices if each.text != text]
        self.notices = (*others, notice)[-_MOST_NOTICES:]
        if level == "info" and self.session.served:
            self.session.soon(_NOTICE_SECONDS, lambda: self.dismiss(notice))

    def dismiss(self, notice: Notice) -> None:
        """Take a message away."""
        self.notices = tuple(each for each in self.notices if each is not notice)

    @param.depends("walk", watch=True)
    def _start_walk(self) -> None:
        if self.walk is not None:
            self.param.update(stop=0, tab="learn" if self.tab == "learn" else "tracks")
            self.step(0)

    def _call(self) -> None:
        analysis = self.experiment.analysis
        settings = self.settings

        def call(progress: Progress) -> Result:
            result = analysis.run(settings, progress)
            result.peak_columns  # noqa: B018  Cached here, so the page's thread need not make it.
            return result

        self.calling.start(call, self._take)

    def _take(self, result: Result) -> None:
        self.clear(CALL)
        locus = self.locus or _first_locus(result)
        if self.result is None:
            selected = _strongest(result, *addresses_of(locus, result.genome))
        elif self.selected is not None:
            selected = maximum_near(result, int(self.result.candidates.addresses[self.selected]))
        else:
            selected = None
        self.go(locus, result=result, pending=False, selected=selected)

    def _call_failed(self, event: Any) -> None:
        if event.new:
            self.notify(event.new, "error", CALL)
            settings = self.settings if self.result is None else self.result.settings
            self.param.update(settings=settings, pending=False)


def _study_choices(experiment: Experiment) -> dict[str, Any]:
    normalisation = (
        NORMALISATIONS[0] if experiment.study is None else experiment.study.normalisation
    )
    usual = {"study_run": None, "study": None, "contrast": None, "library_rows": "auto"}
    return {**usual, "scale_by": normalisation, "pair": experiment.usual_pair}


def _strongest(result: Result, start: int, end: int) -> int | None:
    peaks = result.peaks[slice(*np.searchsorted(result.summits, [start, end]))]
    return int(peaks[result.tests.scores(peaks).argmax()]) if len(peaks) else None


def _first_locus(result: Result) -> Locus:
    """Around the strongest maximum, called or not."""
    if not len(result.candidates):
        return around(result.genome, 0)
    if len(result.peaks):
        return around(result.genome, result.summits[result.peak_columns["neg_log10_p"].argmax()])
    return around(result.genome, result.candidates.addresses[result.neg_log10_p.argmax()])
