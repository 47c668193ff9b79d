"""A whole study: the result of each factor, and the contrasts. Every interface makes one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.settings import Settings
from stempeak.core.study.checks.library_checks import assess_study
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.differential.normalisation import NORMALISATIONS
from stempeak.core.study.differential.requests import Pair
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_analysis import StudyAnalysis
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import in_background
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import quote


@dataclass(frozen=True, eq=False)
class StudyRun:
    """A study's results. Sites are numbered factor by factor, and within each by position."""

    factors: tuple[StudyResult, ...]
    contrasts: tuple[Contrast, ...] = ()

    @classmethod
    def of(
        cls,
        analyses: Sequence[StudyAnalysis],
        settings: Settings,
        pairs: Sequence[Pair] = (),
        normalisation: str = NORMALISATIONS[0],
        progress: Progress = silent,
    ) -> "StudyRun":
        """Run each factor's analysis, check its libraries, and test the contrasts."""
        run = cls(tuple(analysis.run(settings, progress) for analysis in analyses))
        contrasts = []
        with in_background(lambda: [assess_study(factor) for factor in run.factors]):
            for number, pair in enumerate(pairs):
                progress("Testing for differential binding", number / len(pairs))
                contrasts.append(contrast(run.factor_of(pair[0]), *pair, normalisation))
        return cls(run.factors, tuple(contrasts))

    @property
    def settings(self) -> Settings:
        return self.factors[0].settings

    @property
    def site_count(self) -> int:
        return sum(len(factor.summits) for factor in self.factors)

    @property
    def library_count(self) -> int:
        return sum(len(factor.fits) for factor in self.factors)

    @property
    def headline(self) -> str:
        count = self.library_count
        return (
            f"{self.site_count:,} sites in {count:,} {'library' if count == 1 else 'libraries'} at "
            f"FDR {self.settings.fdr:g}, by the {self.settings.method} method"
        )

    def factor_of(self, sample: str) -> StudyResult:
        """Return the result that holds this sample."""
        for factor in self.factors:
            if sample in factor.samples:
                return factor
        names = ", ".join(name for factor in self.factors for name in factor.samples)
        raise InputError(f"The study has no sample {quote(sample)}. Choose from {names}.")

    def sites_before(self, factor: StudyResult) -> int:
        """Return how many sites are numbered before this factor's first."""
        return sum(len(each.summits) for each in self.factors[: self.factors.index(factor)])

    def located(self, text: str) -> tuple[StudyResult, str]:
        """Return the factor and the position of a site such as `site_12`. Other text is kept."""
        if not (match := re.fullmatch(r"(?:.*_)?site[_ ](\d{1,12})", text.strip(), re.IGNORECASE)):
            return self.factors[0], text
        for factor in self.factors:
            if 0 <= (row := int(match[1]) - 1 - self.sites_before(factor)) < len(factor.summits):
                columns = factor.site_columns
                return factor, f"{columns['chrom'][row]}:{columns['summit'][row] + 1}"
        raise InputError(f"There is no site {match[1]}. The study has {self.site_count:,} sites.")

    def label(self, factor: StudyResult) -> str:
        """Return what a factor's own files and headings are named after; empty if it is alone."""
        if len(self.factors) == 1:
            return ""
        return factor.libraries.factor or factor.libraries.samples[0]

    @property
    def motifs(self) -> list[tuple[StudyResult, Findings]]:
        """Each factor with its motifs, if there is a genome."""
        return [(factor, factor.motifs) for factor in self.factors if factor.motifs is not None]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings on the contrasts, and then on the reads and the libraries."""
        found = [warning for each in self.contrasts for warning in each.warnings]
        found += [warning for each in self.factors for warning in assess_study(each).warnings]
        return tuple(dict.fromkeys(found))

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes on how the sheet and the files were read, and on the motifs."""
        found = [note for factor in self.factors for note in factor.libraries.notes]
        found += [note for _, findings in self.motifs for note in findings.notes]
        if sum(len(factor.samples) for factor in self.factors) == self.library_count > 1:
            found.append(
                "Rows are replicates only if their sample is the same, and no two rows' is."
            )
        return (*dict.fromkeys(found), *self.settings.notes)
