"""A motif's logo, drawn by Logomaker."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stempeak.core.support.arrays import Floats
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.vector import render

_COLUMNS = 24  # A shorter motif leaves room, so that all logos have letters of one size.


def print_logo(probabilities: Floats, format: str) -> bytes:
    """Return a logo as a file. Each stack is as high as its position's information, in bits."""
    import logomaker

    def build() -> Figure:
        figure = Figure(figsize=(5.6, 1.45), layout="constrained")
        axes = figure.add_subplot()
        length = len(probabilities)
        bits = 2 + (probabilities * np.log2(np.maximum(probabilities, 1e-12))).sum(
            axis=1, keepdims=True
        )
        heights = pd.DataFrame(probabilities * bits.clip(0), range(1, length + 1), list("ACGT"))
        logomaker.Logo(heights, color_scheme=dict(colours.BASES), font_name="DejaVu Sans", ax=axes)
        axes.set(xlim=(0.4, max(length, _COLUMNS) + 0.6), ylim=(0, 2), yticks=(0, 1, 2))
        axes.set(xticks=range(1, length + 1, 1 + length // 30), ylabel="Bits")
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.tick_params(axis="x", length=0, labelsize=7)
        return figure

    return render(build, format)
