"""Lets code that knows nothing of turns call the model of the turn that it runs in.

`OPENAI_BASE_URL` is the engine's address, and `OPENAI_API_KEY` a placeholder. A request to that
address gets the token of the current turn, which is also carried into threads that the turn starts.
"""

import importlib
import importlib.util
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

from .task import BASE_URL, Task, current

HTTP_PACKAGES = ("httpx", "httpx2")


def carry_turns_into_threads() -> None:
    start, submit = threading.Thread.start, ThreadPoolExecutor.submit

    def start_in_turn(thread: threading.Thread) -> None:
        if current.get():
            context, run = copy_context(), thread.run
            thread.run = lambda: context.run(run)  # type: ignore[method-assign]
        start(thread)

    def submit_in_turn(pool: ThreadPoolExecutor, work: Any, /, *args: Any, **kwargs: Any) -> Any:
        return submit(pool, copy_context().run, work, *args, **kwargs)

    threading.Thread.start = start_in_turn  # type: ignore[assignment, method-assign]
    ThreadPoolExecutor.submit = submit_in_turn  # type: ignore[assignment, method-assign]


def _authorize(request: Any) -> bool:
    task = current.get()
    if task is None or not str(request.url).startswith(BASE_URL):
        return False
    request.headers["Authorization"] = f"Bearer {task.address()['api_key']}"
    return True


def _number_repeats(task: Task, request: Any) -> None:
    """Identical requests leave the event loop in a fixed order, and may arrive in another."""
    is_retry = request.headers.get("x-stainless-retry-count", "0") != "0"
    task.requests[request.content] += not is_retry
    if task.requests[request.content] > 1:
        request.headers["x-metropolis-branch"] = str(task.requests[request.content])


def _is_on_event_loop() -> bool:
    asyncio = sys.modules.get("asyncio")
    return asyncio is not None and asyncio._get_running_loop() is not None


class BlockingCallError(BaseException):
    """It is no `Exception`, which a client would take for a lost connection, and try again."""


def _patch(httpx: Any) -> None:
    send, send_async = httpx.Client.send, httpx.AsyncClient.send

    def send_in_turn(client: Any, request: Any, **options: Any) -> Any:
        task = current.get()
        if _authorize(request) and task:
            if task.loop and _is_on_event_loop():
                raise BlockingCallError(
                    "A blocking call to the model would stop every async agent. "
                    "Use an async client, or make this agent a plain function."
                )
            task.block()
        return send(client, request, **options)

    async def send_async_in_turn(client: Any, request: Any, **options: Any) -> Any:
        if _authorize(request) and (task := current.get()):
            _number_repeats(task, request)
        return await send_async(client, request, **options)

    httpx.Client.send, httpx.AsyncClient.send = send_in_turn, send_async_in_turn


def route_http_clients() -> None:
    for name in HTTP_PACKAGES:
        if importlib.util.find_spec(name):
            _patch(importlib.import_module(name))
