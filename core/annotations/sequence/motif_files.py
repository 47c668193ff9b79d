"""Motif files of the common databases, split into named matrices. The content tells the format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from pathlib import Path

from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.annotations.sequence.motif_matrices import (
    DEFAULT_SITES,
    MAX_MOTIF_LENGTH,
    MOTIF_REMEDY,
    as_counts,
    base_order,
    is_matrix_line,
    read_matrix,
)
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote, some
from stempeak.core.text.rows import COMMENT, Row, is_number, read_lines

MAX_MOTIFS = 20_000
MAX_MOTIF_LINES = 1_000_000
MAX_MOTIF_CHARACTERS = 64 << 20

_PUNCTUATION = str.maketrans('[]|";', "     ")
_ENDS_IN_NUMBERS = re.compile(r"[\d.][ \t,]+-?[\d.][-+\d.,eE]*[ \t]*[A-Za-z]?$")
_COMMENT = re.compile(f"```|{COMMENT.pattern}")
_MEME_MATRIX = "letter-probability"
# The keys of TRANSFAC, CIS-BP and UniPROBE, in order of preference.
_IDENTIFIER_KEYS = ("AC", "ID", "Gene:", "Protein:", "Motif", "NA", "DE", "Gene")
_NAME_KEYS = ("TF Name", "NA", "ID")


@dataclass(frozen=True, eq=False)
class KnownMotifs:
    """The motifs of one file."""

    path: Path
    motifs: tuple[Motif, ...]

    @classmethod
    def read(cls, path: Path) -> "KnownMotifs":
        return cls(path, tuple(read_motifs(path)))


@dataclass
class _Entry:
    """The lines of one motif."""

    title: Row
    """The line that a message points to."""
    names: Sequence[str]
    header: list[str] | None = None
    """The bases in the order of the columns, if each line is known to be a position."""
    rows: list[Row] = field(default_factory=list)
    sites: float = 1
    """What MEME's frequencies are multiplied by."""

    def add(self, row: Row) -> None:
        if len(self.rows) == MAX_MOTIF_LENGTH:
            raise self.title.error(
                f"the motif must have 1 to {MAX_MOTIF_LENGTH} positions. {MOTIF_REMEDY}"
            )
        self.rows.append(row)


def read_motifs(path: Path) -> list[Motif]:
    """Return every motif of a file, in its order. The first has the notes on the whole file."""
    lines = _checked_lines(path)
    rows = (Row(path, number, _fields(text)) for number, text in lines)
    if any(text.startswith(_MEME_MATRIX) for _, text in lines):
        entries = _meme_entries(rows)
    elif any(text.startswith(">") for _, text in lines):
        entries = _titled_entries(rows)
    else:
        entries = _untitled_entries(rows)

    motifs = []
    empty = []
    guessed = []
    for count, entry in enumerate(entries):
        if count == MAX_MOTIFS:
            raise _past_limit(path)
        names = entry.names or [f"line {entry.title.line}"]
        if not entry.rows:
            empty.append(quote(names[0]))
            continue
        matrix, is_guess = read_matrix(entry.title, entry.rows, entry.header)
        motifs.append(Motif(names[0], names[:2][-1], as_counts(entry.title, matrix * entry.sites)))
        if is_guess:
            guessed.append(f"{quote(names[0])} as {motifs[-1].consensus}")
    if not motifs:
        raise InputError(f"{path} holds no motif. {MOTIF_REMEDY}")
    notes = []
    if empty:
        notes.append(f"{path} gives no matrix for {some(empty)}, so they are left out.")
    if guessed:
        notes.append(
            f"In {path}, the rows and columns of a matrix of four positions could be either way "
            f"round. It is read with {some(guessed)}. If that is wrong, start its rows with A, C, "
            "G and T, or put those letters above its columns."
        )
    return [replace(motifs[0], notes=tuple(notes)), *motifs[1:]]


def choose_motif(path: Path, motifs: Sequence[Motif], wanted: str | None) -> Motif:
    """Return the motif with this identifier or name, in any case, or by default the first."""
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


def _checked_lines(path: Path) -> list[tuple[int, str]]:
    """Return the lines that are neither blank nor comments, if the file is within the limits.

    Parsing is slow, so motifs are counted here, roughly, as runs of lines that end in numbers.
    """
    lines = []
    characters = matrices = run = 0
    for number, line in read_lines(path, max_line=1 << 16):
        characters += len(line)
        text = line.translate(_PUNCTUATION).strip().strip(",").strip()
        if text and not _COMMENT.match(text):
            lines.append((number, text))
            is_row = text[0] != ">" and _ENDS_IN_NUMBERS.search(text[-80:])
            run = run + 1 if is_row else 0
            matrices += run == 2
        if matrices > MAX_MOTIFS or number > MAX_MOTIF_LINES or characters > MAX_MOTIF_CHARACTERS:
            raise _past_limit(path)
    return lines


def _past_limit(path: Path) -> InputError:
    return InputError(
        f"{path} is past the limit of {MAX_MOTIFS:,} motifs, {MAX_MOTIF_LINES:,} lines or "
        f"{MAX_MOTIF_CHARACTERS >> 20} MB. Check that it holds motifs, and keep those you need."
    )


def _fields(text: str) -> list[str]:
    """Return a line's words. Commas separate them only where they cannot be decimal marks."""
    words = text.split()
    if len(words) == 1 and text.count(",") >= 3:
        return text.split(",")
    return [word.rstrip(",") for word in words if word.strip(",")]


def _titled_entries(rows: Iterable[Row]) -> Iterator[_Entry]:
    """Yield the motifs of JASPAR, HOMER, HOCOMOCO or ENCODE, each under a `>` line."""
    entry = None
    for row in rows:
        if row.fields[0].startswith(">"):
            if entry:
                yield _as_homer(entry)
            entry = _Entry(row, " ".join(row.fields)[1:].split())
        elif entry is None:
            if is_matrix_line(row) and len(row.fields) > 2:
                raise row.error(f"a matrix with no `>` line to name it. {MOTIF_REMEDY}")
        elif not entry.rows and (header := base_order(row)):
            entry.header = header
        else:
            entry.add(row)
    if entry:
        yield _as_homer(entry)


def _as_homer(entry: _Entry) -> _Entry:
    """Return the entry as HOMER's if it fits: four numbers a line, and a score after two names."""
    names = entry.names
    if not all(len(row.fields) == 4 and is_number(row.fields[0]) for row in entry.rows):
        return entry
    has_score = len(names) > 2 and is_number(names[2])
    if has_score or len(entry.rows) != 4:
        entry.names = [*names[:1], *map(_short_name, names[1:2])]
    if has_score and re.fullmatch("[ACGTRYSWKMBDHVN]+", names[0]):  # Its consensus.
        entry.header = entry.header or list("ACGT")
    return entry


def _untitled_entries(rows: Iterable[Row]) -> Iterator[_Entry]:
    """Yield the motifs of TRANSFAC, CIS-BP or UniPROBE, or a bare matrix.

    A motif is a run of lines of numbers, named by the lines of text above it.
    """
    entry = None
    above: list[Row] = []
    for row in rows:
        header = base_order(row)
        is_numbers = is_matrix_line(row)
        if entry and not is_numbers:
            yield _unbroken(entry)
            entry = None
        if entry is None and (header or is_numbers):
            entry = _Entry(row, _names(above) or [Path(row.path).stem], header)
            above = []
        if entry is None:
            above = [*above[-100:], row]
        elif is_numbers:
            entry.add(row)
    if entry:
        yield _unbroken(entry)


def _unbroken(entry: _Entry) -> _Entry:
    """Refuse bare positions with a gap among them, which may be two motifs or one."""
    rows = entry.rows
    if len(rows) > 4 and all(len(row.fields) == 4 for row in rows):
        for before, row in pairwise(rows):
            if row.line - before.line != rows[1].line - rows[0].line:
                raise row.error(
                    "a blank line or a comment lies within a matrix. Remove it, or put a `>` line "
                    "with a name above each motif."
                )
    return entry


def _names(above: Sequence[Row]) -> list[str]:
    """Return the identifier and the name that these lines give, or else the last one's words."""
    texts = [" ".join(row.fields) for row in above if row.fields[0] not in ("XX", "//")]
    names: list[str] = []
    for keys in (_IDENTIFIER_KEYS, _NAME_KEYS):
        values = (
            text.removeprefix(key).split()[0]
            for key in keys
            for text in reversed(texts)
            if text.startswith(f"{key} ")
        )
        names += islice(values, 1)
    return names or (texts[-1].split()[:1] if texts else [])


def _meme_entries(rows: Iterable[Row]) -> Iterator[_Entry]:
    """Yield MEME's motifs. Biopython's reader needs optional sections, and rounds the matrix."""
    named = entry = None
    width = None
    for row in chain(rows, [None]):
        if entry and row and is_matrix_line(row):
            entry.add(row)
            continue
        if entry:
            if not entry.rows or width not in (None, len(entry.rows)):
                raise entry.title.error(
                    f"the matrix is not {width or 'some'} rows of four numbers. {MOTIF_REMEDY}"
                )
            yield entry
            entry = None
        if row is None or row.fields[0] == "MOTIF":
            if named:
                yield named
            named = row and _Entry(row, row.fields[1:3])
        elif row.fields[0].startswith(_MEME_MATRIX):
            stated = dict(re.findall(r"\b(w|nsites) ?= ?(\d{1,30}\.?\d*)", " ".join(row.fields)))
            width = int(float(stated["w"])) if "w" in stated else None
            sites = float(stated.get("nsites", 0)) or DEFAULT_SITES
            entry = _Entry(row, named.names if named else (), list("ACGT"), sites=sites)
            named = None


def _short_name(name: str) -> str:
    """Return CTCF for HOMER's CTCF(Zf)/CD4+-CTCF-ChIP-Seq(Barski_et_al.)/Homer."""
    return re.split("[(/,]", name)[0] or name
