"""ENCODE's quality measures (Landt et al. 2012), and plain warnings when a run looks wrong."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.breadth import breadth
from stempeak.core.evidence.checks.cross_correlation import CrossCorrelation, cross_correlation
from stempeak.core.evidence.checks.gc_bias import GcBias
from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.evidence.checks.null_check import NullCheck, check_null, refined_beside
from stempeak.core.evidence.checks.one_file_peaks import one_file_warning
from stempeak.core.evidence.checks.saturation import saturation_notes
from stempeak.core.genome.counting import count_between
from stempeak.core.reads.dataset import Dataset, FileReport, ReadSet
from stempeak.core.refined.uncertain_null import uncertain_null
from stempeak.core.result import Result
from stempeak.core.settings import Settings
from stempeak.core.simulation.poisson_reads import READ_LENGTH
from stempeak.core.stem.model import Model
from stempeak.core.stem.shift import PeakModel
from stempeak.core.support.memo import cached
from stempeak.core.support.parallel import in_background
from stempeak.core.support.progress import Progress

_SHALLOW_CONTROL = 0.05
_SHORT_READ = 60
_READ_LENGTH_SLACK = 3
_MAX_WITHHELD = 10  # Times the peaks that are left.


@dataclass(frozen=True, eq=False)
class Quality:
    """The quality of a call's IP. A measure is None where the reads cannot give it."""

    frip: float
    """The share of the tags that lie in peaks, after the shift."""
    nrf: float | None
    """Distinct tags over reads, before duplicates are dropped."""
    nsc: float | None
    rsc: float | None
    cross_correlation: CrossCorrelation | None
    null_check: NullCheck
    warnings: tuple[str, ...] = ()
    """The warnings beyond `Result.warnings`."""
    notes: tuple[str, ...] = ()
    """The notes beyond the data set's."""

    @property
    def measures(self) -> dict[str, float | None]:
        """ENCODE's four measures, by their names in `MEASURES`."""
        return {name: getattr(self, name) for name in MEASURES}


def run_and_assess(analysis: Analysis, settings: Settings, progress: Progress) -> Result:
    """Return `analysis.run`, with its checks done on the core that some steps leave idle.

    Every step here is cached, so their order changes only the time and the memory.
    """
    with in_background(partial(strand_cross_correlation, analysis.dataset)):
        analysis.peak_model(settings, progress)
    model = analysis.model(settings, progress)
    with in_background(partial(refined_beside, model)):
        uncertain_null(analysis.null(settings, model.kernel(settings.kernel_width)))
    with in_background(lambda: (warnings_of_reads(model), model.background.coefficients)):
        result = analysis.run(settings, progress)
    progress("Measuring quality", 0)
    assess(result)
    return result


@cached
def assess(result: Result) -> Quality:
    """Return a result's quality measures, with their warnings and notes."""
    tags = result.model.ip.addresses
    frip = float(count_between(tags, *result.peak_intervals).sum() / max(len(tags), 1))
    with in_background(partial(warnings_of_reads, result.model)):
        null_check = check_null(result)
    curve = strand_cross_correlation(result.dataset)
    nsc, rsc = (curve.nsc, curve.rsc) if curve else (None, None)
    quality = Quality(frip, distinct_share(result.dataset.ip.files), nsc, rsc, curve, null_check)
    warnings = [*_warnings_of_calls(result, null_check), *warnings_of_reads(result.model)]
    measures = quality.measures
    if not len(result.peaks):
        del measures["frip"]  # The lack of peaks has its own warning.
    warnings += warnings_of_measures(measures, result.dataset.ip.files)
    return replace(quality, warnings=tuple(warnings), notes=saturation_notes(result))


def warnings_of_measures(
    measures: Mapping[str, float | None], files: Sequence[FileReport]
) -> Iterator[str]:
    """Yield a warning for each of the `MEASURES` that is under ENCODE's limit.

    Depth alone lowers NRF, so it gets one only if PCR copies would put it under the limit too.
    """
    known = [file for file in files if file.complexity is not None]
    reads = [file.with_duplicates for file in known]
    complexity = np.average([file.complexity or 0 for file in known], weights=reads) if known else 1
    for name, value in measures.items():
        label, _, limit, when_poor = MEASURES[name]
        if value is not None and value < limit and (name != "nrf" or complexity < limit):
            yield f"{label} is {value:.3g}, under ENCODE's {limit}: {when_poor}"


def strand_cross_correlation(dataset: Dataset) -> CrossCorrelation | None:
    """Return the IP's strand cross-correlation, or None if its contigs are too short."""
    return _curve_of(dataset.ip)


@cached
def _curve_of(ip: ReadSet) -> CrossCorrelation | None:
    return cross_correlation(ip.tags, _read_length(ip.files) if ip.files else READ_LENGTH)


def _read_length(files: Sequence[FileReport]) -> int | None:
    single = [file for file in files if file.read_length]
    return max(single, key=lambda file: file.used).read_length if single else None


def distinct_share(files: Sequence[FileReport]) -> float | None:
    """Return the non-redundant fraction (NRF): distinct tags over reads."""
    reads = sum(file.with_duplicates for file in files)
    return sum(file.distinct for file in files) / reads if reads else None


def _warnings_of_shift(peak_model: PeakModel, files: Sequence[FileReport]) -> Iterator[str]:
    """Yield a warning if the learned fragments are as short as short reads."""
    length = _read_length(files)
    if peak_model.shift_source != "learned" or length is None or length > _SHORT_READ:
        return
    if abs(2 * peak_model.shift - length) <= _READ_LENGTH_SLACK:
        yield (
            f"The learned shift of {peak_model.shift} bp is half the read length, where "
            "mappability alone makes the strands agree. Unless this is ChIP-exo, it is an "
            "artefact: give half of the fragment length as --shift."
        )


@cached
def gc_bias(model: Model) -> GcBias | None:
    """Return the IP's GC bias, or None without enough sequence."""
    if (bases := model.dataset.bases) is None:
        return None
    control = model.control or model.ip[:0]
    return GcBias.of(bases, model.dataset.genome, model.ip.addresses, control.addresses)


@cached
def warnings_of_reads(model: Model) -> tuple[str, ...]:
    """Return the warnings on an IP and its Control that do not depend on the peaks."""
    return tuple(_warnings_of_reads(model))


def _warnings_of_reads(model: Model) -> Iterator[str]:
    yield from _warnings_of_shift(model.peak_model, model.dataset.ip.files)
    if model.gc_fit is None and (bias := gc_bias(model)) is not None:
        yield from bias.warnings
    if (evidence := breadth(model)) is not None:
        yield (
            f"The signal is broad: {evidence}. stempeak is for point-like sites. For histone "
            "domains or open chromatin, use a caller of regions, such as MACS3."
        )
    ip = model.dataset.ip
    control = model.dataset.control
    if control is not None and control.tag_count < _SHALLOW_CONTROL * ip.tag_count:
        remedy = "Sequence it deeper, or leave it out."
        if not model.takes_background_as_known:
            remedy = "The background rests on the IP's own flanks."
        yield (
            f"The Control is too shallow to help: it has {control.tag_count:,} tags, "
            f"{control.tag_count / ip.tag_count:.1%} of the IP's. So thin a Control shows neither "
            f"the background nor shared pile-ups. {remedy}"
        )


def _warnings_of_calls(result: Result, check: NullCheck) -> Iterator[str]:
    if warning := one_file_warning(result):
        yield warning
    peaks = len(result.peaks)
    if loss := check.loss(peaks):
        yield (
            f"{loss}, which allows for an uneven background and for pile-ups in the Control. The "
            "FDR may be far over its level. For results, use --method refined."
        )
    if check.if_even is not None and check.if_even >= _MAX_WITHHELD * max(peaks, 1):
        found = {0: "No peak is", 1: "One peak is"}.get(peaks, f"Only {peaks:,} peaks are")
        yield (
            f"{found} significant at FDR {result.settings.fdr:g}, as the background is uneven "
            f"(overdispersion {check.overdispersion:.2g}). {check.if_even:,} would pass on an even "
            "one, but here they cannot be told from its clumps. A matched Control may explain "
            "those; a higher FDR level shows the nearest misses."
        )
    elif not peaks:
        yield _why_no_peak(result)


def _why_no_peak(result: Result) -> str:
    best = result.neg_log10_p.max(initial=0)
    least_fdr = 10 ** -float(result.tests.neg_log10_q(np.array([best]), 1)[0])
    found = f"No peak is significant at FDR {result.settings.fdr:g}"
    if least_fdr > 0.5:
        found += f": none of the {len(result.candidates):,} maxima stands out from the background."
    else:
        found += f": the best of the {len(result.candidates):,} maxima has q = {least_fdr:.2g}."
    if result.lambda_l > 2 * result.model.mean_rate:
        return (
            f"{found} λ_L is {result.lambda_l:.3g}, well above the IP's mean rate of "
            f"{result.model.mean_rate:.3g}: try a lower one."
        )
    found += f" The IP, with {result.dataset.ip.tag_count:,} tags, may be too weak or too shallow."
    if result.model.control:
        found += " Check, too, which files were given as which."
    return found
