"""What any view can hand to the tracks: places to step through, and markers to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stempeak.core.genome.addresses import Genome, Locus
from stempeak.core.genome.windows import around
from stempeak.core.support.arrays import Ints


@dataclass(frozen=True)
class Stop:
    """A window, and a few words on why it is listed. The maximum at its centre is selected."""

    locus: Locus
    label: str = ""


@dataclass(frozen=True, eq=False)
class Walk:
    """A titled list of places."""

    title: str
    stops: Sequence[Stop]


class Sites(Sequence[Stop]):
    """A stop around each address, made only when it is visited."""

    def __init__(self, genome: Genome, labelled: dict[str, Ints]) -> None:
        addresses = np.concatenate(list(labelled.values()))
        order = np.argsort(addresses, kind="stable")
        groups = np.repeat(np.arange(len(labelled)), [len(each) for each in labelled.values()])
        self._genome = genome
        self._labels = list(labelled)
        self._addresses = addresses[order]
        self._groups = groups[order]

    def __len__(self) -> int:
        return len(self._addresses)

    def __getitem__(self, index: Any) -> Any:
        locus = around(self._genome, self._addresses[index])
        return Stop(locus, self._labels[self._groups[index]])


@dataclass(frozen=True, eq=False)
class Markers:
    """Points at the foot of the smoothed row."""

    addresses: Ints
    """They must be sorted."""
    label: str
    colour: str
    shape: str = "diamond"
    """One of Bokeh's marker types."""
