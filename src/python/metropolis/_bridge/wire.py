"""JSON as the engine reads it. What would come back as another value is refused."""

import dataclasses
import json
import math
import re
from typing import Any

MAX_EXACT_INTEGER = 2**53
_SUSPECT = re.compile(r'[\[,:]-?(?:\d{16,}|NaN|Infinity)[,\]}]|"(?:[-\d.e]+|true|false|null)":')
"""A huge number, one that is not finite, or a key that may not have been text."""


def _plain(value: Any) -> Any:
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    if hasattr(value, "tolist"):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    raise TypeError(
        f"The log cannot keep a {type(value).__name__}. "
        "Use dicts, lists, text, finite numbers, booleans and None."
    )


def _require_exact(value: Any, name: str) -> None:
    """`name` is the last key on the way to the value."""
    if isinstance(value, dict):
        for key, item in value.items():
            if not isinstance(key, str):
                raise TypeError(
                    f'The key {key!r} in "{name}" would come back as text. Use str(key).'
                )
            _require_exact(item, key)
    elif isinstance(value, list | tuple):
        for item in value:
            _require_exact(item, name)
    elif isinstance(value, int) and abs(value) > MAX_EXACT_INTEGER:
        raise ValueError(f'The log would round {value} in "{name}". Over 2**53, keep it as text.')
    elif isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f'The log cannot keep {value} in "{name}". Use None.')
    elif not isinstance(value, str | int | float | None):
        _require_exact(_plain(value), name)


_encode = json.JSONEncoder(separators=(",", ":"), default=_plain).encode


def encode(value: Any) -> str:
    text = _encode(value)
    if _SUSPECT.search(text):
        _require_exact(value, "value")
    return text


def without_none(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
