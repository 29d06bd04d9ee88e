"""JSON as the engine reads it."""

import dataclasses
import json
import re
from typing import Any

MAX_EXACT_INTEGER = 2**53
_MAYBE_HUGE = re.compile(r"[\[,:]-?\d{16,}[,\]}]")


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


def _require_exact(digits: str) -> int:
    if abs(int(digits)) > MAX_EXACT_INTEGER:
        raise ValueError(f"The log would round {digits}, which is over 2**53. Keep it as text.")
    return int(digits)


_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_plain).encode


def encode(value: Any) -> str:
    text = _encode(value)
    if _MAYBE_HUGE.search(text):
        json.loads(text, parse_int=_require_exact)
    return text


def without_none(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
