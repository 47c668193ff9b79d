"""GC bias: how far the IP's depth depends on GC content in a way that the Control's does not."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import Genome
from stempeak.core.genome.bases import UNKNOWN, Bases
from stempeak.core.genome.counting import count_between
from stempeak.core.stem.bins import SMALL_WINDOW, Bins
from stempeak.core.support.arrays import Floats, Ints

_MAX_BINS = 8000
_RUN = 8
_WINDOW = 250
_CLASSES = 10
_MIN_WINDOWS = 400
_PEAK = 4  # A window with so many times its stretch's mean, and so many tags more, is a peak.
_SHRINKAGE = 100  # With so many Control tags in a class, its own bias gets half weight.
_MIN_FOLD = 1.75
_MIN_VARIANCE = 0.05  # Over a Poisson count's. In shallow reads, counting noise hides a bias.


@dataclass(frozen=True)
class GcBias:
    """The highest over the lowest ratio of the IP to its Control, among tenths by GC content."""

    fold: float
    log_error: float
    variance: float
    """What it adds to the variance of a window's count, over a Poisson count's."""
    has_control: bool

    @classmethod
    def of(cls, bases: Bases, genome: Genome, ip: Ints, control: Ints) -> "GcBias | None":
        """Measure it on 8 Mb, from shifted tags. Return None if too little of that has sequence.

        Each window is compared with its own 8 kb, as every background follows slower changes.
        """
        bins = Bins.occupied(ip, control, genome).sample_runs(_MAX_BINS, _RUN)
        codes = bases.windows(bins, SMALL_WINDOW).reshape(-1, _WINDOW)
        known = (codes != UNKNOWN).all(axis=1)
        starts = (bins[:, None] + np.arange(0, SMALL_WINDOW, _WINDOW)).ravel()[known]
        if len(starts) < _MIN_WINDOWS:
            return None
        content = np.count_nonzero((codes == 1) | (codes == 2), axis=1)[known]
        classes = np.argsort(np.argsort(content, kind="stable")) * _CLASSES // len(starts)
        curve, tags = _log_depths(ip, starts, classes)
        depth = tags * _CLASSES / len(starts)
        variance = 1 / tags
        if len(control):
            shared, tags = _log_depths(control, starts, classes)
            weight = tags / (tags + _SHRINKAGE)
            curve = curve - weight * shared
            variance = variance + weight**2 / tags
        fold = float(np.exp(np.ptp(curve)))
        error = float(np.sqrt(2 * variance))
        return cls(fold, error, float(curve.var() * depth), bool(len(control)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if the bias is beyond doubt, and strong enough to matter at this depth."""
        least = self.fold * np.exp(-2 * self.log_error)
        if least < _MIN_FOLD or self.variance < _MIN_VARIANCE:
            return ()
        depth = "depth over the Control" if self.has_control else "depth"
        return (
            f"The reads have a GC bias: the IP's {depth} varies {self.fold:.1f}-fold with GC "
            "content. That can give false peaks and hide true ones. The refined method allows for "
            "it with --gc.",
        )


def _log_depths(tags: Ints, starts: Ints, classes: Ints) -> tuple[Floats, float]:
    """Return a parabola through the log of each class's relative depth, and the tags of a class."""
    counts = count_between(tags, starts, starts + _WINDOW)
    stretches = np.unique(starts // (_RUN * SMALL_WINDOW), return_inverse=True)[1]
    quiet = np.ones(len(starts), bool)
    depths = np.ones(_CLASSES)
    for _ in range(4):
        total, mass = (np.bincount(stretches, each * quiet) for each in (counts, depths[classes]))
        means = (total / np.maximum(mass, 1e-9))[stretches]
        peaks = starts[counts > _PEAK * (means * depths[classes] + 1)]
        quiet = count_between(peaks, starts - 2 * _WINDOW, starts + 2 * _WINDOW + 1) == 0
        found, expected = (np.bincount(classes, each * quiet, _CLASSES) for each in (counts, means))
        depths = (found + 0.5) / (expected + 0.5)
    places = np.arange(_CLASSES)
    return np.polyval(np.polyfit(places, np.log(depths), 2), places), float(found.mean()) + 0.5
