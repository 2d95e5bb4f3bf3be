"""scikit-learn estimators that take raw text, and find its neighbours with Barrow. They need no server."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from barrow._extras import needing
from barrow._text_index import UNREACHABLE, TextIndex
from barrow._types import Embeddings, MetricName, PathLike, SearchOptions, Settings

with needing("scikit-learn", "barrow.sklearn"):
    from scipy.sparse import csr_matrix
    from sklearn.base import BaseEstimator, ClassifierMixin, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d, validate_data

if TYPE_CHECKING:
    from typing_extensions import Self

__all__ = ["UNREACHABLE", "KNeighborsClassifier", "KNeighborsTransformer"]

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
GraphMode = Literal["distance", "connectivity"]

# A distance is exact to within this, so a smaller one is that of an equal text.
_ZERO_DISTANCE = 1e-5


def _to_texts(X: Any) -> list[str]:
    if isinstance(X, str | bytes):
        raise ValueError("X must hold many texts, but it is one; put it in a list")
    cells = np.asarray(X if hasattr(X, "__array__") else list(X), dtype=object)
    if cells.ndim == 2 and cells.shape[1] == 1:
        cells = cells[:, 0]
    if cells.ndim != 1 or cells.size == 0:
        raise ValueError(f"X must be a list or a single column of texts, but its shape is {cells.shape}")
    for row, cell in enumerate(cells):
        if not isinstance(cell, str):
            raise ValueError(f'X must hold strings, but row {row} is {cell!r:.40}; use "" for a missing text')
    return list(cells)


def _check_count(n_neighbors: Any) -> None:
    if not isinstance(n_neighbors, numbers.Integral) or int(n_neighbors) < 1:
        raise ValueError(f"n_neighbors must be a whole number of at least 1, not {n_neighbors!r}")


def _check_mode(mode: str) -> None:
    if mode not in ("distance", "connectivity"):
        raise ValueError(f'mode must be "distance" or "connectivity", not {mode!r}')


class _Neighbors(BaseEstimator):  # type: ignore[misc]
    n_neighbors: int
    metric: MetricName | None
    embeddings: Embeddings | None
    model: PathLike | None
    settings: Settings | None
    search_options: SearchOptions | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        tags.input_tags.one_d_array = True
        tags.input_tags.two_d_array = False
        return tags

    def _fit(self, texts: list[str]) -> None:
        _check_count(self.n_neighbors)
        settings: dict[str, Any] = dict(self.settings or {})
        if settings.get("passages") not in (None, 0, "none") or settings.get("dense_field"):
            raise ValueError("a sample is one whole text, so settings cannot have passages or a dense_field")
        if self.embeddings is not None:
            settings["embeddings"] = self.embeddings
        if self.model is not None:
            settings["model"] = self.model
        # A pickle may be loaded in another folder.
        for name in ("embeddings", "model"):
            if isinstance(settings.get(name), str | os.PathLike) and os.path.exists(settings[name]):
                settings[name] = os.path.abspath(settings[name])
        self._index = TextIndex(texts, settings)
        self.n_samples_fit_ = len(texts)

    def _search_options(self) -> Mapping[str, Any]:
        options: dict[str, Any] = dict(self.search_options or {})
        if self.metric is not None:
            options["metric"] = self.metric
        return options

    def _nearest_others(self, k: int) -> tuple[Floats, Indices]:
        """The neighbours of the fitted texts, none of which counts as its own."""
        distances, rows = self._index.nearest(self._index.texts, k + 1, self._search_options())
        others = rows != np.arange(len(rows))[:, None]
        # Among many equal texts, a text may not have found itself.
        others[others.all(axis=1), -1] = False
        return distances[others].reshape(-1, k), rows[others].reshape(-1, k)

    def kneighbors(self, X: Any = None, n_neighbors: int | None = None, return_distance: bool = True) -> Any:
        """Returns the distances and the rows of each text's neighbours, nearest first.

        With no X, the texts are the fitted ones, and none is its own neighbour.
        """
        check_is_fitted(self)
        k = self.n_neighbors if n_neighbors is None else n_neighbors
        _check_count(k)
        available = self.n_samples_fit_ - 1 if X is None else self.n_samples_fit_
        if k > available:
            raise ValueError(f"Expected n_neighbors <= {available}, but n_neighbors = {k}; fit more texts")
        if X is None:
            distances, rows = self._nearest_others(k)
        else:
            distances, rows = self._index.nearest(_to_texts(X), k, self._search_options())
        return (distances, rows) if return_distance else rows

    def kneighbors_graph(
        self, X: Any = None, n_neighbors: int | None = None, mode: GraphMode = "connectivity"
    ) -> Any:
        """Returns a CSR matrix with a row for each text, and a column for each fitted one."""
        _check_mode(mode)
        distances, rows = self.kneighbors(X, n_neighbors)
        values = distances if mode == "distance" else (distances < UNREACHABLE).astype(np.float64)
        starts = np.arange(0, rows.size + 1, rows.shape[1])
        return csr_matrix((values.ravel(), rows.ravel(), starts), shape=(len(rows), self.n_samples_fit_))


class KNeighborsClassifier(ClassifierMixin, _Neighbors):  # type: ignore[misc]
    """Gives a text the label that most of its nearest texts have.

    `weights` is as in scikit-learn's class. `metric` is by default "w1", or "hybrid" with a `model`. Word
    vectors are learned from the fitted texts, unless `embeddings` gives them. `settings` and
    `search_options` take the other keyword arguments of `Client.create` and `Client.search`.
    """

    def __init__(
        self,
        n_neighbors: int = 5,
        *,
        weights: Literal["uniform", "distance"] | Callable[[Floats], Floats] = "uniform",
        metric: MetricName | None = None,
        embeddings: Embeddings | None = None,
        model: PathLike | None = None,
        settings: Settings | None = None,
        search_options: SearchOptions | None = None,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.weights = weights
        self.metric = metric
        self.embeddings = embeddings
        self.model = model
        self.settings = settings
        self.search_options = search_options

    def fit(self, X: Any, y: ArrayLike) -> Self:
        if self.weights not in ("uniform", "distance") and not callable(self.weights):
            raise ValueError(f'weights must be "uniform", "distance" or a function, not {self.weights!r}')
        texts = _to_texts(X)
        labels = column_or_1d(validate_data(self, y=y), warn=True)
        check_consistent_length(texts, labels)
        check_classification_targets(labels)
        self._fit(texts)
        self.classes_, self._labels = np.unique(labels, return_inverse=True)
        return self

    def _votes(self, distances: Floats) -> Floats:
        if callable(self.weights):
            votes = np.asarray(self.weights(distances))
        elif self.weights == "distance":
            # An equal text outvotes all that are not.
            equal = distances < _ZERO_DISTANCE
            votes = np.where(
                equal.any(axis=1, keepdims=True), equal, 1 / np.maximum(distances, _ZERO_DISTANCE)
            )
        else:
            votes = np.ones_like(distances)
        return np.where(distances < UNREACHABLE, votes, 0.0)

    def predict_proba(self, X: Any) -> Floats:
        """A text with no real neighbour gets each class's share of the fitted texts."""
        distances, rows = self.kneighbors(X)
        totals = np.zeros((len(rows), len(self.classes_)))
        np.add.at(totals, (np.arange(len(rows))[:, None], self._labels[rows]), self._votes(distances))
        totals[totals.sum(axis=1) == 0] = np.bincount(self._labels)
        shares: Floats = totals / totals.sum(axis=1, keepdims=True)
        return shares

    def predict(self, X: Any) -> NDArray[Any]:
        best = self.predict_proba(X).argmax(axis=1)
        labels: NDArray[Any] = self.classes_[best]
        return labels


class KNeighborsTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _Neighbors):  # type: ignore[misc]
    """Turns texts into a sparse graph of their nearest fitted texts, for `metric="precomputed"`.

    As in scikit-learn's class, a row in "distance" mode has one more than `n_neighbors` entries, since a
    fitted text is its own nearest. The other parameters are those of `KNeighborsClassifier`.
    """

    def __init__(
        self,
        n_neighbors: int = 5,
        *,
        mode: GraphMode = "distance",
        metric: MetricName | None = None,
        embeddings: Embeddings | None = None,
        model: PathLike | None = None,
        settings: Settings | None = None,
        search_options: SearchOptions | None = None,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.mode = mode
        self.metric = metric
        self.embeddings = embeddings
        self.model = model
        self.settings = settings
        self.search_options = search_options

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        _check_mode(self.mode)
        self._fit(_to_texts(X))
        self._n_features_out = self.n_samples_fit_
        return self

    def transform(self, X: Any) -> Any:
        extra = 1 if self.mode == "distance" else 0
        return self.kneighbors_graph(X, self.n_neighbors + extra, self.mode)

    def fit_transform(self, X: Any, y: object = None) -> Any:
        # X may be a generator, which can be read only once.
        texts = _to_texts(X)
        return self.fit(texts).transform(texts)
