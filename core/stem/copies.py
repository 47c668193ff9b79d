"""A cap on the duplicates at a base, since one read that PCR copied many times is no site."""

import numpy as np

from stempeak.core.reads.dataset import Tags
from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.jit import compiled

_REACHES = (3, 100)  # The borders of ChIP-exo are a few bases wide.
_DEVIATIONS = 4.0


def capped(tags: Tags, copies: int = 1) -> Tags:
    """Return the tags, with each base capped at 1 plus what the depth around it explains.

    Depth fills all the bases of a strand, so it loses next to nothing. PCR fills one.
    With `copies`, it keeps so many times that number, and each distinct fragment.
    """
    if not tags.has_repeats:
        return tags
    kept = [_kept(each, copies) for each in (tags.forward, tags.reverse, tags.midpoints)]
    if copies > 1:
        kept[2][1:] |= tags.fragment_lengths[1:] != tags.fragment_lengths[:-1]
    if all(each.all() for each in kept):
        return tags
    forward, reverse, pairs = kept
    return Tags(
        tags.forward[forward],
        tags.reverse[reverse],
        tags.midpoints[pairs],
        tags.fragment_lengths[pairs],
    )


@compiled
def _kept(tags: Ints, copies: int) -> Flags:
    kept = np.ones(len(tags), np.bool_)
    end = 0
    while end < len(tags):
        start = end
        while end < len(tags) and tags[end] == tags[start]:
            end += 1
        if end - start <= copies:
            continue
        depth = 0.0
        for reach in _REACHES:
            others = fullest = bases = 0
            for index, step in ((start - 1, -1), (end, 1)):
                run = 0
                while 0 <= index < len(tags) and abs(tags[index] - tags[start]) <= reach:
                    run = run + 1 if tags[index] == tags[index - step] else 1
                    bases += run == 1
                    others = others + 1
                    fullest = max(fullest, run)
                    index = index + step
            local = (others - fullest) / (2 * reach)  # The fullest may be a copy too.
            if bases < reach:  # While most bases are empty, their share tells it with no copy.
                local = min(local, -np.log1p(-bases / (2 * reach)))
            depth = max(depth, local)
            cap = copies * (1 + int(depth + _DEVIATIONS * np.sqrt(depth)))
            if cap >= end - start:
                break
        kept[start + cap : end] = False
    return kept
