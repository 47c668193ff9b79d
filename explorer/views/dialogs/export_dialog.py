"""The Export dialog: peaks, the figure, and the review file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast
from zlib import crc32

import numpy as np

from stempeak.core.outputs.call_command import call_command
from stempeak.core.reads.file_names import file_stem
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.result import Result
from stempeak.core.review import SUFFIX
from stempeak.core.review.export import Export, Kind, export_peaks
from stempeak.core.review.sequence_export import DEFAULT_FLANK, MAX_FLANK, export_sequences
from stempeak.core.review.subsets import site_rows
from stempeak.core.simulation.demo import Recipe
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.text.rows import parse_integer
from stempeak.explorer.plots.reports.review_page import MAX_PICTURES, review_page
from stempeak.explorer.plots.rows.annotation_rows import by_title, list_rows
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.study.study_export import require_study, study_download
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.navigation.locus_box import find
from stempeak.explorer.workbench.reviewing.peak_table import KEYS
from stempeak.explorer.workbench.tab.file_names import distinct_names

_WHICH = ("all", "filtered", "accepted", "not rejected", "selected")


class ExportDialog(LiveView):
    """Files go to the browser as downloads. Only the review file is saved on the server."""

    template = "dialogs/export.html"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.state)
        self.bench = bench
        self.job = bench.state.job()
        self.which = "all"
        self.typed = {"second": "", "path": "", "flank": str(DEFAULT_FLANK)}
        self.state.watch(self._refresh_if_open, "call.pending")
        self.state.watch(
            lambda event: self.job.param.update(error=""), "layout.dialog", "call.result"
        )
        self.state.watch(lambda event: self.typed.update(second="", path=""), "call.experiment")
        bench.verdicts.param.watch(self._refresh_if_open, "changed")
        self.job.param.watch(self.refresh, ["running", "step", "error"])

    def act(self, message: Mapping[str, str]) -> None:
        self.job.error = ""
        super().act(message)
        self.refresh()

    def refuse(self, message: str) -> None:
        self.job.error = message

    def context(self) -> Mapping[str, Any]:
        result = self.state.call.result
        review = self.bench.verdicts.review
        if result is None or review is None or self.state.call.pending:
            return {"review": None}
        placement = self.bench.verdicts.placement
        rows = {which: self._rows(which) for which in _WHICH[: None if self.bench.picks else -1]}
        self.which = self.which if self.which in rows else _WHICH[0]
        peaks = np.arange(len(result.peaks))
        sites = {
            key: peaks if each is None else site_rows(placement, each) for key, each in rows.items()
        }
        listed = rows[self.which]
        demo = self.state.call.experiment.demo
        usual = demo is None or demo.recipe == Recipe()
        return {
            "review": review,
            "peak_name": self._of_sample(review.name),
            "most_pictures": MAX_PICTURES,
            "counts": {key: len(each) for key, each in sites.items()},
            "conflicts": len(placement.conflicts),
            "uncalled": {
                "all": len(placement.uncalled),
                "table": len(placement.uncalled)
                if listed is None
                else int(np.sum(listed >= len(peaks))),
                "files": int(np.sum(sites[self.which] >= len(peaks))),
            },
            "command": usual and self._command(result, self._of_sample(review.name)),
            "path": self._path(),
        }

    def do_which(self, which: str) -> None:
        self.which = which if which in _WHICH else self.which

    def do_type(self, key: str, value: str) -> None:
        self.typed[key] = value

    def do_name(self, value: str) -> None:
        name = value.strip()
        if not name.isprintable() or {"/", "\\"} & set(name):
            raise InputError("Give a name that is fit for a file, such as ctcf_1.")
        if name:
            self.bench.verdicts.update(name=name)

    def do_study(self, kind: str) -> None:
        filename, work = study_download(self.bench, kind, self._finished()[1])
        self.job.start(work, lambda content: self.state.download.send(filename, content))

    def do_peaks(self, kind: str) -> None:
        result, name = self._finished()
        if kind == "table":
            self._require_motifs()
        if kind == "table" or self.which == "filtered":
            require_study(self.bench)
        name = self._of_sample(name)
        options: dict[str, Any] = {
            "rows": self._rows(self.which),
            "subset": self._subset(),
            "genes": self.state.annotations.genes,
            "placement": self.bench.verdicts.placement,
            "extra": self.state.annotations.columns,
        }
        self.job.start(
            lambda progress: export_peaks(result, cast(Kind, kind), name=name, **options),
            lambda export: self.state.download.send(export.filename, export.content),
        )

    def do_page(self) -> None:
        self._require_motifs()
        require_study(self.bench)
        result, name = self._finished()
        state = self.state
        rows = self._rows(self.which)
        placement = self.bench.verdicts.placement
        inputs = result.dataset.inputs
        name = self._of_sample(name)
        about = ["Simulated reads."]
        if inputs is not None:
            names = distinct_names(inputs.paths)
            ip, control = (
                ", ".join(map(names.__getitem__, each)) for each in (inputs.ip, inputs.control)
            )
            about = [f"IP: {ip}. Control: {control or 'none'}."]
        options: dict[str, Any] = {
            "warnings": [self._bare(each) for each in self.bench.quality.warnings],
            "genes": state.annotations.genes,
            "extra": state.annotations.columns,
            "layout": state.row_layout,
        }
        filename = "_".join(filter(None, (name, self._subset(), "review.html")))
        self.job.start(
            lambda progress: review_page(
                placement, name, rows, about=about, progress=progress, **options
            ),
            lambda content: state.download.send(filename, content),
        )

    def do_sequences(self) -> None:
        result, name = self._finished()
        flank = parse_integer(self.typed["flank"].strip())
        if flank is None or not 0 <= flank <= MAX_FLANK:
            raise InputError(f"Give the bases on each side of a summit, from 0 to {MAX_FLANK}.")
        rows = self._rows(self.which)
        placement = self.bench.verdicts.placement
        name = self._of_sample(name)
        choice = {"name": name, "rows": rows, "subset": self._subset(), "placement": placement}

        def hand_over(made: tuple[Export, int]) -> None:
            self.state.download.send(made[0].filename, made[0].content)
            if made[1]:
                self.state.notices.notify(
                    f"Left out, as the genome has no sequence there: {made[1]:,}."
                )

        self.job.start(lambda progress: export_sequences(result, flank, **choice), hand_over)

    def do_figure(self, format: str) -> None:
        self._require_motifs()
        result, name = self._finished()
        genes = self.state.annotations.genes
        stranded = self.state.display.stranded
        layout = self.state.row_layout
        if layout.shows("peak_lists"):
            lists = list_rows(
                by_title(self.state.annotations.peak_lists), layout.choice("peak_lists").size
            )
            layout = replace(layout, extra=[*layout.extra, *lists])
        second = self.typed["second"].strip()
        loci = [self.state.viewport.locus, *([find(self.state, second)[0]] if second else [])]

        places = "_".join(
            re.sub(r"[^\w.-]+", "_", f"{at.contig}_{at.start + 1}-{at.end}") for at in loci
        )

        def draw(progress: Any) -> bytes:
            # matplotlib is slow to import.
            from stempeak.explorer.plots.rows.figure import render_figure

            return render_figure(
                result, loci, format, genes=genes, stranded=stranded, layout=layout
            )

        self.job.start(
            draw,
            lambda content: self.state.download.send(f"{name}_figure_{places}.{format}", content),
        )

    def do_save(self) -> None:
        self.bench.verdicts.save_as(self._path())
        self.typed["path"] = ""
        self.bench.opener.link()

    def _require_motifs(self) -> None:
        if self.bench.motifs.behind:
            raise InputError("The motif search is still running. Try again shortly.")

    def _rows(self, which: str) -> Ints | None:
        rows = self.bench.listing.export_rows("filtered" if which == "selected" else which)
        return (
            rows[self.bench.picks.holds(rows)] if which == "selected" and rows is not None else rows
        )

    def _bare(self, text: str) -> str:
        """Return the text with each file's path cut to its name, for a page that is passed on."""
        inputs = self.state.call.experiment.inputs
        genome = self.state.call.experiment.genome_file
        names = distinct_names([*(inputs.paths if inputs else ()), *filter(None, [genome])])
        for path in sorted(names, key=lambda path: -len(str(path))):
            text = text.replace(str(path), names[path])
        return text

    def _subset(self) -> str:
        """Return the subset's part of a file name, which differs for each set of filters."""
        if self.which != "filtered":
            return "" if self.which == "all" else self.which.replace(" ", "_")
        listing = self.bench.listing
        code = crc32(repr((listing.shown, sorted(listing.filters.items()))).encode())
        return "_".join(["filtered", *sorted(listing.filters.keys() & KEYS), f"{code:08x}"[:6]])

    def _command(self, result: Result, name: str) -> str:
        """Return the command that calls these peaks again. Only the owner sees full paths."""
        inputs = result.dataset.inputs
        whole = self.state.call.experiment.inputs
        if inputs is not None and isinstance(whole, StudyInputs) and whole.spike_in:
            inputs = replace(inputs, exclude_contigs=(*inputs.exclude_contigs, whole.spike_in))
        if inputs is not None and not self.state.access.local:
            bare = {path: Path(text) for path, text in distinct_names(inputs.paths).items()}
            inputs = replace(
                inputs,
                ip=tuple(bare[path] for path in inputs.ip),
                control=tuple(bare[path] for path in inputs.control),
                chrom_sizes=inputs.chrom_sizes and bare[inputs.chrom_sizes],
                blacklist=inputs.blacklist and bare[inputs.blacklist],
            )
        now = self.bench.opener.on_show()
        local = self.state.access.local
        files = now.genome, now.motif, now.genes
        genome, motif, genes = (x if local or x is None else Path(x.name) for x in files)
        return call_command(inputs, result.settings, name, genome=genome, motif=motif, genes=genes)

    def _path(self) -> str:
        """Return where the review would be saved: as typed, or else beside the reads."""
        review = self.bench.verdicts.review
        access = self.state.access
        if self.typed["path"] or review is None or not access.local:
            return self.typed["path"]
        if self.bench.verdicts.named:
            return str(review.path)
        folder = review.inputs.ip[0].resolve().parent if review.inputs else Path.cwd()
        return (
            str((folder if folder.is_relative_to(access.root) else access.root) / review.name)
            + SUFFIX
        )

    def _finished(self) -> tuple[Result, str]:
        review = self.bench.verdicts.review
        if self.state.call.result is None or review is None or self.state.call.pending:
            raise InputError("The calls are pending. Export when the count of peaks is back.")
        return self.state.call.result, review.name

    def _of_sample(self, name: str) -> str:
        """Return the name with the sample's added, as each sample of a study has its own peaks."""
        sample = self.state.call.experiment.sample
        return f"{name}_{file_stem(sample)}" if sample else name

    def _refresh_if_open(self, event: Any) -> None:
        if self.state.layout.dialog == "export":
            self.refresh()
