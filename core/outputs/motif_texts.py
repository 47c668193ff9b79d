"""Motifs in MEME's minimal format, their sites as BED6, and a summary for the run's record."""

from collections.abc import Sequence
from dataclasses import astuple
from operator import itemgetter
from typing import Any

import numpy as np

from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.genome.addresses import Genome, contig_of, position_of

MOTIFS, SITES, KNOWN_SITES = MOTIF_FILES = "motifs.meme", "motif_sites.bed", "known_motifs.bed"
MOTIF_KEYS = (
    *("motif", "source", "name", "consensus", "like", "sites", "enriched"),
    *("judged_peaks", "share", "flank_share", "shuffle_share", "neg_log10_p"),
)

_BEST_SCORE = 1000


def motif_texts(findings: Findings, genome: Genome, names: Sequence[str]) -> dict[str, str]:
    """Return the text of each motif file by its suffix. `names` are those of the peaks."""
    texts = {MOTIFS: _meme_text(findings), SITES: _sites_text(findings, genome, names, known=False)}
    if findings.known:
        texts[KNOWN_SITES] = _sites_text(findings, genome, names, known=True)
    return texts


def _meme_text(findings: Findings) -> str:
    """Return the motifs found, in MEME's format. One like a known motif takes its name."""
    shares = " ".join(f"{base} {x:.4f}" for base, x in zip("ACGT", findings.shares, strict=True))
    parts = ["MEME version 4", "ALPHABET= ACGT", "strands: + -"]
    parts.append(f"Background letter frequencies\n{shares}")
    for each in findings.found:
        motif = each.motif
        power = -min(each.enrichment.neg_log10_p, 300)
        name = "_".join(dict.fromkeys([each.like[0].identifier, each.label])) if each.like else ""
        lines = [
            f"MOTIF {motif.identifier} {name or motif.name}",
            f"letter-probability matrix: alength= 4 w= {len(motif)} "
            f"nsites= {motif.counts[0].sum():.0f} E= {10**power:.1e}",
        ]
        probabilities = motif.counts / motif.counts.sum(axis=1, keepdims=True)
        parts.append(
            "\n".join(lines + [" ".join(f"{x:.6f}" for x in row) for row in probabilities])
        )
    return "\n\n".join(parts) + "\n"


def _sites_text(findings: Findings, genome: Genome, names: Sequence[str], known: bool) -> str:
    """Return the sites of the first motif, or of the known ones, as BED6 scored in 0.1 bit."""
    chroms = np.array(genome.names, object)[contig_of(findings.summits)]
    lines = []
    for each in findings.known if known else findings.found[:1]:
        starts = position_of(each.starts(findings.summits))
        rows = np.flatnonzero(each.has_site)
        scores = np.rint(10 * each.scores).clip(0, _BEST_SCORE).astype(int)
        label = f":{each.motif.identifier}" if known else ""
        lines += [
            (chroms[row], start, start + len(each.motif), names[row] + label, score, "+-"[reverse])
            for row, start, score, reverse in zip(
                *(x.tolist() for x in (rows, starts[rows], scores[rows], each.reverse[rows])),
                strict=True,
            )
        ]
    return "".join("\t".join(map(str, line)) + "\n" for line in sorted(lines, key=itemgetter(0, 1)))


def motif_rows(findings: Findings) -> list[dict[str, Any]]:
    """Return a summary of each motif: those found, and then the known ones."""
    rows = []
    for source, motifs in (("found", findings.found), ("known", findings.known)):
        for each in motifs:
            like = each.like[0].identifier if each.like else ""
            judged = each.enrichment
            names = each.motif.identifier, source, each.label, each.motif.consensus, like
            values = *names, int(each.has_site.sum()), judged.is_enriched, *astuple(judged)
            rows.append(dict(zip(MOTIF_KEYS, values, strict=True)))
    return rows
