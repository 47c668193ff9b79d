"""A ChIP-seq peak caller that you can look inside.

>>> import stempeak
>>> calls = stempeak.call("ip.bam", "control.bam")
>>> calls.peaks
"""

from typing import TYPE_CHECKING, Any

# Every `stempeak` command imports this file first, so it defers the rest.
if TYPE_CHECKING:
    from stempeak.calls import Calls, call
    from stempeak.core.support.errors import InputError

    __version__: str
else:

    def __getattr__(name: str) -> Any:
        from importlib import import_module

        if name == "__version__":
            return import_module("stempeak.core.support.version").version()
        if name not in __all__:
            raise AttributeError(f"module 'stempeak' has no attribute {name!r}")
        module = "stempeak.core.support.errors" if name == "InputError" else "stempeak.calls"
        return getattr(import_module(module), name)


__all__ = ["Calls", "InputError", "call"]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
