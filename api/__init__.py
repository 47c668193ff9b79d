"""A ChIP-seq peak caller that you can look inside.

All examples use the files of `stempeak demo --outdir demo`.

>>> import stempeak
>>> calls = stempeak.call("demo/ip.bed.gz", "demo/control.bed.gz", method="refined")
>>> peaks = calls.peaks
"""

from typing import TYPE_CHECKING, Any

# Every `stempeak` command imports this file first, so it defers the rest.
if TYPE_CHECKING:
    from stempeak.calls import Calls, call
    from stempeak.core.support.errors import InputError
    from stempeak.studies import Study, study
    from stempeak.verdicts import read_verdicts

    __version__: str
else:

    def __getattr__(name: str) -> Any:
        from importlib import import_module

        if name == "__version__":
            return import_module("stempeak.core.support.version").VERSION
        if name not in __all__:
            raise AttributeError(f"module 'stempeak' has no attribute {name!r}")
        return getattr(import_module(f"stempeak.{_MODULES[name]}"), name)


__all__ = ["Calls", "InputError", "Study", "call", "read_verdicts", "study"]
_MODULES = {
    "Calls": "calls",
    "call": "calls",
    "Study": "studies",
    "study": "studies",
    "read_verdicts": "verdicts",
    "InputError": "core.support.errors",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
