"""The shift between the strands and the shape of a peak, learned from the reads (Algorithm 2)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stempeak.core.reads.dataset import Dataset, Tags
from stempeak.core.stem.copies import capped
from stempeak.core.stem.kernel import SHAPE_OFFSETS, SHAPE_REACH, default_shape, gaussian_kernel
from stempeak.core.stem.splines import fit_profile, fit_unimodal
from stempeak.core.stem.strand_lag import SHORTEST_LAG, lag_at_sites, lag_in_genome
from stempeak.core.stem.tags import shift_tags
from stempeak.core.stem.training import MIN_SITES, profile, recentred, strong_sites, tags_near
from stempeak.core.support.arrays import Floats, Ints

DEFAULT_SHIFT = 100

_SHIFT_KERNEL = gaussian_kernel(50)
SHAPE_KERNEL = gaussian_kernel(100)
"""A narrower one would centre a two-humped site on one hump, and the shape would be an artefact."""
_MAX_PASSES = 20
_STRAND_KNOTS = 60.0
_SHAPE_KNOTS = 40.0
_SITES_FOR_MODES = 100  # With fewer, a profile's mode is noisier than the lag that it starts from.

ShiftSource = Literal["learned", "given", "fragments", "default"]


@dataclass(frozen=True, eq=False)
class PeakModel:
    """The shift and the peak shape. Profiles and shapes are given at `kernel.SHAPE_OFFSETS`."""

    shift: int
    """How far single-end tags move, in the IP and the Control. 0 if there are none."""
    shift_source: ShiftSource
    shape: Floats
    """Symmetric, positive and unimodal; the solid curve of Figure 2a before the biweight."""
    shape_learned: bool
    sites: Ints
    """The addresses of the training sites."""
    forward_profile: Floats
    """Mean tags per base around a training site, before the shift."""
    reverse_profile: Floats
    midpoint_profile: Floats
    warnings: tuple[str, ...] = ()
    strand_shapes: Floats | None = None
    """The refined method's shape for each kind of shifted tag."""
    length_classes: tuple[int, ...] = ()
    """The fragment lengths at which the refined method starts a further kind of tag."""

    @classmethod
    def known(cls, shift: int, shape: Floats) -> "PeakModel":
        """Return a peak model that is taken as given, as in a simulation."""
        nothing = np.zeros(len(SHAPE_OFFSETS))
        return cls(shift, "given", shape, False, np.empty(0, np.int64), nothing, nothing, nothing)


def learn_peak_model(dataset: Dataset, shift: int | None = None) -> PeakModel:
    """Run Algorithm 2 on the IP. Where the reads cannot tell, use the defaults and warn."""
    shift, source = _shift_without_learning(dataset, shift)
    every = capped(dataset.ip.tags)
    sites = strong_sites(dataset, shift_tags(every, shift, dataset.genome))
    tags = tags_near(every, sites)
    if source == "default" and (learned := _learn_shift(dataset, every, tags, sites)) is not None:
        shift = learned
        source = "learned"
        if len(sites) < MIN_SITES:  # More may be clear, now that the strands meet.
            sites = strong_sites(dataset, shift_tags(every, shift, dataset.genome))
            tags = tags_near(every, sites)
    problem = None
    if len(sites) < MIN_SITES:
        problem = f"Learning needs {MIN_SITES} strong sites, and the reads have {len(sites)}."
    elif source == "default":
        problem = (
            f"At the {len(sites)} strong sites the strands agree best at or below zero, or at "
            "the read length only, so they show no fragment length."
        )

    sites = recentred(dataset, tags, sites, shift, SHAPE_KERNEL)
    peak_model = PeakModel(
        shift,
        source,
        default_shape(),
        False,
        sites,
        profile(tags.forward, sites),
        profile(tags.reverse, sites),
        profile(tags.midpoints, sites),
    )
    joint = profile(shift_tags(tags, shift, dataset.genome).addresses, sites)  # Step 5.
    if problem is None and joint.any():
        return replace(peak_model, shape=fit_unimodal(joint, _SHAPE_KNOTS), shape_learned=True)
    remedy = "The default kernel is used."
    if source == "default":
        remedy = (
            f"The default shift of {DEFAULT_SHIFT} bp and the default kernel are used. "
            "If you know the fragment length, give half of it as --shift."
        )
    problem = problem or f"No site is left at a shift of {shift} bp."
    return replace(peak_model, warnings=(f"{problem} {remedy}",))


def _shift_without_learning(dataset: Dataset, given: int | None) -> tuple[int, ShiftSource]:
    ip = dataset.ip.tags
    both = [ip] if dataset.control is None else [ip, dataset.control.tags]
    if all(len(tags) == len(tags.midpoints) for tags in both):
        return 0, "fragments"
    if given is not None:
        return given, "given"
    if dataset.ip.is_paired:
        return int(np.median(ip.fragment_lengths)) // 2, "fragments"
    return DEFAULT_SHIFT, "default"


def _learn_shift(dataset: Dataset, every: Tags, tags: Tags, sites: Ints) -> int | None:
    """Return the shift, from the strong sites if there are enough, and else from every tag.

    Steps 1 to 4 are repeated until the shift settles: one pass stays near its tentative shift.
    """
    read_lengths = [file.read_length for file in dataset.ip.files if file.read_length]
    lag = lag_at_sites(tags, sites, read_lengths) if len(sites) >= MIN_SITES else None
    if lag is None or lag.sharp or len(sites) < _SITES_FOR_MODES:
        lag = lag or lag_in_genome(every, read_lengths)
        return None if lag is None else (lag.bases + 1) // 2
    tried = [lag.bases // 2]
    for _ in range(_MAX_PASSES):
        centres = recentred(dataset, tags, sites, tried[-1], _SHIFT_KERNEL)
        # Each strand is fitted after the tentative shift, where the spline's knots are densest.
        forward = _mode(profile(tags.forward, centres, tried[-1]))
        reverse = _mode(profile(tags.reverse, centres, -tried[-1]))
        shift = tried[-1] + round((reverse - forward) / 2)
        if shift in tried:
            break
        tried.append(shift)
    return shift if 2 * shift >= SHORTEST_LAG else tried[0]


def _mode(counts: Floats) -> int:
    central = slice(SHAPE_REACH - 300, SHAPE_REACH + 301)
    return int(SHAPE_OFFSETS[central][fit_profile(counts, _STRAND_KNOTS)[central].argmax()])
