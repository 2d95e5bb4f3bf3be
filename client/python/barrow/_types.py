"""Arguments and results. The .proto files give the meaning of each field."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypedDict
from uuid import UUID

import numpy as np
from numpy.typing import ArrayLike, NDArray

from barrow._errors import BarrowError


class Frame(Protocol):
    """A pandas DataFrame."""

    def itertuples(self) -> Iterable[Any]: ...


class KeyedVectors(Protocol):
    """gensim's class of that name."""

    index_to_key: list[Any]


PathLike = str | os.PathLike[str]
Id = str | int | np.integer[Any] | UUID
Ids = Id | Iterable[Id]
Record = Mapping[str, Any]
Records = Iterable[Record] | Frame
# Text, a record or {"like": id}, or an array with one vector in each row.
Query = str | Record | ArrayLike
Queries = Iterable[Query] | Frame
Embeddings = PathLike | KeyedVectors | Frame | Mapping[str, ArrayLike] | Iterable[tuple[str, ArrayLike]]
MetricName = Literal["w1", "gkr", "cover"]


class Settings(TypedDict, total=False):
    embeddings: Embeddings
    weights: Literal["uniform", "tf", "tfidf"]
    norm: Literal["unit", "none"]
    unknown: Literal["drop", "hash"]
    language: str
    stopwords: Sequence[str]
    seed: int
    auto_rebuild: bool


class MetricOptions(TypedDict, total=False):
    metric: MetricName
    destroy: float
    create: float


class SearchOptions(MetricOptions, total=False):
    mode: Literal["exact", "fast"]
    cascade: str
    max_distance: float
    filter: str
    ids: Ids
    fields: Sequence[str]
    explain: bool
    snippets: bool


@dataclass(frozen=True)
class Flow:
    """Each end is a word, the position of a free vector, or None if created or destroyed."""

    source: str | int | None
    target: str | int | None
    mass: float
    cost: float


@dataclass(frozen=True)
class Hit:
    id: str
    distance: float
    fields: dict[str, Any]
    flows: list[Flow]
    snippet: str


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


@dataclass(frozen=True)
class Distance:
    distance: float
    accuracy: str
    flows: list[Flow]
    unknown_terms: list[str]
    took_ms: float

    def __float__(self) -> float:
        return self.distance


@dataclass(frozen=True)
class Failure:
    index: int
    error: BarrowError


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


@dataclass(frozen=True)
class Duplicate:
    a: str
    b: str
    distance: float


@dataclass(frozen=True)
class Matrix:
    values: NDArray[np.float64]
    columns: list[str]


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


@dataclass(frozen=True)
class ServerInfo:
    version: str
    threads: int
    vector_target: str
    limits: dict[str, int]


@dataclass(frozen=True)
class TunedCascade:
    cascade: str
    recall: float
    ms: float


@dataclass(frozen=True)
class Tuning:
    best: TunedCascade
    frontier: list[TunedCascade]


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
