"""The dialog that opens reads, annotations, a review file or a recent data set."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import panel as pn
from panel.viewable import Viewer

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.input_options import (
    FORMATS,
    checked,
    parse_fragment_lengths,
    parse_genome_size,
    parse_keep_dup,
)
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.review import SUFFIX, Review
from stempeak.core.settings import METHODS, Settings
from stempeak.core.study.study_analysis import DEFAULT_SETTINGS
from stempeak.core.support.errors import InputError
from stempeak.core.text.rows import parse_integer
from stempeak.explorer.views.common.file_picker import FilePicker
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.study.file_labels import FileLabels
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.navigation.url import parse_setting
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.file_names import recent_titles

_PICKERS = {
    "ip": ("IP reads", True),
    "control": ("Control reads", True),
    "genes": ("Genes", False),
    "peak_lists": ("Other peaks", True),
    "tracks": ("bigWig tracks", True),
    "genome": ("Genome", False),
    "motif": ("Known motifs", False),
    "blacklist": ("Blacklist", False),
    "chrom_sizes": ("Contig sizes", False),
}


_OPTIONS = (
    "format",
    "genome_size",
    "keep_dup",
    "min_mapq",
    "exclude_contigs",
    "fragment_lengths",
    "shift",
    "method",
    "spike_in",
)


class OpenDialog(Viewer):
    """Its pickers start empty, unless the user asks to change the files that are open."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench = bench
        state = bench.state
        self.pickers = {
            key: FilePicker(state, *rest, pooled=key in ("ip", "control"))
            for key, rest in _PICKERS.items()
        }
        self.review = FilePicker(state, "Review file", upload=False)
        self.review.param.watch(self._review_chosen, "paths")
        self.sheet = FilePicker(state, "Sample sheet", upload=False)
        self.sheet.param.watch(self._sheet_chosen, "paths")
        self.shortcuts, self.form = Shortcuts(bench, self.refresh), Form(bench, self.pickers)
        bench.opener.job.param.watch(self._failed, "error")
        self._filled: Any = None

    def __panel__(self) -> pn.Column:
        local = self.bench.state.access.local
        options: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (0, 20)}
        review = pn.Column(self.review, self.sheet, **options)
        ip, control, *others = self.pickers.values()
        files = pn.Column(
            ip,
            control,
            self.form.labels,
            *others,
            **options,
            styles={"border-top": "1px solid var(--rule)"},
        )
        parts = [self.shortcuts, review, files, self.form] if local else [self.shortcuts, self.form]
        return pn.Column(*parts, sizing_mode="stretch_width")

    def refresh(self) -> None:
        """Show the recent list as it is now, and drop the choices that are out of date."""
        opener = self.bench.opener
        state = self.bench.state
        if self._filled != (opener.draft, opener.relinking) and state.access.local:
            self._filled = opener.draft, opener.relinking
            if opener.relinking:
                review = Review.open(opener.relinking)
                named = Request(review.inputs, None, review.genes, review.peak_lists)
                named = replace(
                    named, genome=review.genome, motif=review.motif, tracks=review.tracks
                )
                self._fill(named, review.settings)
            elif opener.amending:
                self._fill(opener.on_show(), state.call.settings)
            else:
                self._fill(Request(), Settings())
        self.shortcuts.refresh()
        self.form.refresh()

    def _fill(self, files: Request, settings: Settings) -> None:
        state = self.bench.state
        error = self.bench.opener.job.error
        values = {**vars(files), **vars(files.inputs or Inputs(())), **vars(settings)}
        near = files.inputs or self.bench.opener.on_show().inputs
        folder = near.ip[0].resolve().parent if near else state.layout.folder
        if folder.is_relative_to(state.access.root) and folder.is_dir():
            state.layout.browse(state.layout.folder if state_folder.is_upload(folder) else folder)
        for key, picker in self.pickers.items():
            paths = values[key] if isinstance(values[key], tuple) else (values[key],)
            picker.reset(tuple(path for path in paths if path and path.exists()))
        values["exclude_contigs"] = ", ".join(values["exclude_contigs"])
        values["fragment_lengths"] = ":".join(map(str, values["fragment_lengths"] or ()))
        self.form.options = {
            key: "" if values.get(key) is None else str(values[key]) for key in _OPTIONS
        }
        if values["keep_dup"] == 1 and not values.get("keep_dup_given"):
            self.form.options["keep_dup"] = ""
        self.form.labels.fill(files.inputs)
        self.form.options["method"] = settings.method
        self.bench.opener.job.error = error  # No new choice of the user's has outdated it.

    def _review_chosen(self, event: Any) -> None:
        if event.new:
            self.review.paths = ()
            self.bench.opener.open_review(event.new[0])

    def _sheet_chosen(self, event: Any) -> None:
        """It fills in the reads and their labels, so that other files and options can be added."""
        if event.new:
            self.sheet.paths = ()
            inputs = StudyInputs.of_sheet(event.new[0], Inputs(()))
            for path in inputs.paths:
                self.bench.state.access.resolve(path)
            if len(set(inputs.ip)) < len(inputs.ip):
                raise InputError(f"{event.new[0]} gives one file as two libraries. Remove a row.")
            for key in ("ip", "control"):
                self.pickers[key].reset(getattr(inputs, key))
            self.form.labels.fill(inputs)

    def _failed(self, event: Any) -> None:
        if event.new:
            self.refresh()


class Shortcuts(LiveView):
    """The dialog's head: what is one click away."""

    template = "dialogs/open_shortcuts.html"

    def __init__(self, bench: Workbench, refill: Callable[[], None]) -> None:
        super().__init__(bench.state)
        self.opener = bench.opener
        self._refill = refill

    def context(self) -> Mapping[str, Any]:
        unnamed = state_folder.state_folder() / "reviews"
        listed = self.opener.recents()
        recents = zip(recent_titles(listed), (Path(each.review) for each in listed), strict=True)
        request = self.opener.launch.request
        return {
            "recents": [
                (title, "" if path.parent == unnamed else path.name.removesuffix(SUFFIX))
                for title, path in recents
            ],
            "can_amend": self.state.access.local and self.opener.on_show().inputs is not None,
            "started_with_data": bool(request.inputs or request.review),
        }

    def do_amend(self) -> None:
        self.opener.amend(not self.opener.amending)
        self._refill()

    def do_recent(self, number: str) -> None:
        self.opener.open_recent(int(number))

    def do_demo_study(self) -> None:
        self.opener.open_demo_study()

    def do_built_in(self, which: str) -> None:
        self.opener.open_built_in(which)


class Form(LiveView):
    """The dialog's foot: the options for reading, the Open button, and progress."""

    template = "dialogs/open_form.html"
    formats = FORMATS
    methods = METHODS

    def __init__(self, bench: Workbench, pickers: Mapping[str, FilePicker]) -> None:
        super().__init__(bench.state)
        self.opener = bench.opener
        self.pickers = pickers
        self.live.styles = {"position": "sticky", "bottom": "0", "background": "#fff"}
        self.options = dict.fromkeys(_OPTIONS, "")
        self.labels = FileLabels(bench.state, pickers["ip"], pickers["control"])
        self.labels.param.watch(self._labelled, "wanted")
        for picker in pickers.values():
            picker.param.watch(self._chosen, "paths")
        self.opener.job.param.watch(self.refresh, ["running", "step", "done", "error"])

    @property
    def adding(self) -> bool:
        """Whether only annotations are chosen, which then join the reads on show."""
        chosen = {key for key, picker in self.pickers.items() if picker.paths}
        only = bool(chosen) and chosen <= {"genes", "peak_lists", "genome", "motif", "tracks"}
        return (
            only
            and not (self.opener.amending or self.opener.relinking)
            and bool(self.opener.on_show().inputs)
        )

    def refuse(self, message: str) -> None:
        self.opener.job.error = message

    def do_option(self, key: str, value: str) -> None:
        if self.options.get(key) != value:
            self.options[key] = value
            self._chosen()

    def do_cancel(self) -> None:
        self.opener.job.cancel()

    def do_stop_relinking(self) -> None:
        self.opener.relinking = None
        self.opener.job.error = ""
        self.refresh()

    def do_open(self) -> None:
        paths = {key: picker.paths for key, picker in self.pickers.items()}
        genes = next(iter(paths["genes"]), None)
        sequence: Any = {key: paths[key][0] for key in ("genome", "motif") if paths[key]}
        if self.adding:
            now = self.opener.on_show()
            lists = tuple(dict.fromkeys((*now.peak_lists, *paths["peak_lists"])))
            tracks = tuple(dict.fromkeys((*now.tracks, *paths["tracks"])))
            self.opener.open_files(
                replace(now, genes=genes or now.genes, peak_lists=lists, tracks=tracks, **sequence)
            )
            return
        if not paths["ip"]:
            raise InputError("Choose the IP reads first. The other files are optional.")
        size = self.options["genome_size"].strip()
        mapq = self.options["min_mapq"].strip()
        min_mapq: Any = mapq if parse_integer(mapq) is None else parse_integer(mapq)
        keep_dup = self.options["keep_dup"].strip()
        spike_in = self.options["spike_in"].strip()
        inputs = Inputs(
            paths["ip"],
            paths["control"],
            self.options["format"],
            parse_genome_size(size) if size else None,
            next(iter(paths["chrom_sizes"]), None),
            next(iter(paths["blacklist"]), None),
            parse_keep_dup(keep_dup or 1),
            min_mapq,  # `checked` refuses what is no number.
            tuple(self.options["exclude_contigs"].replace(",", " ").split()),
            parse_fragment_lengths(self.options["fragment_lengths"].strip() or None),
        )
        settings = {key: parse_setting(key, self.options[key]) for key in ("shift", "method")}
        lists = paths["peak_lists"]
        tracks = paths["tracks"]
        self.opener.open_files(
            Request(
                self.labels.applied(checked(inputs), spike_in or None, bool(keep_dup)),
                None,
                genes,
                lists,
                settings,
                tracks=tracks,
                **sequence,
            )
        )

    def _labelled(self, event: Any) -> None:
        for picker in (self.labels.ip, self.labels.control):
            picker.pooled = not event.new
            picker.refresh()
        if event.new:
            self.options["method"] = DEFAULT_SETTINGS.method
        self._chosen()

    def _chosen(self, *events: Any) -> None:
        self.opener.job.error = ""  # It spoke of what was chosen before.
        self.refresh()
