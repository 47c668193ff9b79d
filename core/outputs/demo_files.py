"""The demo as files, for the command line and for other callers."""

import gzip
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from stempeak.core.evidence.tables import tsv_text
from stempeak.core.genome.addresses import Genome, contig_of, position_of
from stempeak.core.outputs.call_command import demo_inputs
from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.sheet_table import COLUMNS
from stempeak.core.simulation.demo import Demo
from stempeak.core.simulation.demo_study import SAMPLES, simulate_demo_study
from stempeak.core.simulation.poisson_reads import READ_LENGTH
from stempeak.core.support.arrays import Ints
from stempeak.core.support.atomic import atomic_files

SHEET = "samples.csv"


def write_demo(demo: Demo, folder: Path) -> list[Path]:
    """Write reads as BED6, sizes, and truth.bed: one base a site, scored by its expected tags.

    The demo's study goes with them.
    """
    dataset = demo.dataset
    inputs = demo_inputs(folder)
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
        for name, content in study_contents().items():
            files.write(sheet_path(folder).name if name == SHEET else name, content)
    return files.paths


def sheet_path(folder: Path) -> Path:
    """Return where the demo's sheet goes, so that a user's samples.csv is never overwritten."""
    path = folder / SHEET
    with suppress(OSError):
        if b"study_input.bed.gz" not in path.read_bytes():
            return folder / f"demo_{SHEET}"
    return path


def study_contents() -> dict[str, str | bytes]:
    """Return the files of the demo's study by name: its sheet, its reads and its truth."""
    study = simulate_demo_study()
    control = "study_input.bed.gz"
    contents: dict[str, str | bytes] = {control: _reads(study.genome, study.control)}
    sheet = ",".join(COLUMNS) + "\n"
    for (sample, replicate), tags in study.libraries.items():
        name = f"study_{sample}_{replicate}.bed.gz"
        contents[name] = _reads(study.genome, tags)
        sheet += f"{sample},{replicate},{name},{control}\n"
    truth = {
        "chrom": np.full(len(study.sites), study.genome.names[0], object),
        "summit": study.sites,
        **{
            f"{name}_tags": row.round(1) for name, row in zip(SAMPLES, study.site_tags, strict=True)
        },
        "log2_fold_change": np.log2(study.site_tags[1] / study.site_tags[0]).round(3),
    }
    return {SHEET: sheet, **contents, "study_truth.tsv": tsv_text(truth)}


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
