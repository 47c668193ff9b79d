"""The files of one study, written as a set."""

import glob
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stempeak.core.annotations.genes.gene_columns import gene_annotations
from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.evidence.tables import tsv_text
from stempeak.core.outputs.annotated_table import ANNOTATED, annotated_text, gene_warnings
from stempeak.core.outputs.bigwig import write_bigwig
from stempeak.core.outputs.file_set import Outputs
from stempeak.core.outputs.motif_texts import MOTIF_FILES, motif_rows, motif_texts
from stempeak.core.outputs.narrow_peak import narrow_peak_lines
from stempeak.core.outputs.run_record import plain_json, reads_entry, record_head, record_text
from stempeak.core.reads.file_names import file_stem
from stempeak.core.result import Columns
from stempeak.core.study import study_tables
from stempeak.core.study.differential.requests import Pair
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.sample_coverage import coverage_scales, sample_steps
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.atomic import atomic_files, check_writable
from stempeak.core.support.progress import Progress, silent

FORMAT_VERSION = 1
SITES = "sites.tsv"
COUNTS = "counts.tsv"
LIBRARIES = "libraries.tsv"
RECORD = "study.json"
REPORT = "study_report.html"
_PEAKS = "reproducible.narrowPeak"
_COVERAGE = "coverage.bw"


def study_record(
    run: StudyRun, genes: Genes | None = None, coverage: bool = False
) -> dict[str, Any]:
    """Return the record of what was run and found. It holds no date, so its bytes repeat."""
    first = run.factors[0].libraries
    record = {
        **record_head(FORMAT_VERSION, run.settings),
        "sites": run.site_count,
        "candidates": sum(len(factor.pool.candidates) for factor in run.factors),
        "reproducible": {
            name: each.reproducible.sum() if each.replicates > 1 else None
            for factor in run.factors
            for name, each in factor.samples.items()
        },
        "warnings": run.warnings + gene_warnings(genes, first.genome),
        "notes": run.notes,
        "contrasts": [_contrast_entry(run, each) for each in run.contrasts],
        "inputs": first.inputs and first.inputs.stored(),
        "settings": run.settings.stored(),
        "reads": {
            library.name: reads_entry(
                library.reads.files, (file for each in library.controls for file in each.files)
            )
            for factor in run.factors
            for library in factor.libraries.each
        },
    }
    if first.bases is not None:
        rows = [
            row | ({"factor": study.libraries.factor} if run.label(study) else {})
            for study, findings in run.motifs
            for row in motif_rows(findings)
        ]
        record |= {"genome": first.bases.file.path, "motifs": rows}
    if genes is not None:
        record["genes"] = genes.path
    if coverage:
        record["coverage"] = {sample: vars(each) for sample, each in coverage_scales(run).items()}
    return plain_json(record)


def study_texts(
    run: StudyRun, name: str, genes: Genes | None = None, coverage: bool = False
) -> dict[str, str]:
    """Return each file but the report and the tracks, by its name."""
    names = study_tables.site_names(run, name)

    def table(columns: Columns) -> str:
        return tsv_text(names | columns, missing="")

    texts = {
        SITES: table(study_tables.sites_table(run)),
        COUNTS: table(study_tables.counts_table(run)),
        LIBRARIES: tsv_text(study_tables.libraries_table(run), missing=""),
        RECORD: record_text(study_record(run, genes, coverage)),
    }
    if genes is not None:
        nearest = study_tables.stacked(
            run, lambda study: gene_annotations(genes, study.genome, study.summits)
        )
        texts[ANNOTATED] = annotated_text(study_tables.full_table(run, name) | nearest)
    for study in run.factors:
        own = names["site"][run.sites_before(study) :][: len(study.summits)]
        for sample, tests in study.samples.items():
            if tests.replicates > 1:
                rows = np.flatnonzero(tests.reproducible)
                peaks = study_tables.peaks_table(study, sample)
                columns = {key: each[rows] for key, each in peaks.items()}
                texts[_peaks_file(sample)] = narrow_peak_lines(own[rows].tolist(), columns)
        if study.motifs is not None:
            for kind, text in motif_texts(study.motifs, study.genome, own.tolist()).items():
                label = run.label(study)
                texts[f"{file_stem(label)}_{kind}" if label else kind] = text
    for each in run.contrasts:
        columns = study_tables.contrast_table(run, each)
        texts[_contrast_file(each.sample, each.reference)] = table(columns)
    return {f"{name}_{kind}": text for kind, text in texts.items()}


def check_study_outputs(outputs: Outputs, samples: Sequence[str], pairs: Sequence[Pair]) -> None:
    """Raise `InputError` for a file that could not be written, before any long work."""
    kinds = [SITES, COUNTS, LIBRARIES, RECORD, REPORT, *map(_peaks_file, samples)]
    kinds += [_contrast_file(*pair) for pair in pairs]
    check_writable(outputs.folder, (f"{outputs.name}_{kind}" for kind in kinds))


def write_study(
    outputs: Outputs,
    run: StudyRun,
    report: str,
    genes: Genes | None = None,
    coverage: bool = False,
    progress: Progress = silent,
) -> list[Path]:
    """Write all the files or none, and return their paths."""
    texts = study_texts(run, outputs.name, genes, coverage) | {f"{outputs.name}_{REPORT}": report}
    with atomic_files(outputs.folder) as files:
        for name, text in texts.items():
            files.write(name, text)
        for sample, each in coverage_scales(run).items() if coverage else ():
            study = run.factor_of(sample)
            path = files.path(f"{outputs.name}_{file_stem(sample)}_{_COVERAGE}")
            write_bigwig(path, study.genome, sample_steps(study, sample, each.scale, progress))
    return files.paths


def left_over(outputs: Outputs, written: Sequence[Path]) -> list[Path]:
    """Return an earlier run's files, whose site numbers or scales may be stale."""
    ends = ["*_vs_*.tsv", f"*_{_PEAKS}", f"*_{_COVERAGE}", ANNOTATED]
    ends += [f"*{kind}" for kind in MOTIF_FILES]
    patterns = (f"{glob.escape(outputs.name)}_{end}" for end in ends)
    return sorted({path for each in patterns for path in outputs.folder.glob(each)} - set(written))


def _peaks_file(sample: str) -> str:
    return f"{file_stem(sample)}_{_PEAKS}"


def _contrast_file(sample: str, reference: str) -> str:
    return f"{file_stem(sample)}_vs_{file_stem(reference)}.tsv"


def _contrast_entry(run: StudyRun, contrast: Contrast) -> dict[str, Any]:
    names = run.factor_of(contrast.sample).libraries.names

    def result(each: Contrast) -> dict[str, Any]:
        libraries = (names[row] for row in each.rows)
        return {
            "scale_by": each.normalisation,
            "size_factors": dict(zip(libraries, each.size_factors, strict=True)),
            "up": each.up.sum() if each.tested else None,
            "down": each.down.sum() if each.tested else None,
        }

    return {
        "sample": contrast.sample,
        "reference": contrast.reference,
        **result(contrast),
        "global_log2_fold_change": contrast.global_change,
        "otherwise": contrast.other and result(contrast.other),
    }
