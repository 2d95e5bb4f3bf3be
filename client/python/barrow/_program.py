"""Finds the barrow program and runs it as a child process. client/cli/parent.h is the other side."""

import importlib
import importlib.util
import json
import os
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

from barrow._errors import BarrowError, InvalidArgumentError, MissingEngineError, error_for

_WRONG_USAGE = 2


def find_program(purpose: str) -> str:
    """Prefers the copy that the `barrow` wheel holds to one on the path."""
    if importlib.util.find_spec("barrow_engine") is not None:
        return str(importlib.import_module("barrow_engine").PROGRAM)
    path = shutil.which("barrow")
    if path is None:
        raise MissingEngineError(
            f"{purpose} needs Barrow's engine, which the package barrow-client does not hold. Install the "
            "full wheel in its place (./dev wheel in Barrow's repository makes it, and so does pip install "
            "git+URL), or put the program barrow on the PATH"
        )
    return path


def start(
    command: Sequence[str], variables: Mapping[str, str], output: int | IO[bytes]
) -> subprocess.Popen[bytes]:
    """Starts a process that ends when this one does. Of Barrow's variables, it gets only those given."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("BARROW_")}
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=subprocess.PIPE,
        env={**inherited, **variables, "BARROW_PARENT": str(os.getpid())},
        # Ctrl-C and a notebook's stop button signal a whole process group, but are meant for Python.
        start_new_session=True,
    )


def messages(process: subprocess.Popen[bytes]) -> Iterator[dict[str, Any]]:
    """Yields what the process says, until it ends. A line from a library or the loader is a note."""
    assert process.stderr is not None
    with process.stderr:
        for line in process.stderr:
            text = line.decode(errors="replace").strip()
            try:
                parsed = json.loads(text)
            except ValueError:
                parsed = None
            yield parsed if isinstance(parsed, dict) else {"note": text}


def error_of(status: int, said: Sequence[Mapping[str, Any]]) -> BarrowError:
    """Why a process failed, from its exit status and its last messages."""
    notes = [message["note"].removeprefix("error: ") for message in said if "note" in message]
    for message in said:
        if "fatal" in message:
            return error_for(message["code"], "; ".join([message["fatal"], *notes]))
    if status == _WRONG_USAGE:
        return InvalidArgumentError("; ".join(notes))
    ending = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
    return BarrowError("; ".join([f"Barrow's engine {ending}", *notes]))
