"""Writers and readers that record each call in a history. No call is retried, so each is one event."""

import itertools
import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import barrow
from barrow._connection import Connection, message
from tests.cluster.history import History, Read, Search, Words, Write

COLLECTION = "soak"
IDS = [f"d{k}" for k in range(120)]
_VOCABULARY = 3000
_WORDS_IN_DOCUMENT = 3
_CALL_SECONDS = 15
# With this much padding, a write goes to a blob.
_PADDING = "x" * 20_000
_SHARE_OF_DELETES = 0.15
_SHARE_OF_PADDED = 0.15
# What a call may fail with while nodes and engines are down. Any other error is a fault.
_PASSING = (barrow.UnavailableError, barrow.DeadlineExceededError)


def _record(words: Words, **fields: Any) -> Any:
    return message("Record", terms={"values": [f"w{word}" for word in words]}, **fields)


class Workload:
    def __init__(self, addresses: Sequence[str], seed: int, pause: float) -> None:
        """Each client waits about `pause` seconds between calls."""
        self.history = History()
        self.outcomes: Counter[str] = Counter()
        self.surprises: list[str] = []
        self._nodes = [Connection(address, None, None, _CALL_SECONDS) for address in addresses]
        self._seed = seed
        self._pause = pause
        self._versions = itertools.count(1)
        self._lock = threading.Lock()  # Guards the outcomes.

    def create(self) -> None:
        embeddings = {
            "words": [f"w{word}" for word in range(_VOCABULARY)],
            "vectors": {"dimension": 1, "values": range(_VOCABULARY)},
        }
        settings = {"weights": "UNIFORM", "norm": "NONE"}
        self._nodes[0].call(
            "CreateCollection", collection=COLLECTION, settings=settings, embeddings=embeddings
        )

    @contextmanager
    def running(self, writers: int = 2, readers: int = 2) -> Iterator[None]:
        stop = threading.Event()

        def repeat(calls: Sequence[Callable[[Connection, random.Random], None]], rng: random.Random) -> None:
            while not stop.wait(rng.uniform(0, 2 * self._pause)):
                try:
                    rng.choice(calls)(rng.choice(self._nodes), rng)
                except Exception as error:
                    self.surprises.append(repr(error))

        roles = [[self.write]] * writers + [[self.get, self.search]] * readers
        clients = [
            threading.Thread(target=repeat, args=(calls, random.Random(f"{self._seed}-{number}")))
            for number, calls in enumerate(roles)
        ]
        for client in clients:
            client.start()
        try:
            yield
        finally:
            stop.set()
            for client in clients:
                client.join()

    def write(self, node: Connection, rng: random.Random) -> None:
        version = next(self._versions)
        ids = rng.sample(IDS, rng.randint(1, 6))
        records: dict[str, Words | None] = dict.fromkeys(ids)
        if rng.random() < _SHARE_OF_DELETES:
            method, request = "DeleteRecords", message("DeleteRecordsRequest", collection=COLLECTION, ids=ids)
        else:
            metadata: dict[str, Any] = {"version": message("Value", int_value=version)}
            if rng.random() < _SHARE_OF_PADDED:
                metadata["padding"] = message("Value", string_value=_PADDING)
            method, request = "Upsert", message("UpsertRequest", collection=COLLECTION)
            for id in ids:
                records[id] = words = self._words(rng)
                request.records.append(_record(words, id=id, metadata=metadata))
        write = Write(version, time.monotonic(), 0, acknowledged=False, records=records)
        self.history.writes.append(write)
        try:
            write.acknowledged = self._attempt("writes", lambda: node.start(method, request)) is not None
        finally:
            write.end = time.monotonic()

    def get(self, node: Connection, rng: random.Random, ids: Sequence[str] = ()) -> None:
        versions: dict[str, int | None] = dict.fromkeys(ids or rng.sample(IDS, 20))
        request = message("GetRecordsRequest", collection=COLLECTION, ids=versions)

        def fetch() -> list[Any]:
            with node.translating():
                return list(node.start("GetRecords", request))

        start = time.monotonic()
        if (replies := self._attempt("gets", fetch)) is None:
            return
        for record in itertools.chain.from_iterable(reply.records for reply in replies):
            versions[record.id] = record.metadata["version"].int_value
        self.history.reads.append(Read(start, time.monotonic(), versions))

    def search(self, node: Connection, rng: random.Random) -> None:
        words, k = self._words(rng), rng.choice([1, 5, 20])
        options = {"k": k, "fields": ["version"]}
        request = message(
            "SearchRequest", collection=COLLECTION, query={"record": _record(words)}, options=options
        )
        start = time.monotonic()
        if (reply := self._attempt("searches", lambda: node.start("Search", request))) is None:
            return
        assert reply.certified, "an exact search was not certified"
        hits = [(hit.id, hit.fields["version"].int_value, hit.distance) for hit in reply.hits]
        self.history.searches.append(Search(start, time.monotonic(), words, k, hits))

    def read_everything(self) -> None:
        """Through every node. Each read must succeed."""
        before = len(self.history.reads)
        for node in self._nodes:
            self.get(node, random.Random(0), IDS)
        assert len(self.history.reads) == before + len(self._nodes), "a last read failed"

    def unrecorded(self, method: str, **fields: Any) -> None:
        """Makes a call that the history does not hear of."""
        self._nodes[0].call(method, collection=COLLECTION, **fields)

    def close(self) -> None:
        for node in self._nodes:
            node.close()

    @staticmethod
    def _words(rng: random.Random) -> Words:
        return tuple(rng.sample(range(_VOCABULARY), _WORDS_IN_DOCUMENT))

    def _attempt(self, kind: str, call: Callable[[], Any]) -> Any:
        try:
            reply = call()
        except _PASSING:
            reply = None
        with self._lock:
            self.outcomes[kind if reply is not None else f"failed {kind}"] += 1
        return reply
