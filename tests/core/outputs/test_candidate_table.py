import numpy as np
import pytest

from stempeak.core.outputs.candidate_table import table_lines


def fields(*columns, name="chrλ"):
    letters = np.frombuffer(name.encode(), np.uint8)
    starts = np.zeros(len(columns[0]), np.int64)
    lines = table_lines(letters, starts, starts + len(letters), list(columns)).decode()
    return [line.split("\t") for line in lines.splitlines()]


def test_numbers_are_written_as_python_writes_them():
    rng = np.random.default_rng(0)
    edges = [0, 1, 0.1, 1e-4, 9.99999999e-5, 1e-5, 99999999.4, 99999999.6, 1e8, 0.99999999999, 1e22]
    spread = rng.lognormal(0, 8, 5000) * rng.choice([-1, 1], 5000)
    reals = np.concatenate([edges, spread, 10.0 ** np.arange(-289, 290), -1.2345678 / 1e-200], None)
    whole = rng.integers(0, 1 << 38, len(reals)) >> rng.integers(0, 39, len(reals))
    flags = whole % 2 == 0
    assert fields(whole, reals, flags) == [
        ["chrλ", str(number), f"{real:.8g}", str(int(flag))]
        for number, real, flag in zip(whole, reals, flags, strict=True)
    ]


def test_vanishing_numbers_are_zero():
    assert fields(np.array([-0.0, 1e-320, -1e-300])) == [["chrλ", "0"]] * 3


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_number_that_is_not_finite_never_reaches_the_unchecked_loop(value):
    with pytest.raises(ValueError, match="not finite"):
        fields(np.array([value]))
