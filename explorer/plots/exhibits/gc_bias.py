"""What GC content does to each sample's depth, with `--gc`."""

import numpy as np

from stempeak.core.refined.gc_response import KNOTS
from stempeak.core.result import Result
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import Axis, Plot, Series, guide, headroom

_POOLED = 3  # Percents of GC content to a point.
_MIN_TAGS = 10


def responses(result: Result) -> list[Plot]:
    """Return the plot of depth against GC content, or no plot if GC content is not used."""
    if (gc := result.model.gc_fit) is None:
        return []
    series = []
    samples = zip(
        ("IP", "Control"), (colours.INK, colours.ACCENT), gc.distribution.responses, strict=True
    )
    for name, colour, response in samples:
        if response is None:
            continue
        shares = np.linspace(response.limits[0, 0], response.limits[0, 1], 60)
        fitted = np.exp(np.interp(shares, KNOTS, response.local))
        percents = np.arange(len(response.expected))
        seen, expected, moments = (
            np.bincount(percents // _POOLED, each)
            for each in (response.observed, response.expected, response.expected * percents)
        )
        seen, expected, moments = (
            each[expected >= _MIN_TAGS] for each in (seen, expected, moments)
        )
        errors = np.sqrt(seen) / expected
        series += [
            Series(f"{name}: fit", 100 * shares, fitted, colour),
            Series(
                f"{name}: mean ± SE", moments / expected, seen / expected, colour, "points", errors
            ),
        ]
    percents = np.concatenate([[40, 45], *(each.x for each in series)])
    x = Axis("GC content of the fragments (%)", percents.min() - 2, percents.max() + 2)
    flag = None
    if gc.coverage < 0.9:
        flag = "Where the genome has no sequence, the background is the one without GC content."
    return [
        Plot(
            name="gc_response",
            title="Depth against GC content",
            source="the Discussion",
            good="The fits follow the means away from the peaks. Flat lines mean no GC bias.",
            finding=f"Over the central 90% of the GC content of {gc.fragment} bp fragments, {gc}.",
            flag=flag,
            x=x,
            y=Axis(
                "Depth relative to the local mean", 0, headroom(1.5, *(each.y for each in series))
            ),
            series=[guide("No bias", [x.low, x.high], 1), *series],
        )
    ]
