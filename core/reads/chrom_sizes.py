"""Contig lengths from a sizes file, a FASTA index, `samtools idxstats`, or whole contigs as BED."""

from pathlib import Path

from stempeak.core.genome.addresses import MAX_CONTIGS, MAX_POSITION
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.errors import InputError
from stempeak.core.text.column_names import LENGTH, NAME
from stempeak.core.text.genomic_table import GenomicTable

_REMEDY = "Give a file with a contig's name and length on each line, such as a .fai index."


def read_chrom_sizes(path: Path, remarks: Remarks) -> dict[str, int]:
    """Return each contig's length, in the file's order."""
    table = GenomicTable(path, loci=False)
    contig, start, size = _columns(table)
    sizes: dict[str, int] = {}
    for row in table.rows:
        name = row.table_contig(contig)
        length = row.integer(size, "length", 1, MAX_POSITION)
        if start is not None and row.coordinate(start, "start") > 1:
            raise row.error(f"this is a part of {name}, not the whole of it. {_REMEDY}")
        if sizes.setdefault(name, length) != length:
            raise row.error(f"{name} has two lengths, {sizes[name]:,} and {length:,}. {_REMEDY}")
        if len(sizes) > MAX_CONTIGS:
            raise row.error(f"more contigs than the limit of {MAX_CONTIGS:,}. Remove the smallest.")
    if not sizes:
        raise InputError(f"{path} holds no contig lengths. {_REMEDY}")
    remarks.note(*table.notes)
    return sizes


def _columns(table: GenomicTable) -> tuple[int, int | None, int]:
    """Return the columns of the contig, of the start if there is one, and of the length."""
    if header := table.header:
        contig = header.find(NAME) if header.contig is None else header.contig
        size = header.find(LENGTH) if header.end is None else header.end
        if size is not None:
            return contig or 0, header.start, size
    # An index has five or six columns, and idxstats four: their third is no end.
    is_bed = table.mostly(
        lambda row: (
            (start := row.whole(1)) is not None
            and (row.whole(2) or 0) > start
            and (start <= 1 or row.whole(3) is None)
        )
    )
    return (0, 1, 2) if is_bed else (0, None, 1)
