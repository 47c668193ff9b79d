"""The heatmap of the rows that the table lists. It is computed only while it is in view."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import param

from stempeak.core.evidence.heatmap import Places, maps_of
from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.origins import apart
from stempeak.core.result import Result
from stempeak.core.study.reading.read_set import held_tags
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Ints
from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.heatmaps import Panel, panels_of
from stempeak.explorer.plots.rows.annotation_rows import by_title
from stempeak.explorer.workbench.reviewing.table_order import Listing
from stempeak.explorer.workbench.tab.file_names import distinct_names


@dataclass(frozen=True, eq=False)
class Heatmap:
    """The panels to draw. `summits` holds the maximum that each of the places belongs to."""

    summits: Ints
    places: Places
    panels: list[Panel]
    centre: str


class HeatmapJob(param.Parameterized):
    """Computes the heatmap again whenever the table's rows or the heatmap's options change."""

    value: Any = param.Parameter(doc="The latest Heatmap, or None.")

    def __init__(self, listing: Listing) -> None:
        super().__init__()
        self.listing = listing
        self.state = listing.state
        self.job = listing.state.job()
        self._asked: Any = None
        choices = ("look", "heat_centre", "heat_reach", "heat_order")
        self.state.watch(self._soon, "layout.tab", *(f"display.{name}" for name in choices))
        self.state.watch(self._soon, "call.result", "study.result", "annotations.extra_columns")
        self.state.watch(self._soon, "annotations.genes", "annotations.tracks")
        self.state.watch(lambda event: self.param.update(value=None), "call.experiment")
        listing.on_change(self._soon)
        listing.verdicts.param.watch(self._soon, "changed")
        self.update()

    def update(self) -> None:
        """Start computing the heatmap, unless nothing that it depends on has changed."""
        state = self.state
        result = state.call.result
        if (state.layout.tab, state.display.look) != ("gallery", "heatmap") or result is None:
            return
        reach = int(state.display.heat_reach)
        tracks = state.annotations.tracks
        genes = state.annotations.genes if state.display.heat_centre == "start" else None
        summits = self._summits()
        study = state.study.result
        asked = result.model, study and study.fits, genes, reach, tracks, summits.tobytes()
        if asked == self._asked and (self.job.running or self.value):
            return
        self._asked = asked

        def work(progress: Progress) -> Heatmap | None:
            kept = summits
            centres = summits
            reverse = np.zeros(len(summits), bool)
            if genes is not None and len(summits):
                starts = genes.nearest_start(result.genome, summits)
                firsts = np.sort(np.unique(2 * starts.addresses + starts.reverse, True)[1])
                firsts = firsts[starts.addresses[firsts] >= 0]
                kept = summits[firsts]
                centres = starts.addresses[firsts]
                reverse = starts.reverse[firsts]
            if not len(kept):
                return None
            places = Places(result.genome, centres, reverse, reach)
            samples = _samples(result, study)
            panels = panels_of(maps_of(places, samples, by_title(tracks), progress))
            return Heatmap(kept, places, panels, "summit" if genes is None else "gene start")

        self.job.start(work, lambda value: self.param.update(value=value))

    def _summits(self) -> Ints:
        table = self.listing.table
        rows = self.listing.order
        if self.state.display.heat_order == "strength":
            rows = rows[np.argsort(-table.values("neg_log10_p", rows), kind="stable")]
        return table.addresses[rows][table.addresses[rows] >= 0]

    def _soon(self, *events: Any) -> None:
        self.state.session.soon(0, self.update)


def _samples(result: Result, study: StudyResult | None) -> dict[str, tuple[Tags, int]]:
    """Return the tags and shift of each library; with no study, of the IP, Control and files."""
    if study is not None:
        libraries = zip(study.libraries.each, study.fits, strict=True)
        return {each.name: (held_tags(each.reads), fit.shift) for each, fit in libraries}
    dataset = result.dataset
    shift = result.peak_model.shift
    pools = {"IP": dataset.ip} | ({"Control": dataset.control} if dataset.control else {})
    samples = {role: (pool.tags, shift) for role, pool in pools.items()}
    names = distinct_names(file.path for pool in pools.values() for file in pool.files)
    for role, pool in pools.items():
        for own in apart(pool) if pool.origins is not None else ():
            name = names[own.files[0].path]
            samples[f"{name}, as {role}" if name in samples else name] = own.tags, shift
    return samples
