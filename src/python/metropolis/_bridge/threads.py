"""Runs plain functions. One thread takes turn after turn, and a turn that blocks keeps it."""

import threading
import time
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue

SLOW_SECONDS = 0.02
"""A turn that runs for longer may be blocked in code that we cannot see."""


class Threads:
    def __init__(self, flush: Callable[[], None]) -> None:
        self._flush = flush
        self._jobs: deque[Callable[[], None]] = deque()
        self._lock = threading.Lock()
        self._wakeups: SimpleQueue[object] = SimpleQueue()
        self._idle = 0
        self._local = threading.local()
        self._runner: object | None = None
        """The ticket of the one thread that may take jobs from the queue."""
        self._job_started = 0.0

    @property
    def is_busy(self) -> bool:
        return self._runner is not None

    def submit(self, job: Callable[[], None]) -> None:
        self._jobs.append(job)

    def wake(self) -> None:
        """Has a thread take the queued jobs, so that none is held up by a slow one."""
        with self._lock:
            is_slow = self.is_busy and time.monotonic() - self._job_started > SLOW_SECONDS
            if is_slow or not self.is_busy:
                self._replace_runner()
        if is_slow:
            self._flush()

    def block(self) -> None:
        """Is called by a thread that is about to wait."""
        with self._lock:
            if self.is_busy and self._runner is getattr(self._local, "ticket", None):
                self._replace_runner()
        self._flush()

    def _replace_runner(self) -> None:
        self._runner = object() if self._jobs else None
        if self._runner is None:
            return
        self._job_started = time.monotonic()
        if self._idle == 0:
            threading.Thread(target=self._work, daemon=True).start()
        else:
            self._idle -= 1
        self._wakeups.put(self._runner)

    def _work(self) -> None:
        while True:
            ticket = self._local.ticket = self._wakeups.get()
            while job := self._next_job(ticket):
                job()
            self._flush()
            with self._lock:
                self._idle += 1

    def _next_job(self, ticket: object) -> Callable[[], None] | None:
        with self._lock:
            if self._runner is not ticket:
                return None
            if not self._jobs:
                self._runner = None
                return None
            self._job_started = time.monotonic()
            return self._jobs.popleft()
