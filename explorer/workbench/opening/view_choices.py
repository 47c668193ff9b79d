"""How a tab shows its data: the selection, the table's order and the switches.

The same words go into the URL and into the review file. To keep a further choice, list it here.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import param

from stempeak.core.study.differential.normalisation import NORMALISATIONS
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots.rows.extra_rows import (
    RowChoice,
    parse_colour,
    parse_place,
    parse_range,
    parse_size,
    parse_title,
)
from stempeak.explorer.workbench.navigation.positions import parse_position, position_text
from stempeak.explorer.workbench.opening.request import SAMPLE
from stempeak.explorer.workbench.reviewing.peak_table import KEYS
from stempeak.explorer.workbench.reviewing.tab_review import Verdicts
from stempeak.explorer.workbench.reviewing.table_order import SHOWN, Listing
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.layout import OPTIONS

SELECTION = "at"
"""Every set of words has this one. Any other that it lacks is at its default."""

_SWITCHES = {
    "strands": "stranded",
    "lock": "locked",
    "one_scale": "same_scale",
    "coverage": "coverage",
    "large_table": "large_table",
}
_SELECTORS = {
    "gallery": "look",
    "gallery.scale": "thumbnail_scale",
    "heat.centre": "heat_centre",
    "heat.reach": "heat_reach",
    "heat.order": "heat_order",
    "study.rows": "library_rows",
    "study.plot": "site_plot",
}
_FILTER = "filter."
_PAIR = "study.contrast"
_NORMALISATION = "study.scale"
_WORDS = {
    SELECTION,
    SAMPLE,
    _PAIR,
    _NORMALISATION,
    "rows",
    "sort",
    "sample",
    *_SWITCHES,
    *_SELECTORS,
}
_FAMILIES = (_FILTER, "show.", "size.", "range.", "title.", "colour.", "place.")
"""Each is followed by the key of a column or a row, which may arrive after its choice has."""
_SETTINGS_SECONDS = 0.05  # The new result is sent first.
_VIEW_SECONDS = 0.5


class ViewChoices(param.Parameterized):
    """Watch `changed`. It also saves the settings and the locus in the review."""

    changed: Any = param.Event()

    def __init__(self, state: State, verdicts: Verdicts, listing: Listing) -> None:
        super().__init__()
        self.state = state
        self.verdicts = verdicts
        self.listing = listing
        self._kept: dict[str, str] | None = {}
        shown = ("row_choices", *_SWITCHES.values(), *_SELECTORS.values())
        state.watch(self._moved, "call.result", "viewport.locus", "viewport.selected")
        state.watch(self._moved, "study.pair", "study.normalisation")
        state.watch(self._moved, *(f"display.{name}" for name in shown))
        listing.on_change(self._moved)
        verdicts.param.watch(self._moved, "changed")

    def words(self) -> dict[str, str]:
        """Return the choices that are not at their default."""
        state = self.state
        listing = self.listing
        sort = "-" * listing.descending + listing.sort
        return {
            SELECTION: self._selection(),
            **({} if listing.shown == "peaks" else {"rows": listing.shown}),
            **({} if sort == "summit" else {"sort": sort}),
            **{_FILTER + key: text for key, text in listing.filters.items()},
            **{word: "1" for word, name in _SWITCHES.items() if getattr(state.display, name)},
            **{
                word: getattr(state.display, name)
                for word, name in _SELECTORS.items()
                if getattr(state.display, name) != OPTIONS[name][0]
            },
            **({"sample": " ".join(map(self._named, listing.sample))} if listing.sample else {}),
            **_row_words(state.display.row_choices),
            **_study_words(state),
        }

    def restore(self, words: Mapping[str, Any]) -> None:
        """Go back to these choices. A word that cannot be read is passed over."""
        words = {word: text for word, text in words.items() if isinstance(text, str)}
        if SELECTION not in words:
            return
        sort = words.get("sort", "")
        keys = (*KEYS, *(each.key for each in self.state.annotations.columns))
        sort = sort if sort.removeprefix("-") in keys else "summit"
        # An open gallery goes to its first row when the order changes.
        locus = self.state.viewport.locus
        sampled = map(self._maximum, words.get("sample", "").split())
        self.listing.param.update(
            shown=words["rows"] if words.get("rows") in SHOWN else "peaks",
            sort=sort.removeprefix("-"),
            descending=sort.startswith("-"),
            sample=tuple(each for each in sampled if each is not None),
            filters={
                word.removeprefix(_FILTER): text
                for word, text in words.items()
                if word.startswith(_FILTER) and text
            },
        )
        self.state.display.choose(
            **{name: words.get(word) == "1" for word, name in _SWITCHES.items()},
            **{name: words.get(word) for word, name in _SELECTORS.items()},
            row_choices=_row_choices(words),
        )
        self.state.viewport.go(locus)
        self.state.study.compare(_pair(self.state, words), words.get(_NORMALISATION))
        self._select(words[SELECTION])

    @contextmanager
    def arriving(self) -> Iterator[None]:
        """While data is swapped in, nothing half-set is saved. Merely opening changes no file."""
        self.save()
        self._kept = None
        try:
            yield
        finally:
            self._kept = self.words()
            self._moved()

    def save(self) -> None:
        """Bring the review up to date. Words that a later release wrote stay."""
        review = self.verdicts.review
        result = self.state.call.result
        locus = self.state.viewport.locus
        if review is None or review.path is None or result is None or self._kept is None:
            return
        words = self.words()
        if (review.settings, review.locus, self._kept) != (result.settings, locus, words):
            self._kept = words
            others = {
                word: text
                for word, text in review.view.items()
                if word not in _WORDS and not word.startswith(_FAMILIES)
            }
            self.verdicts.update(settings=result.settings, locus=locus, view=others | words)

    def _selection(self) -> str:
        state = self.state
        if state.call.result is None:
            return "none"
        if state.viewport.address is None:
            loose = self.verdicts.current
            return "none" if loose is None else f"{loose.contig}:{loose.summit + 1}"
        return self._named(state.viewport.address)

    def _named(self, address: int) -> str:
        return position_text(self.state.call.experiment.dataset.genome, address)

    def _maximum(self, text: str) -> int | None:
        """Return the address of a position such as `chr1:100`, if a maximum lies exactly there."""
        result = self.state.call.result
        if (address := parse_position(result.genome, text)) is None:
            return None
        addresses = result.candidates.addresses
        index = int(np.searchsorted(addresses, address))
        return address if index < len(addresses) and addresses[index] == address else None

    def _select(self, text: str) -> None:
        """Select exactly that maximum or none, so that the next key cannot mark a neighbour."""
        state = self.state
        state.viewport.select(None)
        if (address := self._maximum(text)) is not None:
            state.viewport.select(
                int(np.searchsorted(state.call.result.candidates.addresses, address))
            )
            return
        for verdict in self.verdicts.placement.uncalled:
            if f"{verdict.contig}:{verdict.summit + 1}" == text:
                self.verdicts.choose(verdict)

    def _moved(self, *events: Any) -> None:
        self.param.trigger("changed")
        if any(event.name == "call.result" for event in events):
            # A new function, lest it count as the later save that may be due.
            self.state.session.soon(_SETTINGS_SECONDS, lambda: self.save())
        else:
            self.state.session.soon(_VIEW_SECONDS, self.save)


def _study_words(state: State) -> dict[str, str]:
    """Return a study's choices. Its sample is restored by opening, and not by `restore`."""
    if state.call.experiment is None or state.call.experiment.study is None:
        return {}
    words = {SAMPLE: state.call.experiment.sample}
    if state.study.pair != state.call.experiment.usual_pair:
        words[_PAIR] = "/".join(state.study.pair)
    if state.study.normalisation != NORMALISATIONS[0]:
        words[_NORMALISATION] = state.study.normalisation
    return words


def _pair(state: State, words: Mapping[str, str]) -> tuple[str, ...]:
    pairs = permutations(state.call.experiment.comparable, 2)  # A name may hold a slash too.
    named = (pair for pair in pairs if "/".join(pair) == words.get(_PAIR))
    return next(named, state.call.experiment.usual_pair)


def _row_words(choices: Mapping[str, RowChoice]) -> dict[str, str]:
    words = {}
    for key, choice in choices.items():
        words[f"show.{key}"] = "" if choice.shown is None else f"{choice.shown:d}"
        words[f"size.{key}"] = "" if choice.size == 1 else f"{choice.size:g}"
        words[f"range.{key}"] = choice.range_text
        words[f"title.{key}"] = choice.title or ""
        words[f"colour.{key}"] = choice.colour or ""
        words[f"place.{key}"] = str(choice.place or "")
    return {word: text for word, text in words.items() if text}


def _row_choices(words: Mapping[str, str]) -> dict[str, RowChoice]:
    choices: dict[str, RowChoice] = {}
    for word, text in words.items():
        family, _, key = word.partition(".")
        changes: dict[str, Any] = {}
        with suppress(InputError):
            if family == "show" and text in ("0", "1"):
                changes = {"shown": text == "1"}
            elif family == "size":
                changes = {"size": parse_size(text)}
            elif family == "range":
                changes = parse_range(key, text)
            elif family == "title":
                changes = {"title": parse_title(text)}
            elif family == "colour":
                changes = {"colour": parse_colour(key, text)}
            elif family == "place":
                changes = {"place": parse_place(text)}
        if key and changes:
            choices[key] = replace(choices.get(key, RowChoice()), **changes)
    return choices
