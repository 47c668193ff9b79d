"""The locus box. It takes what `find_locus` does, a study's sites and other callers' names."""

import re

import numpy as np

from stempeak.core.evidence.find_locus import find_locus, peak_named
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import addresses_of, around
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.explorer.workbench.navigation.positions import parse_position
from stempeak.explorer.workbench.state import State


def find(state: State, text: str) -> tuple[Locus, int | None]:
    """Return the window for this text, and the summit's address if it names a peak or a site."""
    text = text.strip()
    genome = state.call.result.genome
    # Other callers name their peaks as we do, so a name in their lists is looked for first.
    for peaks in state.annotations.peak_lists if text and genome.find(text) is None else ():
        for row in np.flatnonzero(peaks.names == text)[:1].tolist():
            summit = int(peaks.summits[row])
            address = addresses_of(Locus(peaks.chroms[row], summit, summit), genome)[0]
            return around(genome, address), address
    if (run := state.study.run) and (located := run.located(text))[1] != text:
        if located[0] is not state.study.result:
            raise InputError(f"{quote(text)} belongs to {run.label(located[0])}. Choose it first.")
        if (site := parse_position(genome, located[1])) is not None:
            return around(genome, site), site
    try:
        locus = find_locus(text, state.call.result, state.annotations.genes)
    except InputError as error:
        if state.annotations.genes is None and text.isalnum():
            raise InputError(f"{error} To search by gene, open a gene file first.") from None
        raise
    return locus, peak_named(text, state.call.result)


def go_to(state: State, text: str) -> bool:
    """Show what this text names. Return whether that is one place, whose maximum is selected."""
    if (result := state.call.result) is None:
        return False
    locus, summit = find(state, text)
    if summit is not None:
        state.viewport.visit(summit)
        return True
    position = None
    if result.genome.find(text.strip()) is None:  # Some contigs' names look like positions.
        plain = re.sub(r"\s*:\s*|\s+", ":", text.strip().replace(",", ""))
        position = parse_position(result.genome, plain)
    with state.together():
        if position is not None:
            state.viewport.select_near(position)
        state.viewport.go(locus)
    return position is not None
