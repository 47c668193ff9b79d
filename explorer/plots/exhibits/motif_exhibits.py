"""Logos, and where their matches lie: by distance from the summit, and by the peak's rank."""

from dataclasses import replace
from functools import partial

import numpy as np

from stempeak.core.evidence.motifs.findings import Findings, SitedMotif
from stempeak.core.evidence.motifs.match_profiles import EDGES, Profile, Ranked
from stempeak.core.evidence.motifs.similarity import similarity
from stempeak.core.evidence.motifs.summit_prior import REACH
from stempeak.core.evidence.tables import columns_of
from stempeak.core.outputs.motif_texts import motif_rows
from stempeak.core.result import Result
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import (
    Axis,
    Exhibit,
    Picture,
    Plot,
    Series,
    Table,
    guide,
    headroom,
    power_of_ten,
    series_colour,
    staircase,
)
from stempeak.explorer.plots.exhibits.logo import print_logo

_MAX_KNOWN_LOGOS = 2
_FEW_PEAKS = 300


def motif_exhibits(result: Result, findings: Findings) -> list[Exhibit]:
    """Return the logos, the leading motif's two checks, and the table of enrichment."""
    exhibits: list[Exhibit] = [_summary(findings)]
    leading = findings.leading
    bases = result.dataset.bases
    if leading is None or bases is None:
        return exhibits
    ranked = Ranked.of(result, bases)
    shown = findings.found or (leading,)
    profiles = [Profile.of(ranked, each.motif) for each in shown]
    enriched = [each for each in findings.known if each.enrichment.is_enriched or each is leading]
    logos = [
        *(_logo(each, f"motif_{n}", f"Motif {n}") for n, each in enumerate(findings.found, 1)),
        *(
            _logo(each, f"known_motif_{n}", f"Known motif {each.motif}", findings.found)
            for n, each in enumerate(enriched[:_MAX_KNOWN_LOGOS], 1)
        ),
    ]
    checks = []
    if ranked.called.any():
        checks = [_distances(shown, profiles), _by_rank(result, findings, leading, profiles[0])]
    return [*logos, *checks, *exhibits]


def _summary(findings: Findings) -> Exhibit:
    motifs = (*findings.found, *findings.known)
    verdict = findings.verdict
    words = {
        "name": "motifs",
        "title": "Motif enrichment over matched flanks" if motifs else "No motif",
        "good": "Far more peaks than flanks have a site. A found motif is tested on peaks that it "
        "was not learned from. A factor that binds through another may have none.",
        "finding": " ".join([f"{verdict[0].upper()}{verdict[1:]}.", *findings.notes]),
        "flag": None if findings.found or not findings.judged else "The peaks gave no motif.",
    }
    if not motifs:
        return Exhibit(**words)  # type: ignore[arg-type]
    rows = [
        [
            str(each.motif) if each in findings.known else f"Motif {number}: {each.label}",
            "known" if each in findings.known else "found",
            f"{each.has_site.sum():,}",
            f"{each.enrichment.peaks:,}",
            f"{each.enrichment.share:.0%}",
            f"{each.enrichment.flank_share:.0%}",
            f"{each.enrichment.shuffle_share:.0%}",
            _p_text(each) if each.enrichment.is_enriched else "not enriched",
        ]
        for number, each in enumerate(motifs, 1)
    ]
    header = ["Motif", "Source", "Sites", "Peaks tested", "With a site", "Flanks", "Shuffled", "p"]
    columns = columns_of(motif_rows(findings))
    return Table(header=header, rows=rows, columns=columns, **words)  # type: ignore[arg-type]


def _p_text(motif: SitedMotif) -> str:
    return f"≤ {power_of_ten(-int(motif.enrichment.neg_log10_p))}"


def _logo(each: SitedMotif, name: str, title: str, found: tuple[SitedMotif, ...] = ()) -> Picture:
    """Return a motif's logo. A known one is drawn on the strand of the `found` one it matches."""
    motif = each.motif
    judged = each.enrichment
    like = f" It matches {each.like[0]} (r = {each.like[1]:.2f})." if each.like else ""
    named = next((one for one in found if one.like and one.like[0] is motif), None)
    if named and similarity(named.motif.counts, motif.counts).reverse:
        motif = replace(motif, counts=motif.counts[::-1, ::-1])
        like = " It is drawn reversed, on the strand of the motif that was found."
    probabilities = motif.probabilities
    draw = partial(print_logo, probabilities)
    return Picture(
        name=name,
        title=f"{title}: like {each.label}" if each.like else title,
        good="Tall letters, and a site in many more peaks than flanks.",
        finding=f"{motif.consensus} has a site at {each.has_site.sum():,} peaks. Of "
        f"{judged.peaks:,} tested, {judged.share:.0%} have one, against {judged.flank_share:.0%} "
        f"of their flanks.{like}",
        flag=None if judged.is_enriched else "It is no commoner in the peaks than chance allows.",
        svg=draw("svg"),
        draw=draw,
        columns={
            "position": np.arange(len(probabilities)) + 1,
            **dict(zip("ACGT", probabilities.T, strict=True)),
        },
    )


def _distances(motifs: tuple[SitedMotif, ...], profiles: list[Profile]) -> Plot:
    first = profiles[0]
    chance = 100 * first.mean(first.chance_shares, True) / len(first.by_offset)
    series = [
        Series(each.label, *staircase(EDGES, 100 * profile.by_offset), series_colour(index))
        for index, (each, profile) in enumerate(zip(motifs, profiles, strict=True))
    ]
    finding = f"No peak has a match to {motifs[0].label}."
    if first.by_offset.any():
        finding = (
            f"Half of the matches to {motifs[0].label} lie within {first.median_distance:.0f} bp "
            f"of the summit; by chance it would be {REACH // 2}. A match has p ≤ "
            f"{first.p_value:.1g}, wherever it lies."
        )
    return Plot(
        name="motif_distance",
        title="From summit to motif",
        source="Section 3.1",
        good="A sharp rise at 0. Summits come from the reads alone, so this tests them.",
        finding=finding,
        x=Axis("Distance from summit to motif centre, on the motif's strand (bp)", -REACH, REACH),
        y=Axis(
            "Peaks with a match, per 10 bp (%)", 0, headroom(*(each.y for each in series), by=1.2)
        ),
        series=[*series, guide("Flanks (background)", [-REACH, REACH], chance)],
    )


def _by_rank(result: Result, findings: Findings, motif: SitedMotif, profile: Profile) -> Plot:
    shares = 100 * profile.shares
    called = profile.called
    count = len(result.peaks)
    in_flanks = 100 * profile.chance_shares
    errors = np.sqrt(shares * (100 - shares) / profile.sizes)
    last = int(np.flatnonzero(called)[-1])
    finding = (
        f"{motif.label} matches within {REACH} bp of {shares[0]:.0f}% of the strongest peaks, "
        f"{shares[last]:.0f}% of the weakest and {profile.mean(profile.chance_shares, True):.0%} "
        "of their flanks."
    )
    if not called.all():
        finding += f" Of the maxima that come next, {shares[last + 1]:.0f}% have a match."
    if findings.found and findings.judged < _FEW_PEAKS:
        finding += " It was learned from these few peaks, which flatters them a little."
    flag = None
    floor = 100 * profile.mean(profile.chance_shares, True)
    if shares[last] + 2 * errors[last] < floor + (shares[0] - floor) / 5 and shares[0] > floor + 20:
        flag = (
            "The weakest peaks have the motif little more often than their flanks. They may be "
            "false, or bound through another factor. A stricter FDR level leaves them out."
        )
    top = min(headroom(shares + errors, in_flanks, by=1.3), 104)
    kinds = (
        ("Peaks", called, colours.SIGNIFICANT),
        ("Not significant", ~called, colours.NOT_SIGNIFICANT),
    )
    return Plot(
        name="motif_by_rank",
        title="Motif occurrence by peak rank",
        good="The share stays above the flanks' up to the FDR level, and then falls to it. If it "
        "stays high beyond, a looser level would find more sites.",
        finding=finding,
        flag=flag,
        x=Axis("Rank by p-value", 0, headroom(profile.ranks, count, by=1.05)),
        y=Axis("Maxima with a match (% ± SE)", 0, top),
        series=[
            *(
                Series(label, profile.ranks[own], shares[own], colour, "points", errors[own])
                for label, own, colour in kinds
                if own.any()
            ),
            Series("Flanks (background)", profile.ranks, in_flanks, colours.MUTED, "thin"),
            guide(f"FDR {result.settings.fdr:g}", count + 0.5, [0, top], colours.THRESHOLD),
        ],
    )
