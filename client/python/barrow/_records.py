"""Between Python's records and queries and the API's."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from barrow._connection import message
from barrow._errors import InvalidArgumentError
from barrow._values import ValueWriter, from_fields, is_missing, is_pandas, to_id

_BODY = ("title", "text", "terms", "vectors", "weights")
_ID_FIELDS = ("id", "_id")


def _rows(frame: Any) -> Iterator[dict[Any, Any]]:
    names = list(frame.columns)
    # Unlike iterrows, this keeps each column's type.
    return (dict(zip(names, row, strict=True)) for row in frame.itertuples(index=False, name=None))


def _with_index_as_columns(frame: Any) -> Any:
    """An index that has a name was a column once, such as the ids."""
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InvalidArgumentError(f"the DataFrame has two columns named {repeated!r}")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _check_many(items: Any, what: str) -> None:
    """Refuses one thing in place of many: Python would go through its letters or its keys."""
    if isinstance(items, str | bytes | os.PathLike | Mapping) or not isinstance(items, Iterable):
        raise InvalidArgumentError(
            f"{what} must be a list, another iterable or a DataFrame, not a {type(items).__name__}; "
            "put a single one in a list"
        )


def each_record(records: Any) -> Iterable[Any]:
    if not is_pandas(records, "DataFrame"):
        _check_many(records, "records")
        return records  # type: ignore[no-any-return]
    frame = _with_index_as_columns(records)
    if len(frame) and not any(name in frame.columns for name in _ID_FIELDS):
        raise InvalidArgumentError(
            'the DataFrame has no column "id"; rename one, or use its index with frame.rename_axis("id")'
        )
    return _rows(frame)


def each_query(queries: Any) -> Iterable[Any]:
    if is_pandas(queries, "DataFrame"):
        return _rows(_with_index_as_columns(queries))
    _check_many(queries, "queries")
    return queries  # type: ignore[no-any-return]


def _is_labelled(value: Any) -> bool:
    """Whether it maps names to values. A row of a DataFrame and a result of value_counts both do."""
    if isinstance(value, Mapping):
        return True
    return is_pandas(value, "Series") and all(isinstance(label, str) for label in value.index)


def _fill_vectors(vectors: Any, out: Any) -> None:
    # Parquet's nested lists arrive as an array of arrays.
    if isinstance(vectors, np.ndarray) and vectors.dtype == object:
        vectors = vectors.tolist()
    with np.errstate(over="ignore"):
        array = np.asarray(vectors, dtype=np.float32)
    if array.size and array.ndim != 2:
        raise ValueError(f"it must have one vector in each row, but its shape is {array.shape}")
    out.dimension = array.shape[1] if array.size else 0
    out.values.extend(array.ravel().tolist())


def _fill_weights(weights: Any, out: Any) -> None:
    array = np.asarray(weights, dtype=np.float64)
    if array.ndim != 1:
        raise ValueError("it must be a list of numbers")
    out.values.extend(array.tolist())


def _fill_terms(record: Mapping[Any, Any], writer: ValueWriter, out: Any) -> None:
    terms = record["terms"]
    has_weights = not is_missing(record.get("weights"))
    if isinstance(terms, str | bytes):
        raise TypeError("it must be a list of strings, or a mapping from each term to its weight")
    if isinstance(terms, set | frozenset) and has_weights:
        raise TypeError("a set has no order to match the weights with; map each term to its weight")
    # A Series of strings is a list of terms, whatever its index.
    is_counts = _is_labelled(terms) and not all(isinstance(count, str) for _, count in terms.items())
    if is_counts:
        if has_weights:
            raise ValueError('a mapping gives the weights, so the record cannot have "weights" as well')
        _fill_weights([count for _, count in terms.items()], out.weights)
        terms = terms.keys()
    elif isinstance(terms, Mapping) and terms:
        raise TypeError("a mapping must give a number for each term")
    out.terms.values.extend([_to_term(term, writer) for term in terms])


def _to_term(term: Any, writer: ValueWriter) -> str:
    if isinstance(term, str):
        return writer.string(term)
    if isinstance(term, bytes):
        return term.decode()
    raise TypeError(f"a term is a string, not {type(term).__name__}")


def _fill_field(record: Mapping[Any, Any], name: Any, writer: ValueWriter, out: Any) -> None:
    value = record[name]
    if name not in _BODY:
        writer.fill_field(name, value, out.metadata)
    elif is_missing(value):
        return
    elif name == "terms":
        _fill_terms(record, writer, out)
    elif name == "weights":
        _fill_weights(value, out.weights)
    elif name == "vectors":
        _fill_vectors(value, out.vectors)
    else:
        setattr(out, name, writer.text(value))


def to_record(record: Any, writer: ValueWriter, *, metadata: bool = True) -> Any:
    if not _is_labelled(record):
        raise InvalidArgumentError(f"a record is a mapping, not {type(record).__name__}")
    record = dict(record.items())
    id_field = next((name for name in _ID_FIELDS if not is_missing(record.get(name))), None)
    out = message("Record", id=to_id(record[id_field]) if id_field else "")
    for name in record:
        if name in ("id", id_field) or not (metadata or name in _BODY):
            continue
        try:
            _fill_field(record, name, writer, out)
        except (TypeError, ValueError, OverflowError) as error:
            raise InvalidArgumentError(
                f"record {out.id[:64]!r}: the field {name!r}: {str(error)[:120]}"
            ) from None
    return out


def to_fields(values: Any) -> dict[str, Any]:
    """Converts the metadata that an update sets."""
    if not _is_labelled(values):
        raise InvalidArgumentError(f"the fields to set are a mapping, not {type(values).__name__}")
    writer = ValueWriter()
    out = message("ValueObject")
    for name, value in values.items():
        try:
            writer.fill_field(name, value, out.fields)
        except (TypeError, ValueError, OverflowError) as error:
            raise InvalidArgumentError(f"the field {name!r}: {str(error)[:200]}") from None
    writer.report()
    return dict(out.fields)


def from_record(record: Any) -> dict[str, Any]:
    out: dict[str, Any] = {"id": record.id}
    for name in filter(record.HasField, _BODY):
        value = getattr(record, name)
        if name == "vectors":
            out[name] = np.array(value.values, dtype=np.float32).reshape(-1, max(value.dimension, 1))
        else:
            out[name] = value if isinstance(value, str) else list(value.values)
    return out | from_fields(record.metadata)


def to_query(query: Any) -> Any:
    writer = ValueWriter()
    if isinstance(query, str):
        out = message("Query", text=writer.string(query))
    elif not _is_labelled(query):
        out = message("Query", record=to_record({"vectors": query}, writer))
    elif "like" in query and all(is_missing(query.get(name)) for name in _BODY):
        out = message("Query", like=to_id(query["like"]))
    else:
        out = message("Query", record=to_record(query, writer, metadata=False))
    writer.report()
    return out
