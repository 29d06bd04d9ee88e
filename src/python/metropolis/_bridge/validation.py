"""The engine checks replies by JSON Schema, and asks here for a pydantic model's own validators."""

import itertools
import json
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

_numbers: WeakKeyDictionary[Any, int] = WeakKeyDictionary()
_models: WeakValueDictionary[int, Any] = WeakValueDictionary()
_counter = itertools.count(1)


def register(model: Any) -> int:
    number = _numbers.setdefault(model, next(_counter))
    _models[number] = model
    return number


def fault_in(number: int, value: Any) -> str | None:
    """Why a value is not valid, if it is not. The model of a turn that has ended may be gone."""
    try:
        if model := _models.get(number):
            model.model_validate_json(json.dumps(value))
    except ValueError as error:
        first = error.errors()[0]  # type: ignore[attr-defined]
        place = ".".join(map(str, first["loc"]))
        return f'"{place}" was not valid: {first["msg"]}' if place else str(first["msg"])
    return None
