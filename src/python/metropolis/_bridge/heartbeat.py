"""A second process, which works on while the user's code holds the interpreter's lock."""

import os
import signal
import time

INTERVAL_SECONDS = 0.2


def start_heartbeat(responses: int) -> None:
    """Writes a NUL to `responses` at each interval. Call it before any thread has started.

    The engine blocks while it reads a response, and can notice a call that never returns only when
    a read ends. If the engine is gone, this ends Python, whatever that is doing.
    """
    python = os.getpid()
    if os.fork() != 0:
        return
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        # The engine waits for the other descriptors to close.
        os.closerange(0, responses)
        while os.getppid() == python:
            os.write(responses, b"\0")
            time.sleep(INTERVAL_SECONDS)
        # An empty line says that Python is gone, even if a child of it holds the pipe.
        os.write(responses, b"\n")
    except BrokenPipeError:
        if os.getppid() == python:
            os.kill(python, signal.SIGKILL)
    finally:
        os._exit(0)
