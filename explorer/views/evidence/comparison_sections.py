"""The current peaks beside other callers', and beside a motif."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from stempeak.core.annotations.peaks.peak_files import read_peak_list
from stempeak.core.annotations.peaks.peak_list import PeakList
from stempeak.core.annotations.sequence.motif import DEFAULT_MOTIF_P, Motif
from stempeak.core.annotations.sequence.motif_files import read_motifs
from stempeak.core.evidence.comparison.motif_counts import MotifCounts
from stempeak.core.evidence.comparison.overlap import Comparison, own_peak_list
from stempeak.core.genome.windows import around
from stempeak.core.result import Result
from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.exhibits.comparison import motif_exhibits, overlap_exhibits
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.views.common.file_picker import FilePicker
from stempeak.explorer.views.common.job_bar import JobBar
from stempeak.explorer.views.evidence.section import Section, Work
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.notices import DATA
from stempeak.explorer.workbench.tab.itinerary import Stop, Walk
from stempeak.explorer.workbench.tab.loaded_data import load_shared

_MAX_STOPS = 5000


class OverlapSection(Section):
    """Compares the peaks with the peak lists that the tracks show (Tables 1 and 3)."""

    fields_template = "evidence/overlap.html"
    title = "Other callers"
    lead = "Any narrowPeak, BED, MACS .xls or table of positions, beside the current peaks."
    follows = ("call.result", "annotations.peak_lists")
    _compare: Callable[[], Comparison] | None = None

    def __init__(self, state: State) -> None:
        self.picker = FilePicker(state, label="Peak lists", multiple=True)
        self._reading = state.job()
        super().__init__(state)
        self._list_paths()
        self.picker.param.watch(self._read_lists, "paths")
        state.watch(self._list_paths, "annotations.peak_lists")

    def controls(self) -> list[Any]:
        return [self.picker, JobBar(self._reading)]

    def work(self) -> Work | None:
        if not self.state.annotations.peak_lists:
            return None
        compare = self._compare = cache(
            partial(_compare, self.state.call.result, self.state.annotations.peak_lists)
        )
        return lambda progress: overlap_exhibits(compare())

    def invalidate(self) -> None:
        self._compare = None  # It holds on to the last result.
        super().invalidate()

    @property
    def comparison(self) -> Comparison | None:
        """The comparison on screen, or None while it is out of date."""
        return self._compare() if self._compare and self.current else None

    def do_walk(self, index: str) -> None:
        """Step through the peaks that one list alone has, strongest first."""
        if (comparison := self.comparison) is None:
            return
        genome = self.state.call.result.genome
        which = int(index)
        peaks = comparison.lists[which]
        label = comparison.labels[which]
        addresses = peaks.addresses(genome)
        rows = comparison.unique[which]
        rows = rows[addresses[rows] >= 0]
        rows = rows[addresses[rows] <= genome.last_address(addresses[rows])]
        stops = [
            Stop(around(genome, addresses[row]), f"rank {row + 1:,} of {len(peaks):,}")
            for row in rows[:_MAX_STOPS].tolist()
        ]
        if len(stops) < len(comparison.unique[which]):
            self.state.notices.notify(
                f"The list holds the strongest {len(stops):,} that lie on contigs with reads."
            )
        if stops:
            self.state.viewport.set_walk(Walk(f"Only in {label}", stops))

    def _list_paths(self, *events: Any) -> None:
        self.picker.paths = tuple(peaks.path for peaks in self.state.annotations.peak_lists)

    def _read_lists(self, event: Any) -> None:
        paths = event.new
        held = {peaks.path: peaks for peaks in self.state.annotations.peak_lists}

        def read(progress: Progress) -> tuple[PeakList, ...]:
            return tuple(held[p] if p in held else load_shared(read_peak_list, p) for p in paths)

        def take(lists: tuple[PeakList, ...]) -> None:
            self.state.annotations.choose_lists(lists)
            genome = self.state.call.experiment.dataset.genome
            for peaks in lists:
                if peaks.path not in held and (remarks := peaks.mismatch(genome)):
                    self.state.notices.notify(remarks, "warning", DATA)

        if paths == tuple(held):
            self._reading.cancel()
            self._reading.error = ""
        else:
            self._reading.start(read, take)


class MotifSection(Section):
    """Counts motif matches near summits (Table 2), with or without other callers' peaks."""

    fields_template = "evidence/motif.html"
    title = "Motif"
    lead = (
        "Choose a genome and a motif, in the format of JASPAR, MEME or HOMER, "
        "to count matches near summits."
    )
    follows = ("call.result", "annotations.peak_lists")
    p_value_choices = (1e-3, DEFAULT_MOTIF_P, 1e-5, 1e-6)
    motifs: tuple[Motif, ...] = ()
    chosen = 0
    p_value = DEFAULT_MOTIF_P

    def __init__(self, state: State) -> None:
        self.genome_picker = FilePicker(state, label="Genome (FASTA)")
        self.motif_picker = FilePicker(state, label="Motif file")
        self.genome_picker.param.watch(lambda event: self.invalidate(), "paths")
        self.motif_picker.param.watch(self._read_motifs, "paths")
        self._reading = state.job()
        super().__init__(state)

    def controls(self) -> list[Any]:
        return [self.genome_picker, self.motif_picker, JobBar(self._reading)]

    def work(self) -> Work | None:
        if not (self.motifs and self.genome_picker.paths):
            return None
        result = self.state.call.result
        lists = self.state.annotations.peak_lists
        fasta = self.genome_picker.paths[0]
        motif = self.motifs[self.chosen]
        p_value = self.p_value

        def count(progress: Progress) -> list[Exhibit]:
            comparison = _compare(result, lists)
            return motif_exhibits(MotifCounts.of(comparison, fasta, motif, p_value, progress))

        return count

    def do_motif(self, value: str) -> None:
        self.chosen = int(value) if value.isdecimal() and int(value) < len(self.motifs) else 0
        self.invalidate()

    def do_p_value(self, value: str) -> None:
        self.p_value = {str(p): p for p in self.p_value_choices}.get(value, self.p_value)
        self.invalidate()

    def _read_motifs(self, event: Any) -> None:
        def take(motifs: list[Motif]) -> None:
            self.motifs = tuple(motifs)
            self.chosen = 0
            for note in motifs[0].notes if motifs else ():
                self.state.notices.notify(note)
            self.invalidate()

        paths: tuple[Path, ...] = event.new
        take([])
        self._reading.start(lambda progress: read_motifs(paths[0]) if paths else [], take)


def _compare(result: Result, lists: tuple[PeakList, ...]) -> Comparison:
    return Comparison.of([own_peak_list(result), *lists])
