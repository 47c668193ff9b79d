"""Heatmaps and mean profiles of reads and tracks around many places."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.genome.addresses import Genome
from stempeak.core.reads.dataset import Tags
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.progress import Progress, silent

BINS = 80
MAX_LINES = 400
_MAX_TRACK_READS = 10_000
"""A track is read at up to so many places, evenly spread, as each takes a search of its file."""
TAG_UNIT = "tags per kb per million"


@dataclass(frozen=True, eq=False)
class Places:
    """The places that a heatmap is centred on, from the top down."""

    genome: Genome
    centres: Ints
    reverse: Flags
    """Whether each is drawn from right to left, as a gene on the reverse strand is."""
    reach: int

    @property
    def size(self) -> int:
        """The width of a bin, in bases."""
        return 2 * self.reach // BINS

    @property
    def offsets(self) -> Floats:
        """The offset of each bin's middle from the centre."""
        return (np.arange(BINS) - BINS // 2 + 0.5) * self.size

    @property
    def lines(self) -> Ints:
        """The line of the image that each place adds to."""
        count = len(self.centres)
        return np.arange(count) * min(count, MAX_LINES) // count


@dataclass(frozen=True, eq=False)
class Map:
    """The heatmap and mean profile of one sample or track."""

    title: str
    unit: str
    image: Floats
    """The mean of each line's places, by bin."""
    profile: Floats
    places: int
    """The number of places that were read."""


def maps_of(
    places: Places,
    samples: Mapping[str, tuple[Tags, int]],
    tracks: Mapping[str, Track],
    progress: Progress = silent,
) -> list[Map]:
    """Return a map of each sample's shifted tags, per million, and then one of each track."""
    maps = []
    for done, (title, (tags, shift)) in enumerate(samples.items()):
        progress("Counting tags", done / len(samples))
        maps.append(_of_tags(title, places, tags, shift))
    return maps + [_of_track(title, places, track, progress) for title, track in tracks.items()]


def _of_tags(title: str, places: Places, tags: Tags, shift: int) -> Map:
    lines = places.lines
    order = np.argsort(places.centres)
    sums = np.zeros((lines[-1] + 1, BINS))
    where = places.centres[order], places.reverse[order], lines[order]
    for addresses, move in ((tags.forward, shift), (tags.reverse, -shift), (tags.midpoints, 0)):
        _add_tags(sums, addresses, move, *where, places.size)
    return _map(title, TAG_UNIT, sums * 1e9 / places.size / max(len(tags), 1), lines)


def _of_track(title: str, places: Places, track: Track, progress: Progress) -> Map:
    count = len(places.centres)
    read = np.arange(min(count, _MAX_TRACK_READS)) * count // min(count, _MAX_TRACK_READS)
    reverse = places.reverse[read]
    lines = places.lines[read]
    # Mirrored, the centre's own base must still be the first of the right half.
    centres = places.centres[read] + reverse
    rows = track.means(places.genome, centres, places.size, BINS, progress)
    rows[reverse] = rows[reverse, ::-1]
    sums = np.add.reduceat(rows, np.flatnonzero(np.diff(lines, prepend=-1)))
    return _map(title, "the track's own unit", sums, lines)


def _map(title: str, unit: str, sums: Floats, lines: Ints) -> Map:
    image = sums / np.bincount(lines)[:, None]
    return Map(title, unit, image, sums.sum(axis=0) / len(lines), len(lines))


@compiled
def _add_tags(
    sums: Floats, tags: Ints, move: int, centres: Ints, reverse: Flags, lines: Ints, size: int
) -> None:
    reach = sums.shape[1] // 2 * size
    for place in range(len(centres)):
        centre = centres[place] - move
        at = np.searchsorted(tags, centre - reach)
        while at < len(tags) and tags[at] <= centre + reach:
            offset = centre - tags[at] if reverse[place] else tags[at] - centre
            if offset < reach:
                sums[lines[place], (offset + reach) // size] += 1
            at += 1
