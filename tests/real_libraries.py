"""The real read sets of other assays and organisms, for tests and the benchmark."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from stempeak.core.annotations.peaks.peak_files import read_peak_list
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import ReadSet, Tags
from stempeak.core.reads.filters import addresses_of
from tests.read_files import load
from tests.support import SHARED_DATA


@dataclass(frozen=True)
class RealLibrary:
    """Files are named by patterns within the folder."""

    folder: str
    ip: str
    control: str = ""
    genome_size: int | None = None
    sites: str = ""

    def paths(self, pattern):
        return sorted((SHARED_DATA / self.folder).glob(pattern)) if pattern else []

    def load(self):
        return load(self.paths(self.ip), self.paths(self.control), genome_size=self.genome_size)

    def swapped(self):
        return replace(self, ip=self.control, control=self.ip)

    def known(self, genome):
        return np.sort(read_peak_list(*self.paths(self.sites)).addresses(genome))


_WORM, _PEPR, _K562 = 900_000, 5_000_000, 2_500_000
LIBRARIES = {
    "ctcf_tipseq": RealLibrary("ctcf_tipseq", "tip.bam", "", 9_200_000, "chip_macs3*"),
    "pha4_worm, embryo": RealLibrary("pha4_worm", "ip_emb*", "input_emb*", _WORM, "macs3_emb*"),
    "pha4_worm, L1 2": RealLibrary("pha4_worm", "ip_L1_rep2*", "input_L1*", _WORM, "macs3_L1*"),
    "pha4_worm, L1": RealLibrary("pha4_worm", "ip_L1*", "input_L1*", _WORM),
    "ctcf_exo": RealLibrary("ctcf_exo", "*.bam", "", 1_000_000, "motif_sites*"),
    "cutrun_fly, 784": RealLibrary("cutrun_fly", "*784.bam", "", 2_000_000),
    "cutrun_fly, 793": RealLibrary("cutrun_fly", "*793.bam", "", 2_000_000),
    "nrsf_jurkat": RealLibrary("nrsf_jurkat", "chipFC2002*", "mockFC2002*"),
    "er_breast": RealLibrary("er_breast", "MCF7_2.bam", "", 600_000),
    "gaf_embryo": RealLibrary("gaf_embryo", "ip_*.bam", "input_3.bam", 2_000_000),
    "tup1_yeast": RealLibrary("tup1_yeast", "Tup1_Ch*", "Tup1_Input.bam", 230_000),
    "pepr_tf": RealLibrary("pepr_tf", "chip_*", "input_*", _PEPR),
    "H3K4me3": RealLibrary("k562_histone", "H3K4me3.bam", "Input.bam", _K562),
    "H3K27me3": RealLibrary("k562_histone", "H3K27me3.bam", "Input.bam", _K562),
    "H3K36me3": RealLibrary("k562_histone", "H3K36me3.bam", "Input.bam", _K562),
    "atac_yeast": RealLibrary("atac_yeast", "fragments*"),
}
FACTORS = {
    **{
        f"cebpb_shallow, {n}": RealLibrary("cebpb_shallow", f"ip_rep{n}*", f"input_{n}*")
        for n in "12"
    },
    "foxa1": RealLibrary("foxa1", "ip.bed.gz", "control.bed.gz", 32_893_000),
    "ctcf": RealLibrary("ctcf", "ip.bed.gz", "control.bed.gz", 51_304_566),
    "ctcf, pairs": RealLibrary("ctcf", "ip.bedpe.gz", "control.bedpe.gz", 51_304_566),
    "ctcf_mouse": RealLibrary("ctcf_mouse", "ip.*", "control.*", 373_094_355),
    "gaf": RealLibrary("gaf", "ip_*", "control_*", 2_000_000),
    **{
        f"er_timecourse, {name}": RealLibrary("er_timecourse", f"{name}.*", "", 35_000_000)
        for name in ("A45", "C90")
    },
    "fly_biased_input": RealLibrary("fly_biased_input", "ip_1*", "input_1*", 500_000),
    "mouse_unnamed": RealLibrary("mouse_unnamed", "ip.*", "control.*"),
}
"""The sets that `LIBRARIES` lacks."""
STUDIES = {"pha4_worm": _WORM, "gaf_embryo": 2_000_000, "er_breast": 600_000, "tup1_yeast": 230_000}
"""The folders that have a samples.csv, with their genome sizes."""
CONTROL_PAIRS = [
    RealLibrary(folder, f"{one}.*", f"{other}.*", size)
    for folder, names, size in (
        ("rat_inputs", ("BN1_t1", "BN1_t2", "SHR1"), 46_782_294),
        ("nrsf_jurkat", ("mockFC1592", "mockFC1862", "mockFC2002"), None),
        ("pepr_tf", ("input_rep1", "input_rep2"), _PEPR),
    )
    for one, other in combinations(names, 2)
]


def halves(seed):
    """One random half of the mouse CTCF IP, with the other half as its Control."""
    dataset, rng = RealLibrary("ctcf_mouse", "ip.*").load(), np.random.default_rng(seed)
    tags = dataset.ip.tags
    forward, reverse = (rng.random(len(each)) < 0.5 for each in (tags.forward, tags.reverse))
    return replace(
        dataset,
        ip=replace(dataset.ip, stored=Tags(tags.forward[forward], tags.reverse[reverse])),
        control=ReadSet(Tags(tags.forward[~forward], tags.reverse[~reverse])),
    )


def thinned(dataset, seed, share=0.95):
    """A random share of the tags of both samples."""
    rng = np.random.default_rng(seed)

    def thin(sample):
        tags = sample.tags
        forward, reverse, pairs = (rng.random(len(each)) < share for each in addresses_of(tags))
        single = tags.forward[forward], tags.reverse[reverse]
        return ReadSet(
            Tags(*single, tags.midpoints[pairs], tags.fragment_lengths[pairs]), sample.files
        )

    return replace(dataset, ip=thin(dataset.ip), control=dataset.control and thin(dataset.control))


def against(summits, known):
    """How many known sites have a summit within 150 bp, and the share of summits that have one."""
    if not len(summits):
        return 0, 0
    found = np.count_nonzero(distance_to_nearest(known, np.sort(summits)) <= 150)
    return found, np.mean(distance_to_nearest(summits, known) <= 150)
