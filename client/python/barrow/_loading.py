"""Batches by bytes, the tally of a load, and the stream that carries it."""

import queue
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from barrow._connection import Connection, message, retrying
from barrow._errors import BarrowError, InvalidArgumentError, error_for, warn
from barrow._records import FieldNames, MissingTextFields, to_record
from barrow._types import Failure, LoadResult
from barrow._values import ValueWriter

T = TypeVar("T")
# Each record's message, with its place in the caller's input.
Batch = list[tuple[int, Any]]

# Large enough to spread the cost of a synced write, and small enough to send again.
BATCH_BYTES = 2 << 20
# A model needs a few seconds for this much, so that progress shows and an interruption loses little.
MODEL_BATCH_BYTES = 64 << 10
_BATCH_ITEMS = 4096
# What an item costs in a message, beyond its own bytes.
_FRAMING_BYTES = 8


def by_bytes(items: Iterable[tuple[T, Any]], most_bytes: int) -> Iterator[list[tuple[T, Any]]]:
    """Groups pairs of a label and a message."""
    batch: list[tuple[T, Any]] = []
    size = 0
    for item in items:
        own = item[1].ByteSize() + _FRAMING_BYTES
        if batch and (size + own > most_bytes or len(batch) == _BATCH_ITEMS):
            yield batch
            batch, size = [], 0
        batch.append(item)
        size += own
    if batch:
        yield batch


class Tally:
    """Makes the batches of one load or upsert, and adds up what becomes of their records."""

    def __init__(self, names: FieldNames) -> None:
        self._names = names
        self._missing_fields = MissingTextFields(names)
        self.result = LoadResult()
        self._writer = ValueWriter()
        self._stored_ids: set[str] = set()
        self._first_repeated = ""
        self._has_passages = False
        self._embedded = 0
        self._truncated = 0

    def batches(self, records: Iterable[Any], room: int, batch_bytes: int = BATCH_BYTES) -> Iterator[Batch]:
        """`room` is the most bytes that one message can carry."""
        return by_bytes(self._converted(records, room), min(room, batch_bytes))

    def _converted(self, records: Iterable[Any], room: int) -> Iterator[tuple[int, Any]]:
        for index, record in enumerate(records):
            self._missing_fields.note(record)
            try:
                converted = to_record(record, self._writer, self._names)
                if converted.ByteSize() + _FRAMING_BYTES > room:
                    raise InvalidArgumentError(
                        f"record {converted.id[:64]!r} is larger than a whole message (--max-message-bytes)"
                    )
            except InvalidArgumentError as error:
                self.result.failures.append(Failure(index, error))
            else:
                yield index, converted

    def add_reply(self, batch: Batch, reply: Any) -> None:
        self.result.loaded += reply.stored
        self.result.empty += reply.empty
        self.result.unknown_count += reply.unknown_count
        self.result.position = reply.position
        self._has_passages |= reply.passages > 0
        self._embedded += reply.embedded
        self._truncated += reply.truncated
        errors = {failure.index: error_for(failure.code, failure.message) for failure in reply.failures}
        for place, (index, record) in enumerate(batch):
            if place in errors:
                self.result.failures.append(Failure(index, errors[place]))
            elif record.id in self._stored_ids:
                self.result.repeated_ids += 1
                self._first_repeated = self._first_repeated or record.id
            else:
                self._stored_ids.add(record.id)

    def report(self) -> LoadResult:
        result = self.result
        result.failures.sort(key=lambda failure: failure.index)
        if result.failures:
            warn(f"{result.failed} records failed; the first: {result.failures[0].error}")
        if result.repeated_ids:
            warn(
                f"{result.repeated_ids} records replaced an earlier one with the same id, "
                f"such as {self._first_repeated[:64]!r}"
            )
        self._missing_fields.report()
        self._warn_of_truncation()
        self._writer.report()
        return result

    def _warn_of_truncation(self) -> None:
        if self._has_passages:
            # Now and then a passage of code or numbers has too many tokens.
            tolerated, unit, remedy = self._embedded // 2, "passages", "shorter passages"
        else:
            tolerated, unit, remedy = 0, "records", "passages"
        if self._truncated > tolerated:
            warn(
                f"the model read only the beginning of {self._truncated} long {unit}; "
                f"a collection with {remedy} embeds all of the text"
            )


class LoadStream:
    """Sends a batch again on a new stream if the old one breaks.

    Each stream names the collection's instance, so that it fails if the collection has been dropped.
    """

    def __init__(self, connection: Connection, collection: str, instance: str) -> None:
        self._connection = connection
        self._target = {"collection": collection, "instance": instance}
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies: Any = None

    def send(self, batch: Batch) -> Any:
        request = message("UpsertRequest", records=[record for _, record in batch], **self._target)
        return retrying(lambda: self._exchange(request))

    def finish(self) -> None:
        def attempt() -> None:
            if self._replies is None:
                self._exchange(message("UpsertRequest", **self._target))
            self._exchange(None)

        retrying(attempt)

    def close(self) -> None:
        if self._replies is not None:
            self._replies.cancel()
            self._requests.put(None)
            self._replies = None

    def _exchange(self, request: Any) -> Any:
        if self._replies is None:
            self._requests = queue.SimpleQueue()
            self._replies = self._connection.start("Load", iter(self._requests.get, None))
        self._requests.put(request)
        try:
            with self._connection.translating():
                return next(self._replies, None)
        except BarrowError:
            self.close()
            raise
