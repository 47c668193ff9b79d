from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import Tags
from stempeak.core.settings import METHODS, Settings
from stempeak.core.simulation.poisson_reads import make_dataset, make_genome
from stempeak.core.stem.null import simulate_null
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import thread_limit
from stempeak.core.support.progress import Cancelled
from tests.simulations import addresses, experiment

every_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture(scope="module")
def simulated():
    dataset, sites = experiment()
    return Analysis(dataset), sites


@every_method
@pytest.mark.parametrize("control", [0.002, 0])
def test_strong_sites_are_found_and_little_else(method, control):
    dataset, sites = experiment(control=control)
    summits = Analysis(dataset).run(Settings(method=method)).summits
    assert distance_to_nearest(sites, summits).max() < 40
    assert len(summits) <= len(sites) + 5


@every_method
def test_noise_alone_hardly_ever_gives_a_peak(method):
    runs = [
        Analysis(experiment(seed, sites=0)[0]).run(Settings(method=method)) for seed in range(30)
    ]
    assert sum(len(run.peaks) for run in runs) <= 2


def test_a_changed_setting_redoes_only_the_steps_after_it(simulated):
    analysis, _ = simulated
    base = analysis.run()

    def shared(**changes):
        other = analysis.run(Settings(**changes))
        steps = ("model", "candidates", "tests")
        return [step for step in steps if getattr(other, step) is getattr(base, step)]

    assert shared(fdr=0.2) == ["model", "candidates", "tests"]
    assert shared(lambda_l=0.05) == ["model", "candidates"]
    assert shared(kernel_width=301) == ["model"]
    assert shared(shift=20) == []


@every_method
def test_a_higher_floor_never_makes_a_maximum_more_significant(simulated, method):
    low, high = (simulated[0].run(Settings(lambda_l=rate, method=method)) for rate in (0, 0.15))
    assert np.all(high.neg_log10_p <= low.neg_log10_p + 1e-9)
    assert len(high.peaks) < len(low.peaks)
    assert high.null_rates(np.arange(len(high.candidates))).min() >= 0.15


@every_method
def test_the_same_input_and_seed_give_the_same_bytes_on_any_number_of_threads(method):
    dataset, _ = experiment(rate=0.06)
    runs = []
    for threads in (1, 3):
        simulate_null.cache_clear()
        with thread_limit(threads):
            result = Analysis(dataset).run(Settings(method=method))
        runs.append(result.candidates.addresses.tobytes() + result.neg_log10_p.tobytes())
    assert runs[0] == runs[1]


def test_threads_that_ask_at_once_share_one_result(simulated):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(simulated[0].run, [Settings(kernel_width=555)] * 4))
    assert len({id(result.candidates) for result in results}) == 1


def test_a_cancelled_call_can_be_made_again(simulated):
    def cancel(step, done):
        if step == "Smoothing":
            raise Cancelled

    with pytest.raises(Cancelled):
        simulated[0].run(Settings(kernel_width=333), cancel)
    assert len(simulated[0].run(Settings(kernel_width=333)).peaks) >= 150


def test_peaks_rank_by_p_then_by_snr(simulated):
    columns = simulated[0].run().peak_columns
    order = np.argsort(columns["rank"])
    keys = list(zip(columns["neg_log10_p"][order], columns["snr"][order], strict=True))
    assert keys == sorted(keys, reverse=True)
    assert sorted(columns["rank"]) == list(range(1, len(order) + 1))


def test_intervals_stop_at_contig_ends_and_halfway_to_a_neighbour():
    piles = np.concatenate([centre + np.arange(-10, 11) for centre in (10, 5000, 5200, 99_989)])
    control = Tags(addresses(range(0, 100_000, 5000)))
    dataset = make_dataset(make_genome({"a": 100_000}), Tags(addresses(piles)), control)
    result = Analysis(dataset).run(Settings(shift=0))
    columns, reach = result.peak_columns, result.kernel.core_reach
    summits = columns["summit"].tolist()
    assert columns["start"].tolist() == [0, summits[1] - reach, 5101, 99_989 - reach]
    assert columns["end"].tolist() == [10 + reach + 1, 5101, summits[2] + reach + 1, 100_000]


@every_method
@pytest.mark.parametrize("control", [None, [], [90_000]])
@pytest.mark.parametrize("ip", [[0], [5, 99_999], list(range(40))])
def test_a_handful_of_tags_runs_and_gives_finite_numbers(method, ip, control):
    control = None if control is None else Tags(addresses(control))
    dataset = make_dataset(make_genome({"a": 100_000}), Tags(addresses(ip)), control)
    result = Analysis(dataset).run(Settings(lambda_l=0, method=method))
    columns = result.candidate_columns(np.arange(len(result.candidates)))
    assert len(columns["position"]) >= 1
    assert 0 <= columns["position"].min() <= columns["position"].max() < 100_000
    assert np.isfinite([columns["snr"], columns["neg_log10_p"], columns["neg_log10_q"]]).all()


@pytest.mark.parametrize(
    "bad",
    [
        {"fdr": 0},
        {"fdr": 1.5},
        {"fdr": float("nan")},
        {"lambda_l": -1},
        {"lambda_l": float("inf")},
        {"kernel_width": 49},
        {"kernel_width": 2002},
        {"kernel_width": "801"},
        {"shift": -1},
        {"seed": -1},
        {"method": "macs"},
    ],
)
def test_a_setting_out_of_range_is_refused_with_its_value(bad):
    with pytest.raises(InputError, match=str(*bad.values())):
        replace(Settings(), **bad)


def test_an_even_width_is_rounded_up():
    assert Settings(kernel_width=400).kernel_width == 401


def test_a_result_that_is_held_keeps_its_steps_however_many_others_are_made():
    analysis = Analysis(experiment(sites=20, length=400_000)[0])
    held = analysis.run()
    simulate_null.cache_clear()
    for width in (101, 201, 301):
        analysis.run(Settings(kernel_width=width))
    again = analysis.run(Settings(fdr=0.05))
    assert again.null is held.null
    assert again.tests is held.tests
