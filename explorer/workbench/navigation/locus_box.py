"""The locus box. It takes what `find_locus` does, a study's sites and other callers' names."""

import numpy as np

from stempeak.core.evidence.find_locus import find_locus, peak_named
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import addresses_of, around
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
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
        contig, _, base = located[1].rpartition(":")
        address = addresses_of(Locus(contig, int(base) - 1, int(base)), genome)[0]
        return around(genome, address), address
    try:
        return find_locus(text, state.call.result, state.annotations.genes), peak_named(
            text, state.call.result
        )
    except InputError as error:
        if state.annotations.genes is None and text.isalnum():
            raise InputError(f"{error} To search by gene, open a gene file first.") from None
        raise


def go_to(state: State, text: str) -> None:
    """Show what this text names."""
    if state.call.result is not None:
        locus, summit = find(state, text)
        if summit is None:
            state.viewport.go(locus)
        else:
            state.viewport.visit(summit)
