"""The client itself."""

from __future__ import annotations

import builtins
import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sized
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import grpc
import numpy as np
from tqdm.auto import tqdm

from barrow import _convert as convert
from barrow._connection import Connection, message, retrying
from barrow._errors import BarrowError, InvalidArgumentError, NotFoundError, error_for
from barrow._loading import BATCH_BYTES, LoadStream, add_reply, by_bytes, record_batches
from barrow._types import (
    CheckReport,
    CollectionInfo,
    Distance,
    Duplicate,
    LoadResult,
    Matrix,
    MetricOptions,
    Query,
    Record,
    SearchOptions,
    SearchResult,
    ServerInfo,
    Settings,
    Term,
    TunedCascade,
    Tuning,
)

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

PathLike = str | os.PathLike[str]
_SERVING = b"\x08\x01"  # A HealthCheckResponse whose status is SERVING.


def _bar(label: str, progress: bool | None, total: int | None = None) -> tqdm[NoReturn]:
    return tqdm(desc=label, total=total, leave=False, disable=None if progress is None else not progress)


def _advance(bar: tqdm[NoReturn], reply: Any) -> None:
    if reply.progress.total:
        bar.total = reply.progress.total
        bar.update(reply.progress.done - bar.n)


class Client:
    """A connection to a Barrow server. It is safe to share between threads.

    `address` and `api_key` default to $BARROW_SERVER and $BARROW_API_KEY. The three TLS arguments are
    paths of PEM files, and any of them implies `tls`. `timeout` is in seconds, for calls that do not
    stream. Calls that are safe to repeat are retried for about three seconds. `progress` shows a bar:
    by default, only on a terminal.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        api_key: str | None = None,
        tls: bool = False,
        tls_ca: PathLike | None = None,
        tls_cert: PathLike | None = None,
        tls_key: PathLike | None = None,
        timeout: float | None = None,
    ) -> None:
        pems = [Path(path).read_bytes() if path else None for path in (tls_ca, tls_key, tls_cert)]
        if bool(tls_cert) != bool(tls_key):
            raise InvalidArgumentError("a client certificate needs both tls_cert and tls_key")
        self._connection = Connection(
            address or os.environ.get("BARROW_SERVER") or "127.0.0.1:7470",
            api_key or os.environ.get("BARROW_API_KEY"),
            grpc.ssl_channel_credentials(*pems) if tls or any(pems) else None,
            timeout,
        )

    def close(self) -> None:
        self._connection.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def health(self) -> bool:
        """Whether the server is serving. Raises UnavailableError if it cannot be reached."""
        check: Any = self._connection.channel.unary_unary("/grpc.health.v1.Health/Check")

        def attempt() -> bool:
            with self._connection.translating():
                return bool(check(b"", timeout=4) == _SERVING)

        return retrying(attempt)

    def server(self) -> ServerInfo:
        reply = self._connection.call("GetServer")
        return convert.plain(ServerInfo, reply, limits=dict(reply.limits))

    @cached_property
    def _room(self) -> int:
        """The bytes of a message that are left for its items."""
        limit = self.server().limits["max-message-bytes"]
        return max(limit - 4096, limit // 2)

    def list(self) -> builtins.list[str]:
        return list(self._connection.call("ListCollections").names)

    def info(self, collection: str) -> CollectionInfo:
        return convert.from_collection(self._connection.call("GetCollection", collection=collection))

    def create(
        self, collection: str, *, exist_ok: bool = False, **settings: Unpack[Settings]
    ) -> CollectionInfo:
        """Makes a collection. `embeddings` maps words to vectors, or yields such pairs."""
        fields = {
            "collection": collection,
            "allow_existing": exist_ok,
            "settings": convert.to_settings(settings, Settings.__optional_keys__),
        }
        embeddings = settings.get("embeddings")
        if embeddings is None:
            return convert.from_collection(
                self._connection.call("CreateCollection", safe=exist_ok, **fields).collection
            )
        batches = convert.embedding_batches(embeddings, min(BATCH_BYTES, self._room // 2))

        def requests() -> Iterator[Any]:
            yield message("CreateCollectionRequest", **fields)
            words = 0
            for batch in batches:
                words += len(batch.words)
                yield message("CreateCollectionRequest", embeddings=batch)
            if not words:
                raise InvalidArgumentError("there are no embeddings")
            yield message("CreateCollectionRequest", last=True)

        reply = self._connection.upload("ImportCollection", requests())
        if reply.repeated_words or reply.zero_vectors:
            warnings.warn(
                f"skipped {reply.repeated_words} repeated words and {reply.zero_vectors} zero vectors",
                stacklevel=2,
            )
        return convert.from_collection(reply.collection)

    def load(
        self,
        collection: str,
        records: Iterable[Record],
        *,
        progress: bool | None = None,
        **settings: Unpack[Settings],
    ) -> LoadResult:
        """Stores records, making the collection if it is missing.

        Bad records are listed in the result, with a warning, and the others load.
        """
        self.create(collection, exist_ok=True, **settings)
        result = LoadResult()
        total = len(records) if isinstance(records, Sized) else None
        with (
            closing(LoadStream(self._connection, collection)) as stream,
            _bar("Loading", progress, total) as bar,
        ):
            for batch in record_batches(records, self._room, result):
                add_reply(batch, stream.send([record for _, record in batch]), result)
                bar.update(len(batch))
            stream.finish()
        return self._report(result)

    def upsert(self, collection: str, records: Iterable[Record]) -> LoadResult:
        """Like load, for a collection that exists, and without waiting for any rebuild."""
        result = LoadResult()
        for batch in record_batches(records, self._room, result):
            add_reply(
                batch,
                self._connection.call(
                    "Upsert", collection=collection, records=[record for _, record in batch]
                ),
                result,
            )
        return self._report(result)

    @staticmethod
    def _report(result: LoadResult) -> LoadResult:
        result.failures.sort(key=lambda failure: failure.index)
        if result.failures:
            warnings.warn(
                f"{result.failed} records failed; the first: {result.failures[0].error}", stacklevel=3
            )
        return result

    def update(
        self,
        collection: str,
        ids: str | Iterable[str],
        set: Mapping[str, Any] | None = None,
        unset: Iterable[str] = (),
    ) -> int:
        """Changes metadata. If any record fails, the others are changed and the first error is raised."""
        values = {name: convert.to_value(value) for name, value in (set or {}).items()}
        reply = self._connection.call(
            "UpdateMetadata",
            collection=collection,
            ids=convert.to_ids(ids),
            set=values,
            remove=convert.to_ids(unset),
        )
        if reply.failures:
            raise error_for(reply.failures[0].code, reply.failures[0].message)
        return int(reply.updated)

    def delete(self, collection: str, ids: str | Iterable[str] = (), *, filter: str | None = None) -> int:
        """Returns how many records were there to delete."""
        return int(
            self._connection.call(
                "DeleteRecords", collection=collection, ids=convert.to_ids(ids), filter=filter
            ).deleted
        )

    def get(self, collection: str, ids: str | Iterable[str]) -> builtins.list[dict[str, Any]]:
        records = []
        for reply in self._connection.download("GetRecords", collection=collection, ids=convert.to_ids(ids)):
            if reply.missing:
                raise NotFoundError(f"there is no document {reply.missing[0][:64]!r}", "NOT_FOUND")
            records += [convert.from_record(record) for record in reply.records]
        return records

    def export(self, collection: str, *, filter: str | None = None) -> Iterator[dict[str, Any]]:
        for reply in self._connection.download("Export", collection=collection, filter=filter):
            yield from map(convert.from_record, reply.records)

    def search(
        self,
        collection: str,
        query: Query | None = None,
        k: int = 10,
        *,
        like: str | None = None,
        **options: Unpack[SearchOptions],
    ) -> SearchResult:
        """Finds the nearest documents to text, a record, an array of vectors, or the document `like`."""
        if (query is None) == (like is None):
            raise InvalidArgumentError("give either a query or like")
        reply = self._connection.call(
            "Search",
            collection=collection,
            query=convert.to_query({"like": like} if query is None else query),
            options=convert.to_search_options(k, options, SearchOptions.__optional_keys__),
        )
        return convert.from_search(reply)

    def search_many(
        self, collection: str, queries: Iterable[Query], k: int = 10, **options: Unpack[SearchOptions]
    ) -> Iterator[SearchResult | BarrowError]:
        """Runs queries side by side, and yields for each, in order, its result or its error."""
        converted = convert.to_search_options(k, options, SearchOptions.__optional_keys__)
        for batch in by_bytes(enumerate(map(convert.to_query, queries)), min(BATCH_BYTES, self._room)):
            for reply in self._connection.download(
                "BatchSearch", collection=collection, queries=[query for _, query in batch], options=converted
            ):
                yield (
                    convert.from_search(reply.result)
                    if reply.HasField("result")
                    else error_for(reply.failure.code, reply.failure.message)
                )

    def distance(
        self,
        collection: str | None,
        a: Query,
        b: Query,
        *,
        estimator: str = "exact",
        p: float = 1,
        explain: bool = False,
        **metric: Unpack[MetricOptions],
    ) -> Distance:
        """Measures one pair. Two arrays of vectors need no collection."""
        reply = self._connection.call(
            "Distance",
            collection=collection,
            a=convert.to_query(a),
            b=convert.to_query(b),
            estimator=estimator,
            p=p,
            explain=explain,
            metric=convert.to_metric(metric),
        )
        return convert.plain(
            Distance,
            reply,
            accuracy=convert.enum_name(reply, "accuracy"),
            flows=convert.from_flows(reply.flows),
            unknown_terms=list(reply.unknown_terms),
        )

    def duplicates(
        self, collection: str, max_distance: float, *, filter: str | None = None, progress: bool | None = None
    ) -> Iterator[Duplicate]:
        with _bar("Comparing", progress) as bar:
            for reply in self._connection.download(
                "FindDuplicates", collection=collection, max_distance=max_distance, filter=filter
            ):
                _advance(bar, reply)
                yield from (convert.plain(Duplicate, pair) for pair in reply.pairs)

    def matrix(
        self,
        collection: str,
        queries: Iterable[Query] | None = None,
        *,
        estimator: str = "exact",
        progress: bool | None = None,
        **metric: Unpack[MetricOptions],
    ) -> Matrix:
        """All distances: a row for each query, or else for each document, and a column for each document."""
        sent = [convert.to_query(query) for query in (() if queries is None else queries)]
        if queries is not None and not sent:
            raise InvalidArgumentError("there are no queries")
        columns: builtins.list[str] = []
        values = np.empty((len(sent), 0))
        with _bar("Computing", progress) as bar:
            for reply in self._connection.download(
                "Matrix",
                collection=collection,
                queries=sent,
                estimator=estimator,
                metric=convert.to_metric(metric),
            ):
                _advance(bar, reply)
                if reply.HasField("failure"):
                    raise error_for(
                        reply.failure.code, f"query {reply.failure.index}: {reply.failure.message}"
                    )
                if reply.column_ids:
                    columns += reply.column_ids
                    values = np.empty((len(sent) or len(columns), len(columns)))
                    continue
                span = slice(reply.row.first_column, reply.row.first_column + len(reply.row.values))
                values[reply.row.index, span] = reply.row.values
                if reply.symmetric:
                    values[span, reply.row.index] = values[reply.row.index, span]
        return Matrix(values, columns)

    def analyze(self, collection: str, text: str) -> builtins.list[Term]:
        return [
            convert.plain(Term, term)
            for term in self._connection.call("Analyze", collection=collection, text=text).terms
        ]

    def tune(
        self,
        collection: str,
        k: int = 10,
        recall: float = 0.95,
        *,
        queries: Iterable[Query] = (),
        progress: bool | None = None,
    ) -> Tuning:
        """Makes fast mode, for this k, the fastest cascade that meets `recall`."""
        with _bar("Tuning", progress) as bar:
            for reply in self._connection.download(
                "Tune",
                collection=collection,
                k=k,
                recall=recall,
                queries=list(map(convert.to_query, queries)),
            ):
                _advance(bar, reply)
        if reply.failures:
            warnings.warn(
                f"{len(reply.failures)} queries were left out; the first: {reply.failures[0].message}",
                stacklevel=2,
            )
        return Tuning(
            convert.plain(TunedCascade, reply.best),
            [convert.plain(TunedCascade, point) for point in reply.frontier],
        )

    def rebuild(self, collection: str) -> CollectionInfo:
        return convert.from_collection(self._connection.call("Rebuild", safe=False, collection=collection))

    def drop(self, collection: str) -> None:
        self._connection.call("DropCollection", safe=False, collection=collection)

    def backup(self, path: PathLike) -> None:
        """Writes all collections to a file, which appears only once it is whole."""
        with tempfile.TemporaryDirectory(dir=Path(path).parent) as folder:
            partial = Path(folder) / "backup"
            partial.touch(0o600)
            with partial.open("wb") as file:
                for chunk in self._connection.download("Backup"):
                    file.write(chunk.data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)

    def restore(self, path: PathLike) -> builtins.list[str]:
        """Restores a backup into a server that has no collections, and returns their names."""
        size = min(BATCH_BYTES, self._room)
        with Path(path).open("rb") as file:
            chunks = (message("BackupChunk", data=data) for data in iter(lambda: file.read(size), b""))
            return list(self._connection.upload("Restore", chunks).names)

    def check(self) -> builtins.list[CheckReport]:
        """Verifies all stored data. A report's `problem` is empty if its collection is sound."""
        return [convert.plain(CheckReport, report) for report in self._connection.call("Check").collections]
