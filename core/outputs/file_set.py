"""The files of one call, written as a set."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.outputs.annotated_table import ANNOTATED, annotated_peaks, annotated_text
from stempeak.core.outputs.bigwig import write_bigwig
from stempeak.core.outputs.candidate_table import candidate_blocks
from stempeak.core.outputs.coverage_tracks import COVERAGE_FILES, call_tracks
from stempeak.core.outputs.motif_texts import MOTIF_FILES, motif_texts
from stempeak.core.outputs.multiqc import multiqc_text
from stempeak.core.outputs.narrow_peak import narrow_peak_lines, peak_names, summit_lines
from stempeak.core.outputs.run_record import record_text, run_record
from stempeak.core.outputs.sampled_tracks import background_steps, smoothed_steps
from stempeak.core.result import Result
from stempeak.core.support.atomic import atomic_files, check_writable
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent

_PEAKS, _SUMMITS, _RECORD, _MULTIQC = _ALWAYS = (
    "peaks.narrowPeak",
    "summits.bed",
    "run.json",
    "stempeak_mqc.tsv",
)
_CANDIDATES = "candidates.tsv.gz"
_SMOOTHED = "smoothed.bw"
_BACKGROUND = "background.bw"
_REPORT = "report.html"
_ON_REQUEST = _CANDIDATES, _SMOOTHED, _BACKGROUND, _REPORT, ANNOTATED, *COVERAGE_FILES, *MOTIF_FILES


@dataclass(frozen=True)
class Outputs:
    """Where a call's files go: `folder/NAME_peaks.narrowPeak`, and so on."""

    folder: Path
    name: str
    warnings: tuple[str, ...] = ()

    @classmethod
    def checked(cls, outdir: Path, name: str) -> "Outputs":
        """Return the outputs, or refuse a folder that cannot be written.

        As in MACS3, the name may start with folders.
        """
        folders, stem = os.path.split(name)
        if not stem.strip() or not name.isprintable():
            raise InputError(f"The name (-n) is {name!r}. Give one fit for a file, such as ctcf_1.")
        folder = outdir / folders
        warnings = []
        if (
            os.path.isabs(name)
            and outdir != Path()
            and not folder.is_relative_to(outdir.absolute())
        ):
            warnings.append(
                f"The name (-n) {name} starts with a slash, so the files go to {folder} and "
                f"--outdir {outdir} is ignored. To write there, give -n {stem}."
            )
        outputs = cls(folder, stem, tuple(warnings))
        check_writable(outputs.folder, map(outputs._file, _ALWAYS + _ON_REQUEST))
        return outputs

    def write(
        self,
        result: Result,
        *,
        candidates: bool = False,
        bigwig: bool = False,
        coverage: bool = False,
        genes: Genes | None = None,
        report: str | None = None,
        motifs: Findings | None = None,
        progress: Progress = silent,
    ) -> list[Path]:
        """Write all the files or none, and return their paths."""
        progress("Writing the peaks", 0)
        names = peak_names(result, self.name)
        with atomic_files(self.folder) as files:
            files.write(self._file(_PEAKS), narrow_peak_lines(names, result.peak_columns))
            files.write(self._file(_SUMMITS), summit_lines(names, result.peak_columns))
            files.write(
                self._file(_RECORD), record_text(run_record(result, motifs, genes, coverage))
            )
            files.write(self._file(_MULTIQC), multiqc_text(result, self.name, genes))
            if candidates:
                files.write(self._file(_CANDIDATES), candidate_blocks(result, progress))
            tracks = call_tracks(result, progress) if coverage else {}
            if bigwig:
                tracks[_SMOOTHED] = smoothed_steps(result, progress)
                tracks[_BACKGROUND] = background_steps(result, progress)
            for kind, steps in tracks.items():
                write_bigwig(files.path(self._file(kind)), result.genome, steps)
            if genes is not None:
                columns = {"name": np.array(names, object)} | annotated_peaks(result, genes, motifs)
                files.write(self._file(ANNOTATED), annotated_text(columns))
            if motifs is not None:
                for kind, text in motif_texts(motifs, result.genome, names).items():
                    files.write(self._file(kind), text)
            if report is not None:
                files.write(self._file(_REPORT), report)
            progress("Writing the peaks", 1)  # The last chance to cancel.
        return files.paths

    def left_over(self, written: list[Path]) -> list[Path]:
        """Return the optional files of this name that an earlier call wrote, and this did not."""
        paths = [self.folder / self._file(kind) for kind in _ON_REQUEST]
        return [path for path in paths if path not in written and path.exists()]

    def _file(self, kind: str) -> str:
        return f"{self.name}_{kind}"
