"""The checks of the options for reading. It imports little, so the command starts quickly."""

import re
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from stempeak.core.reads.dataset import Inputs, KeepDup
from stempeak.core.support.errors import InputError
from stempeak.core.text.rows import is_contig_name, parse_integer
from stempeak.core.text.source import STANDARD_INPUT

FORMATS = ("AUTO", "BED", "BAM", "SAM", "CRAM", "BAMPE", "BEDPE", "tagAlign")
GENOME_SIZES = {"hs": 2_913_022_398, "mm": 2_652_783_500, "ce": 100_286_401, "dm": 142_573_017}
"""Effective sizes of GRCh38, GRCm38, WBcel235 and dm6, as in MACS3."""
MAX_GENOME_SIZE = 10**13
MAX_FRAGMENT_LENGTH = 2000
MAX_MAPQ = 255

AnyInputs = TypeVar("AnyInputs", bound=Inputs)


def parse_genome_size(text: str) -> int:
    """Return the bases meant by `hs`, `mm`, `ce`, `dm`, or a number such as `2.7e9`."""
    word = text.strip().lower()
    size = GENOME_SIZES.get(word) or parse_integer(word)
    return _genome_size(text if size is None else size)


def parse_keep_dup(value: str | int) -> KeepDup:
    """Return `all`, `auto`, or the number of tags to keep at one position."""
    word = str(value).strip().lower()
    if word == "all":
        return "all"
    if word == "auto":
        return "auto"
    count = parse_integer(word)
    if count is None or not 1 <= count < 1 << 31:
        raise InputError(f"--keep-dup is {value!r}. Give a whole number from 1 up, all or auto.")
    return count


def checked(inputs: AnyInputs) -> AnyInputs:
    """Return the inputs in their standard spelling, or raise an `InputError`."""
    if not inputs.ip:
        raise InputError("There is no IP file. Give at least one, with -t.")
    formats = {name.upper(): name for name in FORMATS}
    if str(inputs.format).upper() not in formats:
        raise InputError(f"The format (-f) is {inputs.format!r}. Give one of {', '.join(FORMATS)}.")
    if not _is_whole(inputs.min_mapq, 0, MAX_MAPQ):
        raise InputError(
            f"--min-mapq is {inputs.min_mapq!r}. Give a whole number from 0 to {MAX_MAPQ}."
        )
    inputs = replace(
        inputs.with_paths(_path),
        format=formats[inputs.format.upper()],
        genome_size=None if inputs.genome_size is None else _genome_size(inputs.genome_size),
        keep_dup=parse_keep_dup(inputs.keep_dup),
        min_mapq=int(inputs.min_mapq),
        exclude_contigs=parse_patterns(inputs.exclude_contigs),
        fragment_lengths=parse_fragment_lengths(inputs.fragment_lengths),
    )
    if inputs.paths.count(STANDARD_INPUT) > 1:
        raise InputError("Standard input (-) is named twice, but can be read once. Give a file.")
    return inputs


def _genome_size(size: int | str) -> int:
    if not _is_whole(size, 1, MAX_GENOME_SIZE):
        raise InputError(
            f"The genome size (-g) is {size!r}. Give {', '.join(GENOME_SIZES)}, or a whole number "
            f"of bases from 1 to {MAX_GENOME_SIZE:.0e}, such as 2.7e9."
        )
    return int(size)


def parse_patterns(given: object) -> tuple[str, ...]:
    """Return the distinct patterns of `--exclude-contigs`, given one or several."""
    if given is None:
        return ()
    is_many = isinstance(given, Iterable) and not isinstance(given, str | dict)
    patterns = list(given) if is_many else [given]  # type: ignore[call-overload]
    for pattern in patterns:
        if not (isinstance(pattern, str) and is_contig_name(pattern.strip())):
            raise InputError(
                f"--exclude-contigs is {pattern!r}. Give a contig's name, or a pattern such as "
                "'chrUn_*'."
            )
    return tuple(dict.fromkeys(str(pattern).strip() for pattern in patterns))


def parse_fragment_lengths(given: object) -> tuple[int, int] | None:
    """Return the range in a pair of numbers or in `MIN:MAX`, where either may be left out."""
    if given is None:
        return None
    ends: list[Any] = list(given) if isinstance(given, tuple | list) else []
    if isinstance(given, str):
        words = [word.strip() for word in given.split(":")]
        ends = [int(word) if re.fullmatch("[0-9]{1,9}", word) else word or None for word in words]
    if len(ends) == 2 and ends != [None, None]:
        shortest = 0 if ends[0] is None else ends[0]
        longest = MAX_FRAGMENT_LENGTH if ends[1] is None else ends[1]
        if _is_whole(shortest, 0, MAX_FRAGMENT_LENGTH) and _is_whole(longest, shortest or 1, 10**9):
            return int(shortest), int(longest)
    raise InputError(
        f"--fragment-lengths is {given!r}. Give the shortest and the longest to keep as MIN:MAX, "
        f"such as 1:120. Fragments may be up to {MAX_FRAGMENT_LENGTH:,} bp long."
    )


def _is_whole(value: object, low: int, high: int) -> bool:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return whole and not isinstance(value, bool) and low <= int(value) <= high  # type: ignore[call-overload]


def _path(path: Path | str) -> Path:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is no path. Check its spelling.")
    return STANDARD_INPUT if str(path) == "-" else Path(path)
