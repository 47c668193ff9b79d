"""ENCODE's quality measures (Landt et al. 2012), and plain warnings when a run looks wrong."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from stempeak.core.evidence.checks.cross_correlation import CrossCorrelation, cross_correlation
from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.genome.counting import count_between
from stempeak.core.reads.dataset import Dataset, Sample
from stempeak.core.result import Result
from stempeak.core.simulation.poisson_reads import READ_LENGTH
from stempeak.core.stem.model import Model
from stempeak.core.stem.tags import AlignedTags
from stempeak.core.stem.training import FEWEST_SITES, strong_sites

_SITE_REACH = 250
_LEAST_SWAPPED_SHARE = 0.002
_ENOUGH_TAGS = 5_000_000

# No setting changes these, so they are worked out once and go when their reads go.
_curves: WeakKeyDictionary[Sample, CrossCorrelation | None] = WeakKeyDictionary()
_swapped: WeakKeyDictionary[Model, bool] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Quality:
    """Of the IP. A measure is None where the reads cannot give it."""

    frip: float
    """The share of the tags that lie in peaks, after the shift."""
    nrf: float | None
    """Distinct tags over reads, before duplicates are dropped."""
    nsc: float | None
    rsc: float | None
    cross_correlation: CrossCorrelation | None
    warnings: tuple[str, ...] = ()
    """Further to `Result.warnings`."""

    @property
    def measures(self) -> dict[str, float | None]:
        """The four, by the names in `MEASURES`."""
        return {name: getattr(self, name) for name in MEASURES}


def assess(result: Result) -> Quality:
    """Measure a result. For further settings on the same reads, only FRiP is worked out again."""
    tags = result.model.ip.addresses
    frip = float(count_between(tags, *result.peak_intervals).sum() / max(len(tags), 1))
    curve = strand_cross_correlation(result.dataset)
    nsc, rsc = (curve.nsc, curve.rsc) if curve else (None, None)
    quality = Quality(frip, _nrf(result.dataset.ip), nsc, rsc, curve)
    warnings = [] if len(result.peaks) else [_why_no_peak(result)]
    if _looks_swapped(result.model):
        warnings.append(
            "The IP and the Control look swapped: the Control has far more of its tags in sharp "
            "sites of its own. Check which files were given as which."
        )
    for name, value in quality.measures.items():
        label, _, limit, when_poor = MEASURES[name]
        if value is not None and value < limit and (name != "frip" or len(result.peaks)):
            warnings.append(f"{label} is {value:.3g}, under ENCODE's {limit}: {when_poor}")
    return replace(quality, warnings=tuple(warnings))


def strand_cross_correlation(dataset: Dataset) -> CrossCorrelation | None:
    """The IP's curve."""
    ip = dataset.ip
    if ip not in _curves:
        single = [file for file in ip.files if file.read_length]
        length = max(single, key=lambda file: file.used).read_length if single else None
        _curves[ip] = cross_correlation(ip.tags, length if ip.files else READ_LENGTH)
    return _curves[ip]


def _nrf(sample: Sample) -> float | None:
    reads = sum(file.used + file.dropped.get("duplicate", 0) for file in sample.files)
    return sum(file.distinct for file in sample.files) / reads if reads else None


def _looks_swapped(model: Model) -> bool:
    dataset = model.dataset
    if dataset.control is None or model.control is None or not len(model.control):
        return False
    if model not in _swapped:
        swapped = replace(dataset, ip=dataset.control, control=dataset.ip)
        end = model.control.addresses[:_ENOUGH_TAGS][-1] + 1
        share = _share_in_sites(swapped, model.control, end)
        suspect = share > _LEAST_SWAPPED_SHARE
        _swapped[model] = suspect and share > 2 * _share_in_sites(dataset, model.ip, end)
    return _swapped[model]


def _share_in_sites(dataset: Dataset, tags: AlignedTags, end: int) -> float:
    """Of the tags before an address, the share in strong sites that the other sample lacks."""
    tags = tags[: np.searchsorted(tags.addresses, end)]
    sites = strong_sites(dataset, tags)
    inside = count_between(tags.addresses, sites - _SITE_REACH, sites + _SITE_REACH).sum()
    return float(inside / len(tags)) if len(sites) >= FEWEST_SITES else 0.0


def _why_no_peak(result: Result) -> str:
    best = result.neg_log10_p.max(initial=0)
    least_fdr = 10 ** -float(result.tests.neg_log10_q(np.array([best]))[0])
    found = f"No peak is significant at FDR {result.settings.fdr:g}"
    if least_fdr > 0.5:
        found += f": none of the {len(result.candidates):,} maxima stands out from the background."
    else:
        found += f": the best of the {len(result.candidates):,} maxima has q = {least_fdr:.2g}."
    if result.lambda_l > 2 * result.dataset.mean_rate:
        return (
            f"{found} λ_L is {result.lambda_l:.3g}, well above the IP's mean rate of "
            f"{result.dataset.mean_rate:.3g}: try a lower one."
        )
    return (
        f"{found} The IP, with {len(result.dataset.ip.tags):,} tags, may be too weak or too "
        "shallow, or its signal too broad for this method."
    )
