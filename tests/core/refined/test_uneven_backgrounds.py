"""The refined method holds its FDR and keeps its power on each kind of uneven background."""

from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import address_of, contig_of
from stempeak.core.settings import METHODS, Settings
from stempeak.core.simulation.poisson_reads import make_dataset, make_genome
from tests import real_libraries
from tests.uneven_libraries import Library, bias, copy_number, features, fragments, score

REFINED = Settings(method="refined")
HUMPS = features(30_000, 200, 3, bell=True)

# Each with its least power at FDR 0.05.
LIBRARIES = {
    "even": (Library(), 0.7),
    "no Control": (Library(control=0), 0.7),
    "a tiny Control": (Library((features(2_000_000, 60_000, 8),), control=0.004), 0.6),
    "dense sites": (Library(sites=1000), 0.7),
    "shared humps": (Library((HUMPS,)), 0.65),
    "shared humps, thin Control": (Library((HUMPS,), control=0.3), 0.55),
    "shared sharp pile-ups": (Library((features(100_000, 50, 60, bell=True),)), 0.65),
    "shared repeats": (Library((features(200_000, 2000, 10),)), 0.65),
    "shared bias": (Library((bias(300, 0.5, 0.5),)), 0.55),
    "a stronger bias in the IP": (Library((bias(500, 0.5, 0.25),)), 0.4),
    "a bias in the Control alone": (Library((bias(300, 0, 0.5),)), 0.65),
    "copy number in the IP": (Library((copy_number,)), 0.65),
    "deep, with shared bias": (Library((bias(300, 0.3, 0.3),), 500_000, rate=1, sites=40), 0.4),
    "jackpots": (Library(jackpots=60), 0.6),
}


@pytest.mark.parametrize("name", LIBRARIES)
@pytest.mark.slow
def test_the_fdr_holds_and_sites_are_found(name):
    library, power = LIBRARIES[name]
    false = found = 0
    for seed in range(4):
        dataset, sites = library.draw(seed)
        result = Analysis(dataset).run(replace(REFINED, fdr=0.05))
        false, found = np.add((false, found), score(result.summits, sites))
    allowed = 0.05 * (false + found)
    assert false <= allowed + np.sqrt(allowed)
    assert found >= power * 4 * library.sites


def test_a_clumped_background_with_no_control_keeps_its_sites():
    rng, length = np.random.default_rng(0), 6_000_000
    sites, clumps = np.arange(30_000, length, 60_000), rng.integers(2000, length - 2000, 3000)
    noise = rng.normal(np.repeat(clumps, rng.geometric(0.5, len(clumps))), 40).astype(np.int64)
    dataset = make_dataset(make_genome({"a": length}), fragments(rng, noise, sites, 40, 110), None)
    false, found = score(Analysis(dataset).run(REFINED).summits, sites)
    assert false <= 2
    assert found >= 95


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("in_ip", "in_control"), [(6000, 900), (900, 6000)])
@pytest.mark.parametrize("size", [16_000, 4000])
@pytest.mark.slow
def test_an_organelle_is_not_tiled_and_moves_no_call_elsewhere(method, in_ip, in_control, size):
    rng, length = np.random.default_rng(0), 4_000_000
    sites = np.arange(20_000, length, 40_000)
    ip, control = (
        fragments(rng, np.append(rng.integers(0, length, 15_000), organelle), own, 14)
        for own, count in ((sites, in_ip), ((), in_control))
        for organelle in [address_of(1, rng.integers(0, size, count))]
    )
    whole = make_dataset(make_genome({"chr1": length, "chrM": size}), ip, control)
    nuclear = [fragments(rng, t.midpoints[contig_of(t.midpoints) == 0]) for t in (ip, control)]
    without = make_dataset(make_genome({"chr1": length}), *nuclear)
    calls = [Analysis(each).run(Settings(method=method)) for each in (whole, without)]
    assert whole.deep_contigs.tolist() == [False, True]
    assert calls[0].lambda_l == pytest.approx(calls[1].lambda_l, rel=0.01)
    assert np.count_nonzero(contig_of(calls[0].summits)) <= 1
    assert abs(score(calls[0].summits, sites)[1] - score(calls[1].summits, sites)[1]) <= 1


@pytest.mark.parametrize(
    ("name", "least", "share"),
    [("ctcf_tipseq", 95, 0.62), ("pha4_worm, embryo", 30, 0.8), ("pha4_worm, L1 2", 53, 0.8)],
)
def test_real_sites_are_found(data, name, least, share):
    library = real_libraries.LIBRARIES[name]
    result = Analysis(library.load()).run(REFINED)
    found, at_one = real_libraries.against(result.summits, library.known(result.genome))
    assert found >= least
    assert at_one >= share


def test_real_controls_give_next_to_no_peak_against_each_other(data):
    calls = [Analysis(pair.load()).run(REFINED) for pair in real_libraries.CONTROL_PAIRS]
    assert sum(len(result.peaks) for result in calls) <= 5


def test_half_an_ip_gives_next_to_no_peak_against_the_other_half(data):
    assert len(Analysis(real_libraries.halves(0)).run(REFINED).peaks) <= 9
