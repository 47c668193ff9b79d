"""How summits are scored against motifs and planted sites, in tests and in the accuracy tables."""

from typing import NamedTuple

import numpy as np

from stempeak.core.evidence.spike_in.template import Template
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.counting import count_between
from stempeak.core.genome.nearest import distance_to_nearest, offset_to_nearest
from tests.read_files import load


class MotifScore(NamedTuple):
    motifs_within_100: int
    calls_within_20: int
    median_distance: float


def ranked_summits(result):
    """Summit addresses, strongest first."""
    return result.summits[np.argsort(result.peak_columns["rank"])]


def ctcf_motifs(data):
    """The centre of each motif site. With one contig, a position is an address."""
    edges = np.loadtxt(data / "ctcf" / "motif_sites.bed.gz", usecols=(1, 2), dtype=np.int64)
    return np.sort(edges.sum(axis=1) // 2)


def foxa1_template(data):
    """The background of the spike-in experiment: 10 Mb of the FoxA1 Control."""
    control = load(data / "foxa1" / "control.bed.gz")
    return Template.of(control.ip.tags, control.genome, Locus("chr21", 25_000_000, 35_000_000))


def motif_score(summits, motifs):
    """Each call counts for its nearest motif alone."""
    offsets = offset_to_nearest(summits, motifs)
    near = np.abs(offsets) <= 100
    return MotifScore(
        len(np.unique((summits + offsets)[near])),
        int(np.sum(np.abs(offsets) <= 20)),
        float(np.median(np.abs(offsets[near]))),
    )


def close_share(summits):
    """The share of the calls that lie within 400 bp of the one before."""
    return np.sum(np.diff(np.sort(summits)) <= 400) / len(summits)


def resolved(summits, pairs):
    """Whether each pair came out as exactly two calls, each within 40 bp of its site."""
    summits = np.sort(summits)
    two = count_between(summits, pairs[0] - 400, pairs[1] + 400) == 2
    return two & np.all([distance_to_nearest(sites, summits) <= 40 for sites in pairs], axis=0)


def split(summits, singles):
    """Whether each single site came out as more than one call."""
    return count_between(np.sort(summits), singles - 500, singles + 500) > 1


def covered(result, sites):
    """For each site with a call within 200 bp, whether that call's interval holds it."""
    offsets = offset_to_nearest(sites, result.summits)
    found = np.abs(offsets) <= 200
    peaks = result.peaks[np.searchsorted(result.summits, (sites + offsets)[found])]
    first, last = result.candidates.summit_intervals(peaks)
    return (first <= sites[found]) & (sites[found] <= last)
