"""The checks and warnings on arguments that `call` and `study` share."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import TypedDict

import pandas as pd

from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.genome.addresses import Genome
from stempeak.core.outputs.annotated_table import gene_warnings
from stempeak.core.outputs.file_set import Outputs
from stempeak.core.reads.dataset import Inputs, KeepDup
from stempeak.core.reads.input_options import (
    parse_fragment_lengths,
    parse_genome_size,
    parse_patterns,
)
from stempeak.core.settings import Method, Settings
from stempeak.core.support.errors import InputError

File = str | os.PathLike[str]
FragmentLengths = tuple[int | None, int | None] | str


class _Default(int):
    """A default that equals its number, and can be told from the same number that a user gives."""


DEFAULT_KEEP_DUP = _Default(1)


class SettingChanges(TypedDict, total=False):
    """The keywords of `with_settings`."""

    fdr: float
    lambda_l: float | None
    kernel_width: int
    shift: int | None
    method: Method
    seed: int
    gc: bool


def check_changes(changes: Mapping[str, object], allowed: type, function: str) -> None:
    if unknown := changes.keys() - allowed.__annotations__.keys():
        raise TypeError(
            f"{min(unknown)!r} is not one of {', '.join(allowed.__annotations__)}. "
            f"To read the files in another way, use {function}."
        )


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
    exclude_contigs: str | Iterable[str],
    fragment_lengths: FragmentLengths | None,
) -> Inputs:
    """Return the options for reading, as `Inputs` that name no reads yet."""
    return Inputs(
        ip=(),
        format=format,
        genome_size=parse_genome_size(genome_size) if isinstance(genome_size, str) else genome_size,
        chrom_sizes=None if chrom_sizes is None else as_path(chrom_sizes),
        blacklist=None if blacklist is None else as_path(blacklist),
        keep_dup=keep_dup,
        min_mapq=min_mapq,
        exclude_contigs=parse_patterns(exclude_contigs),
        fragment_lengths=parse_fragment_lengths(fragment_lengths),
    )


def known_motifs(genome: File | None, motif: File | None, gc: bool) -> KnownMotifs | None:
    if (gc or motif is not None) and genome is None:
        raise InputError(f"{'gc' if gc else 'motif'} needs the sequence. Give genome too.")
    return None if motif is None else KnownMotifs.read(as_path(motif))


def checked_genes(genes: File | None, genome: Genome) -> Genes | None:
    """Return the genes for `write`, and warn its caller if they may be of another assembly."""
    models = None if genes is None else read_genes(as_path(genes))
    for message in gene_warnings(models, genome):
        warnings.warn(message, stacklevel=3)
    return models


def checked_outputs(outdir: File, name: str) -> Outputs:
    """Return where `write` is to put its files, and warn its caller if that may surprise."""
    outputs = Outputs.checked(as_path(outdir), os.fspath(name))
    for message in outputs.warnings:
        warnings.warn(message, stacklevel=3)
    return outputs


def issue_warnings(
    messages: Sequence[str], settings: Settings, asked_width: int | None, issued: Sequence[str] = ()
) -> None:
    """Warn the user's code of each message not yet issued, and of a rounded kernel width."""
    new = [message for message in messages if message not in issued]
    for message in new + settings.rounding_notes(asked_width):
        warnings.warn(message, stacklevel=3)


def as_path(file: File) -> Path:
    return Path(os.path.expanduser(file))


def as_paths(files: File | Iterable[File]) -> tuple[Path, ...]:
    if isinstance(files, pd.DataFrame):
        raise InputError("Reads cannot be given as a table. Give the path of a BAM or BED file.")
    return (as_path(files),) if isinstance(files, str | os.PathLike) else tuple(map(as_path, files))
