"""The blacklist: regions whose tags are dropped."""

from pathlib import Path

import numpy as np

from stempeak.core.genome.addresses import Genome, address_of
from stempeak.core.genome.assembly_fit import assembly_warning
from stempeak.core.genome.intervals import union
from stempeak.core.reads.contigs import note_spelling
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.text.genomic_table import GenomicTable

MAX_REGIONS = 10_000_000

Regions = list[tuple[str, int, int]]


def read_blacklist(path: Path, remarks: Remarks) -> Regions:
    """Return each region's contig, start and end, in the file's order."""
    table = GenomicTable(path)
    columns = table.interval_columns()
    if columns is None or not table.first_rows:
        raise InputError(
            f"{path} holds no regions. Give a BED file with a contig, a start and an end on each "
            "line, or leave out --blacklist."
        )
    regions: Regions = []
    for row in table.rows:
        if len(regions) == MAX_REGIONS:
            raise row.error(f"more regions than the limit of {MAX_REGIONS:,}. Merge them first.")
        regions.append(columns.read(row))
    remarks.note(*table.notes)
    return regions


def blacklist_edges(path: Path, regions: Regions, genome: Genome, remarks: Remarks) -> Ints:
    """Return the addresses at which the merged regions start and end, alternately."""
    names = [name for name, _, _ in regions]
    found = {name: index for name in set(names) if (index := genome.find(name)) is not None}
    spelling = {name: genome.names[i] for name, i in found.items() if genome.names[i] != name}
    note_spelling(path, spelling, remarks)
    what = f"The blacklist {path}" + ("" if found else " drops nothing, as it")
    starts = np.array([start for _, start, _ in regions], np.int64)
    if warning := assembly_warning(what, names, starts, genome):
        remarks.warn(warning)
    intervals = [
        (address_of(found[name], start), address_of(found[name], end))
        for name, start, end in regions
        if name in found
    ]
    return union(np.array(intervals, np.int64).reshape(-1, 2)).ravel()
