"""The texts that an estimator was fitted on, in a collection that lasts no longer than they do."""

from __future__ import annotations

import os
import threading
import uuid
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barrow._client import Client
from barrow._errors import BarrowError, InvalidArgumentError, warn

# The distance to or from a text with no usable word. It is beyond any real one. scikit-learn refuses an
# infinity, and squares distances in single precision.
UNREACHABLE = 1e6


class _Store:
    """The temporary store that all the estimators of one process share."""

    def __init__(self) -> None:
        self.client = Client._temporary()
        self._owner = os.getpid()
        # A finalizer may run inside another call of the client, so it only leaves a name here.
        self.unused: deque[str] = deque()

    def is_usable(self) -> bool:
        engine = self.client._engine
        return self._owner == os.getpid() and engine is not None and not engine.has_ended()

    def drop_unused(self) -> None:
        while self.unused:
            with suppress(IndexError, BarrowError):
                self.client.drop(self.unused.popleft())


_lock = threading.Lock()  # Guards `_store`.
_store: _Store | None = None


def _current_store() -> _Store:
    global _store
    with _lock:
        if _store is None or not _store.is_usable():
            _store = _Store()
        return _store


class TextIndex:
    """Finds the nearest of some texts. It pickles as those texts, and loads them again when next used."""

    def __init__(self, texts: Sequence[str], settings: Mapping[str, Any]) -> None:
        self.texts = texts
        self._settings = settings
        self._loaded: tuple[_Store, str] | None = None
        self._load()

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_loaded": None}

    def _load(self) -> tuple[Client, str]:
        store = _current_store()
        if self._loaded is None or self._loaded[0] is not store:
            store.drop_unused()
            name = uuid.uuid4().hex
            weakref.finalize(self, store.unused.append, name)
            # Ties go by id, so with ids of one length they go to the earlier text.
            digits = len(str(len(self.texts)))
            records = ({"id": f"{row:0{digits}}", "text": text} for row, text in enumerate(self.texts))
            result = store.client.load(name, records, **self._settings)
            if result.failures:
                raise result.failures[0].error
            if result.empty == len(self.texts):
                raise InvalidArgumentError("none of the texts has a usable word; perhaps all are stop words")
            self._loaded = (store, name)
        return store.client, self._loaded[1]

    def nearest(
        self, texts: Sequence[str], k: int, options: Mapping[str, Any]
    ) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """Returns k distances and k rows for each text. A short answer is filled up with UNREACHABLE ones."""
        client, name = self._load()
        distances = np.full((len(texts), k), UNREACHABLE)
        rows = np.empty((len(texts), k), dtype=np.intp)
        wordless = 0
        for place, outcome in enumerate(client.search_many(name, texts, k, allow_empty=True, **options)):
            if isinstance(outcome, BarrowError):
                raise outcome
            hits = outcome.hits
            if not hits and not any(term.known for term in client.analyze(name, texts[place])):
                wordless += 1
            found = [int(hit.id) for hit in hits]
            distances[place, : len(hits)] = [hit.distance for hit in hits]
            rows[place] = [*found, *sorted(set(range(k)) - set(found))][:k]
        if wordless:
            warn(f"{wordless} texts have no word that the fitted texts have, and so no real neighbours")
        return distances, rows
