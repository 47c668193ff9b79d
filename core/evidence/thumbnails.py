"""The tags, the smoothed IP, the Control and the background around many maxima at once."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.evidence.explain import summit_tags
from stempeak.core.genome.addresses import POSITION_MASK
from stempeak.core.genome.counting import ranks
from stempeak.core.result import Result
from stempeak.core.stem.smoothing import smooth
from stempeak.core.support.arrays import Floats, Ints

STEPS = 100
_BACKGROUND_EVERY = 5


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """Curves in tags per base, at even steps around one maximum. Off the contig they are 0."""

    ip: Floats
    control: Floats | None
    """The Control, smoothed by the same kernel and scaled to the IP's depth."""
    background: Floats
    """λ̂₀, or the floor where that is higher."""
    tags: Ints
    """The number of IP tags in each step."""
    summit_tags: int
    """The IP tags in the interval of a peak at the centre."""


def thumbnail_span(result: Result) -> int:
    """Return the number of bases that a thumbnail covers: a few kernel widths."""
    return STEPS * min(max(result.kernel.width // 40, 5), 50)


def thumbnails(result: Result, centres: Ints) -> list[Thumbnail]:
    """Return a thumbnail around each address."""
    model = result.model
    kernel = result.kernel
    totals = summit_tags(result, centres).tolist()
    centres = centres[:, None]
    wanted = centres + (np.arange(STEPS + 1) - STEPS // 2) * (thumbnail_span(result) // STEPS)
    grid = np.clip(wanted, centres & ~POSITION_MASK, result.genome.last_address(centres))
    inside = grid == wanted

    ip = smooth(model.ip, kernel, grid.ravel()).reshape(grid.shape) * inside
    control = None
    if model.control:
        depth = len(model.ip) / len(model.control)
        control = smooth(model.control, kernel, grid.ravel()).reshape(grid.shape) * inside * depth
    coarse = grid[:, ::_BACKGROUND_EVERY]
    places, inverse = np.unique(coarse.ravel(), return_inverse=True)
    rates = model.null_rates(model.background.rate(places), result.lambda_l)
    background = rates[inverse].reshape(coarse.shape)
    edges = grid + (wanted > grid)  # Past the contig's end, so as to count its last base.
    tags = np.diff(ranks(model.ip.addresses, edges.ravel()).reshape(grid.shape))
    return [
        Thumbnail(
            ip[row],
            None if control is None else control[row],
            background[row],
            tags[row],
            totals[row],
        )
        for row in range(len(grid))
    ]
