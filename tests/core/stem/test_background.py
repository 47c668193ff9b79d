import numpy as np
import pytest
from scipy.optimize import nnls

from stempeak.core.genome.addresses import address_of
from stempeak.core.simulation.poisson_reads import draw_background, make_genome
from stempeak.core.stem.background import RegressionBackground
from tests.simulations import addresses


def average(positions, centre, width, length):
    start, end = max(centre - width // 2, 0), min(centre + width // 2, length)
    return np.sum((positions >= start) & (positions < end)) / (end - start)


def design(ip, control, lengths):
    """Every 1 kb bin, one at a time: Control at 1 kb and 10 kb, IP, and the bin's weight."""
    return np.array(
        [
            [
                average(control[contig], start + 500, 1000, length),
                average(control[contig], start + 500, 10_000, length),
                average(ip[contig], start + 500, 1000, length),
                min(length - start, 1000) / 1000,
            ]
            for contig, length in enumerate(lengths)
            for start in range(0, length, 1000)
        ]
    )


def sample(rng, rates, lengths):
    drawn = [draw_background(rng, each, 1000) for each in rates]
    return [each[each < length] for each, length in zip(drawn, lengths, strict=True)]


@pytest.mark.parametrize("kind", ["shared", "opposed", "sparse"])
def test_coefficients_equal_non_negative_least_squares_on_every_bin(kind):
    rng = np.random.default_rng(3)
    lengths = [300_000, 41_234, 700]
    level = 2e-4 if kind == "sparse" else 0.01
    rates = [level * rng.gamma(2, 0.5, length // 1000 + 1) for length in lengths]
    control = [np.append(each, 5) for each in sample(rng, rates, lengths)]
    ip = sample(rng, [level**2 / each if kind == "opposed" else each for each in rates], lengths)
    genome = make_genome({str(index): length for index, length in enumerate(lengths)})
    fit = RegressionBackground.fit(addresses(*ip), addresses(*control), genome).coefficients

    rows = design(ip, control, lengths)
    weighted = rows[:, :3] * np.sqrt(rows[:, 3:])
    expected, residual = nnls(weighted[:, :2], weighted[:, 2])
    assert [fit.a1, fit.a2] == pytest.approx(expected)
    assert (fit.a1 == 0) == (kind == "opposed")
    if kind == "shared":
        covariance = np.linalg.inv(weighted[:, :2].T @ weighted[:, :2]) * residual**2
        errors = np.sqrt(np.diag(covariance) / (len(rows) - 2))
        assert [fit.a1_error, fit.a2_error] == pytest.approx(errors)


@pytest.fixture(scope="module")
def half_controlled():
    """Two contigs, of which the second has no Control tag."""
    rng = np.random.default_rng(0)
    lengths = [200_000, 100_000]
    rates = [0.01 * rng.gamma(2, 0.5, length // 1000) for length in lengths]
    ip, control = sample(rng, rates, lengths), sample(rng, rates, lengths)[0]
    genome = make_genome({"a": lengths[0], "b": lengths[1]})
    return RegressionBackground.fit(addresses(*ip), addresses(control), genome), ip, control


@pytest.mark.parametrize("position", [0, 300, 77_777, 199_999])
def test_the_rate_is_equation_4_and_the_sum_of_its_terms(half_controlled, position):
    background, _, control = half_controlled
    fit = background.coefficients
    expected = fit.a1 * average(control, position, 1000, 200_000)
    expected += fit.a2 * average(control, position, 10_000, 200_000)
    assert background.rate(np.array([position])) == pytest.approx([expected])
    assert sum(term.rate for term in background.terms(position)) == pytest.approx(expected)


def test_a_contig_with_no_control_uses_the_ips_own_10_kb_average(half_controlled):
    background, ip, _ = half_controlled
    address = address_of(1, 50_000)
    (term,) = background.terms(address)
    assert (term.source, term.window) == ("IP", 10_000)
    assert term.coefficient == pytest.approx(1, abs=0.05)
    expected = term.coefficient * average(ip[1], 50_000, 10_000, 100_000)
    assert background.rate(np.array([address])) == pytest.approx([expected])
