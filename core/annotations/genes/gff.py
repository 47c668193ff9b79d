"""GTF and GFF3, which share eight columns and differ in how the ninth ties features to genes."""

import re
from array import array
from collections.abc import Iterable
from functools import cache
from urllib.parse import unquote

import numpy as np

from stempeak.core.annotations.genes.gene_models import Transcript
from stempeak.core.annotations.genes.gene_parts import separate_parts
from stempeak.core.annotations.genes.gff_runs import exon_runs
from stempeak.core.genome.addresses import MAX_POSITION, Locus
from stempeak.core.support.arrays import Ints
from stempeak.core.support.wording import quote
from stempeak.core.text.genomic_table import GenomicTable
from stempeak.core.text.lines import decode, decode_line
from stempeak.core.text.rows import Row, is_number, rows_of, separator_of

_OTHER = -1
_EXTENT = 0
_EXON = 1
_EXONIC = re.compile(r"(.*_)?exon|cds|.*utr|.*_codon")
_GENIC = re.compile(r".*(gene|gene_segment|transcript|rna)")
_STRANDS = {
    **dict.fromkeys(("+", "1", "+1", "plus", "forward"), "+"),
    **dict.fromkeys(("-", "−", "–", "-1", "minus", "reverse"), "-"),
    **dict.fromkeys((".", "?", "*", "NA"), "."),
}
_TYPED = re.compile(r"^([Gg]ene|[Tt]ranscript|rna)[:-]")
_NAMES = ("gene_name", "gene_symbol", "gene")
_BARE_IDENTIFIER = re.compile(rb'"?\w[^\s=;"]*"?;?')
_MAX_DEPTH = 10

_Fields = tuple[bytes, int, int, int, bytes, bytes]
"""Contig, role, start, end, strand and attributes."""


def is_gff(table: GenomicTable) -> bool:
    """Return whether a table has GFF's type, interval and strand in columns 3 to 7."""

    def fits(row: Row) -> bool:
        typed = len(row.fields) >= 8 and row.fields[2] not in _STRANDS
        placed = is_number(row.optional(3)) and row.optional(6) in _STRANDS
        return typed and placed and not is_number(row.fields[2])

    header = table.header
    return any(map(fits, table.first_rows)) and (not header or header.find("feature|type") == 2)


def strand_of(row: Row, column: int) -> str:
    """Return the strand in a column as "+", "-" or "."."""
    text = row.field(column, "strand") or "."
    if text not in _STRANDS:
        raise row.error(
            f"the strand (column {column + 1}) is {quote(text)}, but must be +, - or a full stop. "
            "Mend or remove the line."
        )
    return _STRANDS[text]


class GffReader:
    """Appends a file's transcripts and their parts to those given.

    GENCODE has millions of lines. Those that only add an exon are read in bulk, other plain ones
    are split as bytes, and the rest go through the text layer.
    """

    def __init__(self, first: Row, transcripts: list[Transcript], parts: "array[int]") -> None:
        self._first = first
        self._transcripts = transcripts
        self._parts = parts
        self._contigs: dict[bytes, str] = {}
        self._kinds: dict[bytes, int] = {}
        self._owners: dict[tuple[bytes, bytes, bytes, bytes], int] = {}
        self._features: dict[tuple[str, str], tuple[str, str]] = {}
        """For GFF3: the parent and the name of each contig's IDs."""
        self._circles: dict[str, int] = {}
        """The length of each circular contig."""

    def read(self, blocks: Iterable[bytes]) -> Ints:
        """Read blocks of whole lines, from the top of the file, and return the parts as rows."""
        number = 1
        for block in blocks:
            if (zero := block.find(0)) >= 0:  # The text layer refuses it, and says why.
                decode_line(self._first.path, number + block.count(b"\n", 0, zero), b"\0")
            edges, exons = exon_runs(block)
            in_run = exons[:, 1] > 0
            owners = []
            for index in np.flatnonzero(~in_run).tolist():
                line = block[edges[index] : edges[index + 1] - 1]
                if line.startswith((b"##FASTA", b">")):
                    in_run[index:] = False
                    break
                owners.append(self._read_line(number + index, line))
            owner = np.array(owners, np.int64)[np.cumsum(~in_run)[in_run] - 1]
            parts = np.column_stack([owner, exons[in_run], np.full_like(owner, _EXON)])
            self._parts.frombytes(parts[owner >= 0].tobytes())
            if len(owners) < np.count_nonzero(~in_run):
                break
            number += len(exons)
        named = {(each.contig, each.id): each for each in self._transcripts if each.gene}
        self._transcripts[:] = [self._with_gene(each, named) for each in self._transcripts]
        rows = np.frombuffer(self._parts, np.int64).reshape(-1, 4)
        return separate_parts(self._transcripts, rows, self._circles)

    def _read_line(self, number: int, line: bytes) -> int:
        """Read one line, and return the index of the transcript that it adds to, or -1."""
        fields = self._split_quickly(line) or self._split_with_checks(number, line)
        if fields is None:
            return -1
        contig, role, start, end, strand, attributes = fields
        if role == _OTHER:
            if start == 1 and b"is_circular=true" in attributes.lower():
                self._circles[self._contigs[contig]] = end
            return -1
        owner = len(self._transcripts)
        if role == _EXON:
            parent = _attribute("Parent" if self._features else "transcript_id").search(attributes)
            # NCBI gives unrelated genes one stand-in for a transcript's identifier.
            gene = b"" if self._features else _gene_key(attributes)
            key = contig, strand, parent[0] if parent and any(parent.groups()) else attributes, gene
            owner = self._owners.setdefault(key, owner)
        if owner == len(self._transcripts):
            self._transcripts.append(self._new_transcript(*fields))
        self._parts.extend((owner, start - 1, end, role))
        return owner

    def _split_quickly(self, line: bytes) -> _Fields | None:
        """Return the columns of a tidy line whose contig and type are known, or else None."""
        try:
            contig, _, kind, left, right, _, strand, _, attributes = line.split(b"\t")
            start = int(left)
            end = int(right)
            role = self._kinds[kind]
        except (ValueError, KeyError):
            return None
        plain = (
            contig in self._contigs and strand in (b"+", b"-", b".") and attributes[:1].isalpha()
        )
        if plain and attributes.isascii() and 0 < start <= end <= MAX_POSITION:
            return contig, role, start, end, strand, attributes
        return None

    def _split_with_checks(self, number: int, line: bytes) -> _Fields | None:
        """Return the checked columns of any line, or None for a comment or a header."""
        path = self._first.path
        text = decode_line(path, number, line)
        row = next(rows_of(path, [(number, text)]), None)
        if row is None or number < self._first.line:
            return None
        if row.numbers_columns() or [name.lower() for name in row.fields[3:5]] == ["start", "end"]:
            return None
        contig = row.contig()
        kind = row.field(2, "type")
        start, end = row.span(3, 4)
        strand = strand_of(row, 6)
        role = _EXTENT if _GENIC.fullmatch(kind.lower()) else _OTHER
        role = _EXON if _EXONIC.fullmatch(kind.lower()) else role
        if role != _OTHER:
            row.field(8, "list of attributes")
        self._contigs[contig.encode()] = contig
        self._kinds[kind.encode()] = role
        attributes = separator_of(text).replace("\t", ";").join(row.fields[8:])
        start = max(start, 1)
        end = max(end, 1)
        return contig.encode(), role, start, end, strand.encode(), attributes.encode()

    def _new_transcript(
        self, chrom: bytes, role: int, start: int, end: int, strand: bytes, attributes: bytes
    ) -> Transcript:
        """Return the transcript that a line starts, with the names in its attributes."""
        contig = self._contigs[chrom]
        if _BARE_IDENTIFIER.fullmatch(attributes):  # As on AUGUSTUS's gene and transcript lines.
            return Transcript(contig, strand.decode(), "", "", decode(attributes).strip('";'))
        own = _value(attributes, "ID")
        parent = _value(attributes, "Parent")
        # WormBase gives the name in `locus`, and RefSeq the systematic one in `locus_tag`.
        locus = tag = aliases = ""
        if b"locus" in attributes:
            locus = _value(attributes, "locus")
            tag = _value(attributes, "locus_tag")
            own_name = _value(attributes, "Name") if role == _EXTENT else ""
            aliases = unquote("\t".join((locus, tag, own_name)))
        if own or parent:
            parent = parent.partition(",")[0]
            name = _value(attributes, *_NAMES) or locus
            name = name or (_value(attributes, "Name") if role == _EXTENT else "") or tag
            # An exon's line defines no feature that others refer to, but marks the file as GFF3.
            self._features[contig, own if role == _EXTENT else ""] = parent, name
            own = parent if role == _EXON and parent else own or parent
            return Transcript(contig, strand.decode(), "", name, own, aliases)
        own = _value(attributes, "transcript_id")
        name = _value(attributes, *_NAMES) or locus
        gene = _value(attributes, "gene_id") or name or tag or own or _value(attributes, "Name")
        gene = gene or str(Locus(contig, start - 1, end))
        return Transcript(contig, strand.decode(), gene, name or gene, own, aliases)

    def _with_gene(
        self, transcript: Transcript, named: dict[tuple[str, str], Transcript]
    ) -> Transcript:
        """Return a transcript with its gene, which a line anywhere in the file may give.

        `named` has, by contig and identifier, the transcripts whose own lines give their gene.
        """
        if transcript.gene:
            return transcript
        contig, strand, _, name, own, aliases, _ = transcript
        if (same := named.get((contig, own))) and not self._features:
            return same
        gene = own
        for _ in range(_MAX_DEPTH):
            parent, stated = self._features.get((contig, gene), ("", ""))
            name = stated or name
            if not parent:
                break
            gene = parent
        gene = _plain_id(gene)
        return Transcript(contig, strand, gene, unquote(name) or gene, _plain_id(own), aliases)


@cache
def _attribute(key: str) -> re.Pattern[bytes]:
    """Return a pattern for `key=value`, `key "value"` or `key value;`.

    The key comes before the look-behind, as that makes a search fast.
    """
    value = r'(?:=([^;]*)| +"([^"]*)"| +([^;" ]+) *(?:;|$))'
    return re.compile(f"{key}(?<![^ ;]{key}){value}".encode())


def _value(attributes: bytes, *keys: str) -> str:
    """Return the value of the first of these keys that has one."""
    for key in keys:
        if (match := _attribute(key).search(attributes)) and match[match.lastindex or 0]:
            return decode(match[match.lastindex or 0]).strip()
    return ""


def _gene_key(attributes: bytes) -> bytes:
    """Return what identifies a GTF line's gene. Nearly always it is the first attribute."""
    if attributes.startswith(b'gene_id "') and (key := attributes[9 : attributes.find(b'"', 9)]):
        return key
    return _value(attributes, "gene_id", *_NAMES, "locus_tag").encode()


def _plain_id(id: str) -> str:
    """Return an identifier without the type that Ensembl and NCBI put before it."""
    return unquote(_TYPED.sub("", id))
