"""One sample's row of a MultiQC table. MultiQC joins the rows of files with the same `id`."""

import json

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.outputs.run_record import call_warnings
from stempeak.core.result import Result


def multiqc_text(result: Result, name: str, genes: Genes | None) -> str:
    """Return a table of one row, under comments that tell MultiQC how to show it."""
    dataset = result.dataset
    counts = {
        "Peaks": (len(result.peaks), "Significant maxima"),
        "IP tags": (dataset.ip.tag_count, "After filters and duplicates"),
        "Control tags": (dataset.control and dataset.control.tag_count, "After the same"),
        "Shift": (result.peak_model.shift, "Half the fragment length, in bp; 0 for pairs"),
        "Warnings": (len(call_warnings(result, genes)), "The run record lists them"),
    }
    cells = {"Sample": name}
    headers: dict[str, object] = {}
    for label, (count, meaning) in counts.items():
        cells[label] = "" if count is None else str(count)
        headers[label] = {"description": meaning, "format": "{:,.0f}"}
    for measure, value in assess(result).measures.items():
        label, meaning, limit, _ = MEASURES[measure]
        cells[label] = "" if value is None else f"{value:.4f}"
        headers[label] = {
            "description": f"{meaning}; poor below {limit}",
            "format": "{:,.3f}",
            "scale": False,
            "cond_formatting_rules": {"warn": [{"lt": limit}]},
        }
    config = {
        "id": "stempeak",
        "section_name": "stempeak",
        "description": "Peaks, and ENCODE's quality measures of the IP.",
        "plot_type": "table",
        "pconfig": {"id": "stempeak_table", "title": "stempeak", "col1_header": "Sample"},
        "headers": headers,
    }
    comments = [f"# {key}: {json.dumps(value)}" for key, value in config.items()]  # JSON is YAML.
    return "\n".join([*comments, "\t".join(cells), "\t".join(cells.values()), ""])
