"""The table of docs/accuracy.md on how often each warning fires."""

import sys
import tempfile

from tests.warning_cases import REAL, SIMULATED, WORDS, fires


def warning_rates(macs3):
    """The libraries on which each warning fires, of those where it should and should not."""
    yield "Warning", "Simulated: should", "Should not", "Real: should", "Should not"
    for warning in WORDS:
        groups = *SIMULATED[warning], *REAL[warning]
        yield warning, *(_rate(warning, each, n % 2 == 0) for n, each in enumerate(groups))


def _rate(warning, libraries, should):
    count = 0
    for name, make in libraries.items():
        with tempfile.TemporaryDirectory() as folder:
            count += (fired := fires(warning, make, folder))
        if fired != should:
            print(f"{warning}: {'fires' if fired else 'is quiet'} on {name}", file=sys.stderr)
    return f"{count} of {len(libraries)}" if libraries else ""
