"""What a tab shows beside its call: the user's other files, and markers, rows and columns."""

from collections.abc import Mapping, Sequence

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.annotations.peaks.peak_list import PeakList
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.explorer.plots.rows.extra_rows import ExtraRow
from stempeak.explorer.workbench.state.part import Event, Part, Watchers
from stempeak.explorer.workbench.tab.itinerary import Markers


class Annotations(Part):
    """Markers, rows and columns come in named groups, each kept by the job that makes it."""

    genes: Genes | None = None
    known_motifs: KnownMotifs | None = None
    peak_lists: tuple[PeakList, ...] = ()
    tracks: tuple[Track, ...] = ()
    overlays: Mapping[str, tuple[Markers, ...]] = {}
    extra_rows: Mapping[str, tuple[ExtraRow, ...]] = {}
    extra_columns: Mapping[str, tuple[ExtraColumn, ...]] = {}

    def __init__(self, watchers: Watchers) -> None:
        super().__init__(watchers)
        self.lists_chosen = Event[[]]()
        """Sent when the user changes the peak lists of reads that are open."""

    @property
    def columns(self) -> tuple[ExtraColumn, ...]:
        """The extra columns of all groups."""
        return tuple(column for group in self.extra_columns.values() for column in group)

    def reset(self) -> None:
        """Drop them all."""
        self._set(**{name: getattr(Annotations, name) for name in Annotations.__annotations__})

    def use(self, **files: object) -> None:
        """Show these `genes`, `known_motifs`, `peak_lists` or `tracks` in place of the last."""
        self._set(**files)

    def choose_lists(self, peak_lists: tuple[PeakList, ...]) -> None:
        """Show these peak lists, and have the review keep them."""
        self._set(peak_lists=peak_lists)
        self.lists_chosen.send()

    def overlay(self, group: str, markers: Sequence[Markers]) -> None:
        """Draw these markers in place of the group's last."""
        if markers or self.overlays.get(group):
            self._set(overlays={**self.overlays, group: tuple(markers)})

    def set_rows(self, group: str, rows: Sequence[ExtraRow]) -> None:
        """Draw these slim rows in place of the group's last."""
        if rows or self.extra_rows.get(group):
            self._set(extra_rows={**self.extra_rows, group: tuple(rows)})

    def set_columns(self, group: str, columns: Sequence[ExtraColumn]) -> None:
        """List and export these columns in place of the group's last."""
        if columns or self.extra_columns.get(group):
            self._set(extra_columns={**self.extra_columns, group: tuple(columns)})
