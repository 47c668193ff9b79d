"""Peaks of a pooled IP that rest on one of its files."""

import numpy as np

from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.genome.counting import members, poisson_z
from stempeak.core.reads.dataset import ReadSet
from stempeak.core.reads.filters import addresses_of
from stempeak.core.reads.origins import by_array
from stempeak.core.result import Result
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.support.arrays import Ints
from stempeak.core.support.wording import some

_BACKGROUND_Z = 2.33
_MIN_EFFICIENCY = 1 / 3  # Of the best file's. Below it a file has failed, and is not excused.
_FDR = 0.01


def one_file_peaks(result: Result) -> tuple[Ints, Ints]:
    """Return the rows of `Result.peak_columns` that rest on one file, and that file's index.

    The other files together hold no more than background there, and so much less than their
    share of all peaks that chance does not explain it.
    """
    ip = result.dataset.ip
    if ip.origins is None or not len(result.peaks):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    starts, ends = result.peak_intervals
    counts = counts_by_file(ip, result.peak_model.shift, starts, ends)
    depths = np.array([file.used for file in ip.files]) / ip.tag_count
    totals = counts.sum(axis=0)
    efficiencies = (counts.sum(axis=1) + 1) / depths
    shares = depths * np.maximum(efficiencies / efficiencies.max(), _MIN_EFFICIENCY)
    shares /= shares.sum()
    files = (counts - np.outer(shares, totals)).argmax(axis=0)
    own = counts[files, np.arange(len(files))]
    share = shares[files]
    others = totals - own
    mean = np.maximum(totals, 1) * (1 - share)
    background = result.null_rates(result.peaks) * (ends - starts) * (1 - depths[files])
    # Half the binomial's deviance: Chernoff's bound on -ln p.
    scores = (poisson_z(others, mean) ** 2 + poisson_z(own, mean * share / (1 - share)) ** 2) / 2
    rows = BenjaminiHochberg.of(scores / np.log(10)).significant(_FDR)
    rows = rows[poisson_z(others, background)[rows] < _BACKGROUND_Z]
    return rows, files[rows]


def one_file_warning(result: Result) -> str | None:
    """Return a warning that names the strongest peaks that rest on one file, or None."""
    rows, files = one_file_peaks(result)
    if not len(rows):
        return None
    reports = result.dataset.ip.files
    names = result.genome.names
    summits = result.summits[rows[np.argsort(result.peak_columns["rank"][rows])]].tolist()
    places = some(f"{names[contig_of(each)]}:{position_of(each) + 1}" for each in summits)
    tally = some(f"{n:,} on {reports[file].path}" for file, n in enumerate(np.bincount(files)) if n)
    verb = "rests" if len(rows) == 1 else "rest"
    return (
        f"At least {len(rows):,} of the {len(result.peaks):,} peaks {verb} "
        f"on one file alone ({tally}), as the other pooled files show only background there: "
        f"{places}. They are kept. To test each peak in each replicate, use stempeak study."
    )


def counts_by_file(ip: ReadSet, shift: int, starts: Ints, ends: Ints) -> Ints:
    """Return a pooled IP's count of shifted tags, by file and then by half-open window."""
    assert ip.origins is not None
    counts = np.zeros(len(ip.files) * len(starts), np.int64)
    arrays = addresses_of(ip.tags), by_array(ip.tags, ip.origins), (shift, -shift, 0)
    for addresses, origins, move in zip(*arrays, strict=True):
        peak, tag = members(addresses, starts - move, ends - move)
        counts += np.bincount(origins[tag] * np.int64(len(starts)) + peak, minlength=len(counts))
    return counts.reshape(len(ip.files), -1)
