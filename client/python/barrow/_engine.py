"""The server behind `Client(data=...)`: a child process on a socket that only this user can reach."""

from __future__ import annotations

import os
import subprocess
import threading
import weakref
from collections import deque
from typing import Any
from urllib.parse import quote

from barrow import _program as program
from barrow._connection import retrying
from barrow._progress import Progress

# The variables that a command with --data obeys. The others could open a port, or ask for a key.
_OBEYED_VARIABLES = ("BARROW_THREADS", "BARROW_VECTOR_TARGET", "BARROW_MAX_", "BARROW_IDLE_", "BARROW_MODELS")
# Its one user may leave an iterator waiting for any time, so that limit is at its highest. Once the user
# has gone, no call is worth finishing.
_TIMEOUT_FLAGS = ("--stall-timeout", "2000000000", "--drain-timeout", "0")
_READY = b"listening on unix:"
_KEPT_MESSAGES = 5
_STOP_SECONDS = 30

# A data folder can be open only once, so the clients of one process share its engine.
_lock = threading.Lock()  # Guards the engines, and the users of each.
_engines: weakref.WeakValueDictionary[str, Engine] = weakref.WeakValueDictionary()


def _listen(process: subprocess.Popen[bytes], last_messages: deque[dict[str, Any]]) -> None:
    """Shows the download of a model, and keeps what would explain an exit."""
    progress = Progress(None)
    for message in program.messages(process):
        if "progress" in message:
            progress.show_report(message)
        elif "ended" in message:
            progress.close()
        else:
            last_messages.append(message)
    progress.close()


def _stop(process: subprocess.Popen[bytes], owner: int) -> None:
    # A fork inherits this finalizer, but the engine is still its parent's.
    if os.getpid() != owner:
        return
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    assert process.stdin is not None
    process.stdin.close()


class Engine:
    """Runs until its last user releases it, it is collected, or this process ends in any way.

    With no folder, its store is temporary.
    """

    def __init__(self, folder: str | None) -> None:
        purpose = "barrow.sklearn" if folder is None else "Client(data=...)"
        command = [program.find_program(purpose), "serve", "--private", *_TIMEOUT_FLAGS]
        if folder is not None:
            command += ["--data", folder]
        variables = {name: value for name, value in os.environ.items() if name.startswith(_OBEYED_VARIABLES)}
        self._owner = os.getpid()
        self._users: weakref.WeakSet[object] = weakref.WeakSet()
        self._process = program.start(command, variables, subprocess.PIPE)
        self._stop = weakref.finalize(self, _stop, self._process, self._owner)
        self._last_messages: deque[dict[str, Any]] = deque(maxlen=_KEPT_MESSAGES)
        self._listener = threading.Thread(
            target=_listen, args=(self._process, self._last_messages), name="barrow-engine", daemon=True
        )
        self._listener.start()
        try:
            self.address = self._await_address()
        except BaseException:
            self._stop()
            raise

    @staticmethod
    def acquire(folder: str, user: object) -> Engine:
        folder = os.path.realpath(folder)
        with _lock:
            engine = _engines.get(folder)
            if engine is None or engine.has_ended():
                engine = retrying(lambda: Engine(folder))
                _engines[folder] = engine
            engine._users.add(user)
            return engine

    def release(self, user: object) -> None:
        with _lock:
            self._users.discard(user)
            if not self._users:
                self._stop()

    def has_ended(self) -> bool:
        """A fork cannot tell, and takes its parent's engine to be running."""
        return os.getpid() == self._owner and self._process.poll() is not None

    def describe(self) -> str:
        """Names it in the error of a call that could not reach it."""
        if not self.has_ended():
            return "Barrow's engine"
        cause = program.error_of(self._process.returncode, list(self._last_messages))
        return f"{cause}; make a new Client to start it again"

    def _await_address(self) -> str:
        assert self._process.stdout is not None
        with self._process.stdout:
            line = self._process.stdout.readline()
        if line.startswith(_READY):
            return "unix:" + quote(line.removeprefix(_READY).removesuffix(b"\n"))
        status = self._process.wait()
        self._listener.join()
        error = program.error_of(status, list(self._last_messages))
        # The folder may be locked by the engine of a Python that has just been killed.
        error.transient = error.code == "FAILED_PRECONDITION"
        raise error
