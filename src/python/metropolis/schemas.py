"""From Python's types to JSON Schema. Pydantic is used where it is given, and never imported."""

import types
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, Union, get_args, get_origin

_SIMPLE = {bool: "boolean", int: "integer", float: "number", str: "string", type(None): "null"}


def is_model(kind: Any) -> bool:
    return hasattr(kind, "model_json_schema")


@lru_cache(maxsize=1000)
def _schema_of_model(model: Any) -> dict[str, Any]:
    return dict(model.model_json_schema())


def schema_of(kind: Any) -> dict[str, Any]:
    """Takes a JSON Schema, a pydantic model, or a type such as `int` or `list[Literal["a"]]`."""
    if isinstance(kind, Mapping):
        return dict(kind)
    if is_model(kind):
        return _schema_of_model(kind)
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin in (Union, types.UnionType) and not any(map(is_model, arguments)):
        return {"anyOf": [schema_of(each) for each in arguments]}
    if origin is list and not is_model(arguments[0]):
        return {"type": "array", "items": schema_of(arguments[0])}
    if isinstance(kind, type) and kind in _SIMPLE:
        return {"type": _SIMPLE[kind]}
    raise TypeError(
        f"{kind!r} is no schema. Give a pydantic model, a JSON Schema as a dict, or a type made "
        "of bool, int, float, str, Literal, list and None."
    )
