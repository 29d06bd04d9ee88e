"""Runs async functions, all on one event loop.

The engine gives an async turn one result at a time, and the next only when the turn can do no more
with those before. What it does with `gather` or `wait` then depends on its code alone.
"""

import asyncio
import contextvars
import selectors
import threading
from collections.abc import Callable, Coroutine
from typing import Any

from .clients import branching
from .task import Task


class _Selector(selectors.DefaultSelector):
    """A loop waits in its selector only when it has no callback left to run."""

    on_idle: Callable[[], None]

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout != 0:
            self.on_idle()
        return super().select(timeout)


def _create_task(loop: asyncio.AbstractEventLoop, coroutine: Any, **options: Any) -> Any:
    context = branching(getattr(coroutine, "cr_code", None))
    return context.run(lambda: asyncio.Task(coroutine, loop=loop, **options))


class EventLoop:
    def __init__(self, flush: Callable[[], None]) -> None:
        self._flush = flush
        self._running: dict[Task, asyncio.Task[None]] = {}
        self._resumed: set[Task] = set()
        self._asking: set[Task] = set()
        selector = _Selector()
        selector.on_idle = self._report_idle
        self._loop = asyncio.SelectorEventLoop(selector)
        self._loop.set_task_factory(_create_task)
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def start(self, task: Task, coroutine: Callable[[], Coroutine[Any, Any, None]]) -> None:
        def begin() -> None:
            self._running[task] = self._loop.create_task(coroutine())
            self._running[task].add_done_callback(lambda _: self._running.pop(task))

        self.resume(task, begin)

    def resume(self, task: Task, step: Callable[[], None]) -> None:
        def run() -> None:
            self._resumed.add(task)
            step()

        self._loop.call_soon_threadsafe(run, context=contextvars.Context())

    def cancel(self, task: Task) -> None:
        def cancel() -> None:
            if task in self._running:
                self._running[task].cancel()

        self._loop.call_soon_threadsafe(cancel)

    def create_future(self, task: Task) -> asyncio.Future[Any]:
        """A turn that a timer or a socket woke may ask for something too, and that is reported."""
        self._asking.add(task)
        return self._loop.create_future()

    def _report_idle(self) -> None:
        for task in self._resumed | self._asking:
            if not task.is_over:
                task.report("idle" if task in self._resumed else "working")
        self._resumed.clear()
        self._asking.clear()
        self._flush()
