"""Calls to functions of the engine, from whichever code is running."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any


class EngineError(Exception):
    """The engine refused what it was asked. The message names the remedy."""


caller: ContextVar[Callable[..., Any]] = ContextVar("caller")


def call_library(name: str, *arguments: Any) -> Any:
    call = caller.get(None)
    if call is None:
        raise RuntimeError("A world file is run by the engine. Start it with: metropolis run FILE")
    return call(name, *arguments)


def unwrap(outcome: dict[str, Any]) -> Any:
    if "error" in outcome:
        raise EngineError(outcome["error"])
    return outcome.get("value")
