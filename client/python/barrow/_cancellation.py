"""Lets one thread stop the blocking work that another does on its behalf."""

import threading
from collections.abc import Callable
from contextvars import ContextVar, copy_context
from typing import TypeVar

T = TypeVar("T")


class Abandoned(BaseException):
    """Ends work that nobody awaits any longer. No retry catches it."""


class Cancellation:
    """Belongs to one call of the client, which waits for one RPC or process at a time. Thread-safe."""

    def __init__(self) -> None:
        self._lock = threading.Lock()  # Guards the two members below.
        self._cancelled = False
        self._stop: Callable[[], object] = lambda: None

    def run(self, work: Callable[[], T]) -> T:
        context = copy_context()
        context.run(current.set, self)
        return context.run(work)

    def check(self) -> None:
        with self._lock:
            if self._cancelled:
                raise Abandoned

    def watch(self, stop: Callable[[], object]) -> None:
        """`stop` ends what the call has just begun to wait for."""
        with self._lock:
            self._stop = stop
            cancelled = self._cancelled
        if cancelled:
            stop()
            raise Abandoned

    def cancel(self) -> None:
        with self._lock:
            self._cancelled = True
            stop = self._stop
        stop()


# Set only in the threads that work for an AsyncClient.
current: ContextVar[Cancellation | None] = ContextVar("barrow_cancellation", default=None)
