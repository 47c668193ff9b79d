"""The rows and columns that a tab's genes, peak lists and tracks bring."""

from typing import Any

from stempeak.core.review.annotation_columns import gene_columns, overlap_columns
from stempeak.explorer.plots.rows.annotation_rows import by_title, peak_row, track_rows
from stempeak.explorer.workbench.state import State


def follow_annotations(state: State) -> None:
    """Keep them up to date from now on. Our own intervals show unasked only beside others'."""

    def update(*events: Any) -> None:
        peaks = peak_row(
            lambda: None if state.call.pending else state.call.result,
            bool(state.annotations.peak_lists),
        )
        genes = [] if state.annotations.genes is None else gene_columns(state.annotations.genes)
        state.annotations.set_rows("annotations", [*track_rows(state.annotations.tracks), peaks])
        state.annotations.set_columns(
            "annotations", genes + overlap_columns(by_title(state.annotations.peak_lists))
        )

    state.watch(
        update,
        "call.experiment",
        "annotations.genes",
        "annotations.peak_lists",
        "annotations.tracks",
    )
