"""Warnings name flags of the command line. Each such flag has its counterpart in the app."""

import re
from dataclasses import dataclass, fields

from stempeak.core.reads.input_options import FORMATS, GENOME_SIZES
from stempeak.core.settings import METHODS, Settings
from stempeak.explorer.workbench.navigation.url import parse_setting
from stempeak.explorer.workbench.state import State

_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?"
_NO_VALUE = "(?!)"
_FLAGS = {
    "--method": ("method", "|".join(METHODS), "Switch to {}"),
    "--shift": ("shift", _NUMBER, "Use a shift of {} bp"),
    "--kernel-width": ("kernel_width", _NUMBER, "Use a kernel width of {} bp"),
    "--lambda-l": ("lambda_l", _NUMBER, "Use a λ_L of {}"),
    "-q": ("fdr", _NUMBER, "Use an FDR level of {}"),
    "--keep-dup": ("keep_dup", rf"all|auto|{_NUMBER}", "Read again, keeping duplicates: {}"),
    "--min-mapq": ("min_mapq", _NUMBER, "Read again with a least MAPQ of {}"),
    "-f": ("format", "|".join(FORMATS), "Read again as {}"),
    "-g": ("genome_size", "|".join([*GENOME_SIZES, _NUMBER]), "Use a genome size of {}"),
    **dict.fromkeys(("-t", "-c", "--blacklist", "--chrom-sizes"), ("files", _NO_VALUE, "")),
}
_IN_WORDS = {
    rf"({_NUMBER}) as the genome size \(-g\)": r"-g \1",
    "which files were given": "-t",
}
_SETTINGS = {field.name for field in fields(Settings)}


@dataclass(frozen=True)
class Remedy:
    """A value to give a setting or an option. If it is empty, the user is asked."""

    field: str
    value: str
    label: str


def remedies_in(warning: str, state: State) -> list[Remedy]:
    """Return what this client can do about a warning, less any value that is in force."""
    if state.call.experiment is None:
        return []
    for words, flag in _IN_WORDS.items():
        warning = re.sub(words, flag, warning)
    inputs = state.call.experiment.dataset.inputs if state.access.local else None
    remedies = []
    for flag, (field, pattern, label) in _FLAGS.items():
        named = re.findall(rf"(?<![\w/.-]){flag}(?![\w-])(?: ({pattern})\b)?", warning)
        holder = state.call.settings if field in _SETTINGS else inputs
        if not named or holder is None:
            continue
        now = str(getattr(holder, field, None))
        values = [value for value in named if value.replace(",", "") not in ("", now)]
        remedies += [Remedy(field, value, label.format(value)) for value in values]
        if field == "shift" and not values:
            remedies.append(Remedy(field, "", "Shift (bp)"))
        elif holder is inputs and not values:
            remedies.append(Remedy("files", "", "Change the files or how they are read…"))
    if re.search(r"with --gc\b", warning) and not state.call.settings.gc:
        remedies.append(Remedy("gc", "on", "Allow for GC content"))
    for scale in re.findall(r"use --scale-by (sites|background)\b", warning):
        if state.study.pair and scale != state.study.normalisation:
            remedies.append(Remedy("normalisation", scale, f"Normalise by the {scale}"))
    return list(dict.fromkeys(remedies))


def apply_remedy(state: State, field: str, value: str) -> None:
    """Change a setting, or ask for the reads to be read again."""
    if field == "gc":
        state.call.change(method="refined", gc=True)
    elif field == "normalisation":
        state.study.compare(state.study.pair, value)
    elif field in _SETTINGS:
        state.call.change(**{field: parse_setting(field, value)})
    else:
        state.read_again.send(field, value)
