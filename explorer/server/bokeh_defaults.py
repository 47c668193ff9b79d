"""Bokeh works out and validates a property's default anew at each reading.

It reads every property of every model several times to open a tab, and that is half of the work.
A default that is a plain constant is the same for all models of a class, so it is cached here.
"""

from functools import cache
from typing import Any

import bokeh
from bokeh.core.property.descriptors import PropertyDescriptor

_CONSTANTS = (type(None), bool, int, float, str)


@cache
def keep_defaults() -> None:
    """Cache constant defaults in this process, if Bokeh is a version that has been tried."""
    if not bokeh.__version__.startswith(("3.9.", "3.10.")):
        return
    work_out = PropertyDescriptor._get_default
    may_differ = PropertyDescriptor.has_unstable_default
    constants: dict[tuple[Any, type], Any] = {}
    differing: dict[tuple[Any, type], bool] = {}

    def differs(descriptor: Any, model: Any) -> bool:
        key = descriptor, type(model)
        if key not in differing:
            differing[key] = may_differ(descriptor, model)
        return differing[key]

    def default(descriptor: Any, model: Any) -> Any:
        own = vars(model)
        key = (descriptor, type(model))
        if own.get("__themed_values__"):
            return work_out(descriptor, model)
        if key in constants:
            return constants[key]
        if descriptor.name in (made := own.get("_unstable_default_values", ())):
            return made[descriptor.name]
        value = work_out(descriptor, model)
        if type(value) in _CONSTANTS and not differs(descriptor, model):
            constants[key] = value
        return value

    PropertyDescriptor._get_default = default
    PropertyDescriptor.has_unstable_default = differs
