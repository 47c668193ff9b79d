"""Each warning about the calls fires when it should, and is quiet on good data."""

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.breadth import breadth
from stempeak.core.evidence.checks.model_checks import WindowCounts
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.outputs.run_record import run_record
from stempeak.core.settings import METHODS, Settings
from stempeak.core.simulation.poisson_reads import make_dataset, make_genome
from stempeak.explorer.cli.summary import summary
from tests.real_libraries import CONTROL_PAIRS, RealLibrary
from tests.uneven_libraries import Library, bias, copy_number, features, fragments


def called(dataset, method="paper"):
    result = Analysis(dataset).run(Settings(method=method))
    return result, " ".join(w for w in assess(result).warnings if "ENCODE" not in w)


def model(dataset):
    return Analysis(dataset).model(Settings())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("control", [0, 0.3, 1])
def test_poisson_reads_get_no_warning(method, control):
    result, warnings = called(Library(control=control).draw(0)[0], method)
    assert warnings == ""
    record = run_record(result)
    assert 0 <= record["overdispersion"] < 0.02
    if method == "paper":
        assert 0.9 * record["peaks"] < record["peaks_under_refined_null"] <= record["peaks"]


@pytest.mark.parametrize(
    "library",
    [
        Library((bias(500, 0.5, 0),)),
        Library((features(100_000, 50, 60, bell=True),)),
        Library(jackpots=100),
    ],
    ids=["bias", "pile-ups", "jackpots"],
)
def test_the_papers_method_says_when_its_peaks_do_not_stand(library):
    result, warnings = called(library.draw(0)[0])
    remaining = run_record(result)["peaks_under_refined_null"]
    assert f"Only {remaining} of the {len(result.peaks)} peaks" in warnings
    assert "--method refined" in warnings
    assert f"{remaining} of the peaks remain significant" in summary(result)


def test_a_real_control_against_another_is_warned_of(data):
    assert "None of the" in called(CONTROL_PAIRS[-1].load())[1]


def test_overdispersion_that_stops_the_calls_is_named_and_the_library_is_not_blamed():
    result, warnings = called(Library((bias(300, 0.5, 0),), sites=0).draw(0)[0], "refined")
    assert len(result.peaks) == 0
    assert run_record(result)["overdispersion"] == pytest.approx(0.22, abs=0.06)
    assert "overdispersion" in warnings
    assert "too weak" not in warnings


@pytest.mark.parametrize("method", METHODS)
def test_a_thin_control_is_warned_of(method):
    assert "Control is too shallow" in called(Library(control=0.01).draw(0)[0], method)[1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("control", [0, 1])
def test_domains_are_called_broad(method, control):
    domains = features(60_000, 10_000, 4, in_control=0)
    assert "broad" in called(Library((domains,), control=control, sites=0).draw(0)[0], method)[1]


@pytest.mark.parametrize(
    "unevenness", [copy_number, features(60_000, 10_000, 4)], ids=["copy number", "shared domains"]
)
def test_an_uneven_background_is_not_called_broad(unevenness):
    assert breadth(model(Library((unevenness,)).draw(0)[0])) is None


@pytest.mark.parametrize(("spread", "broad"), [(30, False), (200, True)])
def test_regions_much_wider_than_their_fragments_are_called_broad(spread, broad):
    rng, length = np.random.default_rng(0), 3_000_000
    sites = np.arange(10_000, length, 20_000)
    ip = fragments(rng, rng.integers(0, length, 6000), sites, 80, spread, length=100)
    assert (breadth(model(make_dataset(make_genome({"a": length}), ip, None))) is not None) == broad


def test_counts_at_the_kernels_scale_tell_an_ip_from_a_control(data):
    fitted = model(RealLibrary("ctcf", "ip.bed.gz", "control.bed.gz").load())
    ip, control = (
        WindowCounts.of(tags.addresses, fitted.dataset.genome, 300, tags.addresses[:0])
        for tags in (fitted.ip, fitted.control)
    )
    assert control.ratio < 1.3
    assert ip.ratio > 10
    assert (ip.observed > 10 * ip.poisson)[ip.counts > 20].all()
