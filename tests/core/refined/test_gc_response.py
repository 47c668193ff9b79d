from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_match import match_names
from stempeak.core.evidence.explain import explain
from stempeak.core.refined.gc_content import Gc, GcMap
from stempeak.core.refined.gc_response import KNOTS, GcResponse
from stempeak.core.settings import Settings
from stempeak.core.simulation.poisson_reads import make_genome
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots.exhibits.sections import background_exhibits
from tests.genomes import GcLibrary, HeldGenome, patchy_gc, random_codes
from tests.motif_cases import real_dataset
from tests.simulations import HEAVY_TAILED, addresses
from tests.uneven_libraries import score

PLAIN = Settings(method="refined", fdr=0.05)
WITH_GC = replace(PLAIN, gc=True)


@pytest.fixture(scope="module")
def biased():
    dataset, sites = GcLibrary().draw(0)
    return Analysis(dataset), sites


def cut(dataset, length):
    file = HeldGenome(chr1=dataset.bases.codes(0, length))
    return Analysis(replace(dataset, bases=match_names(file, dataset.genome, "reads")))


def test_gc_content_equals_a_plain_weighted_mean():
    rng = np.random.default_rng(0)
    codes = random_codes(rng, 30_011, patchy_gc(rng, 30_011))
    codes[20_000:22_000] = 4
    genome = make_genome({"none": 9, "a": 40_000})
    content = GcMap.of(match_names(HeldGenome(a=codes), genome, "reads"))
    places = np.arange(6000, 15_000, 137)
    gc, strong = content.at(addresses([], places), HEAVY_TAILED, 201), np.isin(codes, (1, 2))
    # The bases of a cell share one weight, which costs about half a percent at most.
    fragments = np.convolve(strong, np.ones(201) / 201, "same")
    assert gc.local == pytest.approx(np.convolve(fragments, HEAVY_TAILED, "same")[places], abs=6e-3)
    flanks = [strong[np.r_[at - 5000 : at - 1000, at + 1000 : at + 5000]].mean() for at in places]
    assert gc.flanks == pytest.approx(flanks, abs=0.015)
    edges = content.at(addresses([3], [50, 21_000, 29_950, 35_000]), HEAVY_TAILED, 201)
    assert edges.known.tolist() == [False, True, False, True, False]


def test_a_humped_response_is_recovered_and_an_isochore_counts_once():
    rng = np.random.default_rng(0)
    flanks = rng.normal(0.45, 0.05, 40_000)
    gc = Gc(flanks + rng.normal(0, 0.06, len(flanks)), flanks)

    def bias(share):
        return np.exp(4 * (share - 0.45) - 25 * (share - 0.45) ** 2)

    counts = rng.poisson(5 * bias(gc.local))
    response = GcResponse.fit(gc, counts, 5 * bias(flanks), np.ones(len(counts)))
    ratios = np.log(response.at(gc) * bias(flanks) / bias(gc.local))
    assert ratios.std() < 0.02
    rare, usual = np.interp([0.75, 0.45], KNOTS, response.variances)
    assert rare > 20 * usual


@pytest.mark.slow
def test_gc_holds_the_fdr_and_wins_back_half_of_the_lost_power():
    totals, peaks = np.zeros((3, 2)), 0
    for seed in range(2):
        even, even_sites = GcLibrary(0, 0).draw(seed)
        dataset, sites = GcLibrary().draw(seed)
        analysis = Analysis(dataset)
        summits = analysis.run(WITH_GC).summits
        totals += [
            score(Analysis(even).run(PLAIN).summits, even_sites),
            score(analysis.run(PLAIN).summits, sites),
            score(summits, sites),
        ]
        peaks += len(summits)
    (_, unbiased), (_, without), (false, found) = totals
    assert unbiased - without > 40
    assert found - without >= (unbiased - without) / 2
    assert false / peaks <= PLAIN.fdr


@pytest.mark.slow
def test_with_no_bias_next_to_nothing_changes():
    analysis = Analysis(GcLibrary(0, 0).draw(0)[0])
    result = analysis.run(WITH_GC)
    assert all(each.fold_range < 1.06 for each in result.model.background.gc.distribution.responses)
    assert abs(len(result.peaks) - len(analysis.run(PLAIN).peaks)) <= 3


@pytest.mark.slow
def test_where_there_is_no_sequence_the_background_is_the_plain_one(biased):
    analysis = cut(biased[0].dataset, 1_000_000)
    inside, outside = np.arange(9000, 990_000, 999), np.arange(1_001_000, 3_900_000, 999)
    plain, with_gc = (analysis.model(each).background for each in (PLAIN, WITH_GC))
    assert np.array_equal(with_gc.rate(outside), plain.rate(outside))
    assert np.std(np.log(with_gc.rate(inside) / plain.rate(inside))) > 0.2
    assert with_gc.account(int(outside[0])).gc is None
    assert with_gc.gc.coverage == pytest.approx(0.25, abs=0.01)


@pytest.mark.slow
def test_the_explanation_and_the_plot_show_it(biased):
    result = biased[0].run(WITH_GC)
    accounts = [explain(result, index).account for index in result.peaks[:12]]
    shares, factors = np.array([(each.gc, each.gc_factor) for each in accounts]).T
    assert np.corrcoef(shares, np.log(factors))[0, 1] > 0.8
    plot = background_exhibits(result)[-1]
    ip, control = (each for each in plot.series if each.label.endswith("fit"))
    slopes = [10 * np.polyfit(each.x, np.log(each.y), 1)[0] for each in (ip, control)]
    assert slopes == pytest.approx([0.7, 0.2], abs=0.1)
    assert plot.name not in [each.name for each in background_exhibits(biased[0].run(PLAIN))]


@pytest.mark.slow
def test_where_gc_cannot_work_it_says_so(biased):
    dataset = biased[0].dataset
    with pytest.raises(InputError, match="--method refined"):
        Settings(gc=True)
    for analysis in (Analysis(replace(dataset, bases=None)), cut(dataset, 3000)):
        result = analysis.run(WITH_GC)
        assert "GC content (--gc) is not used" in result.warnings[-1]
        assert np.array_equal(result.summits, biased[0].run(PLAIN).summits)
    assert biased[0].run(WITH_GC).warnings == ()
    assert WITH_GC.changed(method="paper") == replace(PLAIN, method="paper")


def test_on_gaf_gc_explains_variance_and_so_does_not_widen_the_null(data):
    analysis = Analysis(real_dataset(data, "gaf"))
    summits = analysis.run(PLAIN).summits.tolist()
    plain, with_gc = (
        np.median([analysis.model(each).background.account(at).spread for at in summits])
        for each in (PLAIN, WITH_GC)
    )
    assert with_gc < 1.1 * plain
