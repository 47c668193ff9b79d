"""The pipeline that the app, the command line and the Python API all run.

    tags -> shift and shape -> background -> kernel -> maxima -> p-values -> peaks
            shift, method, gc                width, seed         λ_L         FDR level

A changed setting redoes only the steps from its own onward.
"""

from dataclasses import replace
from functools import partial

from stempeak.core.reads.dataset import Dataset
from stempeak.core.refined.method import RefinedModel
from stempeak.core.result import Result
from stempeak.core.settings import Settings
from stempeak.core.stem.candidates import Candidates
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.model import Model, ShiftedReads
from stempeak.core.stem.null import NullDistribution, simulate_null
from stempeak.core.stem.shift import PeakModel
from stempeak.core.stem.testing import Tests
from stempeak.core.support.memo import Memo
from stempeak.core.support.parallel import in_background
from stempeak.core.support.progress import Progress, silent

MODELS: dict[str, type[Model]] = {"paper": Model, "refined": RefinedModel}


class Analysis:
    """Calls one data set under any settings. Threads may share it.

    With `peak_model`, that shift and shape are used and none is learned: so the Control can be
    called against itself, or a simulation called, with the kernel of a real run. With `reads`
    too, those shifted tags are called in place of the data set's.
    """

    def __init__(
        self,
        dataset: Dataset,
        peak_model: PeakModel | None = None,
        reads: ShiftedReads | None = None,
    ) -> None:
        self.dataset = dataset
        self._peak_model = peak_model
        self._reads = reads
        self._peak_models: Memo[PeakModel] = Memo(keep=2)
        self._models: Memo[Model] = Memo(keep=2)
        self._nulls: Memo[NullDistribution] = Memo(keep=2)
        self._candidates: Memo[Candidates] = Memo(keep=2)
        self._tests: Memo[Tests] = Memo(keep=2)

    def peak_model(self, settings: Settings, progress: Progress = silent) -> PeakModel:
        """Return the shift and the peak shape."""

        def learn() -> PeakModel:
            progress("Learning the shift and kernel", 0)
            return self._peak_model or MODELS[settings.method].learn(self.dataset, settings.shift)

        return self._peak_models.get((settings.method, settings.shift), learn)

    def model(
        self, settings: Settings, progress: Progress = silent, *, with_null: bool = True
    ) -> Model:
        """Return the steps before the kernel, which suffice to smooth a window at any width.

        A slow background keeps only one core busy, so `with_null` simulates the null beside it.
        """

        def fit() -> Model:
            if settings.gc:
                plain = self.model(replace(settings, gc=False), progress, with_null=with_null)
                return plain.with_gc(progress)
            method = MODELS[settings.method]
            peak_model = self.peak_model(settings, progress)
            progress("Fitting the background", 0)
            reads = self._reads or method.shifted(self.dataset, peak_model)
            if not (with_null and method.has_slow_background):
                return method.fit(self.dataset, peak_model, reads)
            with in_background(partial(method.fit, self.dataset, peak_model, reads)) as fitted:
                kernel = method.kernel_of(peak_model, reads[0], settings.kernel_width)
                method.prepare_null(self.null(settings, kernel))
            return fitted.result()

        return self._models.get((settings.method, settings.shift, settings.gc), fit)

    def run(self, settings: Settings | None = None, progress: Progress = silent) -> Result:
        """Call the whole genome (Algorithm 1)."""
        settings = settings or Settings()
        model = self.model(settings, progress)
        lambda_l = model.mean_rate if settings.lambda_l is None else settings.lambda_l
        kernel = model.kernel(settings.kernel_width)
        progress("Simulating the null distribution", 0)
        key = (settings.method, settings.shift, settings.kernel_width, settings.seed)
        null = self.null(settings, kernel)
        candidates = self._candidates.get(
            (key, settings.gc), lambda: model.candidates(kernel, null, progress)
        )
        progress("Testing the maxima", 0)
        tests = self._tests.get(
            (key, settings.gc, lambda_l), lambda: Tests(model, candidates, null, lambda_l)
        )
        peaks = tests.significant(settings.fdr)
        return Result(settings, model, kernel, null, candidates, lambda_l, tests, peaks)

    def null(self, settings: Settings, kernel: Kernel) -> NullDistribution:
        """Return F(u; λ) for a kernel of this data set."""
        seed = settings.seed
        return self._nulls.get((kernel, seed), lambda: simulate_null(kernel, seed))
