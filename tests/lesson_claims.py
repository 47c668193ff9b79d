"""What each step of the tour says, as assertions on what is seen before and after its change."""

from dataclasses import dataclass

import numpy as np

NUMBERS = ("height", "lambda0", "snr", "neg_log10_p")


@dataclass
class Seen:
    """Positions count from the centre of the window."""

    peaks: dict
    others: dict
    """`x` and `NUMBERS` of the maxima in the window."""
    tags: np.ndarray
    """In the IP row; by strand, the forward ones."""
    reverse: np.ndarray
    control: np.ndarray
    maxima: int
    true: int
    false: int
    missed: int
    threshold: float
    lambda_l: float
    shift: int

    def peaks_are(self, *sites, within=40):
        return len(self.peaks["x"]) == len(sites) and np.allclose(
            self.peaks["x"], sites, atol=within
        )

    def near(self, kind, at, within=150):
        """The numbers of the `peaks` or the `others` around a place."""
        maxima = getattr(self, kind)
        return {key: values[abs(maxima["x"] - at) <= within] for key, values in maxima.items()}


def rows(before, after):
    assert before.peaks_are(-3000, 200, 3000)
    assert after.peaks_are(-3000, 200, 3000)
    assert len(before.others["x"]) >= 5
    assert before.others["neg_log10_p"].max() < before.threshold < before.peaks["neg_log10_p"].min()


def shift(before, after):
    forward, reverse = np.median(before.tags), np.median(before.reverse)
    assert forward < -35 < 35 < reverse
    assert abs((reverse - forward) / 2 - before.shift) < 20
    assert after.peaks_are(0)
    assert len(after.reverse) == 0
    assert np.mean(abs(after.tags) < 35) > 1.3 * np.mean(
        abs(np.append(before.tags, before.reverse)) < 35
    )


def narrow(before, after):
    assert len(before.near("peaks", -1000)["x"]) >= 2
    assert len(before.near("peaks", -650)["x"]) >= 2
    assert len(before.near("peaks", 1000, 500)["x"]) == 0
    assert after.peaks_are(-1000, -650, 1000)
    assert after.missed < before.missed


def wide(before, after):
    assert before.peaks_are(-825, within=100)
    assert after.peaks_are(-1000, -650, 1000)
    assert after.missed < before.missed


def maxima(before, after):
    assert before.maxima < 10_000_000 / 100
    assert before.peaks_are(1500)
    lone = before.near("others", -1500)
    assert lone["neg_log10_p"].tolist() == [0]
    assert lone["height"] <= before.others["height"].min() * 1.001
    assert after.maxima > before.maxima
    assert len(after.near("peaks", 1500)["x"]) + len(after.near("others", 1500)["x"]) > 1


def pile_up(before, after):
    pile = before.near("others", 0, 700)
    assert before.peaks_are(6000)
    assert after.peaks_are(6000)
    assert pile["height"].max() > before.peaks["height"][0]
    assert np.mean(abs(before.control) < 700) > 0.8
    assert pile["lambda0"].min() > 10 * before.peaks["lambda0"][0]
    assert 5 * pile["snr"].max() < before.peaks["snr"][0]


def floor(before, after):
    assert (len(before.tags), len(before.control)) == (3, 1)
    assert before.peaks_are()
    assert before.others["snr"][0] > 100
    assert before.others["lambda0"][0] < before.lambda_l
    assert after.peaks_are(0)
    assert after.false > before.false


def fdr(before, after):
    assert before.peaks_are(-3000, -1000)
    assert after.peaks_are(-3000, -1000, 1000)
    assert after.threshold < before.threshold
    for seen, level in ((before, 0.01), (after, 0.3)):
        bound = (seen.true + seen.false) / seen.maxima * level
        assert abs(seen.threshold + np.log10(bound)) < 0.006
    assert after.missed < before.missed
    assert after.false - before.false >= 24


def pair(before, after):
    assert before.peaks_are(0, 350)
    assert 2.5 < before.peaks["height"][0] / before.peaks["height"][1] < 3.5
    assert after.peaks_are(0)
    assert len(after.near("others", 100)["x"]) == 0


def depth(before, after):
    assert after.missed > 2 * before.missed
    assert after.false < 0.03 * after.true


def uneven(before, after):
    assert before.peaks_are(-3000, -1400, 200, 1600, 3000)
    assert before.peaks["height"][1::2].max() < before.peaks["height"][::2].min() / 2
    assert before.false > 0.15 * (before.true + before.false)
    assert after.peaks_are(-3000, 200, 3000)
    assert after.false < 0.02 * after.true
    assert after.missed > before.missed


CLAIMS = {
    claim.__name__.replace("_", "-"): claim
    for claim in (rows, shift, narrow, wide, maxima, pile_up, floor, fdr, pair, depth, uneven)
}
