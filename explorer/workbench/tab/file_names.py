"""What files are called on screen."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.review import Review
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import some
from stempeak.explorer.workbench.tab.state_folder import Recent, is_upload


def distinct_names(paths: Iterable[Path]) -> dict[Path, str]:
    """Return each file's name, with as many folders as tell it from the others of that name."""
    files = list(dict.fromkeys(paths))
    return {
        path: _among(path, [each for each in files if each.name == path.name]) for path in files
    }


def title_of(inputs: Inputs) -> str:
    """Return a short title for a data set."""
    if isinstance(inputs, StudyInputs):
        return f"Study of {some(inputs.samples)}"
    first = inputs.ip[0].absolute()
    name = f"{first.name} (uploaded)" if is_upload(first) else f"{first.parent.name}/{first.name}"
    return f"{name} + {len(inputs.ip) - 1}" if len(inputs.ip) > 1 else name


def recent_titles(recents: Sequence[Recent]) -> list[str]:
    """Return a distinct title for each. An earlier release titled uploads by checksum."""
    titles = [
        re.sub(r"^[0-9a-f]{12}/(.*?)( \+ \d+)?$", r"\1 (uploaded)\2", each.title)
        for each in recents
    ]
    alike: dict[int, Inputs] = {}
    for number, (title, recent) in enumerate(zip(titles, recents, strict=True)):
        if any(
            title == other and recent.reads != each.reads
            for other, each in zip(titles, recents, strict=True)
        ):
            with suppress(InputError):
                alike[number] = Review.open(Path(recent.review)).inputs or Inputs(())
    names = distinct_names(path for each in alike.values() for path in (*each.ip, *each.control))
    for number, inputs in alike.items():
        ip, control = (
            " + ".join(names[path] for path in each) for each in (inputs.ip, inputs.control)
        )
        titles[number] = f"{ip} against {control or 'no Control'}"
    return titles


def _among(path: Path, namesakes: list[Path]) -> str:
    if len(namesakes) == 1:
        return path.name
    if is_upload(path):  # Its folder is only a checksum.
        uploads = [each for each in namesakes if is_upload(each)]
        return f"{path.name} (upload {uploads.index(path) + 1})"
    parts = path.absolute().parts
    others = [each.absolute().parts for each in namesakes if each != path]
    depths = (n for n in range(2, len(parts)) if all(each[-n:] != parts[-n:] for each in others))
    return Path(*parts[-next(depths, len(parts)) :]).as_posix()
