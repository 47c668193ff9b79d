"""Motif files: JASPAR's counts, MEME's text format, or HOMER's."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.support.arrays import Floats
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.rows import Row, is_number, read_lines

MAX_MOTIF_LENGTH = 100
MAX_MOTIF_LINES = 1_000_000

_REMEDY = "Give a DNA motif in JASPAR's, MEME's or HOMER's text format."
_MAX_COUNT = 1e12
_MEME_SITES = 20.0  # What MEME assumes where `nsites` is left out.


@dataclass(frozen=True, eq=False)
class KnownMotifs:
    """A file of them."""

    path: Path
    motifs: tuple[Motif, ...]

    @classmethod
    def read(cls, path: Path) -> "KnownMotifs":
        return cls(path, tuple(read_motifs(path)))


def read_motifs(path: Path) -> list[Motif]:
    """Every motif of a file, in its order."""
    rows = []
    for number, line in read_lines(path, max_line=1 << 16):
        row = Row(path, number, re.sub(r'[\[\]|";]', " ", line).split())
        if number > MAX_MOTIF_LINES:
            raise row.error(f"more lines than the limit of {MAX_MOTIF_LINES:,}. {_REMEDY}")
        if row.fields and not row.fields[0].startswith("#"):
            rows.append(row)
    meme = any(row.fields[0] == "letter-probability" for row in rows)
    motifs = list(_meme(rows) if meme else _titled(path, rows))
    if not motifs:
        raise InputError(f"{path} holds no motif. {_REMEDY}")
    return motifs


def choose_motif(path: Path, motifs: Sequence[Motif], wanted: str | None) -> Motif:
    """The motif with this identifier or name, in any case; with none, the first."""
    if wanted is None:
        return motifs[0]
    key = wanted.casefold()
    found = [motif for motif in motifs if motif.identifier.casefold() == key]
    for name in (key, _short_name(key)):
        found = found or [motif for motif in motifs if motif.name.casefold() == name]
    if len(found) == 1:
        return found[0]
    raise InputError(
        f"{path} holds {len(found) or 'no'} motifs named {quote(wanted)}. Give an identifier, "
        f"such as {', '.join(motif.identifier for motif in (found or motifs)[:5])}."
    )


def _titled(path: Path, rows: Sequence[Row]) -> Iterator[Motif]:
    """JASPAR's and HOMER's matrices, each under a `>` line."""
    starts = [index for index, row in enumerate(rows) if row.fields[0].startswith(">")]
    if rows and not starts:  # A bare matrix, as in a .pfm file.
        rows = [Row(path, rows[0].line, [f">{Path(path).stem}"]), *rows]
        starts = [0]
    elif rows and starts[0] and any(is_number(row.fields[-1]) for row in rows[: starts[0]][-4:-1]):
        raise rows[0].error(f"a matrix with no `>` line to name it. {_REMEDY}")
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        title = rows[start]
        body = rows[start + 1 : end]
        names = " ".join(title.fields)[1:].split()
        if _is_homer(names, body):
            lines = [_numbers(row, row.fields) for row in body]
            names[1:2] = map(_short_name, names[1:2])
            yield _motif(title, names, _parsed(title, lines, "pfm-four-columns"))
            continue
        if len(body) != 4:
            raise title.error(f"the motif has {len(body)} rows, not one for each base. {_REMEDY}")
        lines = []
        for row in body:
            base = row.fields[0].upper().rstrip(":")
            labelled = base in ("A", "C", "G", "T")
            counts = _numbers(row, row.fields[labelled:])
            lines.append(f"{base} [{counts}]" if labelled else counts)
        yield _motif(title, names, _parsed(title, [">motif", *lines], "jaspar"))


def _is_homer(names: Sequence[str], body: Sequence[Row]) -> bool:
    """HOMER has a row of four shares for each position, and JASPAR a row for each base."""
    if not body or any(len(row.fields) != 4 or not all(map(is_number, row.fields)) for row in body):
        return False
    shares = np.array([[float(text.replace(",", ".")) for text in row.fields] for row in body])
    by_row, by_column = (np.allclose(shares.sum(axis=axis), 1, atol=0.05) for axis in (1, 0))
    has_threshold = len(names) > 2 and is_number(names[2])
    return by_row and (len(body) != 4 or not by_column or has_threshold)


def _short_name(name: str) -> str:
    """CTCF, of HOMER's CTCF(Zf)/CD4+-CTCF-ChIP-Seq(Barski_et_al.)/Homer."""
    return re.split("[(/,]", name)[0] or name


def _meme(rows: Sequence[Row]) -> Iterator[Motif]:
    """Biopython's own reader of whole files needs optional sections, and rounds the matrix."""
    names: Sequence[str] = ()
    for index, row in enumerate(rows):
        text = " ".join(row.fields)
        if row.fields[0] == "MOTIF":
            names = row.fields[1:3]
        elif row.fields[0] == "letter-probability":
            stated = dict(re.findall(r"(\w+) ?= ?(\d+\.?\d*)", text))
            following = rows[index + 1 : index + 2 + MAX_MOTIF_LENGTH]
            body = list(takewhile(lambda line: is_number(line.fields[0]), following))
            width = int(float(stated.get("w", len(body))))
            if not body or len(body) != width or any(len(line.fields) != 4 for line in body):
                raise row.error(f"the matrix is not {width} rows of four numbers. {_REMEDY}")
            lines = [_numbers(line, line.fields) for line in body]
            shares = _parsed(row, lines, "pfm-four-columns")
            yield _motif(row, names, shares * (float(stated.get("nsites", 0)) or _MEME_SITES))
            names = ()


def _numbers(row: Row, fields: Sequence[str]) -> str:
    for field in fields:
        # A comma would be a decimal mark in 0,25 but might group digits in 1,250.
        if not is_number(field) or re.fullmatch(r"[1-9]\d*,\d{3}", field):
            raise row.error(f"{quote(field)} is no plain number. {_REMEDY}")
    return " ".join(fields).replace(",", ".")


def _parsed(title: Row, lines: Sequence[str], format: str) -> Floats:
    from Bio import motifs

    try:
        counts = motifs.read(io.StringIO("\n".join(lines)), format).counts
        return np.array([counts[base] for base in "ACGT"], float).T
    except Exception as error:  # Biopython raises a bare Exception for rows of unequal length.
        raise title.error(f"the motif needs a count for each base throughout. {_REMEDY}") from error


def _motif(title: Row, names: Sequence[str], counts: Floats) -> Motif:
    if not 1 <= len(counts) <= MAX_MOTIF_LENGTH:
        raise title.error(f"the motif must have 1 to {MAX_MOTIF_LENGTH} positions. {_REMEDY}")
    if not (counts.min() >= 0 and counts.max() <= _MAX_COUNT and counts.sum(axis=1).min() > 0):
        raise title.error(
            f"the motif has a negative or huge entry, or an empty position. {_REMEDY}"
        )
    if np.allclose(counts.sum(axis=1), 1, atol=0.05):  # Frequencies: the pseudocount would swamp.
        counts = counts * _MEME_SITES
    names = names or [f"line {title.line}"]
    return Motif(names[0], names[:2][-1], counts)
