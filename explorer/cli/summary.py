"""The few lines that `stempeak call` ends with."""

from collections import Counter

from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.reads.dataset import ReadSet
from stempeak.core.result import Result

_SHIFT_SOURCES = {
    "learned": "learned",
    "given": "as given",
    "fragments": "from the pairs",
    "default": "the default",
}


def summary(result: Result, motifs: Findings | None = None) -> str:
    """Return the summary of a call: its peaks, reads, model and quality measures."""
    dataset = result.dataset
    peak_model = result.peak_model
    shift = f"{peak_model.shift} bp, {_SHIFT_SOURCES[peak_model.shift_source]}"
    if peak_model.shift_source == "fragments" and not peak_model.shift:
        shift = "none: each pair gives its midpoint"
    shape = (
        f"learned from {len(peak_model.sites):,} sites" if peak_model.shape_learned else "default"
    )
    rows = {
        "IP": _reads(dataset.ip),
        "Control": _reads(dataset.control)
        if dataset.control
        else "none; the background is estimated from the IP",
        "Shift": shift,
        "Kernel": f"{result.kernel.width} bp wide, shape {shape}",
        "Background": f"{result.model.background.summary}, minimum λ_L {result.lambda_l:.3g}",
        "Check": str(assess(result).null_check),
        "Quality": ", ".join(
            f"{MEASURES[name].label} {'n/a' if value is None else format(value, '.3g')}"
            for name, value in assess(result).measures.items()
        ),
    }
    if result.model.gc_fit is not None:
        rows["GC content"] = str(result.model.gc_fit)
    if motifs is not None:
        rows["Motifs"] = motifs.verdict
        if motifs.known:
            enriched = [each for each in motifs.known if each.enrichment.is_enriched]
            counts = [f"{each.motif} at {each.has_site.sum():,}" for each in enriched]
            rows["Known"] = "; ".join(counts) or "none of the given motifs is enriched"
    return "\n".join([result.headline, *(f"  {label:<12}{text}" for label, text in rows.items())])


def _reads(reads: ReadSet) -> str:
    dropped = sum((Counter(file.dropped) for file in reads.files), Counter[str]())
    del dropped["second_mate"]  # No loss: its pair gave a tag.
    reasons = ", ".join(f"{count:,} as {reason}" for reason, count in dropped.most_common())
    reasons = reasons.replace("_", " ").replace("mapq", "MAPQ")
    return f"{reads.tag_count:,} tags" + (f"; dropped {reasons}" if reasons else "")
