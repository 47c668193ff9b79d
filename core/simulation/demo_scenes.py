"""The scenes on the demo's first contig: places that are each built to show one thing.

Their tags come from stratified sampling. So a scene looks a little different for each seed, but
chance cannot spoil what it shows.
"""

from dataclasses import dataclass, field

import numpy as np

from stempeak.core.stem.kernel import SHAPE_OFFSETS
from stempeak.core.support.arrays import Floats, Ints

REACH = 12_000
"""A scene owns this much on either side, which covers the 10 kb windows of all that it shows."""
_LUMP = 70
_PILE_UP_REACH = 600
_CLEARANCE = 420
"""No background tag of the IP comes this close to a staged site or stray: the kernel's reach."""


@dataclass(frozen=True)
class Scene:
    """One place. Offsets count from `centre`, and rates are in tags per base at a depth of 1."""

    centre: int
    span: int
    """The width of the window to look at."""
    sites: dict[int, float] = field(default_factory=dict)
    """The expected tags of the site at each offset."""
    background: float = 1.0
    """The background's rate, relative to the genome's."""
    ip_strays: tuple[int, ...] = ()
    """The offsets of tags that come from no site."""
    control_strays: tuple[int, ...] = ()
    pile_up: tuple[float, float] = (0.0, 0.0)
    """The rates that are added to the IP and the Control within `_PILE_UP_REACH` of the centre."""
    lumpy: bool = False
    """Each site's tags fall in lumps, as chance often has them, for a narrow kernel to split."""


def scenes(spacing: int, patchy: bool) -> dict[str, Scene]:
    """Return the scenes by name. `spacing` is the distance within the pair of sites."""
    centres = (-1400, 1600) if patchy else ()
    clumps = tuple(at + offset for at in centres for offset in range(-72, 73, 18))
    middle_tags = 30 if patchy else 20
    return {
        "start": Scene(102_000, 10_000, {-3000: 45, 200: middle_tags, 3000: 30}, ip_strays=clumps),
        "strands": Scene(150_000, 1_200, {0: 120}),
        "pile_up": Scene(200_000, 14_000, {6000: 14}, pile_up=(0.1, 0.25)),
        "kernel": Scene(250_000, 4_000, {-1000: 20, -650: 20, 1000: 7}, background=0.7, lumpy=True),
        "pair": Scene(300_000, 3_000, {0: 60, spacing: 20}),
        "maxima": Scene(350_000, 8_000, {1500: 18}, background=0.5, ip_strays=(-1500,), lumpy=True),
        "floor": Scene(
            400_000, 10_000, background=0, ip_strays=(-30, 0, 30), control_strays=(1500,)
        ),
        "ladder": Scene(450_000, 8_000, {-3000: 16, -1000: 9, 1000: 5, 3000: 2}, background=0.6),
    }


def scene_tags(
    rng: np.random.Generator,
    scene: Scene,
    rates: tuple[float, float],
    shape: Floats,
    depth: float,
    strength: float,
) -> tuple[Ints, Ints]:
    """Return the positions of a scene's fragment centres in the IP and in the Control."""
    flat = np.ones(2 * REACH + 1)
    plateau = np.ones(2 * _PILE_UP_REACH + 1)
    ip, control = (
        np.concatenate(
            [
                _stratified(rng, flat, rate * scene.background * depth * len(flat), jitter=1),
                _stratified(rng, plateau, added * depth * len(plateau), jitter=1),
            ]
        )
        for rate, added in zip(rates, scene.pile_up, strict=True)
    )
    staged = np.array([*scene.sites, *scene.ip_strays])
    gaps = np.abs(ip[:, None] - staged).min(axis=1, initial=REACH)
    if scene.lumpy:
        shape = shape * np.sin(np.pi * SHAPE_OFFSETS / _LUMP) ** 2
    bound = [
        at + _stratified(rng, shape, tags * depth * strength, jitter=0.2)
        for at, tags in scene.sites.items()
    ]
    ip = np.concatenate([ip[gaps > _CLEARANCE], *bound, np.array(scene.ip_strays, np.int64)])
    control = np.append(control, np.array(scene.control_strays, np.int64))
    return scene.centre + ip, scene.centre + control


def _stratified(rng: np.random.Generator, shape: Floats, tags: float, jitter: float) -> Ints:
    """Return offsets from a shape's centre: one in each stratum, give or take `jitter` strata."""
    count = round(tags)
    quantiles = (np.arange(count) + 0.5 + rng.uniform(-jitter, jitter, count)) % count / count
    return np.searchsorted(np.cumsum(shape), quantiles * shape.sum()) - len(shape) // 2
