"""Contig lengths from a sizes file or a FASTA index."""

from pathlib import Path

from stempeak.core.genome.addresses import MAX_CONTIGS, MAX_POSITION
from stempeak.core.support.errors import InputError
from stempeak.core.text.rows import parse_integer, read_rows

_REMEDY = "Give a file with a contig's name and length on each line, such as a .fai index."


def read_chrom_sizes(path: Path) -> dict[str, int]:
    """Each contig's length, in the file's order."""
    sizes: dict[str, int] = {}
    for row in read_rows(path, numeric=(1,)):
        is_bed = len(row.fields) > 2 and parse_integer(row.fields[1]) == 0  # Whole contigs.
        name, length = row.contig(), row.integer(2 if is_bed else 1, "length", 1, MAX_POSITION)
        if sizes.setdefault(name, length) != length:
            raise row.error(f"{name} has two lengths, {sizes[name]:,} and {length:,}. {_REMEDY}")
        if len(sizes) > MAX_CONTIGS:
            raise row.error(f"more contigs than the limit of {MAX_CONTIGS:,}. Remove the smallest.")
    if not sizes:
        raise InputError(f"{path} holds no contig lengths. {_REMEDY}")
    return sizes
