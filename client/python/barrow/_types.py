"""Arguments and results. The .proto files give the meaning of each field."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypedDict
from uuid import UUID

import numpy as np
from numpy.typing import ArrayLike, NDArray

from barrow import _display as display
from barrow import _frames as frames
from barrow._errors import BarrowError

if TYPE_CHECKING:
    import pandas


class Frame(Protocol):
    """A pandas DataFrame."""

    def itertuples(self) -> Iterable[Any]: ...


class ArrowTable(Protocol):
    """A table of pyarrow, Polars or DuckDB, or any other with Arrow's interface."""

    def __arrow_c_stream__(self) -> object: ...


class KeyedVectors(Protocol):
    """gensim's class of that name."""

    index_to_key: list[Any]


PathLike = str | os.PathLike[str]
Id = str | int | np.integer[Any] | UUID
Ids = Id | Iterable[Id]
Record = Mapping[str, Any]
Records = Iterable[Record] | Frame | ArrowTable
# Text, a record or {"like": id}, or an array with one vector in each row.
Query = str | Record | ArrayLike
Queries = Iterable[Query] | Frame | ArrowTable
Embeddings = PathLike | KeyedVectors | Frame | Mapping[str, ArrayLike] | Iterable[tuple[str, ArrayLike]]
MetricName = Literal["w1", "gkr", "cover", "hybrid"]
# One name or pattern, or several.
Names = str | Sequence[str]

# The index of a failure that was not in a list.
NO_INDEX = -1
_FAILURE_COLUMNS = ("index", "error", "place")


class Settings(TypedDict, total=False):
    embeddings: Embeddings
    weights: Literal["uniform", "tf", "tfidf"]
    norm: Literal["unit", "none"]
    unknown: Literal["drop", "hash"]
    language: str
    stopwords: Sequence[str]
    seed: int
    auto_rebuild: bool
    passages: int | Literal["none"] | None
    model: PathLike | None
    dense_field: str
    default_metric: MetricName
    replicas: int
    query_prefix: str
    document_prefix: str


class FieldOptions(TypedDict, total=False):
    id_field: str
    text_field: Names


class FileOptions(TypedDict, total=False):
    columns: Sequence[str]
    as_text: Names
    quotes: bool
    format: Literal["auto", "json", "csv", "text", "npz"]
    encoding: str
    separator: str
    date_order: Literal["dmy", "mdy"]
    decimal: Literal["point", "comma"]
    extract: bool


class LoadOptions(Settings, FieldOptions, FileOptions, total=False):
    pass


class MetricOptions(TypedDict, total=False):
    metric: MetricName
    destroy: float
    create: float
    dense_weight: float


class SearchOptions(MetricOptions, total=False):
    mode: Literal["exact", "fast"]
    cascade: str
    max_distance: float
    filter: str | None
    ids: Ids
    fields: Sequence[str]
    explain: bool
    snippets: bool
    offset: int
    group_by: str
    min_score: float
    highlight: bool
    context: int
    allow_empty: bool


@dataclass(frozen=True)
class Flow:
    """Each end is a word, the position of a free vector, or None if created or destroyed."""

    source: str | int | None
    target: str | int | None
    mass: float
    cost: float


@dataclass(frozen=True)
class Passage:
    """`text` is the record's `text[start:end]`. `before` and `after` are its context, if asked for."""

    index: int
    start: int
    end: int
    text: str
    headings: list[str]
    page: int | None
    anchor: str | None
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Highlight:
    """The record's `text[start:end]` matches the query's word `query`."""

    start: int
    end: int
    query: str


@dataclass(frozen=True)
class HybridParts:
    """A hybrid distance is (1 - dense_weight) * words + dense_weight * dense."""

    words: float
    dense: float | None
    dense_weight: float


@dataclass(frozen=True)
class Hit:
    id: str
    distance: float
    fields: dict[str, Any]
    flows: list[Flow]
    snippet: str
    score: float | None = None
    passage: Passage | None = None
    highlights: list[Highlight] = field(default_factory=list)
    parts: HybridParts | None = None


@dataclass(frozen=True)
class Stage:
    name: str
    kept: int
    ms: float


@dataclass(frozen=True)
class SearchResult:
    hits: list[Hit]
    certified: bool
    distances: str
    generation: int
    unknown_terms: list[str]
    took_ms: float
    stages: list[Stage]
    warnings: list[str] = field(default_factory=list)

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each hit, with a column for each of the fields that were asked for."""
        return frames.to_frame(frames.hit_rows(self.hits), frames.HIT_COLUMNS)

    def _repr_html_(self) -> str:
        return display.search_html(self)


@dataclass(frozen=True)
class Distance:
    distance: float
    accuracy: str
    flows: list[Flow]
    unknown_terms: list[str]
    took_ms: float
    parts: HybridParts | None = None
    warnings: list[str] = field(default_factory=list)

    def __float__(self) -> float:
        return self.distance

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each flow."""
        return frames.to_frame(self.flows, ("source", "target", "mass", "cost"))

    def _repr_html_(self) -> str:
        return display.distance_html(self)


@dataclass(frozen=True)
class Failure:
    """`index` is the record's place in the input. Else it is -1, and `place` is a file's line or an id."""

    index: int
    error: BarrowError
    place: str = ""


@dataclass
class LoadResult:
    loaded: int = 0
    empty: int = 0
    unknown_count: int = 0
    failures: list[Failure] = field(default_factory=list)
    position: str = ""
    # Records that replaced an earlier one of the same call.
    repeated_ids: int = 0

    @property
    def failed(self) -> int:
        return len(self.failures)

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each failure."""
        return frames.to_frame(self.failures, _FAILURE_COLUMNS)

    def _repr_html_(self) -> str:
        counts = {"loaded": self.loaded, "failed": self.failed, "empty": self.empty}
        return display.summary_html(counts, [failure.error for failure in self.failures])


@dataclass(frozen=True)
class SyncResult:
    added: int
    changed: int
    deleted: int
    unchanged: int
    failed: int
    failures: list[Failure] = field(default_factory=list)

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each failure."""
        return frames.to_frame(self.failures, _FAILURE_COLUMNS)

    def _repr_html_(self) -> str:
        return display.counts_html(self)


@dataclass(frozen=True)
class Duplicate:
    a: str
    b: str
    distance: float
    a_passage: int | None = None
    b_passage: int | None = None


@dataclass(frozen=True)
class Cluster:
    """Documents that a chain of near-duplicates connects. With passages, `passages` has each id's index."""

    ids: list[str]
    passages: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class ValueCount:
    value: Any
    count: int


@dataclass(frozen=True)
class CopyResult:
    """`kept` counts records that changed on both sides, and stay as the copy has them."""

    added: int
    changed: int
    deleted: int
    unchanged: int
    kept: int
    failed: int
    embedded: int
    failures: list[Failure] = field(default_factory=list)

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each failure."""
        return frames.to_frame(self.failures, _FAILURE_COLUMNS)

    def _repr_html_(self) -> str:
        return display.counts_html(self)


@dataclass(frozen=True)
class AliasResult:
    """`collection` is None if the alias was removed, and `previous` if it is new."""

    alias: str
    collection: str | None
    previous: str | None


@dataclass(frozen=True)
class Matrix:
    values: NDArray[np.float64]
    columns: list[str]
    # In a collection with passages, the index of each column's.
    column_passages: list[int] = field(default_factory=list)
    # Whether the rows are the documents too, and not queries.
    square: bool = False

    def to_pandas(self) -> pandas.DataFrame:
        """The columns are labelled by id, or by id and passage. So are rows that are documents."""
        module = frames.pandas_module()
        labels = module.Index(self.columns, name="id")
        if self.column_passages:
            labels = module.MultiIndex.from_arrays([labels, self.column_passages], names=["id", "passage"])
        frame: pandas.DataFrame = module.DataFrame(self.values, labels if self.square else None, labels)
        return frame

    def _repr_html_(self) -> str:
        return display.matrix_html(self)


@dataclass(frozen=True)
class Term:
    term: str
    word: str
    count: float
    weight: float
    known: bool


@dataclass(frozen=True)
class CollectionInfo:
    name: str
    kind: str
    documents: int
    dimension: int
    generation: int
    terms: int
    segments: int
    disk_bytes: int
    settings: dict[str, Any]
    tuned: dict[int, str]
    analyzer_version: int = 0
    icu_version: str = ""
    snowball_version: str = ""
    warnings: list[str] = field(default_factory=list)
    passages: int = 0
    model_fingerprint: str = ""
    dense_dimension: int = 0
    aliases: list[str] = field(default_factory=list)
    copy_of: str | None = None


@dataclass(frozen=True)
class ClusterNode:
    """One node of a cluster. `state` is "serving", "loading", "failing", "unreachable" or "away"."""

    node: str
    state: str
    documents: int
    buckets: int
    lag: int
    version: str
    problem: str


@dataclass(frozen=True)
class ServerInfo:
    version: str
    threads: int
    vector_target: str
    limits: dict[str, int]
    models: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class TunedCascade:
    cascade: str
    recall: float
    ms: float


@dataclass(frozen=True)
class Tuning:
    best: TunedCascade
    frontier: list[TunedCascade]

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each cascade of the frontier."""
        return frames.to_frame(self.frontier)

    def _repr_html_(self) -> str:
        rows = [{**frames.as_row(point), "chosen": point == self.best} for point in self.frontier]
        return display.rows_html(rows, len(rows))


@dataclass(frozen=True)
class CheckReport:
    name: str
    documents: int
    problem: str


@dataclass(frozen=True)
class SkippedCollection:
    name: str
    problem: str


@dataclass(frozen=True)
class BackupResult:
    bytes: int
    skipped: list[SkippedCollection]


class RestoreResult(list[str]):
    """The names of the restored collections. `skipped` has those that the backup had left out."""

    def __init__(self, names: Iterable[str] = (), skipped: Iterable[SkippedCollection] = ()) -> None:
        super().__init__(names)
        self.skipped = list(skipped)
