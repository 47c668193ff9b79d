"""Figure 2a: the peak shape, and the kernel that is cut from it."""

from dataclasses import replace

import numpy as np

from stempeak.core.genome.nearest import offset_to_nearest
from stempeak.core.result import Result
from stempeak.core.settings import KERNEL_WIDTHS
from stempeak.core.stem.kernel import SHAPE_OFFSETS, SHAPE_REACH, UNIT
from stempeak.core.stem.tags import MIDPOINT
from stempeak.core.stem.training import profile
from stempeak.core.support.arrays import Floats, Ints
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import Axis, Plot, Series, headroom, series_colour
from stempeak.explorer.plots.exhibits.strands import KINDS, MIN_REACH, binned


def kernel_shape(result: Result) -> Plot:
    """Plot the shifted tags, the shape fitted to them, and the kernel cut from it."""
    peak_model = result.peak_model
    kernel = result.kernel
    series = _one_kernel(result) if len(kernel.units) == 1 else _kernel_by_kind(result)
    widest = result.model.kernel(KERNEL_WIDTHS[1])
    widths = [_width_at_half(each.weights) for each in (kernel, widest)]
    flag = None
    if not peak_model.shape_learned:
        flag = "No shape could be learned from these reads, so this is the default kernel."
    elif widths[0] < 0.75 * widths[1]:
        flag = (
            f"At half height the kernel spans {widths[0]} bp and the sites {widths[1]} bp. "
            "So narrow a kernel splits sites: raise the kernel width."
        )
    reach = max(MIN_REACH, kernel.reach)
    return Plot(
        name="kernel",
        title="Peak shape and kernel",
        source="Figure 2a",
        terms="The shape is a smooth curve through the tags around strong sites, once each is "
        "shifted toward its site. The kernel, which smooths the IP, is that shape cut to the "
        "kernel width.",
        good="The kernel follows the shifted tags in the middle and tapers only their tails.",
        finding=f"Width {kernel.width} bp, {widths[0]} bp at half height. "
        f"A single tag has a smoothed height of {kernel.mode:.3g}.",
        flag=flag,
        x=Axis("Distance from the site (bp)", -reach, reach),
        y=Axis("Weight", 0, headroom(*(each.y for each in series))),
        series=series,
    )


def _one_kernel(result: Result) -> list[Series]:
    weights = result.kernel.weights
    shape = result.peak_model.shape * weights.max() / result.peak_model.shape.max()
    return [
        *_shifted_tags(
            "Shifted tags", _sites(result), result.model.ip.addresses, shape, colours.CONTROL
        ),
        Series(
            "Shape of both strands", SHAPE_OFFSETS[::4] * 1.0, shape[::4], colours.MUTED, "dashed"
        ),
        Series("Kernel", _offsets(weights), weights, colours.INK),
    ]


def _kernel_by_kind(result: Result) -> list[Series]:
    """Return the refined method's kernel for each strand and each class of fragment lengths."""
    kernel = result.kernel
    tags = result.model.ip
    cuts = result.peak_model.length_classes
    lengths = [f"Fragments from {cut} bp" for cut in cuts]
    names = [
        "Forward",
        "Reverse",
        f"Fragments under {cuts[0]} bp" if cuts else "Midpoints",
        *lengths,
    ]
    # The training sites were centred by the paper's kernel: this one centres them elsewhere.
    moves = offset_to_nearest(_sites(result), result.summits)
    sites = (_sites(result) + moves)[np.abs(moves) <= kernel.core_reach]
    clouds = []
    curves = []
    for kind in np.flatnonzero(kernel.shares):
        name = names[kind]
        weights = kernel.units[kind] * UNIT
        colour = KINDS.get(name) or series_colour(int(kind) - MIDPOINT)
        row = np.pad(weights, SHAPE_REACH - kernel.reach)
        own = tags.addresses[tags.kinds == kind]
        clouds += _shifted_tags(f"{name}, shifted tags", sites, own, row, colour)
        curves.append(Series(name, _offsets(weights)[::2], weights[::2], colour))
    return [*(replace(cloud, in_legend=False) for cloud in clouds), *curves]


def _shifted_tags(label: str, sites: Ints, tags: Ints, like: Floats, colour: str) -> list[Series]:
    """Return the profile of these tags around the sites, scaled to match the curve `like`."""
    counts = profile(tags, sites)
    if not counts @ like:
        return []
    return [Series(label, *binned(counts * (like @ like) / (counts @ like)), colour, "cloud")]


def _sites(result: Result) -> Ints:
    """Return the sites that the shape was learned from."""
    return result.peak_model.sites[: None if result.peak_model.shape_learned else 0]


def _offsets(weights: Floats) -> Floats:
    return np.arange(len(weights)) - len(weights) // 2 * 1.0


def _width_at_half(values: Floats) -> int:
    return int(np.count_nonzero(values >= values.max() / 2))
