"""Client for Barrow: exact nearest neighbours under the word mover's distance."""

import importlib
from types import ModuleType

from barrow._async_client import AsyncClient, AsyncStream
from barrow._client import Client
from barrow._collections import Rows, Stream
from barrow._errors import (
    AlreadyExistsError,
    AuthenticationError,
    BarrowError,
    BarrowWarning,
    DataLossError,
    DeadlineExceededError,
    InvalidArgumentError,
    LimitError,
    MissingEngineError,
    NotFoundError,
    UnavailableError,
)
from barrow._types import (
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
    Flow,
    Highlight,
    Hit,
    HybridParts,
    LoadOptions,
    LoadResult,
    Matrix,
    Passage,
    RestoreResult,
    SearchOptions,
    SearchResult,
    ServerInfo,
    Settings,
    SkippedCollection,
    Stage,
    SyncResult,
    Term,
    TunedCascade,
    Tuning,
    ValueCount,
)

__all__ = [
    "AliasResult",
    "AlreadyExistsError",
    "AsyncClient",
    "AsyncStream",
    "AuthenticationError",
    "BackupResult",
    "BarrowError",
    "BarrowWarning",
    "CheckReport",
    "Client",
    "ClusterNode",
    "Cluster",
    "CollectionInfo",
    "CopyResult",
    "DataLossError",
    "DeadlineExceededError",
    "Distance",
    "Duplicate",
    "Failure",
    "Flow",
    "Highlight",
    "Hit",
    "HybridParts",
    "InvalidArgumentError",
    "LimitError",
    "LoadOptions",
    "LoadResult",
    "Matrix",
    "MissingEngineError",
    "NotFoundError",
    "Passage",
    "RestoreResult",
    "Rows",
    "SearchOptions",
    "SearchResult",
    "ServerInfo",
    "Settings",
    "SkippedCollection",
    "Stage",
    "Stream",
    "SyncResult",
    "Term",
    "TunedCascade",
    "Tuning",
    "UnavailableError",
    "ValueCount",
]


def __getattr__(name: str) -> ModuleType:
    # These need optional libraries, so they are imported when first used.
    if name in ("langchain", "sklearn"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
