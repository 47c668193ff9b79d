"""Gene annotations as GTF, GFF3 or BED. The format comes from the content."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import islice, tee
from pathlib import Path

import numpy as np

from stempeak.core.annotations.genes.gene_models import Genes, Transcript
from stempeak.core.annotations.genes.gff import GffReader, strand_of
from stempeak.core.genome.addresses import Locus
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.text.lines import numbered_lines, text_blocks
from stempeak.core.text.rows import MAX_HEADER_ROWS, Row, parse_integer, rows_of, without_headers
from stempeak.core.text.source import Source, open_source

MAX_TRANSCRIPTS = 3_000_000
MAX_PARTS = 50_000_000


def read_genes(path: Path, progress: Progress = silent) -> Genes:
    """Read an annotation, and merge each gene's isoforms."""
    path = Path(path)
    transcripts: list[Transcript] = []
    parts = array("q")  # Four numbers each: transcript, start, end, and whether it is an exon.

    def watched(source: Source) -> Iterator[bytes]:
        for block in text_blocks(source):
            progress(f"Reading {path.name}", source.share_read)
            if len(transcripts) > MAX_TRANSCRIPTS or len(parts) > 4 * MAX_PARTS:
                raise InputError(
                    f"{path} is past the limit of {MAX_TRANSCRIPTS:,} transcripts or "
                    f"{MAX_PARTS:,} exons. Check that it holds genes, or keep fewer of them."
                )
            yield block

    with open_source(path) as source:
        preview, blocks = tee(watched(source))
        first = _first_record(path, preview)
        del preview  # Or else `tee` would keep every block for it.
        if _is_bed(first):
            rows = rows_of(path, numbered_lines(path, blocks))
            _read_bed(without_headers(rows, (1, 2)), len(first.fields) >= 12, transcripts, parts)
        else:
            GffReader(first, transcripts, parts).read(blocks)
    if not transcripts:
        raise InputError(
            f"{path} has no line of type gene, transcript, mRNA, exon or CDS. "
            "Give an annotation of genes; other intervals can be shown as peaks, in BED."
        )
    table = np.frombuffer(parts, np.int64).reshape(-1, 4)
    return Genes.merge(path, transcripts, table[:, 0], table[:, 1:3], table[:, 3] > 0)


def _first_record(path: Path, blocks: Iterable[bytes]) -> Row:
    for row in islice(rows_of(path, numbered_lines(path, blocks)), MAX_HEADER_ROWS):
        if not row.is_header((1, 2)) or (len(row.fields) >= 8 and not row.is_header((3, 4))):
            if _is_bed(row) or len(row.fields) >= 8:
                return row
            break
    raise InputError(f"{path} holds no genes in a form that is known. Give GTF, GFF3 or BED12.")


def _is_bed(row: Row) -> bool:
    return len(row.fields) >= 3 and parse_integer(row.fields[2]) is not None


def _read_bed(
    rows: Iterable[Row], blocks: bool, transcripts: list[Transcript], parts: "array[int]"
) -> None:
    for row in rows:
        contig, start, end = row.interval()
        end = max(end, start + 1)
        name = row.fields[3] if len(row.fields) > 3 else ""
        name = str(Locus(contig, start, end)) if name in ("", ".") else name
        owner = len(transcripts)
        strand = strand_of(row, 5) if len(row.fields) > 5 else "."
        transcripts.append(Transcript(contig, strand, name, name))
        parts.extend((owner, start, end, False))
        for offset, size in _blocks(row, end - start) if blocks else ():
            parts.extend((owner, start + offset, start + offset + size, True))


def _blocks(row: Row, length: int) -> list[tuple[int, int]]:
    count = row.integer(9, "number of exons", 0, 1 << 20)
    sizes, offsets = (
        [parse_integer(text.strip()) for text in row.field(column, what).rstrip(",").split(",")]
        for column, what in ((10, "list of exon sizes"), (11, "list of exon starts"))
    )
    blocks = [
        (offset, size)
        for offset, size in zip(offsets, sizes, strict=False)
        if offset is not None and size is not None and 0 <= offset <= offset + size <= length
    ]
    if count and not len(blocks) == len(sizes) == len(offsets) == count:
        raise row.error(
            f"columns 11 and 12 must each list {count} whole numbers, for exons that lie within "
            "the gene. Mend the line, or copy the file again if a spreadsheet has changed it."
        )
    return blocks[:count]
