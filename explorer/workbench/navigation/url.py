"""The locus, the settings and the view choices in the URL. No parameter names a file."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlencode

from stempeak.core.settings import GC_METHODS, METHODS, Settings
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.explorer.workbench.state import State

_PARAMETERS = {
    "fdr": "fdr",
    "shift": "shift",
    "lambda_l": "lambda_l",
    "width": "kernel_width",
    "method": "method",
}
_AUTO = "auto"


def parse_setting(name: str, text: str) -> Any:
    """Return the value of a field of `Settings` from the text of a box or a URL."""
    text = text.strip()
    value: str | float | None = None
    if name == "method":
        value = text
    elif not (name in ("lambda_l", "shift") and text.lower() in (_AUTO, "")):
        try:
            # No width has a fraction, and no level or rate has thousands.
            number = float(text.replace(",", "" if name in ("kernel_width", "shift") else "."))
        except ValueError:
            raise InputError(f"{quote(text)} is not a number. Give one such as 0.01.") from None
        value = number
    changes: dict[str, Any] = {name: value}
    return getattr(Settings(**changes), name)


def settings_in(query: Mapping[str, str], complain: Callable[[str], None]) -> dict[str, Any]:
    """Return the fields of `Settings` that a URL gives. A bad one is reported and left out."""
    # The app's own links have a width, and leave out these two where they are at their default.
    whole = "width" in query and "at" in query
    settings: dict[str, Any] = {"method": METHODS[0], "shift": None} if whole else {}
    for parameter, name in _PARAMETERS.items():
        try:
            if parameter in query:
                settings[name] = parse_setting(name, query[parameter])
        except InputError as error:
            complain(f"The link's {parameter} is not used. {error}")
    if whole or "gc" in query:
        settings["gc"] = query.get("gc") == "1" and settings.get("method") in GC_METHODS
    return settings


def query_of(state: State, choices: Mapping[str, str]) -> str:
    """Return the URL's query for this state. It is empty until there is a locus."""
    if state.viewport.locus is None:
        return ""
    locus = state.viewport.locus
    settings = state.call.settings
    parameters = {
        "locus": f"{locus.contig}:{locus.start + 1}-{locus.end}",
        "fdr": settings.fdr,
        "lambda_l": _AUTO if settings.lambda_l is None else settings.lambda_l,
        "width": settings.kernel_width,
        **({} if settings.method == METHODS[0] else {"method": settings.method}),
        **({} if settings.shift is None else {"shift": settings.shift}),
        **({"gc": 1} if settings.gc else {}),
        **choices,
        **({} if state.layout.tab == "tracks" else {"tab": state.layout.tab}),
        **state.layout.links,
    }
    return "?" + urlencode(parameters, safe=":")
