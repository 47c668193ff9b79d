"""The sequence around some or all of the summits, as FASTA."""

from typing import Any

from stempeak.core.genome.addresses import address_of
from stempeak.core.result import Result
from stempeak.core.review.export import Export, export_peaks
from stempeak.core.support.errors import InputError

DEFAULT_FLANK = 100
MAX_FLANK = 5000


def export_sequences(result: Result, flank: int, **choice: Any) -> tuple[Export, int]:
    """Return the FASTA file, and the number of summits left out for want of sequence.

    `choice` is as for `export_peaks`, and the records are those of its summits file. Each has the
    summit and `flank` bases on either side, on the forward strand and with the soft mask.
    """
    if (bases := result.dataset.bases) is None:
        raise InputError("There is no sequence to export. Choose a genome under Open.")
    summits = export_peaks(result, "summits", **choice)
    lines = summits.content.decode().split("\n")[:-1]
    records = []
    for line in lines:
        chrom, summit, _, name, _ = line.split("\t")
        if (contig := result.genome.find(chrom)) is None:
            continue
        start = max(int(summit) - flank, 0)
        end = min(int(summit) + flank + 1, bases.length(contig))
        if int(summit) < end:
            letters = bases.letters(address_of(contig, start), address_of(contig, end))
            if letters[int(summit) - start] not in b"Nn":
                records.append(f">{name} {chrom}:{start + 1}-{end}\n".encode() + letters + b"\n")
    filename = summits.filename.removesuffix(".bed") + ".fa"
    return Export(filename, b"".join(records)), len(lines) - len(records)
