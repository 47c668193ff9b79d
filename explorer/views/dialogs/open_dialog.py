"""The dialog that opens a folder, some files or a recent data set."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from stempeak.core.proposal.file_list import MANY, READS, ROLES, FileList
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.input_options import (
    FORMATS,
    checked,
    parse_fragment_lengths,
    parse_genome_size,
    parse_keep_dup,
)
from stempeak.core.review import SUFFIX, Review
from stempeak.core.settings import METHODS, Settings
from stempeak.core.study.study_analysis import DEFAULT_SETTINGS
from stempeak.core.support.errors import InputError
from stempeak.core.text.rows import parse_integer
from stempeak.explorer.views.common.file_picker import FilePicker
from stempeak.explorer.views.common.parts import stylesheet
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.navigation.url import parse_setting
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.file_names import recent_titles

_ANNOTATIONS = ("genes", "genome", "motif", "peak_lists", "tracks")
"""The roles of files that can join the reads on show. Each is a field of `Request`."""
_OPTIONS = (
    *("format", "genome_size", "keep_dup", "min_mapq"),
    *("exclude_contigs", "fragment_lengths", "shift", "spike_in"),
)


class OpenDialog(FilePicker):
    """It starts with no files, unless the user asks to change those that are open."""

    template = "dialogs/open.html"
    style = stylesheet("dialogs/open.css")
    takes_folders = True

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state, "Files", multiple=True)
        self.opener = bench.opener
        self.files = FileList(bench.state.access.resolve)
        self.options = _as_text(Inputs(()), DEFAULT_SETTINGS)
        self.earlier: Review | None = None
        """The review of the chosen reads from which options and further files were filled in."""
        self.unfolded: set[str] = set()
        self._offered = dict(self.options)
        self._draft: object = None
        self.opener.job.param.watch(self.refresh, ["running", "step", "done", "error"])

    @property
    def is_adding(self) -> bool:
        """Whether only annotations are chosen, which then join the reads on show."""
        roles = {entry.role for entry in self.files.entries} - {""}
        is_changing = self.opener.amending or self.opener.relinking
        has_reads = self.opener.on_show().inputs is not None
        return bool(roles) and roles <= {*_ANNOTATIONS} and has_reads and not is_changing

    def refresh(self, *events: Any) -> None:
        """Render again, from other files if those chosen so far are out of date."""
        opener = self.opener
        if self._draft != (opener.draft, opener.relinking) and self.state.access.local:
            self._draft = opener.draft, opener.relinking
            if opener.relinking:
                review = Review.open(opener.relinking)
                self._fill(review, review.settings)
            elif opener.amending:
                self._fill(opener.on_show(), self.state.call.settings)
            else:
                self._fill(Request(), DEFAULT_SETTINGS)
        super().refresh()

    def context(self) -> Mapping[str, Any]:
        recents = [] if self.files.entries else self.opener.recents()
        reviews = [Path(each.review) for each in recents]
        started = self.opener.launch.request
        return {
            **super().context(),
            "recents": [
                (title, "" if state_folder.is_unnamed(path) else path.name.removesuffix(SUFFIX))
                for title, path in zip(recent_titles(recents), reviews, strict=True)
            ],
            "started_with_data": bool(started.inputs or started.review),
            "rows": {row.reads: row for row in self.files.rows()} if self.files.is_study else {},
            "doubts": self.files.doubts(),
            "numbers": {entry.path: n for n, entry in enumerate(self.files.entries)},
            "roles": ROLES,
            "formats": FORMATS,
            "methods": METHODS,
        }

    def add(self, *paths: Path) -> None:
        self.files.add(paths)
        if self.opener.relinking and (review := self.files.path("review")):
            self.files.set_role(review, "")  # Opening it would only ask for its files again.
        self._roles_changed()

    def is_chosen(self, name: str) -> bool:
        return any(entry.path == self.state.layout.folder / name for entry in self.files.entries)

    def do_recent(self, number: str) -> None:
        self.opener.open_recent(int(number))

    def do_demo_study(self) -> None:
        self.opener.open_demo_study()

    def do_built_in(self, which: str) -> None:
        self.opener.open_built_in(which)

    def do_amend(self, on: str) -> None:
        """Start again from the files that are open, or else from none."""
        self.opener.relinking = None
        self.opener.amend(bool(on))
        self._clear_error()
        self.focus_count += 1

    def do_unfold(self, part: str) -> None:
        self.unfolded ^= {part}

    def do_role(self, number: str, value: str) -> None:
        for entry in self.files.entries[int(number) :][:1] if value in ROLES else ():
            self.files.set_role(entry.path, value)
        self._roles_changed()

    def do_label(self, number: str, key: str, value: str) -> None:
        """Set an IP file's sample, its replicate, or its Controls by their numbers."""
        entries = self.files.entries
        for entry in entries[int(number) :][:1]:
            if key == "control":
                chosen = (each.path for n, each in enumerate(entries) if str(n) in value.split())
                self.files.set_label(entry.path, control=tuple(chosen))
            elif key in ("sample", "replicate"):
                self.files.set_label(entry.path, **{key: value.strip()})
        self._clear_error()

    def do_pool(self, on: str) -> None:
        self.files.pooled = bool(on)
        self._roles_changed()

    def do_option(self, key: str, value: str) -> None:
        if self.options.get(key) != value:
            self.options[key] = value
            self._clear_error()

    def do_cancel(self) -> None:
        self.opener.job.cancel()

    def do_open(self) -> None:
        files = self.files
        if files.error:
            raise InputError(files.error)
        if review := files.path("review"):
            self.opener.open_review(review)
        elif self.is_adding:
            self.opener.open_files(self._annotated(self.opener.on_show()))
        elif files.paths("ip"):
            settings = {key: parse_setting(key, self.options[key]) for key in ("shift", "method")}
            self.opener.open_files(self._annotated(Request(self._inputs(), settings=settings)))
        else:
            raise InputError("No file has the role IP reads. Add one, or change a file's role.")

    def _annotated(self, request: Request) -> Request:
        """Return the request with the chosen annotations added."""
        changes: dict[str, Any] = {
            role: tuple(dict.fromkeys((*getattr(request, role), *paths)))
            if role in MANY
            else paths[0]
            for role in _ANNOTATIONS
            if (paths := self.files.paths(role))
        }
        return replace(request, **changes)

    def _inputs(self) -> Inputs:
        files = self.files
        text = {key: value.strip() for key, value in self.options.items()}
        mapq: Any = parse_integer(text["min_mapq"])
        inputs = Inputs(
            files.paths("ip"),
            files.paths("control"),
            text["format"],
            parse_genome_size(text["genome_size"]) if text["genome_size"] else None,
            files.path("chrom_sizes"),
            files.path("blacklist"),
            parse_keep_dup(text["keep_dup"] or 1),
            text["min_mapq"] if mapq is None else mapq,  # type: ignore[arg-type]
            tuple(text["exclude_contigs"].replace(",", " ").split()),
            parse_fragment_lengths(text["fragment_lengths"] or None),
        )
        return files.labelled(checked(inputs), text["spike_in"] or None, bool(text["keep_dup"]))

    def _fill(self, source: Request | Review, settings: Settings) -> None:
        """Start again from these files, less any that are lost, and from their options."""
        layout = self.state.layout
        inputs = source.inputs or Inputs(())
        self.files.fill(source.inputs, _files_of(source))
        self.earlier = None
        self.options = _as_text(inputs, settings)
        self._offered = dict(self.options)
        self.unfolded = set()
        self._unfold_options()
        self.browsing = False
        self.error = ""
        if near := source.inputs or self.opener.on_show().inputs:
            folder = near.ip[0].resolve().parent
            is_allowed = folder.is_relative_to(self.state.access.root) and folder.is_dir()
            if is_allowed and not state_folder.is_upload(folder):
                layout.browse(folder)

    def _inherit(self) -> None:
        """Fill in what these reads were last opened with, as opening them replaces all that."""
        opener = self.opener
        if opener.amending or opener.relinking:
            return
        earlier = None
        with suppress(InputError):  # Opening the files says what is wrong.
            if self.files.paths("ip"):
                reads = Inputs(self.files.paths("ip"), self.files.paths("control"))
                earlier = opener.earlier(self.files.labelled(reads, None, False))
        if (earlier and earlier.path) == (self.earlier and self.earlier.path):
            return
        self.earlier = earlier
        files = _files_of(earlier) if earlier else {}
        self.files.inherit({role: own for role, own in files.items() if role not in READS})
        offered = _as_text(Inputs(()), DEFAULT_SETTINGS)
        if earlier and earlier.inputs:
            offered = _as_text(earlier.inputs, earlier.settings)
        self.options = offered | dict(self.options.items() - self._offered.items())
        self._offered = offered
        self._unfold_options()

    def _unfold_options(self) -> None:
        usual = _as_text(Inputs(()), Settings())
        if any(self.options[key] != usual[key] for key in _OPTIONS):
            self.unfolded.add("options")

    def _roles_changed(self) -> None:
        self._clear_error()
        for path in filter(state_folder.is_upload, self.files.paths("review")):
            self.files.set_role(path, "")
            self.error = f"Verdicts would go to a copy of {path.name}. Choose it with Browse."
        for path in filter(state_folder.is_upload, self.files.paths("sheet")):
            self.files.set_role(path, "")
            self.error = f"A copy of {path.name} is far from its reads. Choose it with Browse."
        self._inherit()

    def _clear_error(self) -> None:
        self.opener.job.error = ""  # It was about what was chosen before.


def _files_of(source: Request | Review) -> dict[str, list[Path]]:
    """Return the files of each role, less any that are lost."""
    inputs = source.inputs or Inputs(())
    named = {role: getattr(source, role) for role in _ANNOTATIONS}
    named |= {role: getattr(inputs, role) for role in (*READS, "blacklist", "chrom_sizes")}
    listed = {role: own if role in MANY else [own] for role, own in named.items()}
    return {role: [path for path in own if path and path.exists()] for role, own in listed.items()}


def _as_text(inputs: Inputs, settings: Settings) -> dict[str, str]:
    """Return the options as their boxes show them."""
    values = {**vars(inputs), **vars(settings)}
    values["exclude_contigs"] = ", ".join(inputs.exclude_contigs)
    values["fragment_lengths"] = ":".join(map(str, inputs.fragment_lengths or ()))
    if inputs.keep_dup == 1 and not values.get("keep_dup_given"):
        values["keep_dup"] = None
    return {
        key: "" if values.get(key) is None else str(values[key]) for key in (*_OPTIONS, "method")
    }
