"""The rows and columns that a tab's genes, peak lists and tracks bring."""

from typing import Any

from stempeak.core.review.annotation_columns import gene_columns, overlap_columns
from stempeak.explorer.plots.rows.annotation_rows import by_title, peak_row, track_rows
from stempeak.explorer.workbench.tab.state import State


def follow_annotations(state: State) -> None:
    """Keep them up to date from now on. Our own intervals show unasked only beside others'."""

    def update(*events: Any) -> None:
        peaks = peak_row(lambda: None if state.pending else state.result, bool(state.peak_lists))
        genes = [] if state.genes is None else gene_columns(state.genes)
        state.set_rows("annotations", [*track_rows(state.tracks), peaks])
        state.set_columns("annotations", genes + overlap_columns(by_title(state.peak_lists)))

    state.param.watch(update, ["experiment", "genes", "peak_lists", "tracks"])
