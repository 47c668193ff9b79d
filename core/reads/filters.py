"""Sorting, the blacklist, duplicates and pooling: plain array work on one file's tags."""

from collections.abc import Sequence

import numpy as np

from stempeak.core.genome.addresses import address_of, contig_of, position_of
from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH
from stempeak.core.support.arrays import Flags, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.parallel import pieces, thread_map

_LENGTH_BITS = MAX_FRAGMENT_LENGTH.bit_length()
_DUPLICATE_P = 1e-5


def addresses_of(tags: Tags) -> tuple[Ints, Ints, Ints]:
    """Return the forward tags, the reverse tags and the midpoints."""
    return tags.forward, tags.reverse, tags.midpoints


def renumber(addresses: Ints, index: Ints, lengths: Ints | None = None) -> None:
    """Move addresses, in place, from contig `i` to `index[i]`, and clip them to `lengths`."""
    step = address_of(index - np.arange(len(index)), 0)
    if lengths is None and not step.any():
        return
    last = None if lengths is None else address_of(index, lengths[index] - 1)
    for piece in pieces(len(addresses), 1 << 15):
        part = addresses[piece]
        contig = contig_of(part)
        part += step[contig]
        if last is not None:
            np.minimum(part, last[contig], out=part)


def sort_tags(tags: Tags) -> None:
    """Sort the tags in place. Fragments with one midpoint are ordered by length."""
    thread_map(_sort, (tags.forward, tags.reverse))
    _sort_fragments(tags.midpoints, tags.fragment_lengths)


def _sort(keys: Ints) -> None:
    """Sort in place, by a merge sort if the keys are nearly in order, as from a sorted file."""
    probes = keys[::1024]
    nearly = np.count_nonzero(probes[1:] < probes[:-1]) < len(probes) / 10
    keys.sort(kind="stable" if nearly else "quicksort")


def _sort_fragments(midpoints: Ints, lengths: np.ndarray) -> None:
    if not len(midpoints):
        return
    position_bits = int(position_of(int(np.bitwise_or.reduce(midpoints)))).bit_length()
    if contig_of(int(midpoints.max())).bit_length() + position_bits + _LENGTH_BITS > 63:
        order = np.lexsort((lengths, midpoints))
        midpoints[:] = midpoints[order]
        lengths[:] = lengths[order]
        return
    # One key of contig, position and length sorts many times faster than two keys do.
    for piece in pieces(len(midpoints)):
        packed = contig_of(midpoints[piece]) << position_bits | position_of(midpoints[piece])
        midpoints[piece] = packed << _LENGTH_BITS | lengths[piece]
    _sort(midpoints)
    for piece in pieces(len(midpoints)):
        packed = midpoints[piece] >> _LENGTH_BITS
        lengths[piece] = midpoints[piece] & (1 << _LENGTH_BITS) - 1
        midpoints[piece] = address_of(packed >> position_bits, packed & (1 << position_bits) - 1)


def outside(tags: Tags, edges: Ints) -> Tags:
    """Return the sorted tags that lie in none of the regions with these starts and ends."""

    def is_outside(addresses: Ints) -> Flags:
        runs = np.diff(np.searchsorted(addresses, edges), prepend=0, append=len(addresses))
        return np.repeat(np.arange(len(runs)) % 2 == 0, runs)

    return subset(tags, [is_outside(addresses) for addresses in addresses_of(tags)])


def drop_duplicates(tags: Tags, cap: int) -> Tags:
    """Return at most `cap` of the sorted tags with one position and strand, or one start and end.

    The arrays of `tags` are overwritten.
    """
    lengths = [tags.fragment_lengths[:0]] * 2 + [tags.fragment_lengths]
    columns = list(zip(addresses_of(tags), lengths, strict=True))
    counts = thread_map(lambda own: _keep_up_to(cap, *own), columns)
    forward, reverse, midpoints = map(_first, counts, addresses_of(tags))
    return Tags(forward, reverse, midpoints, _first(counts[2], tags.fragment_lengths))


def count_distinct(tags: Tags) -> int:
    """Return the number of sorted tags that a cap of 1 keeps."""
    repeats = [each[1:] == each[:-1] for each in addresses_of(tags)]
    repeats[2] &= tags.fragment_lengths[1:] == tags.fragment_lengths[:-1]
    return len(tags) - sum(int(np.count_nonzero(each)) for each in repeats)


def cap_from_depth(tag_count: int, genome_size: int) -> int:
    """Return the count that chance exceeds at one position in 100,000, as MACS3's `auto` does."""
    from scipy.stats import poisson  # It takes a second to import, and is seldom needed.

    return max(int(poisson.isf(_DUPLICATE_P, tag_count / genome_size)), 1)


def pooled(files: Sequence[Tags]) -> Tags:
    """Return the tags of several files as one sorted set."""
    if len(files) == 1:
        return files[0]
    columns = zip(*((*addresses_of(tags), tags.fragment_lengths) for tags in files), strict=True)
    tags = Tags(*map(np.concatenate, columns))
    sort_tags(tags)
    return tags


@compiled
def _keep_up_to(cap: int, addresses: Ints, lengths: np.ndarray) -> int:
    """Move the tags that stay to the front, and count them. Single-end tags have no lengths."""
    kept = 0
    run = 0
    last = -1
    last_length = 0
    for index in range(len(addresses)):
        address = addresses[index]
        length = lengths[index] if len(lengths) else 0
        run = run * ((address == last) & (length == last_length)) + 1
        last = address
        last_length = length
        addresses[np.uint64(kept)] = address
        if len(lengths):
            lengths[np.uint64(kept)] = length
        kept += run <= cap
    return kept


def _first(count: int, array: np.ndarray) -> np.ndarray:
    """Return the first `count` items, copied if a view would hold on to much memory."""
    return array[:count] if count > 0.75 * len(array) else array[:count].copy()


def subset(tags: Tags, keep: Sequence[Flags]) -> Tags:
    """Return the forward tags, reverse tags and fragments that the three masks mark."""
    columns: list[np.ndarray] = [*addresses_of(tags), tags.fragment_lengths]
    flags = [*keep, keep[2]]
    return Tags(*thread_map(lambda index: columns[index][flags[index]], range(len(columns))))
