"""Results do not change by accident. If the change is meant, run `make expected`."""

import math
import re
from decimal import Decimal

import pytest

from tests.commands import stempeak
from tests.expected_output import EXPECTED, FILES, run

NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")


def same_cell(found, expected):
    """Text and integers are exact. Another processor may round a fraction the other way."""
    if not (NUMBER.fullmatch(found) and NUMBER.fullmatch(expected)):
        return found == expected
    last_digit = min(Decimal(cell).as_tuple().exponent for cell in (found, expected))
    if last_digit == 0:
        return found == expected
    rounding = 1.5 * 10.0 ** min(last_digit, -5)
    return math.isclose(float(found), float(expected), rel_tol=1e-5, abs_tol=rounding)


def same_line(found, expected):
    cells, expected_cells = found.split("\t"), expected.split("\t")
    return len(cells) == len(expected_cells) and all(map(same_cell, cells, expected_cells))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    stempeak("demo", "--outdir", folder)
    return folder


@pytest.mark.parametrize("name", FILES)
def test_the_demo_gives_the_expected_files(name, demo):
    for file, text in run(name, demo).items():
        lines, expected = text.splitlines(), (EXPECTED / file).read_text().splitlines()
        changed = [
            f"expected {old}\n   found {new}"
            for new, old in zip(lines, expected, strict=False)
            if not same_line(new, old)
        ]
        if changed or len(lines) != len(expected):
            pytest.fail(
                f"{file} has {len(lines)} lines for {len(expected)}, and {len(changed)} differ. "
                "If that is meant, run `make expected`.\n" + "\n".join(changed[:5])
            )


@pytest.mark.parametrize(
    ("found", "expected", "same"),
    [
        ("0.34568", "0.34567", True),
        ("2", "1.99999", True),
        ("-0.000", "0.000", True),
        ("3.142e-30", "3.141e-30", True),
        ("0.34577", "0.34567", False),
        ("0.6", "0.5", False),
        ("3.141e-31", "3.141e-30", False),
        ("4000001", "4000000", False),
        ("", "0", False),
        ("1\t2", "1", False),
    ],
)
def test_only_rounding_is_forgiven(found, expected, same):
    assert same_line(found, expected) == same
