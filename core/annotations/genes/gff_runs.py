"""A fast path for GTF and GFF3: it finds the lines that only add an exon to the line above.

Those are most lines of an annotation. A compiled loop splits each line at its tabs, and compares
its contig, strand, transcript and gene with those of the line above, as bytes. If all agree and the
type is exonic, it stores the interval, and Python never parses the line. Any line in doubt is left
to `GffReader`, which also words every error.
"""

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION
from stempeak.core.support.arrays import Codes, Ints
from stempeak.core.support.jit import compiled

_TAB, _SPACE, _QUOTE, _SEMICOLON = b'\t ";'
_EXON, _CDS, _UTR, _UTR_LOWER, _CODON, _TRANSCRIPT, _RNA, _GTF_KEY, _PARENT_KEY, _ID_KEY = (
    np.frombuffer(word, np.uint8)
    for word in b'\texon,\tCDS,UTR,utr,_codon,transcript,RNA,transcript_id ",Parent=,ID='.split(
        b","
    )
)
_GENE_KEY = np.frombuffer(b'gene_id "', np.uint8)


def exon_runs(block: bytes) -> tuple[Ints, Ints]:
    """Return each line's offset, and the start and end of the exon that it adds, or zeros."""
    data = np.frombuffer(block, np.uint8)
    edges = np.append(0, np.flatnonzero(data == ord("\n")) + 1)
    exons = np.zeros((len(edges) - 1, 2), np.int64)
    _scan(data, edges, exons)
    return edges, exons


@compiled
def _scan(data: Codes, edges: Ints, exons: Ints) -> None:
    tabs = np.empty(8, np.int64)
    contig = data[:0]
    transcript = data[:0]
    gene = data[:0]
    strand = 0  # Of the line above.
    for line in range(len(exons)):
        text = data[edges[line] : edges[line + 1] - 1]
        above = transcript
        found = 0
        transcript = data[:0]
        for at in range(len(text)):
            if text[at] == _TAB:
                tabs[found] = at
                found += 1
                if found == 8:
                    break
        if found < 8 or tabs[6] - tabs[5] != 2:
            continue
        kind = text[tabs[1] : tabs[2]]
        exonic = _ends_with(kind, _EXON) or _ends_with(kind, _CDS) or _ends_with(kind, _CODON)
        exonic = exonic or _ends_with(kind, _UTR) or _ends_with(kind, _UTR_LOWER)
        if not (exonic or _ends_with(kind, _TRANSCRIPT) or _ends_with(kind, _RNA)):
            continue
        attributes = text[tabs[7] :]
        gene_above = gene
        transcript, is_gtf = _value(attributes, _GTF_KEY, _PARENT_KEY if exonic else _ID_KEY)
        # In GTF, unrelated genes may share a stand-in for the transcript.
        gene = _value(attributes, _GENE_KEY, _GENE_KEY)[0] if is_gtf else transcript
        start = _number(text[tabs[2] + 1 : tabs[3]])
        end = _number(text[tabs[3] + 1 : tabs[4]])
        if (
            exonic
            and 0 < start <= end <= MAX_POSITION
            and len(transcript) == len(above) > 0
            and _ends_with(transcript, above)
            and len(gene) == len(gene_above) > 0
            and _ends_with(gene, gene_above)
            and tabs[0] == len(contig)
            and _ends_with(text[: tabs[0]], contig)
            and text[tabs[5] + 1] == strand
        ):
            exons[line, 0] = start - 1
            exons[line, 1] = end
        contig = text[: tabs[0]]
        strand = text[tabs[5] + 1]


@compiled
def _value(attributes: Codes, gtf_key: Codes, gff3_key: Codes) -> tuple[Codes, bool]:
    """Return the value of whichever key comes first, and whether that is GTF's key."""
    for at in range(1, len(attributes)):
        before = attributes[at - 1]
        if before != _TAB and before != _SEMICOLON and before != _SPACE:
            continue
        for key, closing in ((gtf_key, _QUOTE), (gff3_key, _SEMICOLON)):
            start = end = at + len(key)
            if attributes[at] == key[0] and _ends_with(attributes[at:start], key):
                while end < len(attributes) and attributes[end] != closing:
                    end += 1
                return attributes[start:end], closing == _QUOTE
    return attributes[:0], False


@compiled
def _ends_with(text: Codes, ending: Codes) -> bool:
    lead = len(text) - len(ending)
    at = len(ending) - 1
    while lead >= 0 and at >= 0 and text[lead + at] == ending[at]:
        at -= 1
    return at < 0


@compiled
def _number(digits: Codes) -> int:
    value = 0
    for digit in digits:
        if not ord("0") <= digit <= ord("9") or value > MAX_POSITION:
            return 0
        value = 10 * value + np.int64(digit) - ord("0")  # type: ignore[assignment]
    return value
