"""Lets code that knows nothing of turns call the model of the turn that it runs in.

`OPENAI_BASE_URL` is the engine's address, and `OPENAI_API_KEY` a placeholder. A request to that
address gets the token of the current turn, which is also carried into threads that the turn starts.
"""

import asyncio
import importlib
import importlib.util
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context, ContextVar, copy_context
from typing import Any

from .task import BASE_URL, current

HTTP_PACKAGES = ("httpx", "httpx2")

_branch: ContextVar[str] = ContextVar("branch", default="")
"""Tells apart the identical requests of threads or tasks, whichever of them arrives first."""


def branching(kind: object) -> Context:
    """A context for work that the current turn starts, numbered among its work of that kind."""
    context, parent = copy_context(), _branch.get()
    if task := current.get():
        task.branches[parent, kind] += 1
        if task.branches[parent, kind] > 1:
            context.run(_branch.set, f"{parent}.{task.branches[parent, kind]}")
    return context


def _context_for(work: Any, arguments: list[Any]) -> Context:
    """Numbers the times that one function is submitted with plain values, as by `pool.map`.

    Work that holds other objects is not numbered, since it often comes in the order of a set of
    them, which differs from run to run.
    """
    is_plain = all(isinstance(each, str | int | float | list | dict | None) for each in arguments)
    if not is_plain or not hasattr(work, "__code__"):
        return copy_context()
    return branching((work.__code__, id(getattr(work, "__self__", None))))


def carry_turns_into_threads() -> None:
    start, submit = threading.Thread.start, ThreadPoolExecutor.submit

    def start_in_turn(thread: threading.Thread) -> None:
        if current.get():
            context, run = copy_context(), thread.run
            thread.run = lambda: context.run(run)  # type: ignore[method-assign]
        start(thread)

    def submit_in_turn(pool: ThreadPoolExecutor, work: Any, /, *args: Any, **kwargs: Any) -> Any:
        context = _context_for(work, [*args, *kwargs.values()])
        return submit(pool, context.run, work, *args, **kwargs)

    threading.Thread.start = start_in_turn  # type: ignore[assignment, method-assign]
    ThreadPoolExecutor.submit = submit_in_turn  # type: ignore[assignment, method-assign]


def start_coroutines_in_order() -> None:
    """`as_completed` starts coroutines in the order of a set, which differs from run to run."""
    as_completed = asyncio.as_completed

    def in_order(awaitables: Any, **options: Any) -> Any:
        return as_completed(list(map(asyncio.ensure_future, dict.fromkeys(awaitables))), **options)

    asyncio.as_completed = in_order  # type: ignore[assignment]


def _authorize(request: Any) -> bool:
    task = current.get()
    if task is None or not str(request.url).startswith(BASE_URL):
        return False
    request.headers["Authorization"] = f"Bearer {task.address()['api_key']}"
    if _branch.get():
        request.headers["x-metropolis-branch"] = _branch.get()
    return True


class BlockingCallError(BaseException):
    """It is no `Exception`, which a client would take for a lost connection, and try again."""


def _patch(httpx: Any) -> None:
    send, send_async = httpx.Client.send, httpx.AsyncClient.send

    def send_in_turn(client: Any, request: Any, **options: Any) -> Any:
        task = current.get()
        if _authorize(request) and task:
            if task.loop and asyncio._get_running_loop():
                raise BlockingCallError(
                    "A blocking call to the model would stop every async agent. "
                    "Use an async client, or make this agent a plain function."
                )
            task.block()
        return send(client, request, **options)

    async def send_async_in_turn(client: Any, request: Any, **options: Any) -> Any:
        _authorize(request)
        return await send_async(client, request, **options)

    httpx.Client.send, httpx.AsyncClient.send = send_in_turn, send_async_in_turn


def _give_threads_own_connections(httpx: Any) -> None:
    """A plain function runs an async client on an event loop of its thread, as `run_sync` does.

    The client is shared by all turns, but a connection works only on the loop that opened it.
    """
    handle = httpx.AsyncHTTPTransport.handle_async_request
    own = threading.local()

    async def handle_in_turn(transport: Any, request: Any) -> Any:
        task = current.get()
        if task and not task.loop and str(request.url).startswith(BASE_URL):
            if not hasattr(own, "transport"):
                # It keeps no connection, because a thread's next turn may have another loop.
                limits = httpx.Limits(max_keepalive_connections=0)
                # The address is plain HTTP, and loading certificates is slow.
                no_certificates = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
                own.transport = httpx.AsyncHTTPTransport(verify=no_certificates, limits=limits)
            transport = own.transport
        return await handle(transport, request)

    httpx.AsyncHTTPTransport.handle_async_request = handle_in_turn


def route_http_clients() -> None:
    for name in HTTP_PACKAGES:
        if importlib.util.find_spec(name):
            httpx = importlib.import_module(name)
            _patch(httpx)
            _give_threads_own_connections(httpx)
