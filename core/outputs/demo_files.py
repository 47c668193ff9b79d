"""The demo as files, for the command line and for other callers."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stempeak.core.genome.addresses import Genome, contig_of, position_of
from stempeak.core.outputs.call_command import demo_inputs
from stempeak.core.reads.dataset import Tags
from stempeak.core.simulation.demo import Demo
from stempeak.core.simulation.poisson_reads import READ_LENGTH
from stempeak.core.support.arrays import Ints
from stempeak.core.support.atomic import atomic_files


def write_demo(demo: Demo, folder: Path) -> list[Path]:
    """Write reads as BED6, sizes, and truth.bed: one base a site, scored by its expected tags."""
    dataset, inputs = demo.dataset, demo_inputs(folder)
    genome = dataset.genome
    assert dataset.control is not None
    assert inputs.chrom_sizes is not None
    sizes = zip(genome.names, genome.lengths, strict=True)
    sites = zip(_intervals(genome, demo.sites, 1), demo.site_tags, strict=True)
    with atomic_files(folder) as files:
        files.write(inputs.ip[0].name, _reads(genome, dataset.ip.tags))
        files.write(inputs.control[0].name, _reads(genome, dataset.control.tags))
        files.write(inputs.chrom_sizes.name, "".join(f"{name}\t{size}\n" for name, size in sizes))
        files.write(
            "truth.bed",
            "".join(f"{at}\tsite_{n}\t{tags:.0f}\n" for n, (at, tags) in enumerate(sites, 1)),
        )
    return files.paths


def _reads(genome: Genome, tags: Tags) -> bytes:
    starts = np.concatenate([tags.forward, tags.reverse - (READ_LENGTH - 1)])
    order = np.argsort(starts, kind="stable")
    strands = np.where(order < len(tags.forward), "+", "-").tolist()
    reads = zip(_intervals(genome, starts[order], READ_LENGTH), strands, strict=True)
    text = "".join(f"{at}\t.\t0\t{strand}\n" for at, strand in reads)
    return gzip.compress(text.encode(), compresslevel=6, mtime=0)


def _intervals(genome: Genome, starts: Ints, length: int) -> Iterator[str]:
    for contig, start in zip(contig_of(starts).tolist(), position_of(starts).tolist(), strict=True):
        yield f"{genome.names[contig]}\t{start}\t{start + length}"
