"""A slim row for each library or sample of a study, or for each pooled file, on one scale."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

import numpy as np

from stempeak.core.evidence.library_coverage import LibraryCoverage
from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.origins import apart
from stempeak.core.result import Result
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.differential.size_factors import size_factors
from stempeak.core.study.reading.read_set import held_tags
from stempeak.core.study.study_result import StudyResult
from stempeak.explorer.plots.exhibits.exhibit import series_colour
from stempeak.explorer.plots.exhibits.study_exhibits import sample_colour
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, Signal, row_key

PER_MILLION = "tags per million"
_TOTAL_HEIGHT = 200
_HEIGHTS = (15, 34)  # In pixels.
_PIXELS_PER_BIN = 2

Reader = Callable[[Locus, int], Signal]


def unit_of(contrast: Contrast | None) -> str:
    """Return what a library's counts are in, once they are divided by `size_factors`."""
    return f"tags, normalised by {contrast.scale}" if contrast else PER_MILLION


def sample_order(study: StudyResult, contrast: Contrast | None) -> list[str]:
    """Return the study's samples, with the contrast's two first."""
    compared = (contrast.sample, contrast.reference) if contrast else ()
    return list(dict.fromkeys((*compared, *study.libraries.samples)))


def study_rows(
    study: StudyResult, by_sample: bool, contrast: Contrast | None = None
) -> list[ExtraRow]:
    """Return a row for each library, or for each sample with its replicates over their mean.

    They are normalised as the contrast is, or with none by depth.
    """
    libraries = study.libraries
    shared = study.pool.kernel.core_reach, study.genome, study.summits
    coverages = [
        LibraryCoverage([(held_tags(library.reads), fit.shift)], *shared)
        for library, fit in zip(libraries.each, study.fits, strict=True)
    ]
    weights = study.depths / 1e6 / size_factors(study, contrast)  # Coverage is per million.

    def read(rows: list[int], locus: Locus, pixels: int) -> Signal:
        signals = [_signal(coverages[row], locus, pixels) for row in rows]
        each = [signal.values * weights[row] for row, signal in zip(rows, signals, strict=True)]
        return Signal(signals[0].edges, np.mean(each, axis=0), each if len(each) > 1 else ())

    listed = []
    for sample in sample_order(study, contrast):
        rows = libraries.rows(sample).tolist()
        groups = {sample: rows} if by_sample else {libraries.names[row]: [row] for row in rows}
        colour = sample_colour(study, sample)
        listed += [(title, colour, partial(read, group)) for title, group in groups.items()]
    return _rows(listed, unit_of(contrast), leads=True)


def file_rows(result: Result, titles: Iterable[str]) -> list[ExtraRow]:
    """Return a coverage row for each pooled IP file. The pool is split when one is first drawn."""

    @cache
    def coverages() -> list[LibraryCoverage]:
        shared = result.kernel.core_reach, result.genome, result.summits
        files = apart(result.dataset.ip)
        return [LibraryCoverage([(each.tags, result.peak_model.shift)], *shared) for each in files]

    def read(number: int, locus: Locus, pixels: int) -> Signal:
        return _signal(coverages()[number], locus, pixels)

    listed = [(title, series_colour(n), partial(read, n)) for n, title in enumerate(titles)]
    return _rows(listed, PER_MILLION, leads=False)


def _signal(coverage: LibraryCoverage, locus: Locus, pixels: int) -> Signal:
    return Signal(*coverage.window(locus, max(pixels // _PIXELS_PER_BIN, 1)))


def _rows(listed: Sequence[tuple[str, str, Reader]], unit: str, leads: bool) -> list[ExtraRow]:
    height = min(max(_TOTAL_HEIGHT // len(listed), _HEIGHTS[0]), _HEIGHTS[1])
    rows: dict[str, ExtraRow] = {}
    for title, colour, read in listed:
        key = row_key("library", title, rows)
        rows[key] = ExtraRow(key, title, read, False, colour, height, unit, leads=leads)
    return list(rows.values())
