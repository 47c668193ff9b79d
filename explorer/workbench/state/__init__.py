"""The state of one browser tab, in parts. Views watch its fields and call its parts' methods."""

from collections.abc import Callable, Sequence
from pathlib import Path

from markupsafe import escape

from stempeak.core.evidence.tracks import ROWS
from stempeak.core.genome.addresses import Locus
from stempeak.core.result import Result
from stempeak.core.settings import Settings
from stempeak.explorer.plots.rows.extra_rows import RowChoice, RowLayout
from stempeak.explorer.workbench.state.annotations import Annotations
from stempeak.explorer.workbench.state.call import Call
from stempeak.explorer.workbench.state.layout import SAMPLE_TABS, Display, Layout
from stempeak.explorer.workbench.state.notices import Notices
from stempeak.explorer.workbench.state.part import Event, Watchers
from stempeak.explorer.workbench.state.study import Study
from stempeak.explorer.workbench.state.viewport import Viewport
from stempeak.explorer.workbench.tab.access import Access, default_root
from stempeak.explorer.workbench.tab.file_names import distinct_names
from stempeak.explorer.workbench.tab.job import Job
from stempeak.explorer.workbench.tab.loaded_data import Experiment, demo_experiment
from stempeak.explorer.workbench.tab.session import Session


class State:
    """Without `access`, as in a script or a test, it starts on the demo."""

    def __init__(self, session: Session | None = None, access: Access | None = None) -> None:
        self.session = session or Session()
        self.access = access or Access(default_root(), local=True)
        self.query = self.session.query
        self._private: dict[str, str] = {}
        self._watchers = watchers = Watchers()
        self.together = watchers.batch
        """In `with state.together():`, watchers wait until all the block's changes are made."""

        self.notices = Notices(watchers, self.session)
        self.call = Call(watchers, self.job(), self.notices)
        self.layout = Layout(watchers)
        self.display = Display(watchers)
        self.viewport = Viewport(watchers, self.call, self.layout)
        self.study = Study(watchers)
        self.annotations = Annotations(watchers)

        self.download = Event[[str, bytes]]()
        """Hands the browser a file to save: its name and its content."""
        self.read_again = Event[[str, str]]()
        """Asks for the reads with a field of `Inputs` changed. With no value, the user is asked."""

        self.layout.browse(self.access.root)
        if access is None:
            self.show(demo_experiment())

    def watch(self, watcher: Callable[..., object], *fields: str) -> None:
        """Call `watcher` with a `Change` whenever these fields, as "call.result", change."""
        for name in fields:
            part, field = name.split(".")
            if field not in type(getattr(self, part)).__annotations__:
                raise AttributeError(f"The state has no field {name}.")
            self._watchers.by_field[name].append(watcher)

    def job(self) -> Job:
        """Return a slot for background work that ends with the tab."""
        return Job(self.session)

    def show(
        self,
        experiment: Experiment,
        settings: Settings | None = None,
        locus: Locus | None = None,
        result: Result | None = None,
        **files: object,
    ) -> None:
        """Swap in a data set, and `files` for `Annotations.use`. With no `result`, it is called.

        Another sample of the same study keeps the annotations and the choices.
        """
        if locus is None and experiment.demo is not None:
            locus = experiment.demo.landmarks["start"]
        study = experiment.study
        shown = self.call.experiment
        self.call.job.cancel()
        with self.together():
            self.call.load(experiment, settings or self.call.settings)
            self.viewport.reset(locus)
            if experiment is not shown and not (study and shown and study is shown.study):
                self.annotations.reset()
                self.display.choose(row_choices={}, library_rows="auto")
                self.study.reset(experiment, study.normalisation if study else None)
            elif experiment.comparable != shown.comparable:
                self.study.reset(experiment, self.study.normalisation)
            if experiment.shows_sites and self.layout.tab in SAMPLE_TABS:
                self.layout.show_tab("study")
            elif study is None and self.layout.tab in ("study", "libraries"):
                self.layout.show_tab("tracks")
            self.annotations.use(**files)
            if result is not None:
                self.call.take(result)
        if result is None:
            self.call.start()

    @property
    def row_layout(self) -> RowLayout:
        """The rows as the user has them."""
        extra = [row for group in self.annotations.extra_rows.values() for row in group]
        display = self.display
        choices = dict(display.row_choices)
        if self.shows_sites:
            choices |= dict.fromkeys(ROWS, RowChoice(shown=False))
        return RowLayout(extra, choices, display.coverage, display.same_scale)

    @property
    def shows_sites(self) -> bool:
        """Whether the call's peaks are the sites of a study."""
        return self.call.experiment is not None and self.call.experiment.shows_sites

    def keep_private(self, paths: Sequence[Path]) -> None:
        """Let a client other than the owner see only the names of these files."""
        if not self.access.local:
            for path, name in distinct_names(paths).items():
                for spelling in (path, path.absolute(), path.resolve()):
                    self._private[str(escape(spelling))] = str(escape(name))

    def without_paths(self, markup: str) -> str:
        """Return markup as this client may see it. Warnings, for one, name their files."""
        for path in sorted(self._private, key=len, reverse=True):
            markup = markup.replace(path, self._private[path])
        return markup
