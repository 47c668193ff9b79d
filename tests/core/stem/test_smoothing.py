import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.genome.addresses import address_of
from stempeak.core.stem.kernel import SHAPE_OFFSETS, UNIT, Kernel, default_shape
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.smoothing import smooth
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.parallel import thread_limit
from tests.simulations import CHECK_KERNEL, addresses, dense_maxima, unstranded

SHAPES = {
    "default": default_shape(),
    "flat": np.ones(len(SHAPE_OFFSETS)),
    "cusp": np.exp(-np.abs(SHAPE_OFFSETS) / 20),
    "shoulder": 1.0 + (np.abs(SHAPE_OFFSETS) < 15),
}
kernels = st.one_of(
    st.builds(
        Kernel.from_shape,
        st.sampled_from(sorted(SHAPES)).map(SHAPES.get),
        st.sampled_from([51, 63, 201, 801]),
    ),
    # Two triangles sum to long flat stretches, some of which are not maxima.
    st.just(Kernel(np.array([[1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1]]))),
)


@st.composite
def contigs(draw):
    length = draw(st.sampled_from([1, 2, 12, 40, 300, 3000]))
    anywhere = st.integers(0, length - 1) | st.sampled_from([0, length - 1])
    return length, draw(st.lists(anywhere, max_size=25))


def convolved(positions, length, weights):
    full = np.convolve(np.bincount(positions, minlength=length), weights)
    return full[len(weights) // 2 :][:length]


@settings(max_examples=400)
@given(st.lists(contigs(), min_size=1, max_size=3), kernels)
def test_maxima_and_heights_equal_a_dense_convolution(genome, kernel):
    tags = unstranded(addresses(*(positions for _, positions in genome)))
    expected_addresses, expected_heights = [], []
    for contig, (length, positions) in enumerate(genome):
        dense = convolved(np.array(positions, int), length, kernel.weights)
        assert np.array_equal(smooth(tags, kernel, address_of(contig, np.arange(length))), dense)
        expected_addresses += address_of(contig, dense_maxima(dense)).tolist()
        expected_heights += dense[dense_maxima(dense)].tolist()
    found, heights = local_maxima(tags, kernel)
    assert found.tolist() == expected_addresses
    assert heights.tolist() == expected_heights


@pytest.mark.parametrize("seed", range(5))
def test_each_kind_of_tag_uses_its_own_row(seed):
    rng = np.random.default_rng(seed)
    kernel = Kernel.from_weights(rng.random((3, 51)), (0.4, 0.4, 0.2))
    tags = ShiftedTags(np.sort(rng.integers(30, 1970, 120)), rng.integers(0, 3, 120, np.uint8))
    dense = sum(
        convolved(tags.addresses[tags.kinds == kind], 2000, kernel.units[kind, ::-1] * UNIT)
        for kind in range(3)
    )
    found, heights = local_maxima(tags, kernel)
    assert np.array_equal(found, dense_maxima(dense))
    assert np.array_equal(heights, dense[found])


def test_a_tie_goes_to_the_lower_address():
    found, _ = local_maxima(unstranded(addresses([1000, 1021])), CHECK_KERNEL)
    assert found.tolist() == [1010]


def test_a_lone_tag_gives_one_maximum_of_the_kernels_mode():
    found, heights = local_maxima(unstranded(addresses([2**37])), CHECK_KERNEL)
    assert (found.tolist(), heights.tolist()) == ([2**37], [CHECK_KERNEL.mode])


@pytest.mark.parametrize("threads", [1, 3])
def test_pieces_and_windows_join_without_a_seam(threads):
    positions = np.sort(np.random.default_rng(1).integers(0, 1_500_000, 300_000))
    tags, kernel = unstranded(positions), Kernel.from_shape(default_shape(), 51)
    expected = dense_maxima(convolved(positions, 1_500_000, kernel.weights))
    with thread_limit(threads):
        assert np.array_equal(local_maxima(tags, kernel)[0], expected)
        window = (int(expected[100]), int(expected[200]))
        assert np.array_equal(local_maxima(tags, kernel, window)[0], expected[100:200])


@pytest.mark.parametrize("width", [63, 801, 2001])
@pytest.mark.parametrize("count", [40, 4000, 40_000])
def test_sparse_and_very_deep_tags_equal_a_dense_convolution(count, width):
    positions = np.sort(np.random.default_rng(count).integers(2000, 14_000, count))
    kernel = Kernel.from_shape(default_shape(), width)
    dense = convolved(positions, 16_000, kernel.units[0])
    found, heights = local_maxima(unstranded(positions), kernel)
    assert np.array_equal(found, dense_maxima(dense))
    assert np.array_equal(heights, dense[found] * UNIT)


@pytest.mark.parametrize("extra", [[], [60_000]])
def test_a_long_plateau_is_a_maximum_only_if_it_then_falls(extra):
    positions, kernel = (
        np.sort([*range(100, 80_000), *extra]),
        Kernel.from_shape(default_shape(), 51),
    )
    expected = dense_maxima(convolved(positions, 81_000, kernel.units[0]))
    assert local_maxima(unstranded(positions), kernel)[0].tolist() == expected.tolist()
    assert expected.tolist() == (extra or [125])
