"""What the app keeps in the user's state folder: unnamed reviews, uploads and the recent list."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

from stempeak.core.outputs.demo_files import SHEET, study_contents
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.review import SUFFIX, Review
from stempeak.core.support.atomic import write_atomically
from stempeak.core.support.errors import InputError

UPLOAD_LIMIT = 100_000_000
_MAX_RECENT = 200
_NOT_IN_NAMES = '/\\:*?"<>|'  # On Windows.
_CONTENTS = ("reviews", "uploads", "recent.json")


@dataclass(frozen=True)
class Recent:
    """A data set that was opened, by way of its review file."""

    title: str
    review: str
    reads: str
    """A checksum of the paths of its reads."""


def state_folder() -> Path:
    """Return the resolved path of the state folder, which need not exist yet."""
    named = os.environ.get("STEMPEAK_STATE_DIR")
    return Path(named or platformdirs.user_state_dir("stempeak")).resolve()


def make_private() -> None:
    """Make the folder if need be, and close it to other accounts: it holds reads and notes."""
    folder = state_folder()
    with suppress(OSError):  # Saving there says what is wrong.
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if {each.name for each in folder.iterdir() if each.name[0] != "."} <= set(_CONTENTS):
            folder.chmod(0o700)  # Else STEMPEAK_STATE_DIR names a folder with other uses.
    for name in _CONTENTS:
        with suppress(OSError):
            if name.endswith(".json"):
                (folder / name).chmod(0o600)
            else:
                (folder / name).mkdir(mode=0o700, exist_ok=True)
                (folder / name).chmod(0o700)


def is_upload(path: Path) -> bool:
    """Return whether this is the copy of an uploaded file."""
    return path.resolve().is_relative_to(state_folder() / "uploads")


def unnamed_review(inputs: Inputs | None, number: int = 1) -> Path:
    """Return where the verdicts on these reads go until the user names a file.

    A higher `number` gives another name, for when that one is taken.
    """
    name = _reads_key(inputs) + (f"-{number}" if number > 1 else "")
    return state_folder() / "reviews" / f"{name}{SUFFIX}"


def is_unnamed(review: Path) -> bool:
    """Return whether a review file is one that the app keeps for itself."""
    return review.parent == (state_folder() / "reviews").resolve()


def unnamed_reviews() -> list[Path]:
    """Return all the unnamed reviews of reads from files."""
    return sorted((state_folder() / "reviews").glob("[0-9a-f]" * 16 + f"*{SUFFIX}"))


def reviews_of(inputs: Inputs | None = None) -> list[Path]:
    """Return the reviews that were opened with these reads, or with any, latest first."""
    key = _reads_key(inputs)
    return [Path(each.review) for each in _listed() if inputs is None or each.reads == key]


def word_for(review: Path) -> str:
    """Return the code that stands for a recent review in a URL, which must name no file."""
    return hashlib.sha256(os.fsencode(review.resolve())).hexdigest()[:12]


def same_reads(inputs: Inputs | None, others: Inputs | None) -> bool:
    """Return whether two sets of inputs name the same read files."""
    return _reads_key(inputs) == _reads_key(others)


def recents() -> list[Recent]:
    """Return the recent data sets whose review file is there, latest first."""
    return [recent for recent in _listed() if os.path.isfile(recent.review)]


def remember(title: str, review: Review, *, instead_of: Path | None = None) -> None:
    """Put a saved review at the head of the recent list, and take `instead_of` off it."""
    if review.path is None or review.inputs is None:
        return
    new = Recent(title, str(review.path.resolve()), _reads_key(review.inputs))
    old = _listed()
    replaced = (new.review, str(instead_of))
    entries = [new, *(recent for recent in old if recent.review not in replaced)][:_MAX_RECENT]
    if entries != old:
        with suppress(InputError):  # The list is only a convenience.
            text = json.dumps([asdict(entry) for entry in entries], indent=1)
            write_atomically(state_folder() / "recent.json", text, make=False)
        make_private()


def check_upload(name: str, size: int) -> None:
    """Refuse an upload that is too large."""
    if size > UPLOAD_LIMIT:
        raise InputError(
            f"{name} is larger than {UPLOAD_LIMIT // 10**6} MB, the limit for an upload. "
            "Choose it with Browse, which makes no copy."
        )


def keep_upload(name: str, content: bytes) -> Path:
    """Store an uploaded file, so that a review can go on naming it."""
    check_upload(name, len(content))
    plain = "".join(
        each if each.isprintable() and each not in _NOT_IN_NAMES else "_" for each in name
    )
    folder = state_folder() / "uploads" / hashlib.sha256(content).hexdigest()[:12]
    path = folder / (plain[-60:].lstrip(".") or "upload")
    make_private()
    if not path.exists():
        write_atomically(path, content)
    return path


def demo_sheet() -> Path:
    """Return the sheet of the demo's study, and write it and its reads if need be."""
    folder = state_folder() / "uploads" / "demo_study"
    make_private()
    for name, content in study_contents().items():
        data = content.encode() if isinstance(content, str) else content
        if not (folder / name).is_file() or (folder / name).read_bytes() != data:
            write_atomically(folder / name, data)
    return folder / SHEET


def _listed() -> list[Recent]:
    """Return the recent list, or an empty one if it is damaged."""
    with suppress(OSError, ValueError, TypeError):
        entries = json.loads((state_folder() / "recent.json").read_bytes())
        return [
            Recent(**{key: str(value) for key, value in dict(each).items()}) for each in entries
        ]
    return []


def _reads_key(inputs: Inputs | None) -> str:
    if inputs is None:
        return "demo"
    paths = [sorted(map(os.path.realpath, sample)) for sample in (inputs.ip, inputs.control)]
    if isinstance(inputs, StudyInputs):  # A study and a pooled call have separate reviews.
        paths.append(["study"])
    return hashlib.sha256(json.dumps(paths).encode()).hexdigest()[:16]
