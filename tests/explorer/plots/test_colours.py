"""Samples can be told apart by readers who lack one kind of cone."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from stempeak.explorer.plots import colours

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}
XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


def cielab(colour, vision):
    x, y, z = np.cbrt(XYZ @ np.clip(vision @ np.array(to_rgb(colour)) ** 2.2, 0, 1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
def test_no_two_colours_look_alike(vision):
    for palette in (colours.SERIES, (colours.SIGNIFICANT, colours.NOT_SIGNIFICANT)):
        seen = [cielab(colour, VISION[vision]) for colour in palette]
        assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 15
