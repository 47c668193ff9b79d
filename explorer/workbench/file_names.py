"""What files are called on screen."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from stempeak.core.reads.dataset import Inputs
from stempeak.explorer.workbench.state_folder import is_upload


def distinct_names(paths: Iterable[Path]) -> dict[Path, str]:
    """Each file's name, with as many folders as tell it from the others of that name."""
    files = list(dict.fromkeys(paths))
    return {
        path: _among(path, [each for each in files if each.name == path.name]) for path in files
    }


def title_of(inputs: Inputs) -> str:
    """A data set in a few words."""
    first = inputs.ip[0].absolute()
    name = f"{first.name} (uploaded)" if is_upload(first) else f"{first.parent.name}/{first.name}"
    return f"{name} + {len(inputs.ip) - 1}" if len(inputs.ip) > 1 else name


def distinct_titles(data_sets: Sequence[Inputs]) -> list[str]:
    """Longer titles, for data sets that have the same one."""
    ips = distinct_names(path for each in data_sets for path in each.ip)
    controls = distinct_names(path for each in data_sets for path in each.control)
    return [
        " + ".join(ips[path] for path in each.ip)
        + f" against {' + '.join(controls[path] for path in each.control) or 'no Control'}"
        for each in data_sets
    ]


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
