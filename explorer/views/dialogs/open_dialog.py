"""The dialog that opens reads, annotations, a review file or a recent data set."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import panel as pn
from panel.viewable import Viewer

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.input_options import FORMATS, checked, parse_genome_size, parse_keep_dup
from stempeak.core.review import SUFFIX, Review
from stempeak.core.support.errors import InputError
from stempeak.core.text.rows import parse_integer
from stempeak.explorer.views.common.file_picker import FilePicker
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench import state_folder
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.request import Request

_PICKERS = {
    "ip": ("IP reads", True),
    "control": ("Control reads", True),
    "genes": ("Genes", False),
    "peak_lists": ("Other peaks", True),
    "blacklist": ("Blacklist", False),
    "chrom_sizes": ("Contig sizes", False),
}


class OpenDialog(Viewer):
    """Its pickers start with the files that are open, so that one can be added or changed."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench, state = bench, bench.state
        self.pickers = {key: FilePicker(state, *rest) for key, rest in _PICKERS.items()}
        self.review = FilePicker(state, "Review file", upload=False)
        self.review.param.watch(self._review_chosen, "paths")
        self.shortcuts, self.form = Shortcuts(bench), Form(bench, self.pickers)
        bench.opener.job.param.watch(self._failed, "error")
        self._filled: Any = None

    def __panel__(self) -> pn.Column:
        local = self.bench.state.access.local
        options: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (0, 20)}
        review = pn.Column(self.review, **options)
        files = pn.Column(
            *self.pickers.values(), **options, styles={"border-top": "1px solid var(--rule)"}
        )
        parts = [self.shortcuts, review, files, self.form] if local else [self.shortcuts, self.form]
        return pn.Column(*parts, sizing_mode="stretch_width")

    def refresh(self) -> None:
        """Show the recent list as it is now, and the files of the data on show."""
        state, relinking = self.bench.state, self.bench.opener.relinking
        shown = (id(state.experiment), relinking)
        if self._filled != shown and state.access.local:
            self._filled = shown
            if relinking:
                review = Review.open(relinking)
                self._fill(review.inputs, review.genes, review.peak_lists)
            elif state.experiment is not None:
                lists = tuple(peaks.path for peaks in state.peak_lists)
                genes = None if state.genes is None else state.genes.path
                self._fill(state.experiment.dataset.inputs, genes, lists)
        self.shortcuts.refresh()
        self.form.refresh()

    def _fill(self, inputs: Inputs | None, genes: Path | None, lists: tuple[Path, ...]) -> None:
        values = {**vars(inputs or Inputs(())), "genes": genes, "peak_lists": lists}
        for key, picker in self.pickers.items():
            paths = values[key] if isinstance(values[key], tuple) else (values[key],)
            picker.paths = tuple(path for path in paths if path and path.exists())
        access, shown = self.bench.state.access, self.pickers["ip"].paths
        if shown and shown[0].resolve().is_relative_to(access.root):
            self.bench.state.folder = shown[0].resolve().parent
        self.form.options = {key: str(values[key] or "") for key in self.form.options}
        self.form.options["min_mapq"] = str(values["min_mapq"])

    def _review_chosen(self, event: Any) -> None:
        if event.new:
            self.review.paths = ()
            self.bench.opener.open_review(event.new[0])

    def _failed(self, event: Any) -> None:
        if event.new:
            self.refresh()


class Shortcuts(LiveView):
    """The dialog's head: what is one click away."""

    template = "dialogs/open_shortcuts.html"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.opener = bench.opener

    def context(self) -> Mapping[str, Any]:
        unnamed = state_folder.state_folder() / "reviews"
        recents = [(each.title, Path(each.review)) for each in self.opener.recents()]
        request = self.opener.launch.request
        return {
            "recents": [
                (title, "" if path.parent == unnamed else path.name.removesuffix(SUFFIX))
                for title, path in recents
            ],
            "started_with_data": bool(request.inputs or request.review),
        }

    def do_recent(self, number: str) -> None:
        self.opener.open_recent(int(number))

    def do_built_in(self, which: str) -> None:
        self.opener.open_built_in(which)


class Form(LiveView):
    """The dialog's foot: the options for reading, the Open button, and progress."""

    template = "dialogs/open_form.html"
    formats = FORMATS

    def __init__(self, bench: Workbench, pickers: Mapping[str, FilePicker]) -> None:
        super().__init__(bench.state)
        self.opener, self.pickers = bench.opener, pickers
        self.live.styles = {"position": "sticky", "bottom": "0", "background": "#fff"}
        usual = vars(Inputs(()))
        keys = ("format", "genome_size", "keep_dup", "min_mapq")
        self.options = {key: str(usual[key] or "") for key in keys}
        self.opener.job.param.watch(self.refresh, ["running", "step", "done", "error"])

    def refuse(self, message: str) -> None:
        self.opener.job.error = message

    def do_option(self, key: str, value: str) -> None:
        self.options[key] = value
        self.refresh()

    def do_cancel(self) -> None:
        self.opener.job.cancel()

    def do_stop_relinking(self) -> None:
        self.opener.relinking, self.opener.job.error = None, ""
        self.refresh()

    def do_open(self) -> None:
        paths = {key: picker.paths for key, picker in self.pickers.items()}
        if not paths["ip"]:
            raise InputError("Choose the IP reads first. The other files are optional.")
        size, mapq = self.options["genome_size"].strip(), self.options["min_mapq"].strip()
        min_mapq: Any = mapq if parse_integer(mapq) is None else parse_integer(mapq)
        inputs = Inputs(
            paths["ip"],
            paths["control"],
            self.options["format"],
            parse_genome_size(size) if size else None,
            next(iter(paths["chrom_sizes"]), None),
            next(iter(paths["blacklist"]), None),
            parse_keep_dup(self.options["keep_dup"]),
            min_mapq,  # `checked` refuses what is no number.
        )
        genes = next(iter(paths["genes"]), None)
        self.opener.open_files(Request(checked(inputs), None, genes, paths["peak_lists"]))
