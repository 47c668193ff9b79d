"""Motifs in MEME's minimal format, their sites as BED6, and a summary for the run's record."""

from collections.abc import Sequence
from dataclasses import astuple
from operator import itemgetter
from typing import Any

import numpy as np

from stempeak.core.evidence.motifs.findings import Findings, SitedMotif
from stempeak.core.genome.addresses import position_of
from stempeak.core.outputs.narrow_peak import peak_names
from stempeak.core.result import Result

MOTIF_KEYS = (
    *("motif", "source", "name", "consensus", "like", "sites", "enriched"),
    *("judged_peaks", "share", "flank_share", "shuffle_share", "neg_log10_p"),
)

_BEST_SCORE = 1000


def meme_text(findings: Findings) -> str:
    """With no motif, the header alone. A motif that matches a known one takes its name."""
    shares = " ".join(f"{base} {x:.4f}" for base, x in zip("ACGT", findings.shares, strict=True))
    parts = ["MEME version 4", "ALPHABET= ACGT", "strands: + -"]
    parts.append(f"Background letter frequencies\n{shares}")
    for each in findings.found:
        motif, power = each.motif, -min(each.enrichment.neg_log10_p, 300)
        name = "_".join(dict.fromkeys([each.like[0].identifier, each.label])) if each.like else ""
        lines = [
            f"MOTIF {motif.identifier} {name or motif.name}",
            f"letter-probability matrix: alength= 4 w= {len(motif)} "
            f"nsites= {motif.counts[0].sum():.0f} E= {10**power:.1e}",
        ]
        chances = motif.counts / motif.counts.sum(axis=1, keepdims=True)
        parts.append("\n".join(lines + [" ".join(f"{x:.6f}" for x in row) for row in chances]))
    return "\n\n".join(parts) + "\n"


def sites_text(result: Result, name: str, motifs: Sequence[SitedMotif], labelled: bool) -> str:
    """Named after their peaks, and with `labelled` after their motif too. Scores are in 0.1 bit."""
    names, chroms, lines = peak_names(result, name), result.peak_columns["chrom"], []
    for each in motifs:
        starts, rows = position_of(each.starts(result.summits)), np.flatnonzero(each.has_site)
        scores = np.rint(10 * each.scores).clip(0, _BEST_SCORE).astype(int)
        label = f":{each.motif.identifier}" * labelled
        lines += [
            (chroms[row], start, start + len(each.motif), names[row] + label, score, "+-"[reverse])
            for row, start, score, reverse in zip(
                *(x.tolist() for x in (rows, starts[rows], scores[rows], each.reverse[rows])),
                strict=True,
            )
        ]
    return "".join("\t".join(map(str, line)) + "\n" for line in sorted(lines, key=itemgetter(0, 1)))


def motif_rows(findings: Findings) -> list[dict[str, Any]]:
    """One for each motif: those found, and then the known."""
    rows = []
    for source, motifs in (("found", findings.found), ("known", findings.known)):
        for each in motifs:
            like, judged = each.like[0].identifier if each.like else "", each.enrichment
            names = each.motif.identifier, source, each.label, each.motif.consensus, like
            values = *names, int(each.has_site.sum()), judged.holds, *astuple(judged)
            rows.append(dict(zip(MOTIF_KEYS, values, strict=True)))
    return rows
