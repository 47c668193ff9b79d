"""The report of a study."""

from collections.abc import Iterator, Sequence

import numpy as np

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.outputs.annotated_table import gene_warnings
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.progress import Progress, silent
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.plots.exhibits.motif_exhibits import motif_exhibits
from stempeak.explorer.plots.exhibits.study_exhibits import study_exhibits
from stempeak.explorer.plots.reports.page import Listing, position, q_value, render_page

_TOP_SITES = 10


def render_study_report(
    run: StudyRun, name: str, progress: Progress = silent, *, genes: Genes | None = None
) -> str:
    """Return the report as HTML: the verdict, warnings and top sites, then the plots.

    With no contrast, each sample's MA plot is against the first sample, with no test.
    """
    listings = []
    appendix: dict[str, Sequence[Exhibit | Listing]] = {"Settings": [_settings(run)]}
    for study in run.factors:
        contrasts = [each for each in run.contrasts if each.sample in study.samples]
        results = [each for one in contrasts for each in (one, one.other) if each]
        changed = [each for each in results if each.up.any() or each.down.any()]
        listings += [_changed_sites(run, study, each, genes) for each in changed]
        if not changed and len(study.summits):
            listings.append(_top_sites(run, study, genes))
        if not run.contrasts:
            first, *others = study.libraries.samples
            contrasts = [contrast(study, each, first, test=False) for each in others]
        groups = study_exhibits(study, contrasts)
        if study.motifs is not None:
            groups["Motifs"] = motif_exhibits(study.pool, study.motifs)
        appendix |= {_prefix(run, study) + heading: group for heading, group in groups.items()}
    title = f"stempeak study: {name}"
    warnings = [*run.warnings, *gene_warnings(genes, run.factors[0].genome)]
    return render_page(title, list(_verdict(run)), warnings, listings, appendix, progress)


def _verdict(run: StudyRun) -> Iterator[str]:
    yield run.headline
    for each in run.contrasts:
        yield from (line.removesuffix(".") + "." for line in each.summary)
    samples = {name: each for study in run.factors for name, each in study.samples.items()}
    if not run.contrasts and len(samples) > len(run.factors):
        yield "Differential binding was not tested. To test it, give a contrast."
    counts: dict[str, list[str]] = {}
    for name, sample in samples.items():
        kind = "Reproducible sites" if sample.replicates > 1 else "Bound sites, in one replicate"
        counts.setdefault(kind, []).append(f"{sample.significant.sum():,} in {name}")
    yield from (f"{kind}: {'; '.join(each)}." for kind, each in counts.items())
    for study, findings in run.motifs:
        yield f"{_prefix(run, study)}Motifs: {findings.verdict}."


def _changed_sites(
    run: StudyRun, study: StudyResult, result: Contrast, genes: Genes | None
) -> Listing:
    """List the most significant sites of each direction, so that neither hides the other."""
    order = np.lexsort((-np.abs(result.log2_fold_change), result.p))
    up, down = (order[which[order]][:_TOP_SITES] for which in (result.up, result.down))
    rows = []
    top = np.concatenate([up, down])
    for site in top.tolist():
        change = result.log2_fold_change[site]
        rows.append(
            [
                *_site(run, study, site),
                f"{'Up' if change > 0 else 'Down'} {2 ** abs(change):,.1f}-fold",
                f"{change:.2f}",
                f"{result.mean[site]:,.1f}",
                q_value(-np.log10(max(result.q[site], 1e-301))),
            ]
        )
    directions = [
        f"{len(shown)} of the {which.sum():,} that are {word}"
        for shown, which, word in ((up, result.up, "up"), (down, result.down, "down"))
        if len(shown)
    ]
    return Listing(
        f"Top changed sites: {result.title}, normalised by {result.scale}",
        f"The most significant {', and '.join(directions)} in {result.sample}, at FDR "
        f"{result.fdr:g}. Positions are 1-based.",
        ["Site", "Summit", "Change", "log₂ fold change", "Mean normalised count", "q-value"],
        rows,
    ).with_genes(genes, study.genome, study.summits[top])


def _top_sites(run: StudyRun, study: StudyResult, genes: Genes | None) -> Listing:
    scores = np.max([each.neg_log10_q for each in study.samples.values()], axis=0)
    top = np.argsort(-scores, kind="stable")[:_TOP_SITES]
    rows = [
        [
            *_site(run, study, site),
            ", ".join(name for name, each in study.samples.items() if each.significant[site]),
            q_value(scores[site]),
        ]
        for site in top
    ]
    return Listing(
        f"{_prefix(run, study)}Top sites",
        "The most significant in any sample come first. Positions are 1-based.",
        ["Site", "Summit", "Bound in", "Lowest q-value"],
        rows,
    ).with_genes(genes, study.genome, study.summits[top])


def _site(run: StudyRun, study: StudyResult, site: int) -> tuple[str, str]:
    """Return a site's name, as in the study's files, and its summit."""
    columns = study.site_columns
    name = f"site_{run.sites_before(study) + site + 1}"
    return name, position(columns["chrom"][site], columns["summit"][site])


def _prefix(run: StudyRun, study: StudyResult) -> str:
    return f"{run.label(study)}: " if run.label(study) else ""


def _settings(run: StudyRun) -> Listing:
    settings = run.settings
    floor = "each library's mean rate"
    if settings.lambda_l is not None:
        floor = f"{settings.lambda_l:.3g} tags per base"
    rows = [
        ["Method", f"{settings.method}, with GC content" if settings.gc else settings.method],
        ["FDR level", f"{settings.fdr:g}"],
        ["Minimum background, λ_L", floor],
        ["Kernel width", f"{settings.kernel_width} bp"],
        ["Maxima searched", f"{sum(len(each.pool.candidates) for each in run.factors):,}"],
    ]
    return Listing("How the sites were found", "", ["Item", "Value"], rows)
