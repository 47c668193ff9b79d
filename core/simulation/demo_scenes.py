"""The staged places on the demo's first contig, each built to show one thing.

Their tags are dealt out evenly, not drawn freely: so a scene looks a little different for each
seed, but chance cannot spoil what it shows.
"""

from dataclasses import dataclass, field

import numpy as np

from stempeak.core.stem.kernel import SHAPE_OFFSETS
from stempeak.core.support.arrays import Floats, Ints

REACH = 12_000
"""A scene owns this much on either side, which covers the 10 kb windows of all that it shows."""
_LUMP = 70
_CLEARING = 420
"""No background tag of the IP comes this close to a staged site or stray: the kernel's reach."""


@dataclass(frozen=True)
class Scene:
    """Offsets count from `centre`. Rates are in tags per base, before the depth scales them."""

    centre: int
    span: int
    """Of the window to look at."""
    sites: dict[int, float] = field(default_factory=dict)
    """The expected tags of the site at each offset."""
    background: float = 1.0
    """Relative to the genome's."""
    ip_strays: tuple[int, ...] = ()
    """Tags that come from no site."""
    control_strays: tuple[int, ...] = ()
    pile_up: tuple[float, float] = (0.0, 0.0)
    """The rates that are added to the IP and the Control within `PILE_UP_REACH` of the centre."""
    lumpy: bool = False
    """Each site's tags fall in lumps, as chance often has them, for a narrow kernel to split."""


PILE_UP_REACH = 600


def scenes(spacing: int, patchy: bool) -> dict[str, Scene]:
    """By name. `spacing` is the distance from the pair's strong site to its weak one."""
    clumps = tuple(at + offset for at in (-1400, 1600) for offset in range(-72, 73, 18)) * patchy
    return {
        "start": Scene(
            102_000, 10_000, {-3000: 45, 200: 20 + 10 * patchy, 3000: 30}, ip_strays=clumps
        ),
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
    """The positions of the fragments' centres in the IP and the Control."""
    flat = np.ones(2 * REACH + 1)
    plateau = np.ones(2 * PILE_UP_REACH + 1)
    ip, control = (
        np.concatenate(
            [
                _dealt(rng, flat, rate * scene.background * depth * len(flat), play=1),
                _dealt(rng, plateau, added * depth * len(plateau), play=1),
            ]
        )
        for rate, added in zip(rates, scene.pile_up, strict=True)
    )
    gaps = np.abs(ip[:, None] - np.array([*scene.sites, *scene.ip_strays])).min(
        axis=1, initial=REACH
    )
    if scene.lumpy:
        shape = shape * np.sin(np.pi * SHAPE_OFFSETS / _LUMP) ** 2
    bound = [
        at + _dealt(rng, shape, tags * depth * strength, play=0.2)
        for at, tags in scene.sites.items()
    ]
    ip = np.concatenate([ip[gaps > _CLEARING], *bound, np.array(scene.ip_strays, np.int64)])
    control = np.append(control, np.array(scene.control_strays, np.int64))
    return scene.centre + ip, scene.centre + control


def _dealt(rng: np.random.Generator, shape: Floats, tags: float, play: float) -> Ints:
    """Offsets from a shape's centre: one in each equal share of it, give or take `play` shares."""
    count = round(tags)
    shares = (np.arange(count) + 0.5 + rng.uniform(-play, play, count)) % count / count
    return np.searchsorted(np.cumsum(shape), shares * shape.sum()) - len(shape) // 2
