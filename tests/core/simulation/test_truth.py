import numpy as np

from stempeak.core.genome.addresses import address_of
from stempeak.core.simulation.truth import Truth


def test_a_peak_finds_only_its_nearest_site():
    sites = np.array([1000, 1100, 5000, address_of(1, 300)])
    truth = Truth.of(np.array([990, 1010, 5201, address_of(1, 100)]), sites)
    assert (truth.true.tolist(), truth.false.tolist()) == ([990, 1010, address_of(1, 100)], [5201])
    assert truth.missed.tolist() == [1100, 5000]
    assert truth.false_share == 0.25


def test_with_no_peak_every_site_is_missed():
    truth = Truth.of(np.empty(0, np.int64), np.array([7]))
    assert (truth.missed.tolist(), truth.false_share) == ([7], 0)
