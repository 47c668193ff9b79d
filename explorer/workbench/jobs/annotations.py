"""The rows and columns that a tab's genes, peak lists and tracks bring."""

from dataclasses import replace
from typing import Any

from stempeak.core.review.annotation_columns import gene_columns, overlap_columns
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.annotation_rows import by_title, peak_row, track_rows
from stempeak.explorer.workbench.state import State


def follow_annotations(state: State) -> None:
    """Keep the rows and columns up to date. Our own peaks' row starts hidden if it is alone."""
    call = state.call
    files = state.annotations

    def update(*changes: Any) -> None:
        name = state.study.name_at if call.experiment.study else None
        peaks = peak_row(
            lambda: None if call.pending else call.result, bool(files.peak_lists), name
        )
        if state.shows_sites:
            peaks = replace(peaks, title="Sites", colour=colours.INK, shown=True)
        genes = [] if files.genes is None else gene_columns(files.genes)
        files.set_rows("annotations", [*track_rows(files.tracks), peaks])
        files.set_columns("annotations", genes + overlap_columns(by_title(files.peak_lists)))

    watched = ("annotations.genes", "annotations.peak_lists", "annotations.tracks")
    state.watch(update, "call.experiment", *watched)
