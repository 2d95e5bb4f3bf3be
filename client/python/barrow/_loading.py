"""Batches by bytes, and the stream that carries them."""

import queue
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from barrow._connection import Connection, message, retrying
from barrow._convert import to_record
from barrow._errors import BarrowError, InvalidArgumentError, error_for
from barrow._types import Failure, LoadResult, Record

T = TypeVar("T")
BATCH_BYTES = 2 << 20
_BATCH_ITEMS = 4096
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


def record_batches(
    records: Iterable[Record], room: int, result: LoadResult
) -> Iterator[list[tuple[int, Any]]]:
    """Notes in `result` the records that cannot be sent."""

    def convert() -> Iterator[tuple[int, Any]]:
        for index, record in enumerate(records):
            try:
                converted = to_record(record)
                if converted.ByteSize() + _FRAMING_BYTES > room:
                    raise InvalidArgumentError(
                        f"record {converted.id[:64]!r} is larger than a whole message (--max-message-bytes)"
                    )
            except InvalidArgumentError as error:
                result.failures.append(Failure(index, error))
            else:
                yield index, converted

    return by_bytes(convert(), min(room, BATCH_BYTES))


def add_reply(batch: list[tuple[int, Any]], reply: Any, result: LoadResult) -> None:
    result.loaded += reply.stored
    result.empty += reply.empty
    result.unknown_count += reply.unknown_count
    result.position = reply.position
    result.failures += [Failure(batch[f.index][0], error_for(f.code, f.message)) for f in reply.failures]


class LoadStream:
    """Sends a batch again on a new stream if the old one breaks."""

    def __init__(self, connection: Connection, collection: str) -> None:
        self._connection = connection
        self._collection = collection
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies: Any = None

    def send(self, records: list[Any]) -> Any:
        request = message("UpsertRequest", collection=self._collection, records=records)
        return retrying(lambda: self._exchange(request))

    def finish(self) -> None:
        def attempt() -> None:
            if self._replies is None:
                self._exchange(message("UpsertRequest", collection=self._collection))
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
