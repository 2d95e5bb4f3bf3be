"""Turns whatever is given as `embeddings` into the API's batches."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from barrow._connection import message
from barrow._errors import InvalidArgumentError
from barrow._values import ValueWriter, is_pandas
from barrow._vector_files import read_vectors

# What a word costs in a message, beyond its bytes.
_FRAMING_BYTES = 4


def _pairs(embeddings: Any) -> Iterable[Any]:
    if isinstance(embeddings, str | os.PathLike):
        return read_vectors(Path(embeddings))
    if is_pandas(embeddings, "DataFrame"):
        return zip(embeddings.index, embeddings.to_numpy(), strict=True)
    if isinstance(embeddings, Mapping):
        return embeddings.items()
    if is_pandas(embeddings, "Series"):
        return zip(embeddings.index, embeddings, strict=True)
    # A gensim model keeps its KeyedVectors in `wv`. Their array may have spare rows at its end.
    keyed = getattr(embeddings, "wv", embeddings)
    if hasattr(keyed, "index_to_key"):
        rows = zip(keyed.index_to_key, keyed.vectors, strict=False)
        return ((word, vector) for word, vector in rows if word is not None)
    is_matrix = isinstance(embeddings, np.ndarray) and embeddings.dtype != object
    if is_matrix or not isinstance(embeddings, Iterable):
        raise InvalidArgumentError(
            "embeddings must be a path, gensim's KeyedVectors, a mapping from words to vectors, "
            f"or such pairs, not a {type(embeddings).__name__}"
        )
    return embeddings


def embedding_batches(embeddings: Any, most_bytes: int) -> Iterator[Any]:
    writer = ValueWriter()
    batch = message("Embeddings")
    size = 0
    dimension = None
    for number, pair in enumerate(_pairs(embeddings)):
        try:
            word, vector = pair
            word = writer.text(word)
            row = np.asarray(vector, dtype=np.float32)
        except (TypeError, ValueError) as error:
            raise InvalidArgumentError(f"embedding {number} is not a word and a vector: {error}") from None
        if row.ndim != 1 or dimension not in (None, row.size):
            raise InvalidArgumentError(
                f"the vector of {word[:64]!r} has shape {row.shape}, unlike the others"
            )
        dimension = row.size
        batch.vectors.dimension = dimension
        batch.words.append(word)
        batch.vectors.values.extend(row.tolist())
        size += len(word.encode()) + _FRAMING_BYTES + row.nbytes
        if size >= most_bytes:
            yield batch
            batch = message("Embeddings")
            size = 0
    if dimension is None:
        raise InvalidArgumentError("there are no embeddings")
    yield batch
    writer.report()
