"""The study that a tab shows, and the contrast that the user has chosen."""

from stempeak.core.study.differential.normalisation import NORMALISATIONS
from stempeak.core.study.differential.result import Contrast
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
