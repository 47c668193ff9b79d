"""The files of one study, written as a set."""

import glob
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from stempeak.core.evidence.tables import tsv_text
from stempeak.core.outputs.file_set import Outputs
from stempeak.core.outputs.motif_texts import motif_rows, motif_texts
from stempeak.core.outputs.narrow_peak import narrow_peak_lines
from stempeak.core.outputs.run_record import plain_json
from stempeak.core.result import Columns
from stempeak.core.study.contrasts import Contrast
from stempeak.core.study.library_checks import assess_study
from stempeak.core.study.study_result import StudyResult
from stempeak.core.study.study_tables import (
    contrast_table,
    counts_table,
    peaks_table,
    site_names,
    sites_table,
)
from stempeak.core.support.atomic import atomic_files, check_writable
from stempeak.core.support.version import version

FORMAT_VERSION = 1
SITES, COUNTS, LIBRARIES, RECORD = "sites.tsv", "counts.tsv", "libraries.tsv", "study.json"
REPORT = "study_report.html"
_PEAKS = "reproducible.narrowPeak"


def study_warnings(study: StudyResult, contrasts: Sequence[Contrast]) -> tuple[str, ...]:
    """Of the reads, of the libraries and of the contrasts."""
    return assess_study(study).warnings + tuple(w for each in contrasts for w in each.warnings)


def study_record(study: StudyResult, contrasts: Sequence[Contrast]) -> dict[str, Any]:
    """What was run and found. It holds no date, so the same study gives the same bytes."""
    libraries = study.libraries
    record = {
        "format_version": FORMAT_VERSION,
        "stempeak_version": version(),
        "method": study.settings.method,
        "sites": len(study.summits),
        "candidates": len(study.pool.candidates),
        "reproducible": {
            name: each.reproducible.sum() if each.replicates > 1 else None
            for name, each in study.samples.items()
        },
        "warnings": study_warnings(study, contrasts),
        "notes": libraries.notes,
        "contrasts": [
            {
                "sample": each.sample,
                "reference": each.reference,
                "scale_by": each.scaling,
                "size_factors": {
                    libraries.names[row]: factor
                    for row, factor in zip(each.rows, each.size_factors, strict=True)
                },
                "up": each.up.sum() if each.tested else None,
                "down": each.down.sum() if each.tested else None,
            }
            for each in contrasts
        ],
        "inputs": libraries.inputs and asdict(libraries.inputs),
        "settings": study.settings.stored(),
    }
    if study.motifs is not None and (bases := study.pool.dataset.bases) is not None:
        record["notes"] = libraries.notes + study.motifs.notes
        record |= {"genome": bases.file.path, "motifs": motif_rows(study.motifs)}
    return plain_json(record)


def study_texts(study: StudyResult, contrasts: Sequence[Contrast], name: str) -> dict[str, str]:
    """Each file but the report, by its name."""
    names = site_names(study, name)

    def table(columns: Columns) -> str:
        return tsv_text(names | columns, missing="")

    texts = {
        SITES: table(sites_table(study)),
        COUNTS: table(counts_table(study)),
        LIBRARIES: tsv_text(assess_study(study).columns, missing=""),
        RECORD: json.dumps(study_record(study, contrasts), indent=2, ensure_ascii=False) + "\n",
    }
    for sample, tests in study.samples.items():
        if tests.replicates > 1:
            rows = np.flatnonzero(tests.reproducible)
            columns = {key: each[rows] for key, each in peaks_table(study, sample).items()}
            texts[f"{sample}_{_PEAKS}"] = narrow_peak_lines(names["site"][rows].tolist(), columns)
    texts |= {f"{each.name}.tsv": table(contrast_table(study, each)) for each in contrasts}
    if study.motifs is not None:
        texts |= motif_texts(study.motifs, study.genome, names["site"].tolist())
    return {f"{name}_{kind}": text for kind, text in texts.items()}


def check_study_outputs(
    outputs: Outputs, samples: Sequence[str], pairs: Sequence[tuple[str, str]]
) -> None:
    """Refuse now the names that could not be written after long work."""
    kinds = [SITES, COUNTS, LIBRARIES, RECORD, REPORT, *(f"{each}_{_PEAKS}" for each in samples)]
    kinds += [f"{sample}_vs_{reference}.tsv" for sample, reference in pairs]
    check_writable(outputs.folder, (f"{outputs.name}_{kind}" for kind in kinds))


def write_study(
    outputs: Outputs, study: StudyResult, contrasts: Sequence[Contrast], report: str
) -> list[Path]:
    """Write all the files or none, and return their paths."""
    texts = study_texts(study, contrasts, outputs.name) | {f"{outputs.name}_{REPORT}": report}
    with atomic_files(outputs.folder) as files:
        for name, text in texts.items():
            files.write(name, text)
    return files.paths


def left_over(outputs: Outputs, written: Sequence[Path]) -> list[Path]:
    """An earlier run's contrasts and peaks, whose site numbers may no longer hold."""
    patterns = (f"{glob.escape(outputs.name)}_*_{end}" for end in ("vs_*.tsv", _PEAKS))
    return sorted({path for each in patterns for path in outputs.folder.glob(each)} - set(written))
