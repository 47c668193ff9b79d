"""The keywords that `call` and `study` share, checked and put in the core's terms."""

import os
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import Literal

import pandas as pd

from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.reads.dataset import Inputs, KeepDup
from stempeak.core.reads.input_options import parse_genome_size
from stempeak.core.support.errors import InputError

File = str | os.PathLike[str]
Method = Literal["paper", "refined"]


def check_threads(threads: int | None) -> None:
    if threads is not None and not (isinstance(threads, Integral) and threads > 0):
        raise InputError(f"threads is {threads!r}. Give a whole number from 1 up, or None.")


def reading_options(
    format: str,
    genome_size: int | str | None,
    chrom_sizes: File | None,
    blacklist: File | None,
    keep_dup: KeepDup,
    min_mapq: int,
) -> Inputs:
    """The options for reading, with no reads yet."""
    return Inputs(
        ip=(),
        format=format,
        genome_size=parse_genome_size(genome_size) if isinstance(genome_size, str) else genome_size,
        chrom_sizes=None if chrom_sizes is None else as_path(chrom_sizes),
        blacklist=None if blacklist is None else as_path(blacklist),
        keep_dup=keep_dup,
        min_mapq=min_mapq,
    )


def known_motifs(genome: File | None, motif: File | None, gc: bool) -> KnownMotifs | None:
    if (gc or motif is not None) and genome is None:
        raise InputError(f"{'gc' if gc else 'motif'} needs the sequence. Give genome too.")
    return None if motif is None else KnownMotifs.read(as_path(motif))


def as_path(file: File) -> Path:
    return Path(os.path.expanduser(file))


def as_paths(files: File | Iterable[File]) -> tuple[Path, ...]:
    if isinstance(files, pd.DataFrame):
        raise InputError("Reads cannot be given as a table. Give the path of a BAM or BED file.")
    return (as_path(files),) if isinstance(files, str | os.PathLike) else tuple(map(as_path, files))
