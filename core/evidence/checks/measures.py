"""ENCODE's quality measures (Landt et al. 2012), as every output describes them."""

from typing import NamedTuple


class Measure(NamedTuple):
    """One measure of the IP."""

    label: str
    meaning: str
    poor_below: float
    when_poor: str
    """What a low value suggests, to end a warning with."""


MEASURES = {
    "frip": Measure(
        "FRiP",
        "Share of the IP's tags in peaks",
        0.01,
        "few tags lie in peaks. The IP may be weak, or the factor may bind few sites.",
    ),
    "nrf": Measure(
        "NRF",
        "Distinct tags over reads",
        0.8,
        "more of the IP's reads are duplicates than its depth explains. The library may be "
        "over-amplified.",
    ),
    "nsc": Measure(
        "NSC",
        "Strand cross-correlation at the fragment length, over its minimum",
        1.05,
        "the strands hardly agree at any fragment length. The IP may be weak.",
    ),
    "rsc": Measure(
        "RSC",
        "Its rise at the fragment length, over that at the read length",
        0.8,
        "the strands agree better at the read length than at the fragment length. "
        "The IP may be weak.",
    ),
}
