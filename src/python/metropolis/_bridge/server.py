"""The main thread. It answers the calls for which the engine blocks, such as `start`."""

import json
import os
import signal
import sys
import threading
from typing import Any

from .clients import carry_turns_into_threads, route_http_clients, start_coroutines_in_order
from .connection import Connection
from .heartbeat import start_heartbeat
from .library import caller, unwrap
from .turns import Turns
from .validation import fault_in
from .wire import encode
from .world_file import WorldFile

TURNS, REQUESTS, RESPONSES = 3, 4, 5
"""The descriptors that the engine opens. They leave stdout to the user's `print`."""


def _exit_at_second_interrupt() -> None:
    """A terminal's Ctrl-C reaches this process too, while the engine still ends turns in order."""
    signal.signal(signal.SIGINT, lambda *_: signal.signal(signal.SIGINT, signal.SIG_DFL))


def serve() -> None:
    for descriptor in (TURNS, REQUESTS, RESPONSES):
        os.set_inheritable(descriptor, False)
    os.set_blocking(TURNS, True)
    start_heartbeat(RESPONSES)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    requests = os.fdopen(REQUESTS, encoding="utf-8")
    responses = os.fdopen(RESPONSES, "w", encoding="utf-8")

    def exchange(response: str) -> Any:
        try:
            print(response, file=responses, flush=True)
        except OSError:
            os._exit(0)
        return json.loads(requests.readline() or os._exit(0))

    file = WorldFile(*json.loads(requests.readline() or os._exit(0)))
    caller.set(lambda *call: unwrap(exchange(encode({"call": call}))))
    carry_turns_into_threads()
    route_http_clients()
    start_coroutines_in_order()
    # That thread also ends the process when the engine is gone, whatever this one is doing.
    threading.Thread(target=Turns(file, Connection(TURNS)).serve, daemon=True).start()
    # The engine's own package stays imported, and its folder hides none of the user's.
    del sys.path[0]

    response = "{}"
    while True:
        name, *arguments = exchange(response)
        try:
            function = fault_in if name == "validate" else getattr(file, name)
            response = encode({"value": function(*arguments)})
        except BaseException as error:
            response = encode({"error": file.describe(error)})
        if name == "make":
            _exit_at_second_interrupt()
