"""Each library's tags at the place that a tab is looking at."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from stempeak.core.evidence.checks.one_file_peaks import counts_by_file
from stempeak.core.evidence.library_coverage import shifted_counts
from stempeak.core.result import Result
from stempeak.core.review.study_columns import short_names
from stempeak.core.study.differential.size_factors import size_factors
from stempeak.core.study.reading.read_set import held_tags
from stempeak.explorer.plots.exhibits.exhibit import series_colour
from stempeak.explorer.plots.exhibits.study_exhibits import sample_colour
from stempeak.explorer.plots.rows.library_rows import PER_MILLION, sample_order, unit_of
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.file_names import distinct_names


@dataclass(frozen=True)
class Tally:
    """The tags of one library or pooled file."""

    name: str
    colour: str
    tags: int
    size_factor: float
    sample: str = ""
    bound: bool | None = None
    expected: float | None = None
    """The count if the site were unchanged, for a library of the contrast."""

    @property
    def normalised(self) -> float:
        return self.tags / self.size_factor


@dataclass(frozen=True)
class Support:
    """The tallies in a window of so many bases."""

    tallies: list[Tally]
    bases: int
    unit: str
    site: int | None = None
    """Its index among its factor's sites, if it is one."""
    neg_log10_q: float = np.nan
    """Of the site's change."""
    names: Mapping[str, str] = field(default_factory=dict)
    """A short name for each sample."""

    @property
    def is_tested(self) -> bool:
        """Whether the contrast has a test of this site."""
        return not np.isnan(self.neg_log10_q)


def support_of(state: State) -> Support | None:
    """Return the tallies at the selected maximum, unless there is only one library."""
    address = state.viewport.address
    study = state.study.result
    contrast = state.study.contrast
    if address is None:
        return None
    if state.call.experiment.study is None:
        return _pooled_files(state.call.result, address)
    if study is None:
        return None
    site = state.study.site_at(address)
    factors = size_factors(study, contrast)
    reach = study.pool.kernel.core_reach
    window = np.array([[address - reach], [address + reach + 1]])
    expected = dict(zip(contrast.rows, contrast.expected, strict=True)) if contrast else {}
    tallies = []
    for sample in sample_order(study, contrast):
        for row in study.libraries.rows(sample):
            library = study.libraries.each[row]
            tally = Tally(library.name, sample_colour(study, sample), 0, factors[row], sample)
            if site is None:
                counts = shifted_counts(held_tags(library.reads), study.fits[row].shift, *window)
                tally = replace(tally, tags=int(counts[0]))
            else:
                tally = replace(
                    tally,
                    tags=int(study.counts[row, site]),
                    bound=bool(study.bound[row, site]),
                    expected=float(expected[row][site]) if row in expected else None,
                )
            tallies.append(tally)
    bases = 2 * reach + 1 if site is None else int(study.counted.bases.sites[site])
    q = np.nan if contrast is None or site is None else contrast.q[site]
    names = short_names(study.libraries.samples)
    return Support(tallies, bases, unit_of(contrast), site, -np.log10(np.maximum(q, 1e-300)), names)


def _pooled_files(result: Result, address: int) -> Support | None:
    ip = result.dataset.ip
    if ip.origins is None:
        return None
    reach = result.kernel.core_reach
    window = np.array([[address - reach], [address + reach + 1]])
    names = distinct_names(file.path for file in ip.files)
    counts = counts_by_file(ip, result.peak_model.shift, *window)[:, 0].tolist()
    tallies = [
        Tally(names[file.path], series_colour(number), counts[number], max(file.used, 1) / 1e6)
        for number, file in enumerate(ip.files)
    ]
    return Support(tallies, 2 * reach + 1, PER_MILLION)
