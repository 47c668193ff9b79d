"""Genes in several parts: across the origin of a circular contig, or joined by trans-splicing.

One transcript's lines would otherwise be joined over all that lies between the parts. So each part
becomes a transcript of its own, and `Genes.merge` then keeps apart those that do not overlap.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from stempeak.core.annotations.genes.gene_models import Transcript
from stempeak.core.genome.intervals import union
from stempeak.core.support.arrays import Ints


def separate_parts(transcripts: list[Transcript], lines: Ints, circles: Mapping[str, int]) -> Ints:
    """Return the lines with a transcript for each part, and add those to `transcripts`.

    A line is a transcript's index, a start, an end, and 1 for an exon or 0 for a whole feature.
    `circles` has the length of each circular contig.
    """
    features = Counter(transcripts[owner] for owner in lines[lines[:, 3] == 0, 0].tolist())
    suspects = {each[:3] for each, count in features.items() if count > 1}
    suspects |= {each[:3] for each in transcripts if each.contig in circles}
    if not suspects:
        return lines
    is_suspect = np.array([each[:3] in suspects for each in transcripts])[lines[:, 0]]
    by_gene = defaultdict(list)
    for line in lines[is_suspect].tolist():
        by_gene[transcripts[line[0]][:3]].append(line)
    separated = [
        _separate_gene(transcripts, np.array(own), circles.get(contig))
        for (contig, _, _), own in by_gene.items()
    ]
    return np.vstack([lines[~is_suspect], *separated])


def _separate_gene(transcripts: list[Transcript], lines: Ints, circle: int | None) -> Ints:
    """Return the lines of one gene, cut at each gap between its parts."""
    is_split = _has_feature_in_parts(transcripts, lines)
    if circle is not None and lines[:, 2].max() > circle:
        is_split = True
        lines = _wrapped(lines, circle)
    parts = union(lines[:, 1:3])
    if len(parts) == 1:
        return lines
    gaps = parts[1:, 0] - parts[:-1, 1]
    widest = int(gaps.argmax())
    # No intron takes up half of a circular genome.
    crosses_origin = (circle is not None and 2 * gaps[widest] > circle) or (
        is_split and parts[0, 0] == 0
    )
    if not (is_split or crosses_origin):
        return lines
    after_gap = parts[widest + 1, 0]
    cuts = parts[1:, 0] if is_split else [after_gap]

    originals = {owner: transcripts[owner] for owner in lines[:, 0].tolist()}
    unused = set(originals)
    owners: dict[tuple[int, int], int] = {}
    for line in lines:
        owner = int(line[0])
        key = owner, int(np.searchsorted(cuts, line[1], "right"))
        if key not in owners:
            original = originals[owner]
            is_three_prime = (line[1] >= after_gap) == (original.strand == "-")
            part = original._replace(has_start=not (crosses_origin and is_three_prime))
            if owner in unused:
                unused.remove(owner)
                owners[key] = owner
                transcripts[owner] = part
            else:
                owners[key] = len(transcripts)
                transcripts.append(part)
        line[0] = owners[key]
    return lines


def _has_feature_in_parts(transcripts: list[Transcript], lines: Ints) -> bool:
    """Return whether one gene or transcript is given on several lines that lie apart."""
    whole = sorted(
        (transcripts[owner].id, start, end) for owner, start, end, _ in lines[lines[:, 3] == 0]
    )
    return any(first[0] == second[0] and first[2] < second[1] for first, second in pairwise(whole))


def _wrapped(lines: Ints, circle: int) -> Ints:
    """Return the lines with whatever runs past the contig's end moved to its start."""
    before = lines.copy()
    before[:, 2] = np.minimum(lines[:, 2], circle)
    after = lines.copy()
    after[:, 1:3] = np.maximum(lines[:, 1:3] - circle, 0)
    both = np.vstack([before, after])
    return both[both[:, 1] < both[:, 2]]
