"""The report of one call."""

from collections.abc import Iterator, Sequence

import numpy as np

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.evidence.checks.quality import Quality, assess
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.outputs.run_record import call_warnings
from stempeak.core.reads.dataset import ReadSet
from stempeak.core.result import Result
from stempeak.core.support.progress import Progress, silent
from stempeak.explorer.plots.exhibits import sections
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.plots.exhibits.motif_exhibits import motif_exhibits
from stempeak.explorer.plots.reports.page import Listing, position, q_value, render_page

_TOP_PEAKS = 10


def render_report(
    result: Result,
    progress: Progress = silent,
    *,
    motifs: Findings | None = None,
    genes: Genes | None = None,
) -> str:
    """Return the report as HTML: the verdict, warnings and top peaks, then the method's plots."""
    quality = assess(result)
    appendix: dict[str, Sequence[Exhibit | Listing]] = {
        "Settings and quality": [_settings(result), _quality(quality)],
        **({"Motifs": motif_exhibits(result, motifs)} if motifs else {}),
        "Shift and kernel": sections.shape_exhibits(result),
        "Background": sections.background_exhibits(result),
        "Null distribution": sections.null_exhibits(result),
        "P-values and FDR": sections.p_value_exhibits(result, progress),
    }
    return render_page(
        f"stempeak report: {_names(result.dataset.ip)}",
        list(_verdict(result, quality, motifs)),
        call_warnings(result, genes),
        [_top_peaks(result, genes)] if len(result.peaks) else [],
        appendix,
        progress,
    )


def _verdict(result: Result, quality: Quality, motifs: Findings | None) -> Iterator[str]:
    yield result.headline
    measures = quality.measures
    if not len(result.peaks):
        del measures["frip"]  # It is 0 whatever the reads are like.
    else:
        fold = np.median(result.peak_columns["enrichment"])
        yield (
            f"The median peak is {fold:,.1f} times as high as its background, and "
            f"{quality.frip:.1%} of the IP's {result.dataset.ip.tag_count:,} tags lie in peaks."
        )
        if (remaining := quality.null_check.remaining) is not None:
            yield (
                f"Of the peaks, {remaining:,} remain significant if an uneven background is "
                "allowed for, as the refined method does."
            )
    measured = {MEASURES[key]: value for key, value in measures.items() if value is not None}
    passed = [each.label for each, value in measured.items() if value >= each.poor_below]
    failed = [each.label for each in measured if each.label not in passed]
    outcomes = {
        "passes ENCODE's quality check of": passed,
        "fails ENCODE's quality check of": failed,
    }
    yield " ".join(
        f"The IP {text} {', '.join(names)}." for text, names in outcomes.items() if names
    )
    if motifs is not None:
        yield f"Motifs: {motifs.verdict}."


def _top_peaks(result: Result, genes: Genes | None) -> Listing:
    peaks = result.peak_columns
    top = np.argsort(peaks["rank"])[:_TOP_PEAKS]
    rows = [
        [
            f"peak_{row + 1}",
            position(peaks["chrom"][row], peaks["summit"][row]),
            f"{peaks['enrichment'][row]:,.1f}",
            q_value(peaks["neg_log10_q"][row]),
        ]
        for row in top
    ]
    return Listing(
        "Top peaks",
        "The most significant come first. Positions are 1-based.",
        ["Peak", "Summit", "Fold enrichment", "q-value"],
        rows,
    ).with_genes(genes, result.genome, result.summits[top])


def _settings(result: Result) -> Listing:
    dataset = result.dataset
    settings = result.settings
    rows = [
        *(
            [name, f"{_names(reads)}: {reads.tag_count:,} tags" if reads else "none"]
            for name, reads in (("IP", dataset.ip), ("Control", dataset.control))
        ),
        ["Method", f"{settings.method}, with GC content" if settings.gc else settings.method],
        ["FDR level", f"{settings.fdr:g}"],
        ["Minimum background, λ_L", f"{result.lambda_l:.3g} tags per base"],
        ["Kernel width", f"{settings.kernel_width} bp"],
        ["Shift", f"{result.peak_model.shift} bp ({result.peak_model.shift_source})"],
        ["Background check", str(assess(result).null_check)],
        ["Seed", str(settings.seed)],
    ]
    return Listing("Reads and settings", "", ["Item", "Value"], rows)


def _quality(quality: Quality) -> Listing:
    rows = [
        [
            MEASURES[name].label,
            MEASURES[name].meaning,
            "–" if value is None else f"{value:.3g}",
            f"{MEASURES[name].poor_below:g}",
        ]
        for name, value in quality.measures.items()
    ]
    return Listing("Quality of the IP", "", ["Measure", "Meaning", "Value", "Poor below"], rows)


def _names(reads: ReadSet) -> str:
    return ", ".join(file.path.name for file in reads.files) or "simulated reads"
