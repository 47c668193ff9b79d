"""bigWig tracks, our own peaks' intervals and other callers' as extra rows."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from stempeak.core.annotations.peaks.peak_list import PeakList
from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.evidence.tracks import bin_size, highest
from stempeak.core.genome.addresses import Locus, position_of
from stempeak.core.genome.windows import addresses_of
from stempeak.core.result import Result
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import series_colour
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, Mark, Signal, row_key

PEAKS = "peaks"
_MARKS_HEIGHT = 16
_JAGGED = 25  # Bases per pixel.

File = TypeVar("File", Track, PeakList)


def by_title(files: Sequence[File]) -> dict[str, File]:
    """Return the files by title: the file's stem, or as much more as tells them apart."""
    paths = [each.path for each in files]
    ways: list[Callable[[Path], str]] = [
        _stem,
        lambda path: path.name,
        lambda path: f"{path.absolute().parent.name}/{_stem(path)}",
        lambda path: f"{_stem(path)} {paths.index(path) + 1}",
    ]
    titles: dict[str, File] = {}
    for file in files:
        alike: set[Path] = {path for path in paths if _stem(path) == _stem(file.path)}
        for way in ways:
            if len({way(path) for path in alike}) == len(alike):
                titles[way(file.path)] = file
                break
    return titles


def track_rows(tracks: Sequence[Track]) -> list[ExtraRow]:
    """Return a row for each bigWig file."""
    rows: dict[str, ExtraRow] = {}
    for number, (title, track) in enumerate(by_title(tracks).items()):
        key = row_key("track", title, rows)
        rows[key] = ExtraRow(key, title, partial(_signal, track), colour=series_colour(number))
    return list(rows.values())


def peak_row(
    current: Callable[[], Result | None], shown: bool, name_at: Callable[[int], str] | None = None
) -> ExtraRow:
    """Return the row of the peaks' intervals. Of several in one pixel, the strongest is drawn."""

    def read(locus: Locus, pixels: int) -> list[Mark]:
        if (result := current()) is None:
            return []
        start, end = addresses_of(locus, result.genome)
        starts, ends = result.peak_intervals
        rows = np.arange(np.searchsorted(ends, start, "right"), np.searchsorted(starts, end))
        peaks = result.peaks[rows]
        places = np.clip(result.candidates.addresses[peaks], start, end - 1)
        edges = start + np.linspace(0, end - start, max(pixels // 2, 2)).astype(np.int64)
        strongest = highest(places, result.peak_columns["neg_log10_p"][rows], edges)
        return [
            Mark(
                position_of(int(starts[row])),
                position_of(int(ends[row])),
                name_at(int(result.summits[row])) if name_at else f"peak_{row + 1}",
            )
            for row in rows[strongest].tolist()
        ]

    return ExtraRow(PEAKS, "Peaks", read, True, colours.SIGNIFICANT, _MARKS_HEIGHT, shown=shown)


def list_rows(lists: Mapping[str, PeakList], size: float) -> list[ExtraRow]:
    """Return a row of the print figure for each peak list. The screen has its own for them."""

    def read(peaks: PeakList, locus: Locus, pixels: int) -> list[Mark]:
        rows = peaks.window(locus, pixels // 2).tolist()
        return [Mark(int(peaks.starts[row]), int(peaks.ends[row])) for row in rows]

    height = round(_MARKS_HEIGHT * size)
    return [
        ExtraRow(f"list_{number}", title, partial(read, peaks), True, series_colour(number), height)
        for number, (title, peaks) in enumerate(lists.items())
    ]


def _signal(track: Track, locus: Locus, pixels: int) -> Signal:
    """Return a track's values. Zoomed out, a bin takes two pixels, which paints faster."""
    span = locus.end - locus.start
    bins = pixels if span < _JAGGED * pixels else max(pixels // 2, 1)
    return Signal(*track.window(locus, bin_size(span, bins)))


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem
