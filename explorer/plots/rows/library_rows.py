"""A slim row for each library or sample of a study, or for each pooled file, on one scale."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from stempeak.core.evidence.library_coverage import LibraryCoverage
from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.origins import apart
from stempeak.core.result import Result
from stempeak.core.study.reading.read_set import held_tags
from stempeak.core.study.study_result import StudyResult
from stempeak.explorer.plots.exhibits.exhibit import series_colour
from stempeak.explorer.plots.exhibits.study_exhibits import sample_colour
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, Signal, row_key

UNIT = "tags per million"
_TOTAL_HEIGHT = 200
_HEIGHTS = (15, 34)  # In pixels.
_PIXELS_PER_BIN = 2


def study_rows(study: StudyResult, by_sample: bool) -> list[ExtraRow]:
    """Return a coverage row for each library, or for each sample, coloured by sample."""
    libraries = study.libraries
    reach = study.pool.kernel.core_reach
    groups = {name: libraries.rows(name).tolist() for name in libraries.samples}
    if not by_sample:
        groups = {name: [row] for row, name in enumerate(libraries.names)}
    coverages = [
        LibraryCoverage(
            [(held_tags(libraries.each[row].reads), study.fits[row].shift) for row in rows],
            reach,
            study.genome,
            study.summits,
        )
        for rows in groups.values()
    ]
    shades = [sample_colour(study, libraries.each[rows[0]].sample) for rows in groups.values()]
    return _rows(list(groups), shades, coverages.__getitem__)


def file_rows(result: Result, titles: Sequence[str]) -> list[ExtraRow]:
    """Return a coverage row for each pooled IP file. The pool is split when one is first drawn."""

    @cache
    def coverages() -> list[LibraryCoverage]:
        shared = result.kernel.core_reach, result.genome, result.summits
        files = apart(result.dataset.ip)
        return [LibraryCoverage([(each.tags, result.peak_model.shift)], *shared) for each in files]

    shades = [series_colour(number) for number in range(len(titles))]
    return _rows(titles, shades, lambda number: coverages()[number])


def _rows(
    titles: Sequence[str], shades: Sequence[str], coverage: Callable[[int], LibraryCoverage]
) -> list[ExtraRow]:
    def read(number: int, locus: Locus, pixels: int) -> Signal:
        return Signal(*coverage(number).window(locus, max(pixels // _PIXELS_PER_BIN, 1)))

    height = min(max(_TOTAL_HEIGHT // len(titles), _HEIGHTS[0]), _HEIGHTS[1])
    rows: dict[str, ExtraRow] = {}
    for number, (title, colour) in enumerate(zip(titles, shades, strict=True)):
        key = row_key("library", title, rows)
        rows[key] = ExtraRow(key, title, partial(read, number), False, colour, height, UNIT)
    return list(rows.values())
