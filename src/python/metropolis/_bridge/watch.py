"""For `check`: finds the lines of a world's own code that read a clock or unseeded randomness."""

import os
import random
import sys
import time
from collections.abc import Callable
from datetime import date
from types import FrameType
from typing import Any

from ..randomness import Random
from .task import current
from .world_file import WorldFile

_CLOCKS = ("time", "monotonic", "perf_counter", "process_time")
_C_FUNCTIONS: dict[Any, tuple[str, str]] = {
    **{
        getattr(time, name + unit): (f"time.{name}{unit}", "clock")
        for name in _CLOCKS
        for unit in ("", "_ns")
    },
    os.urandom: ("os.urandom", "random"),
    random.random: ("random.random", "random"),
    random.getrandbits: ("random.getrandbits", "random"),
}


def _source_in_c(function: Any) -> tuple[str, str] | None:
    owner = getattr(function, "__self__", None)
    if isinstance(owner, type) and issubclass(owner, date):
        is_now = function.__name__ in ("now", "utcnow", "today")
        return (f"{owner.__name__}.{function.__name__}", "clock") if is_now else None
    return _C_FUNCTIONS.get(function)


def _source_in_python(frame: FrameType) -> tuple[str, str] | None:
    module, name = frame.f_globals.get("__name__"), frame.f_code.co_name
    if module == "secrets" or (module == "uuid" and name in ("uuid1", "uuid4")):
        return (f"{module}.{name}", "random")
    if module != "random":
        return None
    owner = frame.f_locals.get("self")
    if isinstance(owner, Random):
        return None
    if name == "__init__":
        return ("random.Random", "random") if frame.f_locals.get("x") is None else None
    # The module's own generator is shared by all agents, so even seeding it does not help.
    is_shared = owner is random.random.__self__  # type: ignore[attr-defined]
    return (f"random.{name}", "random") if is_shared else None


class Watcher:
    """Libraries read clocks for good reasons, so only calls from the user's own files count."""

    def __init__(self, file: WorldFile) -> None:
        self._file = file
        if "numpy" in sys.modules:
            self._watch_numpy(sys.modules["numpy"].random)

    def profile(self, frame: FrameType, event: str, argument: Any) -> None:
        if event == "c_call" and self._is_own(frame):
            self._report(frame, _source_in_c(argument))
        elif event == "call" and frame.f_back and self._is_own(frame.f_back):
            self._report(frame.f_back, _source_in_python(frame))

    def _is_own(self, frame: FrameType) -> bool:
        return frame.f_code.co_filename in self._file.sources.texts

    def _report(self, frame: FrameType, source: tuple[str, str] | None) -> None:
        task = current.get()
        if source and task and task.given.get("watch"):
            place = self._file.place_of(frame.f_code.co_filename, frame.f_lineno)
            task.flag(f"{source[0]}()", source[1], place)

    def _watch_numpy(self, module: Any) -> None:
        """Its functions are compiled in a way that a profiler does not see, so they are wrapped."""

        def watched(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
            def call(*args: Any, **kwargs: Any) -> Any:
                is_seeded = name == "default_rng" and any(
                    seed is not None for seed in (*args, *kwargs.values())
                )
                if not is_seeded and self._is_own(sys._getframe(1)):
                    self._report(sys._getframe(1), (f"numpy.random.{name}", "random"))
                return function(*args, **kwargs)

            return call

        for name in module.__all__:
            if callable(getattr(module, name)) and name[0].islower():
                setattr(module, name, watched(name, getattr(module, name)))
