"""Peaks with a planted motif, with none, and on real reads: for tests and the benchmark."""

import gzip
from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.evidence.motifs.findings import find_motifs
from stempeak.core.evidence.motifs.similarity import similarity
from stempeak.core.genome.addresses import address_of
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from tests.genomes import HeldGenome, bases_of, plant, random_codes, random_matrix, summits_at

SPACING = 5000
REAL = {
    "ctcf": ("ctcf/ip.bed.gz", "ctcf/control.bed.gz", "ctcf/chr22_first_22Mb.fa.gz", None),
    "gaf": ("gaf/ip_?.bam", "gaf/control_?.bam", "gaf/genome.fa.gz", 2_000_000),
    "gaf_embryo": ("gaf_embryo/ip_?.bam", "gaf_embryo/input_3.bam", "gaf/genome.fa.gz", 2_000_000),
}


def real_dataset(data, name):
    ip, control, genome, size = REAL[name]
    ip, control = (tuple(sorted(data.glob(each))) for each in (ip, control))
    return with_genome(load_dataset(Inputs(ip, control, genome_size=size)), data / genome)


def fimo_centres(data):
    with gzip.open(data / "ctcf" / "motif_sites.bed.gz", "rt") as file:
        return np.sort([int(line.split()[1]) + 9 for line in file])


def blank(seed, gc=0.41, peaks=300):
    """A generator, random sequence, and evenly spaced places in it."""
    rng = np.random.default_rng(seed)
    return rng, random_codes(rng, SPACING * (peaks + 1), gc), SPACING * np.arange(1, peaks + 1)


@dataclass
class Planted:
    """What was found of a motif in 30% of 300 peaks."""

    correlation: float = 0.0
    length: int = 0
    placed: float = 0.0
    """The share of the planted sites that were placed within 4 bp."""
    motifs: int = 0

    @classmethod
    def of(cls, seed, length, gc, sure=0.88, error=20, on=None):
        rng, codes, sites = blank([seed, length, int(100 * gc)], gc)
        NO_MOTIF[on or "Random sequence"](rng, codes, sites)
        matrix, own = random_matrix(rng, length, sure), rng.permutation(len(sites))[:90]
        plant(rng, codes, sites[own], matrix)
        findings = find_motifs(bases_of(codes), summits_at(rng, sites, error), seed=seed)
        if not findings.found:
            return cls()
        first = findings.found[0]
        near = first.has_site & (np.abs(findings.summits + first.offsets - sites) <= 4)
        alike = similarity(first.motif.counts, matrix).whole
        return cls(alike, len(first.motif), near[own].mean(), len(findings.found))


def _gc_rich_summits(rng, codes, sites):
    offsets = np.arange(-150, 151)
    shares = np.tile(0.38 + 0.3 * np.exp(-0.5 * (offsets / 50) ** 2), len(sites))
    codes[(sites[:, None] + offsets).ravel()] = random_codes(rng, len(shares), shares)


def _cpg_islands(rng, codes, sites):
    """CpG is rare everywhere but at the peaks, where GC content is the same."""
    pairs = np.flatnonzero((codes[:-1] == 1) & (codes[1:] == 2))
    pairs = pairs[np.abs((pairs + SPACING // 2) % SPACING - SPACING // 2) > 150]
    codes[pairs], codes[pairs + 1] = 2, 1


def _repeats_everywhere(rng, codes, sites):
    for unit, every in ((random_codes(rng, 280), 1500), ([0] * 18, 900), ([1, 0] * 14, 2000)):
        starts = rng.integers(300, len(codes) - 300, len(codes) // every)
        plant(rng, codes, starts, np.eye(4)[unit] * 0.9 + 0.025)


def _peaks_on_one_repeat(rng, codes, sites):
    plant(rng, codes, sites[::2], random_matrix(rng, 280, 0.93))


NO_MOTIF = {
    "Random sequence": lambda rng, codes, sites: None,
    "GC-rich summits": _gc_rich_summits,
    "CpG islands": _cpg_islands,
    "Repeats everywhere": _repeats_everywhere,
    "Peaks on one repeat": _peaks_on_one_repeat,
}


def without_motif(kind, seed, peaks=300):
    rng, codes, sites = blank(seed, peaks=peaks)
    NO_MOTIF[kind](rng, codes, sites)
    return find_motifs(bases_of(codes), summits_at(rng, sites), seed=seed)


def _contigs(bases):
    return {
        name: bases.codes(address_of(contig, 0), address_of(contig, bases.length(contig)))
        for contig, name in enumerate(bases.names)
        if name
    }


def shuffled(seed, bases):
    """The same genome with its known bases in random order."""
    rng, contigs = np.random.default_rng(seed), {k: v.copy() for k, v in _contigs(bases).items()}
    for codes in contigs.values():
        codes[codes < 4] = rng.permutation(codes[codes < 4])
    return replace(bases, file=HeldGenome(**contigs))


def at_random(seed, bases, count):
    """Summits anywhere in the known sequence."""
    rng = np.random.default_rng(seed)
    known = [
        address_of(bases.names.index(name), np.flatnonzero(codes < 4))
        for name, codes in _contigs(bases).items()
    ]
    return summits_at(rng, np.sort(rng.choice(np.concatenate(known), count)))
