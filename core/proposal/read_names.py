"""What the names of read files suggest: IP or Control, the sample, and the replicate."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from stempeak.core.reads.sample_sheet import Row

_START = r"(?<![A-Za-z])"
_CAPITAL = r"(?<=[a-z])(?=[A-Z])"
_END = rf"(?:(?![A-Za-z])|{_CAPITAL})"
_IP = re.compile(rf"{_START}(?i:ip|chip(?:-?seq)?){_END}")
_INPUT = re.compile(rf"(?:{_START}|{_CAPITAL})(?i:inputs?|igg|wce|no.?ab|no.?tag|untagged){_END}")
_CONTROL = re.compile(rf"(?:{_START}|{_CAPITAL})(?i:control|ctrl|ctl|mock){_END}")
"""These words may also name an untreated condition."""
_ENDING = re.compile(r"(\.(bam|cram|sam|bed|bedpe|tagalign|txt|b?gz))+$", re.IGNORECASE)
_PROCESSING = re.compile(
    r"[._-](sort(ed)?|srt|(de|no|rm|mark|mk)dups?|filt(ered)?|uniq(ue)?|aligned|ml?b|cln)(?![a-z])",
    re.IGNORECASE,
)
_LANE = re.compile(r"(_S\d+)?[._-](L0\d\d|(?i:lane)_?\d+)(_R1)?(_001)?")
_REPLICATE = re.compile(
    rf"(?:{_START}|{_CAPITAL})(?:(?i:rep(?:licate)?)[ ._-]?|R)(\d{{1,3}})(?![\da-z])"
)
_LAST_NUMBER = re.compile(r"(?:^|[ ._-][A-Za-z]{0,2}|(?<=[A-Za-z])(?<!me))([1-9]\d?)$")
_CHECKSUM = re.compile("[0-9a-f]{12}")


class _Name(NamedTuple):
    sample: str
    replicate: str
    is_lane: bool


def stem_of(path: Path) -> str:
    """Return a file's name without its endings, and without words such as `sorted`."""
    return _PROCESSING.sub("", _ENDING.sub("", path.name))


def role_by_name(path: Path, others: Sequence[Path]) -> tuple[str, str]:
    """Return "ip" or "control", and the doubt about it, which is empty if the name is plain."""
    name = path.name
    if _INPUT.search(name):
        return "control", ""
    if not (word := _CONTROL.search(name)):
        return "ip", "" if _IP.search(name) else "taken for IP, as the name does not say Control"
    inputs = [each.name.casefold() for each in others if _INPUT.search(each.name)]
    is_condition = any(word[0].casefold() in each for each in inputs)
    doubt = f"“{word[0]}” may name a Control or an untreated sample"
    if is_condition or _IP.search(name):
        return "ip", doubt
    has_named_ip = any(_IP.search(each.name) for each in others)
    return "control", "" if has_named_ip and not inputs else doubt


def rows_by_name(ips: Sequence[Path], controls: Sequence[Path]) -> list[Row]:
    """Return a row for each IP file. Only files that are named as lanes share a replicate."""
    names = _names(ips, _IP) | _names(controls, _IP, _INPUT, _CONTROL)
    rows: list[Row] = []
    for path in ips:
        sample, replicate, is_lane = names[path]
        if not sample:  # An upload's folder is only a checksum.
            folder = path.absolute().parent.name
            sample = "sample" if _CHECKSUM.fullmatch(folder) or not folder else folder
        spelled = (row.sample for row in rows if row.sample.casefold() == sample.casefold())
        sample = next(spelled, sample)
        own = [row for row in rows if row.sample == sample]
        lanes = [row for row in own if is_lane and names[row.reads] == names[path]]
        taken = {row.replicate for row in own}
        if lanes:
            replicate = lanes[0].replicate
        elif not replicate or replicate in taken:
            taken |= {names[each].replicate for each in ips if names[each][0] == names[path][0]}
            replicate = next(str(number) for number in count(1) if str(number) not in taken)
        rows.append(Row(sample, replicate, path, _controls_of(path, controls, names)))
    return rows


def _names(paths: Sequence[Path], *roles: re.Pattern[str]) -> dict[Path, _Name]:
    """Split each name. A last number is a replicate only if the files count up from 1 by it."""
    names = {}
    numbered: dict[str, dict[Path, str]] = {}
    for path in paths:
        stem, lanes = _LANE.subn("", stem_of(path))
        if match := _REPLICATE.search(stem):
            rest = stem[: match.start()] + "_" + stem[match.end() :]
            names[path] = _Name(_sample_in(rest, roles), str(int(match[1])), bool(lanes))
            continue
        bare = _sample_in(stem, roles)
        names[path] = _Name(bare, "", bool(lanes))
        if match := _LAST_NUMBER.search(bare):
            numbered.setdefault(bare[: match.start()], {})[path] = match[1]
    for sample, own in numbered.items():
        numbers = {int(number) for number in own.values()}
        is_counting = len(numbers) > 1 and max(numbers) == len(numbers)
        for path, number in own.items():
            if is_counting or re.search(rf"(^|[ ._-]){number}$", names[path].sample):
                names[path] = names[path]._replace(sample=sample, replicate=number)
    return names


def _sample_in(stem: str, roles: Sequence[re.Pattern[str]]) -> str:
    """Return a name without the words for its role. In `ctrl_input`, `ctrl` is the sample."""
    is_input = _INPUT.search(stem)
    for role in roles:
        stem = stem if role is _CONTROL and is_input else role.sub("_", stem)
    return re.sub(r"([ ._-])[ ._-]+", r"\1", stem).strip(" ._-")


def _controls_of(ip: Path, controls: Sequence[Path], names: dict[Path, _Name]) -> tuple[Path, ...]:
    """Return the Controls whose names are most like this IP's, and of its replicate if any is."""

    def words(path: Path) -> set[str]:
        return set(re.findall(r"[^\W_]+", names[path].sample.casefold()))

    def likeness(control: Path) -> tuple[int, bool, bool, bool]:
        return (
            len(words(control) & words(ip)),
            words(control) <= words(ip),
            control.parent == ip.parent,
            names[control].replicate == names[ip].replicate != "",
        )

    best = max(map(likeness, controls), default=None)
    return tuple(control for control in controls if likeness(control) == best)
