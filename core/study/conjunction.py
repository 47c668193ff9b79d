"""The partial conjunction test (Benjamini and Heller 2008, Biometrics 64:1215)."""

import numpy as np

from stempeak.core.support.arrays import Floats


def partial_conjunction(scores: Floats, least: int) -> Floats:
    """-log10 p for "at least so many are bound", from -log10 p by library and then by site.

    It is Simes's test on all but the `least - 1` smallest p. Unlike Fisher's, that holds when
    the libraries are positively dependent, as a shared Control or shared chromatin makes them.
    """
    rest = np.sort(scores, axis=0)[::-1][least - 1 :]
    ranks = np.arange(1, len(rest) + 1)[:, None]
    return (rest + np.log10(ranks / len(rest))).max(axis=0, initial=0)
