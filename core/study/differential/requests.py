"""The contrasts that a user asks for, checked before any work."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from stempeak.core.reads.sample_sheet import name_with_factor
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.differential.normalisation import NORMALISATIONS
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote

Pair = tuple[str, str]
"""A sample and its reference."""


def check_contrasts(pairs: Sequence[Pair], normalisation: str, samples: Sequence[str]) -> None:
    """Raise `InputError` for an unknown normalisation or sample, before any long work."""
    if normalisation not in NORMALISATIONS:
        choices = " or ".join(NORMALISATIONS)
        raise InputError(f"The normalisation is {normalisation!r}. Choose {choices}.")
    for pair in pairs:
        for name in pair:
            if name not in samples:
                raise InputError(
                    f"The contrast names {quote(str(name))}, which is no sample of the study. "
                    f"Choose from {', '.join(samples)}."
                )
        if pair[0] == pair[1]:
            raise InputError(f"The contrast names {pair[0]} twice. Give two different samples.")


def resolved(pairs: Iterable[Pair], normalisation: str, inputs: StudyInputs) -> list[Pair]:
    """Return the checked contrasts. A name that several factors share gives one for each."""
    factors = inputs.factors
    found = []
    for pair in pairs:
        within = []
        for factor in dict.fromkeys(factors.values()):
            sample, reference = (
                name if name in factors else name_with_factor(name, factor) for name in pair
            )
            if factors.get(sample) == factors.get(reference) == factor:
                within.append((sample, reference))
        found += within or [pair]
    check_contrasts(found, normalisation, inputs.samples)
    return list(dict.fromkeys(found))


def with_shared_sites(inputs: StudyInputs, pairs: Sequence[Pair]) -> StudyInputs:
    """Return the inputs with any two factors that a contrast compares made one."""
    for sample, reference in pairs:
        both = inputs.factors[reference], inputs.factors[sample]
        if both[0] != both[1]:
            name = " and ".join(filter(None, both))
            rows = (replace(row, factor=name) if row.factor in both else row for row in inputs.rows)
            warning = (
                f"{sample} against {reference} compares two factors. That needs one list of sites, "
                "so the two share their sites and their kernel in this run. For each factor's own "
                "peaks, run the study without this contrast."
            )
            inputs = replace(inputs, rows=tuple(rows), warnings=(*inputs.warnings, warning))
    return inputs
