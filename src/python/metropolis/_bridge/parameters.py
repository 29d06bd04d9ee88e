"""From a function's signature to the schema of what users may set."""

import inspect
import typing
from collections.abc import Collection
from typing import Any

from ..schemas import schema_of
from .library import EngineError


def parameters_of(function: Any, given: Collection[str]) -> dict[str, Any]:
    """Leaves out the parameters that the engine gives. What is no function has none."""
    taken = inspect.signature(function).parameters if callable(function) else {}
    own = {name: _schema_of(function, taken[name]) for name in taken if name not in given}
    required = [name for name, schema in own.items() if "default" not in schema]
    return {"type": "object", "properties": own, "required": required}


def _schema_of(function: Any, parameter: inspect.Parameter) -> dict[str, Any]:
    name, default = parameter.name, parameter.default
    has_default = default is not parameter.empty
    kind = typing.get_type_hints(function).get(name)
    if kind is None and (not has_default or default is None):
        raise EngineError(f'Its parameter "{name}" needs a type or a default, as in {name}=1.')
    return schema_of(kind or type(default)) | ({"default": default} if has_default else {})
