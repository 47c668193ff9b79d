"""The motifs of a tab's peaks, sought once the settings rest, and shown as rows and columns."""

from typing import Any
from weakref import ref

import numpy as np
from numpy.typing import NDArray

from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.evidence.motifs.findings import Findings, motifs_of
from stempeak.core.result import Result
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.core.support.arrays import Ints
from stempeak.core.support.memo import Memo
from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.rows.motif_rows import LEGIBLE_SPAN, sequence_rows
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.notices import DATA

_GROUP = "sequence"
_REST_SECONDS = 0.4
_COLUMNS: tuple[tuple[str, str, Any, str], ...] = (
    ("motif_score", "Motif", "measure", "The score of the peak's site for {}, in bits"),
    ("motif_strand", "Strand", "text", "The strand of the site for {}"),
    ("motif_offset", "Offset", "whole", "From the summit to the centre of the site for {}, in bp"),
)
_found: Memo[Findings] = Memo(keep=0)


def shared_findings(result: Result, known: KnownMotifs | None, progress: Progress) -> Findings:
    """Return the motifs of these peaks. Views and tabs with the same peaks share one search."""

    def find() -> Findings:
        findings = motifs_of(result, known.motifs if known else (), progress)
        assert findings is not None
        return findings

    return _found.get((ref(result.model), result.settings, known), find)


class MotifSearch:
    """Seeks the motifs of each new call. While `behind`, it still shows those of the last one."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.job = state.job()
        self.findings: Findings | None = None
        self.behind = False
        self._is_close = False
        self._held: dict[str, Findings] = {}
        """Keeps those of a study's sites and samples cached while the user goes between them."""
        state.watch(self._follow, "call.experiment", "call.result", "annotations.known_motifs")
        state.watch(self._give_way, "call.pending")
        state.watch(self._zoomed, "viewport.locus")
        self.job.on_error(self._failed)

    def _follow(self, *events: Any) -> None:
        state = self.state
        self.job.cancel()
        self.behind = state.call.experiment.genome_file is not None
        if any(event.name == "call.experiment" for event in events):
            self.findings = None
            self._show()
        if state.call.experiment.study is None:
            self._held.clear()
        if self.behind:
            state.session.at_rest(_REST_SECONDS, self._seek)

    def _give_way(self, event: Any) -> None:
        """Leave the cores to a pending call, and search again when none is pending."""
        if event.new:
            self.job.cancel()
        elif self.behind:
            self.state.session.at_rest(_REST_SECONDS, self._seek)

    def _seek(self) -> None:
        result = self.state.call.result
        known = self.state.annotations.known_motifs
        if self.behind and result is not None and not self.state.call.pending:
            self.job.start(lambda progress: shared_findings(result, known, progress), self._take)

    def _take(self, findings: Findings) -> None:
        if self.findings is None:
            for note in findings.notes:
                self.state.notices.notify(note)
        experiment = self.state.call.experiment
        self._held["" if experiment.shows_sites else experiment.sample] = self.findings = findings
        self.behind = False
        self._show()

    def _failed(self, message: str) -> None:
        self.findings = None
        self.behind = False
        self.state.notices.notify(message, "error", DATA)
        self._show()

    def _zoomed(self, event: Any) -> None:
        if event.new and (event.new.end - event.new.start <= LEGIBLE_SPAN) != self._is_close:
            self._show_rows()

    def _show(self) -> None:
        self._show_rows()
        findings = self.findings
        has_motif = self.behind if findings is None else findings.leading is not None
        self.state.annotations.set_columns(_GROUP, _columns(findings) if has_motif else [])

    def _show_rows(self) -> None:
        experiment = self.state.call.experiment
        locus = self.state.viewport.locus
        self._is_close = locus is not None and locus.end - locus.start <= LEGIBLE_SPAN
        if experiment is not None and (bases := experiment.dataset.bases) is not None:
            rows = sequence_rows(experiment.dataset.genome, bases, self.findings, self._is_close)
            self.state.annotations.set_rows(_GROUP, rows)


def _columns(findings: Findings | None) -> list[ExtraColumn]:
    """Return the motif's columns. They exist before their values, so a link can sort by them."""
    label = findings.leading.label if findings and findings.leading else "the motif"
    columns = findings.columns() if findings else {}

    def column(key: str, title: str, kind: Any, help: str) -> ExtraColumn:
        def values(result: Result, addresses: Ints) -> NDArray[Any]:
            blank: Any = "" if kind == "text" else np.nan
            if findings is None:
                return np.full(len(addresses), blank)
            rows = np.searchsorted(findings.summits[:-1], addresses)
            return np.where(findings.summits[rows] == addresses, columns[key][rows], blank)

        return ExtraColumn(key, title, help.format(label), values, kind, 54)

    return [column(*each) for each in _COLUMNS]
