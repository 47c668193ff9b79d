"""Gene annotations as GTF, GFF3, BED or another table. The format comes from the content."""

from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import tee
from pathlib import Path

import numpy as np

from stempeak.core.annotations.genes.gene_models import Genes, Transcript
from stempeak.core.annotations.genes.gene_tables import gene_columns, read_gene_table
from stempeak.core.annotations.genes.gff import GffReader, is_gff
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.text.genomic_table import GenomicTable
from stempeak.core.text.lines import numbered_lines, text_blocks
from stempeak.core.text.source import Source, open_source

MAX_TRANSCRIPTS = 3_000_000
MAX_PARTS = 50_000_000


def read_genes(path: Path, progress: Progress = silent) -> Genes:
    """Read an annotation, and merge each gene's isoforms."""
    path = Path(path)
    transcripts: list[Transcript] = []
    parts = array("q")  # Four numbers each: transcript, start, end, and whether it is an exon.

    def checked_blocks(source: Source) -> Iterator[bytes]:
        for block in text_blocks(source):
            progress(f"Reading {path.name}", source.share_read)
            if len(transcripts) > MAX_TRANSCRIPTS or len(parts) > 4 * MAX_PARTS:
                raise InputError(
                    f"{path} is past the limit of {MAX_TRANSCRIPTS:,} transcripts or "
                    f"{MAX_PARTS:,} exons. Check that it holds genes, or keep fewer of them."
                )
            yield block

    with open_source(path) as source:
        preview, blocks = tee(checked_blocks(source))
        table = GenomicTable(path, numbered_lines(path, preview))
        del preview  # One of the two must go, or else `tee` would keep every block for it.
        notes = table.notes
        if is_gff(table):
            reader = GffReader(table.first_rows[0], transcripts, parts)
            table.close()
            rows = reader.read(blocks)
        elif table.first_rows and (columns := gene_columns(table)):
            del blocks
            read_gene_table(table, columns, transcripts, parts)
            rows = np.frombuffer(parts, np.int64).reshape(-1, 4)
        else:
            raise InputError(
                f"{path} holds no genes in a form that is known. Give GTF, GFF3 or BED12, or a "
                "table whose header names chrom, start, end and gene."
            )
    if not transcripts:
        raise InputError(
            f"{path} has no line of type gene, transcript, mRNA, exon or CDS. "
            "Give an annotation of genes; other intervals can be shown as peaks, in BED."
        )
    genes = Genes.merge(path, transcripts, rows[:, 0], rows[:, 1:3], rows[:, 3] > 0)
    return replace(genes, notes=tuple(notes))
