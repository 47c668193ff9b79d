"""Going on with a review when its reads, or the release, have changed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from stempeak.core.genome.addresses import contig_key
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.result import Result
from stempeak.core.review.assembly import Assembly
from stempeak.core.review.document import Document
from stempeak.core.review.files import fingerprint
from stempeak.core.review.placement import Placement, unplaced
from stempeak.core.review.review import Review
from stempeak.core.support.errors import InputError
from stempeak.core.support.version import VERSION
from stempeak.core.support.wording import some

_MIN_ACCEPTED = 5
_MAX_LISTED = 5
_MAX_CHANGES = 3


class OtherAssembly(InputError):
    """The verdicts' positions would mean other places in these reads."""


def shared_ip(document: Document, inputs: Inputs) -> dict[Path, Path]:
    """Return the review's path for each IP file of `inputs` that it has, by path or by content."""
    old = document.inputs.ip if document.inputs else ()
    by_path = {path.resolve(): path for path in old}
    shared = {path: by_path.get(path.resolve()) or _find(document, old, path) for path in inputs.ip}
    return {new: own for new, own in shared.items() if own}


def carry_over(review: Review, inputs: Inputs, results: Sequence[Result]) -> None:
    """Make these the review's reads, and record what has changed. `results` are their calls."""
    document = review.document
    doubt = check_assembly(review, inputs, results)
    # Naming the same inputs anew would take new fingerprints, and so hide a changed file.
    if document.inputs is None or _resolved(inputs) != _resolved(document.inputs):
        message = " ".join(["The inputs of this review have changed.", *_changes(document, inputs)])
        messages = (*document.input_changes, f"{message} {doubt}".strip())[-_MAX_CHANGES:]
        review.update(inputs=inputs, input_changes=messages if document.verdicts else ())


def check_assembly(review: Review, inputs: Inputs, results: Sequence[Result]) -> str:
    """Raise `OtherAssembly` for reads of another assembly. Return a warning if in doubt."""
    document = review.document
    old = document.inputs.ip if document.inputs else ()
    if document.is_blank or any(_find(document, old, path) for path in inputs.ip):
        return ""
    genome = results[0].genome
    assembly = document.assembly if document.assembly.contigs else _assembly_of_reads(document)
    ends = {verdict.contig: verdict.summit for verdict in document.verdicts}
    contigs = list(dict.fromkeys([*assembly.contigs, *ends]))
    nuclear = [name for name in contigs if contig_key(name) != "m"] or contigs
    cause = assembly.mismatch(genome) or Assembly(covered=ends).mismatch(genome)
    if contigs and all(genome.find(name) is None for name in nuclear):
        cause = f"it has {some(contigs)}, and these reads have {some(genome.names)}"
    if cause is None:
        if assembly.is_confirmed_by(genome):
            return ""
        cause = _missed_peaks(document, results)
    if cause:
        raise OtherAssembly(
            f"{review.path} seems to be of another assembly than these reads: {cause}. Open it "
            "with reads of its own assembly, or open these reads without it. It is unchanged."
        )
    return "No contig lengths could be compared, so check that the assembly is the same."


def check_same_project(review: Review, inputs: Inputs | None, result: Result) -> None:
    """Refuse to save onto a review that shares no IP file with these reads, or no assembly."""
    if inputs is not None and shared_ip(review.document, inputs):
        check_assembly(review, inputs, [result])
    elif inputs is not None or review.inputs is not None:
        raise InputError(
            f"{review.path} is a review of other reads, with no IP file in common. Choose another "
            "name, or first open that review together with these reads."
        )


def changes_message(review: Review, results: Sequence[Result], *, is_study: bool) -> str | None:
    """Return what has changed since the last verdict, and which verdicts now have no peak."""
    document = review.document
    sentences = list(document.input_changes)
    if document.version != VERSION:
        sentences.append(
            f"This review was made with stempeak {document.version}, and this is {VERSION}. "
            "Results can differ between releases: see Upgrading in the manual."
        )
    if sentences and (count := len(review.verdicts)):
        lost = unplaced([Placement.of(review.verdicts, result) for result in results])
        unit = "site" if is_study else "peak"
        sentences.append(
            "Its verdict is kept." if count == 1 else f"Its {count:,} verdicts are kept."
        )
        if lost:
            listed = [
                f"{each.contig}:{each.summit + 1:,} ({each.decision or 'a note'})"
                for each in sorted(lost, key=lambda each: not each.says("accepted"))[:_MAX_LISTED]
            ]
            more = f", and {len(lost) - len(listed):,} more" if len(lost) > len(listed) else ""
            sentences.append(f"Marked, but with no {unit} called now: {', '.join(listed)}{more}.")
    return " ".join(sentences) or None


def _find(document: Document, old: Sequence[Path], path: Path) -> Path | None:
    """Return the one of the review's files that had the content which `path` has now."""
    with suppress(OSError):
        size = path.stat().st_size
        for each in old:
            then = document.fingerprints.get(each)
            if then is None and each.resolve() == path.resolve():
                return each
            if then is not None and then.size == size and then == fingerprint(path):
                return each
    return None


def _assembly_of_reads(document: Document) -> Assembly:
    """Return the contigs of an IP file that is still as it was. Earlier releases stored none."""
    if document.inputs is None:
        return Assembly()
    options = (
        document.inputs.options if isinstance(document.inputs, StudyInputs) else document.inputs
    )
    for path in document.inputs.ip:
        if _find(document, [path], path):
            with suppress(InputError):
                return Assembly.of(load_dataset(replace(options, ip=(path,), control=())).genome)
    return Assembly()


def _missed_peaks(document: Document, results: Sequence[Result]) -> str | None:
    """Return a cause for refusal if the accepted peaks are met no more often than by chance."""
    genome = results[0].genome
    accepted = [
        verdict
        for verdict in document.verdicts
        if verdict.decision == "accepted" and genome.find(verdict.contig) is not None
    ]
    met = max(len(Placement.of(accepted, result).by_row) for result in results)
    is_telling = _MIN_ACCEPTED <= len(accepted) <= sum(len(each.peaks) for each in results)
    if not is_telling or met > len(accepted) / 10:
        return None
    return (
        f"no contig lengths can be compared, and {met or 'none'} of its {len(accepted):,} accepted "
        "peaks are peaks here"
    )


def _changes(document: Document, inputs: Inputs) -> list[str]:
    """Return a sentence for each kind of difference between the review's inputs and these."""
    before = document.inputs or Inputs(())
    old = list(dict.fromkeys(before.ip + before.control))
    by_path = {path.resolve(): path for path in old}
    kinds: dict[str, list[Path]] = {"Added": [], "Dropped": [], "Moved": [], "Rewritten": []}
    origins = {}
    for path in dict.fromkeys(inputs.ip + inputs.control):
        if own := by_path.get(path.resolve()):
            kinds["Rewritten"] += [] if _find(document, [own], path) else [path]
        else:
            own = _find(document, old, path)
            kinds["Moved" if own else "Added"].append(path)
        origins[path] = own
    kinds["Dropped"] = [path for path in old if path not in origins.values()]
    sentences = [
        f"{kind}: {some(each.name for each in own)}." for kind, own in kinds.items() if own
    ]

    labels = _labels(before)
    if relabelled := [
        path.name
        for path, label in _labels(inputs).items()
        if (own := origins[path]) and labels[own] != label
    ]:
        sentences.append(f"Labelled differently: {some(relabelled)}.")
    then, now = (_resolved(each).stored() for each in (before, inputs))
    keys = (then.keys() | now.keys()) - {"ip", "control", "labels"}
    for key in sorted(key for key in keys if then.get(key) != now.get(key)):
        option = key.replace("_", " ").capitalize()
        sentences.append(f"{option}: was {_shown(then.get(key))}, now {_shown(now.get(key))}.")
    return sentences or ["They have another order, or other Controls."]


def _shown(option: object) -> str:
    """Return the value of an option for reading, as a message gives it."""
    if option is None or isinstance(option, bool):
        return "set" if option else "not set"
    if isinstance(option, Path):
        return option.name
    if isinstance(option, tuple):
        return " and ".join(map(_shown, option))
    return f"{option:,}" if isinstance(option, int) else str(option)


def _labels(inputs: Inputs) -> dict[Path, object]:
    """Return the role of each file of reads, or in a study its row less the paths."""
    rows = inputs.rows if isinstance(inputs, StudyInputs) else ()
    roles: dict[Path, object] = dict.fromkeys(inputs.control, "Control")
    roles |= dict.fromkeys(inputs.ip, "IP")
    return roles | {row.reads: replace(row, reads=Path(), control=()) for row in rows}


def _resolved(inputs: Inputs) -> Inputs:
    return inputs.with_paths(Path.resolve)
