"""The client itself."""

from __future__ import annotations

import builtins
import dataclasses
import os
import weakref
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import grpc
import numpy as np

from barrow import _convert as convert
from barrow import _files as files
from barrow import _frames as frames
from barrow._collections import Rows, Stream
from barrow._commands import Commands
from barrow._connection import Connection, message, retrying
from barrow._embeddings import embedding_batches
from barrow._engine import Engine
from barrow._errors import BarrowError, InvalidArgumentError, NotFoundError, error_for, warn
from barrow._loading import BATCH_BYTES, MODEL_BATCH_BYTES, LoadStream, Tally, by_bytes
from barrow._program import find_program
from barrow._progress import Progress
from barrow._records import FieldNames, each_query, each_record, from_record, to_fields, to_query
from barrow._tables import table_in_file
from barrow._types import (
    NO_INDEX,
    AliasResult,
    BackupResult,
    CheckReport,
    Cluster,
    ClusterNode,
    CollectionInfo,
    CopyResult,
    Distance,
    Duplicate,
    Failure,
    FieldOptions,
    FileOptions,
    Id,
    Ids,
    LoadOptions,
    LoadResult,
    Matrix,
    MetricOptions,
    Names,
    PathLike,
    Queries,
    Query,
    Records,
    RestoreResult,
    SearchOptions,
    SearchResult,
    ServerInfo,
    Settings,
    SkippedCollection,
    SyncResult,
    Term,
    TunedCascade,
    Tuning,
    ValueCount,
)
from barrow._values import ValueWriter, from_value, to_ids

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# What a request needs beside its items: the collection's name and the options.
_ENVELOPE_BYTES = 4096


def _only(options: Mapping[str, Any], *kinds: Any) -> dict[str, Any]:
    """Those of the options that one of these TypedDicts has."""
    return {
        name: value
        for name, value in options.items()
        if any(name in kind.__optional_keys__ for kind in kinds)
    }


def _existing_path(path: PathLike) -> str:
    text = os.fspath(path)
    if not os.path.exists(text):
        raise InvalidArgumentError(
            f"there is no file or folder {text[:200]!r}; to load records, put a single one in a list"
        )
    return text


def _none_as_off(options: Mapping[str, Any]) -> Any:
    """For calls that would otherwise turn these two on: None then means "none", as it does in `info`."""
    off = {name: "none" for name in ("passages", "model") if name in options and options[name] is None}
    return {**options, **off}


def _warn_of(skipped: list[SkippedCollection]) -> None:
    for collection in skipped:
        warn(f"the backup leaves out the damaged collection {collection.name!r}: {collection.problem}")


class Client:
    """A connection to a Barrow server, or to a data folder. It is safe to share between threads.

    With `data`, it needs no server: the engine runs for as long as this process has a client of that
    folder, and no other user can reach it.

    `address` and `api_key` default to $BARROW_SERVER and $BARROW_API_KEY. The three TLS arguments are
    paths of PEM files, and any of them implies `tls`. `timeout` is in seconds, for calls that do not
    stream. Calls that are safe to repeat are retried for about three seconds. A method's `progress` shows
    a bar: by default, only on a terminal or in a notebook.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        data: PathLike | None = None,
        api_key: str | None = None,
        tls: bool = False,
        tls_ca: PathLike | None = None,
        tls_cert: PathLike | None = None,
        tls_key: PathLike | None = None,
        timeout: float | None = None,
    ) -> None:
        if data is not None:
            if address or api_key or tls or tls_ca or tls_cert or tls_key:
                raise InvalidArgumentError("with data there is no server, so give no address, key or TLS")
            if not os.fspath(data):
                raise InvalidArgumentError('data is empty; name a folder, such as "./barrow-data"')
            self._attach(Engine.acquire(os.fspath(data), self), timeout)
            return
        pems = [Path(path).read_bytes() if path else None for path in (tls_ca, tls_key, tls_cert)]
        if bool(tls_cert) != bool(tls_key):
            raise InvalidArgumentError("a client certificate needs both tls_cert and tls_key")
        address = address or os.environ.get("BARROW_SERVER") or "127.0.0.1:7470"
        api_key = api_key or os.environ.get("BARROW_API_KEY")
        credentials = grpc.ssl_channel_credentials(*pems) if tls or any(pems) else None
        self._connection = Connection(address, api_key, credentials, timeout)
        paths = {"tls_ca": tls_ca, "tls_cert": tls_cert, "tls_key": tls_key}
        flags = {name: os.path.abspath(path) for name, path in paths.items() if path}
        self._commands = Commands({"server": address, "tls": tls, **flags}, api_key)
        self._engine: Engine | None = None

    @classmethod
    def _temporary(cls) -> Self:
        """A client of a store that vanishes with it."""
        client = cls.__new__(cls)
        client._attach(Engine(None), timeout=None)
        return client

    def _attach(self, engine: Engine, timeout: float | None) -> None:
        self._connection = Connection(engine.address, None, None, timeout, engine.describe)
        self._commands = Commands({"server": engine.address}, None)
        self._engine = engine
        # This runs before the engine's own finalizer. gRPC would print a line if the engine went first.
        weakref.finalize(self, self._connection.close)

    def close(self) -> None:
        self._connection.close()
        if self._engine is not None:
            self._engine.release(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def health(self) -> bool:
        """Whether the server is serving. Raises UnavailableError if it cannot be reached."""
        return retrying(self._connection.is_serving)

    def server(self) -> ServerInfo:
        reply = self._connection.call("GetServer")
        return convert.plain(ServerInfo, reply, limits=dict(reply.limits), models=list(reply.models))

    def cluster(self) -> Rows[ClusterNode]:
        """The nodes of the server's cluster."""
        nodes = (
            convert.plain(ClusterNode, node, node=node.address, state=node.State.Name(node.state).lower())
            for node in self._connection.call("GetCluster").nodes
        )
        return Rows(nodes, [field.name for field in dataclasses.fields(ClusterNode)])

    @cached_property
    def _room(self) -> int:
        """The bytes of a message that are left for its items."""
        limit = self.server().limits["max-message-bytes"]
        return max(limit - _ENVELOPE_BYTES, limit // 2)

    def list(self) -> builtins.list[str]:
        return list(self._connection.call("ListCollections").names)

    def aliases(self) -> dict[str, str]:
        """The collection that each alias stands for."""
        return dict(sorted(self._connection.call("ListCollections").aliases.items()))

    def info(self, collection: str) -> CollectionInfo:
        return convert.from_collection(self._connection.call("GetCollection", collection=collection))

    def create(
        self, collection: str, *, exist_ok: bool = False, **settings: Unpack[Settings]
    ) -> CollectionInfo:
        """Makes a collection.

        `embeddings` is the path of a GloVe, fastText or word2vec file, gensim's KeyedVectors, a mapping
        from words to vectors, or an iterable of such pairs.
        """
        return convert.from_collection(self._create(collection, exist_ok, settings).collection)

    def _with_model_path(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The engine may have been started from another folder. A server takes only its own names."""
        model = settings.get("model")
        if self._engine is None or model in (None, "none") or not os.path.isdir(model):
            return dict(settings)
        return {**settings, "model": os.path.abspath(model)}

    def _create(self, collection: str, exist_ok: bool, settings: Settings, **more: Any) -> Any:
        fields = {
            "collection": collection,
            "allow_existing": exist_ok,
            "settings": convert.to_settings(self._with_model_path(settings), Settings.__optional_keys__),
            **more,
        }
        embeddings = settings.get("embeddings")
        if embeddings is None:
            return self._connection.call("CreateCollection", safe=exist_ok, **fields)
        batches = embedding_batches(embeddings, min(BATCH_BYTES, self._room // 2))

        def requests() -> Iterator[Any]:
            yield message("CreateCollectionRequest", **fields)
            for batch in batches:
                yield message("CreateCollectionRequest", embeddings=batch)
            yield message("CreateCollectionRequest", last=True)

        reply = self._connection.upload("ImportCollection", requests())
        if reply.repeated_words or reply.zero_vectors:
            warn(f"skipped {reply.repeated_words} repeated words and {reply.zero_vectors} zero vectors")
        return reply

    def load(
        self,
        collection: str,
        records: Records | PathLike,
        *,
        progress: bool | None = None,
        **options: Unpack[LoadOptions],
    ) -> LoadResult:
        """Stores records, the rows of a table, or those in a file, making the collection if it is missing.

        Bad records are listed in the result, with a warning, and the others load. A load that fails
        before it has stored any record takes back the collection that it made.
        """
        given = convert.check_names(options, LoadOptions.__optional_keys__)
        settings = _only(given, Settings)
        source: Any = records
        if isinstance(records, str | os.PathLike):
            path = _existing_path(records)
            source = table_in_file(path)
            if source is None:
                return self._load_file(
                    collection, path, settings, _only(given, FieldOptions, FileOptions), progress
                )
        if for_files := _only(given, FileOptions):
            raise InvalidArgumentError(
                f"{min(for_files)} is for files of text, and not for records or tables"
            )
        return self._load_records(
            collection, source, settings, FieldNames(**_only(given, FieldOptions)), progress
        )

    def _load_file(
        self, collection: str, path: str, settings: Any, reading: Mapping[str, Any], progress: bool | None
    ) -> LoadResult:
        # Fail for want of the program before anything is made.
        find_program("loading a file")
        creation = self._create(collection, True, settings)
        succeeded = False
        try:
            result = self._commands.load(collection, path, reading, progress)
            succeeded = not result.failures
        finally:
            if creation.created and not succeeded:
                self._drop_if_unused(collection, creation.collection.instance)
        convert.pass_on_warnings(creation.collection)
        return result

    def _load_records(
        self, collection: str, records: Any, settings: Any, names: FieldNames, progress: bool | None
    ) -> LoadResult:
        rows, total = each_record(records, names)
        creation = self._create(collection, True, settings)
        instance = creation.collection.instance
        batch_bytes = MODEL_BATCH_BYTES if creation.collection.model_fingerprint else BATCH_BYTES
        tally = Tally(names)
        succeeded = False
        try:
            with (
                closing(LoadStream(self._connection, collection, instance)) as stream,
                Progress(progress) as bar,
            ):
                bar.show("Loading", 0, total)
                for batch in tally.batches(rows, self._room, batch_bytes):
                    tally.add_reply(batch, stream.send(batch))
                    done = tally.result.loaded + tally.result.failed
                    bar.show("Loading", done, total, f"{done} records")
                bar.show("Indexing")
                stream.finish()
            succeeded = not tally.result.failures
        finally:
            if creation.created and not succeeded and tally.result.loaded == 0:
                self._drop_if_unused(collection, instance)
        convert.pass_on_warnings(creation.collection)
        return tally.report()

    def sync(
        self,
        collection: str,
        folder: PathLike,
        *,
        include: Names | None = None,
        exclude: Names | None = None,
        dry_run: bool = False,
        force: bool = False,
        progress: bool | None = None,
        **options: Unpack[LoadOptions],
    ) -> SyncResult:
        """Makes the collection mirror the folder, and counts the files that it added, changed or deleted.

        A collection that it makes has passages and the default model, unless `passages` or `model` is
        "none" or None. Files that fail are listed in the result, with a warning, and the others load.
        """
        given = self._with_model_path(
            convert.check_names(_none_as_off(options), LoadOptions.__optional_keys__)
        )
        if "stopwords" in given:
            given["stopwords"] = convert.to_stopwords(given["stopwords"])
        given |= {"include": include, "exclude": exclude, "dry_run": dry_run, "force": force}
        return self._commands.sync(collection, os.fspath(folder), given, progress)

    def _drop_if_unused(self, collection: str, instance: str) -> None:
        # A server that gives no instance would ignore the condition, and drop another client's records.
        if not instance:
            return
        # The collection is in use after all, or the load has an error of its own to raise.
        with suppress(BarrowError):
            self._connection.call(
                "DropCollection", safe=False, collection=collection, unused_instance=instance
            )

    def upsert(self, collection: str, records: Records, **fields: Unpack[FieldOptions]) -> LoadResult:
        """Like load, for a collection that exists, and without waiting for any rebuild."""
        names = FieldNames(**convert.check_names(fields, FieldOptions.__optional_keys__))
        rows, _ = each_record(records, names)
        tally = Tally(names)
        instance = ""
        for batch in tally.batches(rows, self._room):
            reply = self._connection.call(
                "Upsert", collection=collection, instance=instance, records=[record for _, record in batch]
            )
            instance = reply.instance
            tally.add_reply(batch, reply)
        return tally.report()

    def update(
        self,
        collection: str,
        ids: Ids,
        set: Mapping[str, Any] | None = None,
        unset: Iterable[str] = (),
    ) -> int:
        """Changes metadata. If any record fails, the others are changed and the first error is raised."""
        reply = self._connection.call(
            "UpdateMetadata",
            collection=collection,
            ids=to_ids(ids),
            set={} if set is None else to_fields(set),
            remove=to_ids(unset),
        )
        if reply.failures:
            raise error_for(reply.failures[0].code, reply.failures[0].message)
        return int(reply.updated)

    def delete(self, collection: str, ids: Ids | None = None, *, filter: str | None = None) -> int:
        """Deletes by ids or by a filter, and returns how many records were there to delete.

        An empty list of ids deletes nothing, whatever the filter.
        """
        listed = None if ids is None else to_ids(ids)
        # In a request, an empty list looks like no list, and the filter would then apply to all records.
        if listed == []:
            filter = None
        reply = self._connection.call("DeleteRecords", collection=collection, ids=listed, filter=filter)
        convert.pass_on_warnings(reply)
        return int(reply.deleted)

    def get(self, collection: str, ids: Ids, *, missing_ok: bool = False) -> Rows[dict[str, Any]]:
        """With `missing_ok`, an id that the collection lacks is left out, and is no error."""
        records: Rows[dict[str, Any]] = Rows(columns=["id"])
        for reply in self._connection.download("GetRecords", collection=collection, ids=to_ids(ids)):
            if reply.missing and not missing_ok:
                raise NotFoundError(f"there is no document {reply.missing[0][:64]!r}", "NOT_FOUND")
            records.extend(map(from_record, reply.records))
        return records

    def export(self, collection: str, *, filter: str | None = None) -> Stream[dict[str, Any]]:
        return Stream(self._export(collection, filter), partial(frames.to_frame, first_columns=["id"]))

    def _export(self, collection: str, filter: str | None) -> Generator[dict[str, Any], None, None]:
        for reply in self._connection.download("Export", collection=collection, filter=filter):
            convert.pass_on_warnings(reply)
            yield from map(from_record, reply.records)

    @overload
    def count(self, collection: str, *, filter: str | None = None, by: None = None) -> int: ...

    @overload
    def count(self, collection: str, *, filter: str | None = None, by: str) -> Rows[ValueCount]: ...

    def count(
        self, collection: str, *, filter: str | None = None, by: str | None = None
    ) -> int | Rows[ValueCount]:
        """Counts records: all together, or for each value of the field `by`, largest first."""
        groups: Rows[ValueCount] = Rows(columns=["value", "count"])
        for reply in self._connection.download("Count", collection=collection, filter=filter, by=by):
            convert.pass_on_warnings(reply)
            groups.extend(ValueCount(from_value(group.value), group.count) for group in reply.groups)
        return int(reply.count) if by is None else groups

    def search(
        self,
        collection: str,
        query: Query | None = None,
        k: int = 10,
        *,
        like: Id | None = None,
        **options: Unpack[SearchOptions],
    ) -> SearchResult:
        """Finds the nearest documents to text, a record, an array of vectors, or the document `like`."""
        if (query is None) == (like is None):
            raise InvalidArgumentError("give either a query or like")
        reply = self._connection.call(
            "Search",
            collection=collection,
            query=to_query({"like": like} if query is None else query),
            options=convert.to_search_options(k, options, SearchOptions.__optional_keys__),
        )
        return convert.from_search(reply)

    def search_many(
        self, collection: str, queries: Queries, k: int = 10, **options: Unpack[SearchOptions]
    ) -> Stream[SearchResult | BarrowError]:
        """Runs queries side by side, and yields for each, in order, its result or its error."""
        return Stream(self._search_many(collection, queries, k, options), frames.searches_to_frame)

    def _search_many(
        self, collection: str, queries: Queries, k: int, options: SearchOptions
    ) -> Generator[SearchResult | BarrowError, None, None]:
        converted = convert.to_search_options(k, options, SearchOptions.__optional_keys__)
        for batch in by_bytes(enumerate(map(to_query, each_query(queries))), min(BATCH_BYTES, self._room)):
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
            a=to_query(a),
            b=to_query(b),
            estimator=estimator,
            p=p,
            explain=explain,
            metric=convert.to_metric(metric),
        )
        return convert.from_distance(reply)

    @overload
    def duplicates(
        self,
        collection: str,
        max_distance: float,
        *,
        filter: str | None = None,
        clusters: Literal[False] = False,
        progress: bool | None = None,
    ) -> Stream[Duplicate]: ...

    @overload
    def duplicates(
        self,
        collection: str,
        max_distance: float,
        *,
        filter: str | None = None,
        clusters: Literal[True],
        progress: bool | None = None,
    ) -> Stream[Cluster]: ...

    def duplicates(
        self,
        collection: str,
        max_distance: float,
        *,
        filter: str | None = None,
        clusters: bool = False,
        progress: bool | None = None,
    ) -> Stream[Duplicate] | Stream[Cluster]:
        """Yields the pairs that are this near, or with `clusters` the sets that they connect."""
        request = {"collection": collection, "max_distance": max_distance, "filter": filter}
        replies = self._with_progress("FindDuplicates", "Comparing", progress, clusters=clusters, **request)
        if clusters:
            return Stream(convert.clusters_in(replies), frames.clusters_to_frame)
        return Stream(convert.pairs_in(replies), frames.pairs_to_frame)

    def _with_progress(self, call: str, label: str, progress: bool | None, /, **fields: Any) -> Iterator[Any]:
        """Yields the replies of a long call, and shows its progress and its warnings."""
        with Progress(progress) as bar:
            for reply in self._connection.download(call, **fields):
                bar.show_reply(label, reply)
                for text in getattr(reply, "warnings", ()):
                    warn(text)
                yield reply

    def matrix(
        self,
        collection: str,
        queries: Queries | None = None,
        *,
        estimator: str = "exact",
        progress: bool | None = None,
        **metric: Unpack[MetricOptions],
    ) -> Matrix:
        """All distances: a row for each query, or else for each document, and a column for each document."""
        sent = [] if queries is None else [to_query(query) for query in each_query(queries)]
        if queries is not None and not sent:
            raise InvalidArgumentError("there are no queries")
        columns: builtins.list[str] = []
        column_passages: builtins.list[int] = []
        values = np.empty((len(sent), 0))
        request = {"queries": sent, "estimator": estimator, "metric": convert.to_metric(metric)}
        for reply in self._with_progress("Matrix", "Computing", progress, collection=collection, **request):
            if reply.HasField("failure"):
                raise error_for(reply.failure.code, f"query {reply.failure.index}: {reply.failure.message}")
            if reply.column_ids:
                columns += reply.column_ids
                column_passages += reply.column_passages
                values = np.empty((len(sent) or len(columns), len(columns)))
            if not reply.HasField("row"):
                continue
            span = slice(reply.row.first_column, reply.row.first_column + len(reply.row.values))
            values[reply.row.index, span] = reply.row.values
            if reply.symmetric:
                values[span, reply.row.index] = values[reply.row.index, span]
        return Matrix(values, columns, column_passages, square=not sent)

    def analyze(self, collection: str, text: str) -> Rows[Term]:
        writer = ValueWriter()
        sent = writer.string(text) if isinstance(text, str) else text
        writer.report()
        reply = self._connection.call("Analyze", collection=collection, text=sent)
        return convert.rows(Term, reply.terms)

    def tune(
        self,
        collection: str,
        k: int = 10,
        recall: float = 0.95,
        *,
        queries: Queries = (),
        progress: bool | None = None,
    ) -> Tuning:
        """Makes fast mode, for this k, the fastest cascade that meets `recall`."""
        request = {"k": k, "recall": recall, "queries": list(map(to_query, each_query(queries)))}
        *_, reply = self._with_progress("Tune", "Tuning", progress, collection=collection, **request)
        if reply.failures:
            warn(f"{len(reply.failures)} queries were left out; the first: {reply.failures[0].message}")
        return Tuning(
            convert.plain(TunedCascade, reply.best),
            [convert.plain(TunedCascade, point) for point in reply.frontier],
        )

    def rebuild(self, collection: str) -> CollectionInfo:
        return convert.from_collection(self._connection.call("Rebuild", safe=False, collection=collection))

    def copy(
        self, source: str, target: str, *, progress: bool | None = None, **settings: Unpack[Settings]
    ) -> CopyResult:
        """Loads one collection's records into a new one, which inherits the settings that are not given.

        Called again, it brings over what has changed since.
        """
        settings = _none_as_off(settings)
        if settings.get("embeddings") is not None:
            self._create(target, True, settings, copy_of=source)
        given = convert.to_settings(self._with_model_path(settings), Settings.__optional_keys__)
        failures = []
        for reply in self._with_progress(
            "Copy", "Copying", progress, source=source, target=target, settings=given
        ):
            failures += [
                Failure(NO_INDEX, error_for(one.code, one.message), one.id) for one in reply.refusals
            ]
        if failures:
            warn(f"{len(failures)} records failed; the first: {failures[0].error}")
        if reply.kept:
            warn(f"{reply.kept} records changed in both collections, and {target!r} keeps its own version")
        return convert.plain(CopyResult, reply, failures=failures)

    def alias(
        self,
        name: str,
        collection: str | None = None,
        *,
        remove: bool = False,
        force: bool = False,
        catch_up: bool = False,
    ) -> AliasResult:
        """Makes, moves or removes a second name for a collection, in one step.

        A move to a copy that lacks the latest writes needs `catch_up`, which copies them first, or `force`.
        """
        reply = self._connection.call(
            "Alias",
            safe=False,
            name=name,
            collection=collection,
            remove=remove,
            force=force,
            catch_up=catch_up,
        )
        convert.pass_on_warnings(reply)
        return AliasResult(name, reply.collection or None, reply.previous or None)

    def drop(self, collection: str) -> None:
        self._connection.call("DropCollection", safe=False, collection=collection)

    def backup(self, path: PathLike, *, skip_damaged: bool = False) -> BackupResult:
        """Writes all collections to a file, which appears only once it is whole.

        A damaged collection fails the backup. With `skip_damaged` it is left out, with a warning.
        """
        size = 0
        skipped = []
        with files.writing(Path(path)) as file:
            for chunk in self._connection.download("Backup", skip_damaged=skip_damaged):
                size += file.write(chunk.data)
                skipped += [convert.plain(SkippedCollection, one) for one in chunk.skipped]
        _warn_of(skipped)
        return BackupResult(size, skipped)

    def restore(self, path: PathLike) -> RestoreResult:
        """Restores a backup into a server that has no collections, and returns their names."""
        size = min(BATCH_BYTES, self._room)
        with files.reading(Path(path)) as file:
            chunks = (message("BackupChunk", data=data) for data in iter(lambda: file.read(size), b""))
            reply = self._connection.upload("Restore", chunks)
        skipped = [convert.plain(SkippedCollection, one) for one in reply.skipped]
        _warn_of(skipped)
        return RestoreResult(reply.names, skipped)

    def check(self) -> Rows[CheckReport]:
        """Verifies all stored data. A report's `problem` is empty if its collection is sound."""
        return convert.rows(CheckReport, self._connection.call("Check").collections)
