"""Fragment coverage over a whole genome, exact to the base, as the steps of a bigWig.

Coverage changes only where a fragment starts or ends. So the genome is cut into windows of about
equally many tags, and in each the depth is counted at just those addresses.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from stempeak.core.evidence.coverage import fragment_length
from stempeak.core.genome.addresses import POSITION_MASK, Genome, address_of
from stempeak.core.outputs.bigwig import Steps
from stempeak.core.reads.dataset import Tags
from stempeak.core.result import Result
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.streaming import stream_map

IP, CONTROL, RATIO = COVERAGE_FILES = (
    "ip_coverage.bw",
    "control_coverage.bw",
    "log2_ip_over_control.bw",
)
_TAGS_A_WINDOW = 1 << 16
_PSEUDOCOUNT = 1  # In fragments of the shallower library, as in deepTools' bamCompare.


@dataclass(frozen=True, eq=False)
class Fragments:
    """Pairs at their own length, and single-end reads extended to twice the shift."""

    tags: Tags
    shift: int

    def near(self, low: int, high: int, reach: int, genome: Genome) -> tuple[Ints, Ints]:
        """Return the sorted starts and sorted ends of those with a tag within reach of a window."""
        tags = self.tags
        length = fragment_length(self.shift)
        forward, reverse, paired = (
            slice(*np.searchsorted(each, [low - reach, high + reach]))
            for each in (tags.forward, tags.reverse, tags.midpoints)
        )
        own = [tags.forward[forward], tags.reverse[reverse], tags.midpoints[paired]]
        lengths = tags.fragment_lengths[paired]
        starts = [own[0], own[1] + 1 - length, own[2] - lengths // 2]
        ends = [starts[0] + length, starts[1] + length, starts[2] + lengths]
        addresses = np.concatenate(own)
        return (
            # A stable sort merges runs that are in order already.
            np.sort(np.maximum(np.concatenate(starts), addresses & ~POSITION_MASK), kind="stable"),
            np.sort(
                np.minimum(np.concatenate(ends), genome.last_address(addresses) + 1), kind="stable"
            ),
        )


def call_scales(result: Result) -> dict[str, float]:
    """Return what the IP's coverage and the Control's are multiplied by, to be per million."""
    read_sets = {"ip": result.dataset.ip, "control": result.dataset.control}
    return {key: 1e6 / max(reads.tag_count, 1) for key, reads in read_sets.items() if reads}


def call_tracks(result: Result, progress: Progress = silent) -> dict[str, Iterator[Steps]]:
    """Return the steps of each of a call's tracks, by the end of its file's name."""
    dataset = result.dataset
    scales = call_scales(result)
    steps = partial(coverage_steps, genome=result.genome, progress=progress)
    ip = Fragments(dataset.ip.tags, result.peak_model.shift)
    tracks = {IP: steps([ip], lambda depths: depths[0] * scales["ip"])}
    if dataset.control is not None:
        control = Fragments(dataset.control.tags, result.peak_model.shift)
        pseudocount = _PSEUDOCOUNT * max(scales.values())

        def log2_ratio(depths: Ints) -> Floats:
            above = depths[0] * scales["ip"] + pseudocount
            return np.log2(above / (depths[1] * scales["control"] + pseudocount))

        tracks[CONTROL] = steps([control], lambda depths: depths[0] * scales["control"])
        tracks[RATIO] = steps([ip, control], log2_ratio)
    return tracks


def coverage_steps(
    libraries: Sequence[Fragments],
    value: Callable[[Ints], Floats],
    genome: Genome,
    progress: Progress = silent,
) -> Iterator[Steps]:
    """Yield the steps of `value`, a function of a row of depths for each library.

    It must be 0 where there is no fragment. Steps of 0 are left out, and equal neighbours joined.
    """
    reach = max(
        max(fragment_length(each.shift), int(each.tags.fragment_lengths.max(initial=0)))
        for each in libraries
    )
    cuts = [
        addresses[_TAGS_A_WINDOW::_TAGS_A_WINDOW]
        for each in libraries
        for addresses in (each.tags.forward, each.tags.reverse, each.tags.midpoints)
    ]
    edges = np.unique(np.concatenate([*cuts, [0, address_of(len(genome.names), 0)]])).tolist()

    def changes(window: tuple[int, int]) -> tuple[Ints, Floats]:
        low, high = window
        fragments = [each.near(low, high, reach, genome) for each in libraries]
        points = np.sort(
            np.concatenate([each for pair in fragments for each in pair]), kind="stable"
        )
        points = points[slice(*np.searchsorted(points, window))]
        depths = [
            np.searchsorted(starts, points, "right") - np.searchsorted(ends, points, "right")
            for starts, ends in fragments
        ]
        return points, value(np.array(depths))

    # The last step of a window ends in a later one.
    open_start = 0
    open_value = 0.0
    for done, (points, values) in enumerate(stream_map(changes, pairwise(edges))):
        progress("Writing the coverage", done / len(edges))
        points = np.append(open_start, points)
        values = np.append(open_value, values)
        differs = np.append(True, values[1:] != values[:-1])
        points = points[differs]
        values = values[differs]
        open_start = points[-1]
        open_value = values[-1]
        if len(rows := np.flatnonzero(values[:-1])):
            yield points[rows], points[rows + 1], values[rows]
