"""NAME_run.json: what was run, what was learned, and what became of the reads.

It holds no date, timing or thread count, so that the same call gives the same bytes.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.evidence.checks.quality import assess, gc_bias
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.outputs.annotated_table import gene_warnings
from stempeak.core.outputs.coverage_tracks import call_scales
from stempeak.core.outputs.motif_texts import motif_rows
from stempeak.core.reads.dataset import FileReport
from stempeak.core.result import Result
from stempeak.core.settings import Settings
from stempeak.core.support.version import VERSION

FORMAT_VERSION = 1


def run_record(
    result: Result,
    motifs: Findings | None = None,
    genes: Genes | None = None,
    coverage: bool = False,
) -> dict[str, Any]:
    """Return the record of a call, in JSON's own types."""
    dataset = result.dataset
    peak_model = result.peak_model
    quality = assess(result)
    curve = quality.cross_correlation
    record = {
        **record_head(FORMAT_VERSION, result.settings),
        "peaks": len(result.peaks),
        "candidates": len(result.candidates),
        "warnings": call_warnings(result, genes),
        "notes": call_notes(result, motifs),
        "ip_tags": dataset.ip.tag_count,
        "control_tags": dataset.control.tag_count if dataset.control else 0,
        "genome_size": dataset.genome_size,
        "shift": peak_model.shift,
        "shift_source": peak_model.shift_source,
        "kernel_source": "learned" if peak_model.shape_learned else "default",
        "training_sites": len(peak_model.sites),
        **asdict(result.model.background.coefficients),
        "overdispersion": quality.null_check.overdispersion,
        "peaks_under_refined_null": quality.null_check.remaining,
        "lambda_l": result.lambda_l,
        "neg_log10_p_threshold": result.threshold,
        "quality": {
            **quality.measures,
            "fragment_length": curve and curve.fragment_length,
            "read_length": curve and curve.read_length,
        },
        "inputs": dataset.inputs and dataset.inputs.stored(),
        "settings": result.settings.stored(),
        "reads": reads_entry(dataset.ip.files, dataset.control.files if dataset.control else ()),
        "kernel": result.kernel.weights.tolist(),
    }
    if dataset.bases is not None:
        record["genome"] = dataset.bases.file.path
        record["gc_bias"] = (bias := gc_bias(result.model)) and bias.fold
    if motifs is not None:
        record["peaks_with_sequence"] = motifs.sequenced.sum()
        record["motifs"] = motif_rows(motifs)
    if genes is not None:
        record["genes"] = genes.path
    if coverage:
        record["coverage"] = {key: {"scale": scale} for key, scale in call_scales(result).items()}
    return plain_json(record)


def call_warnings(result: Result, genes: Genes | None = None) -> tuple[str, ...]:
    """Return every warning on a call: on its reads, its model, its quality and any genes."""
    return result.warnings + assess(result).warnings + gene_warnings(genes, result.genome)


def call_notes(result: Result, motifs: Findings | None) -> tuple[str, ...]:
    """Return every note on a call: on its reads, its quality and any motifs."""
    return result.dataset.notes + assess(result).notes + (motifs.notes if motifs else ())


def plain_json(record: dict[str, Any]) -> dict[str, Any]:
    """Return a copy of a record in JSON's own types."""
    return json.loads(json.dumps(record, default=_plain, allow_nan=False))


def record_head(format_version: int, settings: Settings) -> dict[str, Any]:
    """Return the keys that a call's record and a study's start with."""
    return {
        "format_version": format_version,
        "stempeak_version": VERSION,
        "method": settings.method,
    }


def record_text(record: dict[str, Any]) -> str:
    """Return the content of a record's file."""
    return json.dumps(record, indent=2, ensure_ascii=False) + "\n"


def reads_entry(ip: Iterable[FileReport], control: Iterable[FileReport]) -> dict[str, Any]:
    """Return what became of the reads in each file of an IP and of its Control."""
    return {
        key: [{**vars(file), "dropped": dict(sorted(file.dropped.items()))} for file in files]
        for key, files in (("ip", ip), ("control", control))
    }


def _plain(value: Any) -> Any:
    """Return a numpy number as Python's, and a path as text."""
    return value.item() if hasattr(value, "item") else str(value)
