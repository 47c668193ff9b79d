"""The shift between the strands and the shape of a peak, learned from the reads (Algorithm 2)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stempeak.core.reads.dataset import Dataset, Tags
from stempeak.core.stem.kernel import SHAPE_OFFSETS, SHAPE_REACH, default_shape, gaussian_kernel
from stempeak.core.stem.splines import fit_profile, fit_unimodal
from stempeak.core.stem.tags import align
from stempeak.core.stem.training import FEWEST_SITES, profile, recentred, strong_sites, tags_near
from stempeak.core.support.arrays import Floats, Ints

DEFAULT_SHIFT = 100

_TENTATIVE_KERNEL = gaussian_kernel(50)
_MOST_PASSES = 20
_STRAND_KNOTS = 60.0
_SHAPE_KNOTS = 40.0
_LONGEST_LAG = 700
_SMALLEST_SHIFT = 6
_READ_LENGTH_SLACK = 5
_MOST_TAGS_A_SITE = 300

ShiftSource = Literal["learned", "given", "fragments", "default"]


@dataclass(frozen=True, eq=False)
class Alignment:
    """Profiles and shapes are given at `kernel.SHAPE_OFFSETS`."""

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
    def known(cls, shift: int, shape: Floats) -> "Alignment":
        """An alignment that is taken as given, as in a simulation."""
        nothing = np.zeros(len(SHAPE_OFFSETS))
        return cls(shift, "given", shape, False, np.empty(0, np.int64), nothing, nothing, nothing)


def learn_alignment(dataset: Dataset, shift: int | None = None) -> Alignment:
    """Algorithm 2 on the IP. Where the reads cannot tell, use defaults and say so."""
    shift, source = _shift_without_learning(dataset, shift)
    sites = strong_sites(dataset, align(dataset.ip.tags, shift, dataset.genome))
    tags = tags_near(dataset.ip.tags, sites)
    problem = None
    if len(sites) < FEWEST_SITES:
        problem = f"Learning needs {FEWEST_SITES} strong sites, and the reads have {len(sites)}."
    elif source == "default":
        learned = _learn_shift(dataset, tags, sites)
        if learned is None:
            problem = (
                f"At the {len(sites)} strong sites the strands agree best at or below zero, or at "
                "the read length only, so they show no fragment length."
            )
        else:
            shift, source = learned, "learned"

    sites = recentred(dataset, tags, sites, shift, _TENTATIVE_KERNEL)
    alignment = Alignment(
        shift,
        source,
        default_shape(),
        False,
        sites,
        profile(tags.forward, sites),
        profile(tags.reverse, sites),
        profile(tags.midpoints, sites),
    )
    joint = profile(align(tags, shift, dataset.genome).addresses, sites)  # Step 5.
    if problem is None and joint.any():
        return replace(alignment, shape=fit_unimodal(joint, _SHAPE_KNOTS), shape_learned=True)
    remedy = "The default kernel is used."
    if source == "default":
        remedy = (
            f"The default shift of {DEFAULT_SHIFT} bp and the default kernel are used. "
            "If you know the fragment length, give half of it as --shift."
        )
    problem = problem or f"No site is left at a shift of {shift} bp."
    return replace(alignment, warnings=(f"{problem} {remedy}",))


def _shift_without_learning(dataset: Dataset, given: int | None) -> tuple[int, ShiftSource]:
    ip = dataset.ip.tags
    samples = [ip] if dataset.control is None else [ip, dataset.control.tags]
    if all(len(tags) == len(tags.midpoints) for tags in samples):
        return 0, "fragments"
    if given is not None:
        return given, "given"
    if 2 * len(ip.midpoints) >= len(ip) > 0:
        return int(np.median(ip.fragment_lengths)) // 2, "fragments"
    return DEFAULT_SHIFT, "default"


def _learn_shift(dataset: Dataset, tags: Tags, sites: Ints) -> int | None:
    """Repeat steps 1 to 4 until the shift settles: one pass stays near its tentative shift."""
    read_lengths = [file.read_length for file in dataset.ip.files if file.read_length]
    lag = _best_lag(_strand_agreement(tags, sites), read_lengths)
    if lag is None:
        return None
    tried = [lag // 2]
    for _ in range(_MOST_PASSES):
        centres = recentred(dataset, tags, sites, tried[-1], _TENTATIVE_KERNEL)
        # Each strand is fitted after the tentative shift, where the spline's knots are densest.
        forward = _mode(profile(tags.forward, centres, tried[-1]))
        reverse = _mode(profile(tags.reverse, centres, -tried[-1]))
        shift = tried[-1] + round((reverse - forward) / 2)
        if shift in tried:
            break
        tried.append(shift)
    return shift if shift >= _SMALLEST_SHIFT else tried[0]


def _mode(counts: Floats) -> int:
    central = slice(SHAPE_REACH - 300, SHAPE_REACH + 301)
    return int(SHAPE_OFFSETS[central][fit_profile(counts, _STRAND_KNOTS)[central].argmax()])


def _strand_agreement(tags: Tags, sites: Ints) -> Floats:
    """How often a reverse tag lies at each lag from a forward one, with one vote a site."""
    votes = np.zeros(2 * _LONGEST_LAG + 1)
    edges = sites[:, None] + np.array([-1, 1]) * (_LONGEST_LAG // 2)
    for (first, last), (low, high) in zip(
        np.searchsorted(tags.forward, edges), np.searchsorted(tags.reverse, edges), strict=True
    ):
        forward = tags.forward[first : last : 1 + (last - first) // _MOST_TAGS_A_SITE]
        reverse = tags.reverse[low : high : 1 + (high - low) // _MOST_TAGS_A_SITE]
        lags = (reverse[:, None] - forward).ravel() + _LONGEST_LAG
        votes += np.bincount(lags, minlength=len(votes)) / max(len(lags), 1)
    return votes


def _best_lag(votes: Floats, read_lengths: list[int]) -> int | None:
    """The lag of the highest broad hump that can be a fragment length.

    The paper starts from a fixed 100 bp, and never leaves it when the strands lie much closer
    or further apart than that.
    """
    around = np.median(sliding_window_view(np.pad(votes, 10), 21), axis=1)
    # A sharp spike comes from mappability, not from fragments.
    broad = np.minimum(votes, 2 * around + votes.mean())
    curve = np.convolve(broad, gaussian_kernel(12).weights, mode="same")
    highest_near = sliding_window_view(np.pad(curve, 30), 61).max(axis=1)
    humps = np.flatnonzero((curve == highest_near) & (curve > curve.max() / 2))
    for lag in humps[np.argsort(-curve[humps])] - _LONGEST_LAG:
        phantom = any(abs(lag + 1 - length) <= _READ_LENGTH_SLACK for length in read_lengths)
        if lag >= 2 * _SMALLEST_SHIFT and not phantom:
            return int(lag)
    return None
