"""Users' text in a cell that a spreadsheet will open."""

import re

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠']|[\t\r\n]")
_VALUE = re.compile(
    r"\s*([\d.,:/ %$()-]*\d[\d.,:/ %$()-]*(e[+-]?\d+)?|true|false"
    r"|(\d+[ /-]?)?(jan|feb|mar(ch)?|apr(il)?|may|june?|july?|aug|sept?|oct|nov|dec)[ /-]?\d+)\s*$",
    re.IGNORECASE,
)


def guarded(text: str, *, values: bool = False) -> str:
    """Return the text, with an apostrophe before it if it would run as a formula.

    With `values`, it also gets one if it would turn into a number, a date or a truth value.
    """
    if text in ("+", "-"):  # A strand. Alone, a sign is no formula.
        return text
    return f"'{text}" if _FORMULA.match(text) or (values and _VALUE.match(text)) else text
