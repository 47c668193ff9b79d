"""The study that a tab shows, and the contrast that the user has chosen."""

import numpy as np

from stempeak.core.study.differential.normalisation import NORMALISATIONS
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.differential.size_factors import size_factors
from stempeak.core.study.study_result import StudyResult
from stempeak.core.study.study_run import StudyRun
from stempeak.explorer.workbench.state.part import Part
from stempeak.explorer.workbench.tab.loaded_data import Experiment


class Study(Part):
    """`StudyJob` works out the first three. Each is None while it is behind the choices."""

    run: StudyRun | None = None
    result: StudyResult | None = None
    """The part of `run` for the factor of the sample on show."""
    contrast: Contrast | None = None
    pair: tuple[str, ...] = ()
    """The sample to test and its reference, if there are two."""
    normalisation: str = NORMALISATIONS[0]

    @property
    def first(self) -> int:
        """The number of the factor's first site: the n of `NAME_site_<n>` in the files."""
        return self.run.sites_before(self.result) + 1 if self.run and self.result else 1

    def site_at(self, address: int | None) -> int | None:
        """Return the index of the site at this address, if there is one."""
        if self.result is None or address is None:
            return None
        site = int(self.result.sites_at(np.array([address]))[0])
        return None if site < 0 else site

    def summit_at(self, address: int | None) -> int | None:
        """Return the address of the summit of the site at this address, if there is one."""
        site = self.site_at(address)
        return None if self.result is None or site is None else int(self.result.summits[site])

    def name_at(self, address: int | None) -> str:
        """Return what the site at this address is called, or "" if there is none."""
        site = self.site_at(address)
        return "" if site is None else f"Site {self.first + site}"

    def strongest_sample(self, address: int | None) -> str:
        """Return the sample that binds the site at this address most, or "" if there is none."""
        study = self.result
        if study is None or (site := self.site_at(address)) is None:
            return ""
        counts = study.counts[:, site] / size_factors(study, self.contrast)
        rows = study.libraries.rows
        return max(
            study.samples, key=lambda s: (study.bound[rows(s), site].any(), counts[rows(s)].mean())
        )

    def reset(self, experiment: Experiment, normalisation: str | None) -> None:
        """Start on another study, or on another factor of this one."""
        self._set(run=None, result=None, contrast=None)
        self.compare(experiment.usual_pair, normalisation)

    def compare(self, pair: tuple[str, ...], normalisation: str | None) -> None:
        """Ask for this contrast. An unknown normalisation gives the default."""
        known = normalisation in NORMALISATIONS
        self._set(pair=pair, normalisation=normalisation if known else NORMALISATIONS[0])

    def take(self, run: StudyRun | None, sample: str) -> None:
        """Show the sites of this sample's factor."""
        result = run and run.factor_of(sample)
        if result is not self.result:
            self._set(run=run, result=result, contrast=None)

    def take_contrast(self, contrast: Contrast | None) -> None:
        """Show this test of the sites."""
        self._set(contrast=contrast)
