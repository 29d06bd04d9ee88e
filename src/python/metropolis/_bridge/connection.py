"""The socket over which turns come and go. Each line is a JSON list of messages."""

import json
import os
import select
import threading
from collections.abc import Iterator
from typing import Any

BATCH = 48
"""So many reports are sent at once, so that the engine has work while more turns run."""


class Connection:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._unsent: list[str] = []
        self._lock = threading.Lock()
        self._partial: list[bytes] = []

    def post(self, message: str) -> None:
        with self._lock:
            self._unsent.append(message)
            is_full = len(self._unsent) >= BATCH
        if is_full:
            self.flush()

    def flush(self) -> None:
        with self._lock:
            if not self._unsent:
                return
            data = memoryview(f"[{','.join(self._unsent)}]\n".encode())
            self._unsent.clear()
            try:
                while data:
                    data = data[os.write(self._descriptor, data) :]
            except OSError:
                os._exit(0)

    def receive(self, timeout: float | None) -> Iterator[list[Any]]:
        """The messages that have come. The process ends here when the engine is gone."""
        if timeout and not select.select([self._descriptor], [], [], timeout)[0]:
            return
        try:
            chunk = os.read(self._descriptor, 1 << 20)
        except OSError:
            chunk = b""
        if not chunk:
            os._exit(0)
        *ends, rest = chunk.split(b"\n")
        for end in ends:
            yield from json.loads(b"".join([*self._partial, end]))
            self._partial.clear()
        self._partial.append(rest)
