"""The review file's JSON, as docs/review-file.md gives it.

Each version is a promise: every later release must read it. A new key that changes the calls or the
meaning of a verdict needs a new version. A file gets the lowest version that can hold it.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION, Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.file_names import WORD_NAME
from stempeak.core.reads.input_options import checked
from stempeak.core.reads.sample_sheet import Row
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.review.assembly import Assembly
from stempeak.core.review.document import Document
from stempeak.core.review.files import Fingerprint, absolute, relative
from stempeak.core.review.history import History, Step
from stempeak.core.review.verdicts import DECISIONS, Verdict
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError
from stempeak.core.text import lines
from stempeak.core.text.source import open_source

FORMAT = "stempeak-review"
FORMAT_VERSION = 3
MAX_BYTES = 256 << 20

_VIEW = "app_view"
_TRACKS = "app_tracks"
_CONTIGS = "app_contigs"
_CHANGES = "app_input_changes"
_HISTORY = "app_history"
_VERSION = "stempeak_version"
_UNSTATED_VERSION = "0.1.0"  # Both releases of that name wrote none.
# What the releases that read up to format version 2 accept.
_INPUTS_OF_2 = {
    *("ip", "control", "format", "genome_size", "chrom_sizes", "blacklist"),
    *("keep_dup", "min_mapq", "labels"),
}
_KINDS = {str: "text", int: "a whole number", list: "a list", dict: "an object", bool: "a boolean"}


def encode(document: Document, path: Path) -> bytes:
    """Return the file's content, with one verdict a line so that it suits version control."""

    def described(value: Any) -> Any:
        if isinstance(value, tuple):
            return [described(each) for each in value]
        if not isinstance(value, Path):
            return value
        size, checksum = document.fingerprints.get(value) or (None, None)
        return {"path": relative(value, path.parent), "size": size, "checksum": checksum}

    inputs = document.inputs
    locus = document.locus
    sequence = {"genome": document.genome, "motif": document.motif}
    head = {
        "format": FORMAT,
        "format_version": _lowest_version(document),
        **({_VERSION: document.version} if document.version != _UNSTATED_VERSION else {}),
        "name": document.name,
        "inputs": inputs and {key: described(value) for key, value in inputs.stored().items()},
        "genes": described(document.genes),
        "peak_lists": described(document.peak_lists),
        **{key: described(file) for key, file in sequence.items() if file},
        "settings": document.settings.stored(),
        "locus": locus and {"chrom": locus.contig, "start": locus.start, "end": locus.end},
        **({_TRACKS: described(document.tracks)} if document.tracks else {}),
        **({_VIEW: document.view} if document.view else {}),
        **({_CONTIGS: asdict(document.assembly)} if document.assembly.contigs else {}),
        **({_CHANGES: document.input_changes} if document.input_changes else {}),
        **{key: value for key, value in document.extra.items() if not sequence.get(key)},
    }
    text = json.dumps(head, indent=2, ensure_ascii=False, default=np.generic.item)
    text = text.removesuffix("\n}") + f',\n  "verdicts": {_lines(document.verdicts)}'
    if (history := document.history).steps:
        text += f',\n  "{_HISTORY}": {{"done": {_lines(history.done)}, '
        text += f'"undone": {_lines(history.undone)}}}'
    text += "\n}\n"
    return text.encode(errors="backslashreplace")  # For file names that are not UTF-8.


def read_content(path: Path) -> bytes:
    """Return the file's text, whichever encoding or line ends an editor saved it with."""
    content = bytearray()
    with open_source(path) as source:
        for block in lines.text_blocks(source, MAX_BYTES):
            content += block
            if len(content) > MAX_BYTES or b"{" not in content[:100]:
                raise _not_a_review(path)
    return bytes(content)


def decode(content: bytes, path: Path) -> Document:
    """Return the document in a review file's text, or raise `InputError`."""
    try:
        entries = json.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError as error:  # A guess at the code page would be saved over the notes.
        raise InputError(f"{path} is not in UTF-8. Save it as UTF-8 in your editor.") from error
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is not whole JSON ({error})") from error
    if not isinstance(entries, dict) or entries.pop("format", None) != FORMAT:
        raise _not_a_review(path)
    version = entries.pop("format_version", None)
    if type(version) in (int, float) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this stempeak reads up to {FORMAT_VERSION}. "
            "Upgrade stempeak to open it. The file is unchanged."
        )
    if version not in range(1, FORMAT_VERSION + 1):
        raise _damaged(path, f"its format_version is {version!r}")
    try:
        return _document(entries, path.parent)
    except InputError as error:
        raise _damaged(path, str(error).rstrip(".")) from error


def _document(entries: dict[str, Any], folder: Path) -> Document:
    fingerprints: dict[Path, Fingerprint | None] = {}

    def file(entry: Any) -> Path:
        name = _take(entry, "path", str)
        if "\0" in name or not name:
            raise InputError(f"{name!r} is no path")
        size = _take(entry, "size", int, None)
        checksum = _take(entry, "checksum", str, None)
        path = absolute(folder / name)
        fingerprints[path] = None if checksum is None else Fingerprint(size, checksum)
        return path

    def files(parent: Any, key: str) -> tuple[Path, ...]:
        return tuple(map(file, _take(parent, key, list, [])))

    def optional_file(parent: Any, key: str) -> Path | None:
        entry = _take(parent, key, dict, None)
        return None if entry is None else file(entry)

    inputs = _take(entries, "inputs", dict, None)
    if inputs is not None:
        reads = files(inputs, "ip"), files(inputs, "control")
        others: Any = {key: optional_file(inputs, key) for key in ("chrom_sizes", "blacklist")}
        labels = _take(inputs, "labels", list, [])
        if labels:
            others |= {"spike_in": _take(inputs, "spike_in", str, None)}
            others |= {"keep_dup_given": _take(inputs, "keep_dup_given", bool, False)}
        others |= _options(inputs, Inputs)
        inputs = checked(_study(labels, *reads, **others) if labels else Inputs(*reads, **others))
    locus = _take(entries, "locus", dict, None)
    view = entries.pop(_VIEW) if isinstance(entries.get(_VIEW), dict) else {}
    # Another program may have used these two keys in version 1, and its values stay as they are.
    sequence: Any = {
        key: optional_file(entries, key)
        for key in ("genome", "motif")
        if isinstance(entry := entries.get(key), dict) and {"path", "checksum"} <= entry.keys()
    }
    return Document(
        _take(entries, "name", str, Document.name),
        inputs,
        optional_file(entries, "genes"),
        files(entries, "peak_lists"),
        fingerprints,
        Settings(**_options(_take(entries, "settings", dict, {}), Settings)),
        None if locus is None else _locus(locus),
        tuple(map(_verdict, _take(entries, "verdicts", list))),
        extra=entries,
        view=view,
        tracks=files(entries, _TRACKS),
        history=_history(entries.pop(_HISTORY, None)),
        version=_take(entries, _VERSION, str, _UNSTATED_VERSION),
        assembly=_assembly(_take(entries, _CONTIGS, dict, {})),
        input_changes=tuple(map(str, _take(entries, _CHANGES, list, []))),
        **sequence,
    )


def _lowest_version(document: Document) -> int:
    inputs = document.inputs
    if inputs is not None and inputs.stored().keys() - _INPUTS_OF_2:
        return 3
    if not isinstance(inputs, StudyInputs):
        return 2 if document.settings.gc else 1
    described = any(row.factor or row.batch or row.size_factor for row in inputs.rows)
    has_lanes = len(inputs.libraries) < len(inputs.rows)
    return 3 if described or has_lanes or not all(map(WORD_NAME.fullmatch, inputs.samples)) else 2


def _study(
    labels: list[Any],
    ip: tuple[Path, ...],
    control: tuple[Path, ...],
    spike_in: str | None,
    keep_dup_given: bool,
    **options: Any,
) -> StudyInputs:
    if len(labels) != len(ip):
        raise InputError("a study needs one label for each IP file")
    rows = []
    for label, path in zip(labels, ip, strict=True):
        numbers = [
            _take({"control": each}, "control", int) for each in _take(label, "control", list)
        ]
        if not all(0 <= number < len(control) for number in numbers):
            raise InputError(f"the Control of {path.name} is none of the study's Control files")
        size_factor = label.get("size_factor")
        if size_factor is not None and not (
            type(size_factor) in (int, float) and 0 < size_factor < np.inf
        ):
            raise InputError(f"the size_factor of {path.name} is not a number above 0")
        names = _take(label, "sample", str), _take(label, "replicate", str)
        groups = _take(label, "factor", str, ""), _take(label, "batch", str, "")
        rows.append(Row(*names, path, tuple(control[n] for n in numbers), *groups, size_factor))
    return StudyInputs.of_rows(rows, Inputs((), **options), spike_in, keep_dup_given)


def _lines(items: Iterable[Verdict | Step]) -> str:
    return "[" + ",".join(f"\n    {each.json}" for each in items) + "\n  ]"


def _assembly(entry: dict[str, Any]) -> Assembly:
    tables = (_take(entry, key, dict, {}) for key in ("lengths", "covered"))
    return Assembly(*({name: _take(each, name, int) for name in list(each)} for each in tables))


def _history(entry: Any) -> History:
    """Return the history, or none if it is damaged: that must not keep the verdicts closed."""
    try:
        return History(*(tuple(map(_step, _take(entry, key, list))) for key in ("done", "undone")))
    except InputError:
        return History()


def _step(entry: Any) -> Step:
    changes = _take(entry, "changes", list)
    if not (changes and all(map(_is_change, changes))):
        raise InputError("a step is damaged")
    return Step(_take(entry, "id", str), changes)


def _is_change(row: Any) -> bool:
    """Return whether both sides of a change are verdicts that `_verdict` would accept."""
    if type(row) is not list or len(row) != 8:
        return False
    chrom, summit, start, end, was, note, now, new_note = row
    return (
        type(chrom) is type(note) is type(new_note) is str
        and type(summit) is type(start) is type(end) is int
        and 0 <= start <= summit < end <= 2 * MAX_POSITION
        and all(each is None or each in DECISIONS for each in (was, now))
    )


def _verdict(entry: Any) -> Verdict:
    locus = _locus(entry)
    summit = _take(entry, "summit", int)
    decision = _take(entry, "decision", str, None)
    note = _take(entry, "note", str, "")
    if not locus.start <= summit < locus.end:
        raise InputError(f"the summit of the verdict at {locus} lies outside it")
    if decision not in (*DECISIONS, None):
        raise InputError(f"the decision at {locus} is none of {', '.join(DECISIONS)} or null")
    return Verdict(locus.contig, summit, locus.start, locus.end, decision, note, entry)


def _locus(entry: Any) -> Locus:
    locus = Locus(_take(entry, "chrom", str), _take(entry, "start", int), _take(entry, "end", int))
    if not 0 <= locus.start < locus.end <= 2 * MAX_POSITION:
        raise InputError(f"{locus} is not a valid interval")
    return locus


def _take(entries: Any, key: str, kind: type, default: Any = ...) -> Any:
    """Remove a key and return its value, so that only the unknown keys are left."""
    value = entries.pop(key, None) if isinstance(entries, dict) else None
    if value is None and default is not ...:
        return default
    if type(value) is not kind:
        raise InputError(f'"{key}" must be {_KINDS[kind]}, and is {json.dumps(value)[:40]}')
    return value


def _options(entries: dict[str, Any], kind: type) -> dict[str, Any]:
    """Return the options, or refuse an unknown one: ignoring it would change the calls."""
    if unknown := entries.keys() - {each.name for each in fields(kind)}:
        raise InputError(f'"{min(unknown)}" is not among the {kind.__name__.lower()}')
    return entries


def _not_a_review(path: Path) -> InputError:
    return InputError(
        f"{path} is not a stempeak review file. Give the .review.json that the app saved, or give "
        "reads with -t. The file is unchanged."
    )


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"The review file {path} is damaged: {cause}. Mend it in a text editor, or restore a copy. "
        "The file is unchanged."
    )
