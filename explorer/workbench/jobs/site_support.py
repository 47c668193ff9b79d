"""Each library's tags at the place that a tab is looking at."""

from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.evidence.checks.one_file_peaks import counts_by_file
from stempeak.core.evidence.library_coverage import shifted_counts
from stempeak.core.genome.windows import addresses_of
from stempeak.core.study.reading.read_set import held_tags
from stempeak.explorer.plots.exhibits.exhibit import series_colour
from stempeak.explorer.plots.exhibits.study_exhibits import sample_colour
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.file_names import distinct_names


@dataclass(frozen=True)
class Tally:
    """One library or pooled file."""

    name: str
    colour: str
    tags: int
    depth: int
    bound: bool | None = None
    neg_log10_p: float | None = None
    size_factor: float | None = None
    expected: float | None = None
    """The count if the site were unchanged. These two are of the libraries in the contrast."""

    @property
    def per_million(self) -> float:
        return 1e6 * self.tags / max(self.depth, 1)


@dataclass(frozen=True)
class Support:
    """At the selected maximum, or with none at the study's site in the middle of the view."""

    tallies: list[Tally]
    bases: int
    site: int | None = None
    """The index among its factor's sites."""
    number: int | None = None
    """The n of the files' `NAME_site_<n>`."""


def support_of(state: State) -> Support | None:
    """None if there is one library, or nothing to look at."""
    result = state.call.result
    study = state.study.result
    if result is None:
        return None
    if state.viewport.selected is None:
        at = np.array([sum(addresses_of(state.viewport.locus, result.genome)) // 2])
    else:
        at = result.candidates.addresses[[state.viewport.selected]]
    site = -1 if study is None else int(study.sites_at(at)[0])
    if site < 0 and state.viewport.selected is None:
        return None
    reach = (result if study is None else study.pool).kernel.core_reach
    window = at - reach, at + reach + 1
    if study is None:
        ip = result.dataset.ip
        if ip.origins is None:
            return None
        names = distinct_names(file.path for file in ip.files)
        counts = counts_by_file(ip, result.peak_model.shift, *window)[:, 0].tolist()
        tallies = [
            Tally(names[file.path], series_colour(number), counts[number], file.used)
            for number, file in enumerate(ip.files)
        ]
        return Support(tallies, 2 * reach + 1)
    tallies = []
    contrast = state.study.contrast
    for row, library in enumerate(study.libraries.each):
        named = (library.name, sample_colour(study, library.sample))
        depth = int(study.depths[row])
        if site < 0:
            count = shifted_counts(held_tags(library.reads), study.fits[row].shift, *window)[0]
            tallies.append(Tally(*named, int(count), depth))
            continue
        tested = bool(study.bound[row, site]), float(study.neg_log10_p[row, site])
        tally = Tally(*named, int(study.counts[row, site]), depth, *tested)
        if contrast and row in contrast.rows:
            own = list(contrast.rows).index(row)
            factor = contrast.size_factors[own]
            expected = contrast.expected[own, site]
            tally = replace(tally, size_factor=float(factor), expected=float(expected))
        tallies.append(tally)
    if site < 0 or state.study.run is None:
        return Support(tallies, 2 * reach + 1)
    number = state.study.run.sites_before(study) + site + 1
    return Support(tallies, int(study.counted.bases.sites[site]), site, number)
