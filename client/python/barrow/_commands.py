"""Loads files and syncs folders through the barrow program, whose readers know every format."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from barrow import _cancellation as cancellation
from barrow import _program as program
from barrow._errors import InvalidArgumentError, error_for, warn
from barrow._progress import Progress
from barrow._types import NO_INDEX, Failure, LoadResult, SyncResult

_SWITCHES = frozenset({"extract", "dry_run", "force", "tls"})


@dataclass
class _Outcome:
    counts: dict[str, Any] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remarks: list[dict[str, Any]] = field(default_factory=list)


def _values_of(name: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return ["on" if value else "off"]
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [str(value)]
    values = [str(one) for one in value]
    if name == "columns" and any("," in column for column in values):
        raise InvalidArgumentError("a name in columns cannot have a comma")
    # No flag at all would include every file.
    if name == "include" and not values:
        raise InvalidArgumentError("include is empty; give a pattern, or None for all files")
    return values


def to_flags(options: Mapping[str, Any]) -> list[str]:
    """Each keyword argument has the name of its flag."""
    flags = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if name in _SWITCHES:
            flags += [flag] if value else []
        elif value is not None:
            for text in _values_of(name, value):
                flags += [flag, text]
    return flags


@contextmanager
def _with_stopwords_in_file(options: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    words = options.get("stopwords")
    if words is None:
        yield options
        return
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        file.write("\n".join(words) + "\n")
        file.flush()
        yield {**options, "stopwords": file.name}


def _operand(path: str) -> str:
    """To the program, a lone dash is its standard input."""
    return "./-" if path == "-" else path


class Commands:
    """Runs the program's commands against one server. `flags` and `api_key` say how to reach it."""

    def __init__(self, flags: Mapping[str, Any], api_key: str | None) -> None:
        self._flags = to_flags(flags)
        self._variables = {"BARROW_API_KEY": api_key} if api_key else {}

    def load(
        self, collection: str, path: str, reading: Mapping[str, Any], progress: bool | None
    ) -> LoadResult:
        outcome = self._run("load", reading, [collection, _operand(path)], progress)
        counts = outcome.counts
        if outcome.failures:
            warn(f"{len(outcome.failures)} records failed; the first: {outcome.failures[0].error}")
        return LoadResult(loaded=counts["loaded"], empty=counts["empty"], failures=outcome.failures)

    def sync(
        self, collection: str, folder: str, options: Mapping[str, Any], progress: bool | None
    ) -> SyncResult:
        if not isinstance(options.get("embeddings"), str | os.PathLike | None):
            raise InvalidArgumentError("sync takes embeddings as a path; for any other, call create first")
        with _with_stopwords_in_file(options) as given:
            outcome = self._run("sync", given, [collection, _operand(folder)], progress)
        counts = {
            name: outcome.counts[name] for name in ("added", "changed", "deleted", "unchanged", "failed")
        }
        if outcome.failures:
            warn(f"{len(outcome.failures)} files or records failed; the first: {outcome.failures[0].error}")
        return SyncResult(**counts, failures=outcome.failures)

    def _run(
        self, name: str, options: Mapping[str, Any], operands: Sequence[str], progress: bool | None
    ) -> _Outcome:
        command = [program.find_program(name), name, "--json", *self._flags, *to_flags(options)]
        # Unlike a pipe, a file cannot fill up while the messages are being read.
        with tempfile.TemporaryFile() as output:
            with program.start([*command, "--", *operands], self._variables, output) as process:
                try:
                    if (call := cancellation.current.get()) is not None:
                        call.watch(process.terminate)
                    outcome = self._follow(program.messages(process), progress)
                    status = process.wait()
                finally:
                    process.terminate()
            output.seek(0)
            lines = output.read().splitlines()
        for text in outcome.warnings:
            warn(text)
        if status < 0 or not lines or any("fatal" in remark for remark in outcome.remarks):
            raise program.error_of(status, outcome.remarks)
        for remark in outcome.remarks:
            warn(remark["note"])
        outcome.counts = json.loads(lines[-1])
        return outcome

    @staticmethod
    def _follow(messages: Iterator[dict[str, Any]], progress: bool | None) -> _Outcome:
        outcome = _Outcome()
        with Progress(progress) as bar:
            for message in messages:
                if "progress" in message:
                    bar.show_report(message)
                elif "failure" in message:
                    error = error_for(message["code"], f"{message['place']}: {message['failure']}")
                    outcome.failures.append(Failure(NO_INDEX, error, message["place"]))
                elif "warning" in message:
                    outcome.warnings.append(message["warning"])
                elif "note" in message or "fatal" in message:
                    outcome.remarks.append(message)
        return outcome
