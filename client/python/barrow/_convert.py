"""Between Python's values and the API's messages."""

import dataclasses
import datetime
import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from barrow._connection import message
from barrow._errors import InvalidArgumentError
from barrow._types import CollectionInfo, Embeddings, Flow, Hit, Query, Record, SearchResult, Stage

T = TypeVar("T")
_BODY = ("title", "text", "terms", "vectors", "weights")
_MOST_DEPTH = 32


def _fill_value(value: Any, out: Any, depth: int) -> None:
    if depth > _MOST_DEPTH:
        raise ValueError(f"it is nested deeper than the limit of {_MOST_DEPTH}")
    if isinstance(value, np.generic | np.ndarray):
        value = (value.astype(str) if value.dtype.kind == "M" else value).tolist()
    out.SetInParent()
    if isinstance(value, bool):
        out.bool_value = value
    elif isinstance(value, int) and -(2**63) <= value < 2**63:
        out.int_value = value
    elif isinstance(value, int):
        out.big_int_value = str(value)
    elif isinstance(value, float):
        if not math.isnan(value):  # pandas has NaN for a missing value.
            out.double_value = value
    elif isinstance(value, str | datetime.date):
        out.string_value = value if isinstance(value, str) else value.isoformat()
    elif isinstance(value, Mapping):
        out.object_value.SetInParent()
        for name, inner in value.items():
            _fill_value(inner, out.object_value.fields[name], depth + 1)
    elif isinstance(value, list | tuple):
        out.list_value.SetInParent()
        for element in value:
            _fill_value(element, out.list_value.values.add(), depth + 1)
    elif value is not None:
        raise TypeError(f"a {type(value).__name__} cannot be metadata")


def to_value(value: Any) -> Any:
    out = message("Value")
    try:
        _fill_value(value, out, 1)
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(str(error)[:200]) from None
    return out


def from_value(value: Any) -> Any:
    kind = value.WhichOneof("kind")
    if kind == "list_value":
        return [from_value(element) for element in value.list_value.values]
    if kind == "object_value":
        return from_fields(value.object_value.fields)
    if kind == "big_int_value":
        return int(value.big_int_value)
    return getattr(value, kind) if kind else None


def from_fields(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: from_value(fields[name]) for name in sorted(fields)}


def to_id(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
        raise InvalidArgumentError(f"an id is a string or an integer, not {type(value).__name__}")
    return str(value)


def to_ids(ids: Any) -> list[str]:
    return [to_id(ids)] if isinstance(ids, str | int) else [to_id(one) for one in ids]


def _fill_vectors(vectors: Any, out: Any) -> None:
    with np.errstate(over="ignore"):
        array = np.asarray(vectors, dtype=np.float32)
    if array.size and array.ndim != 2:
        raise ValueError(f"it must have one vector in each row, but its shape is {array.shape}")
    out.dimension = array.shape[1] if array.size else 0
    out.values.extend(array.ravel().tolist())


def _fill_field(name: str, value: Any, out: Any) -> None:
    if name in ("title", "text"):
        setattr(out, name, value)
    elif name == "terms":
        if isinstance(value, str):
            raise TypeError("it must be a list of strings")
        out.terms.values.extend(value)
    elif name == "weights":
        out.weights.values.extend(np.asarray(value, dtype=np.float64).tolist())
    elif name == "vectors":
        _fill_vectors(value, out.vectors)
    else:
        _fill_value(value, out.metadata[name], 1)


def to_record(record: Record, *, metadata: bool = True) -> Any:
    if not isinstance(record, Mapping):
        raise InvalidArgumentError(f"a record is a mapping, not {type(record).__name__}")
    id_field = "id" if "id" in record else "_id"
    out = message("Record", id=to_id(record.get(id_field, "")))
    for name, value in record.items():
        if name == id_field or (value is None if name in _BODY else not metadata):
            continue
        try:
            _fill_field(name, value, out)
        except (TypeError, ValueError) as error:
            raise InvalidArgumentError(
                f"record {out.id[:64]!r}: the field {name!r}: {str(error)[:120]}"
            ) from None
    return out


def from_record(record: Any) -> dict[str, Any]:
    out: dict[str, Any] = {"id": record.id}
    for name in filter(record.HasField, _BODY):
        value = getattr(record, name)
        if name == "vectors":
            out[name] = np.array(value.values, dtype=np.float32).reshape(-1, max(value.dimension, 1))
        else:
            out[name] = value if isinstance(value, str) else list(value.values)
    return out | from_fields(record.metadata)


def to_query(query: Query) -> Any:
    if isinstance(query, str):
        return message("Query", text=query)
    if not isinstance(query, Mapping):
        query = {"vectors": query}
    if "like" in query and not any(name in query for name in _BODY):
        return message("Query", like=to_id(query["like"]))
    return message("Query", record=to_record(query, metadata=False))


def _check_names(options: Mapping[str, Any], known: frozenset[str]) -> dict[str, Any]:
    if unknown := options.keys() - known:
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(sorted(known))}")
    return {name: value for name, value in options.items() if value is not None}


def to_metric(options: Mapping[str, Any]) -> Any:
    given = _check_names(options, frozenset({"metric", "destroy", "create"}))
    return message("Metric", kind=given.pop("metric", "w1").upper(), **given)


def to_search_options(k: int, options: Mapping[str, Any], known: frozenset[str]) -> Any:
    given = _check_names(options, known)
    metric = to_metric({name: given.pop(name, None) for name in ("metric", "destroy", "create")})
    if "ids" in given:
        given["ids"] = message("Ids", values=to_ids(given["ids"]))
    if isinstance(given.get("fields"), str):
        given["fields"] = [given["fields"]]
    return message("SearchOptions", k=k, mode=given.pop("mode", "exact").upper(), metric=metric, **given)


def to_settings(settings: Mapping[str, Any], known: frozenset[str]) -> Any:
    given = _check_names(settings, known)
    given.pop("embeddings", None)
    for name in {"weights", "norm", "unknown"} & given.keys():
        given[name] = given[name].upper()
    if "stopwords" in given:
        words = given.pop("stopwords")
        if isinstance(words, str) and words != "none":
            raise InvalidArgumentError('stopwords is a list of words, or "none"')
        given["stop_words"] = {"words": [] if words == "none" else list(words)}
    return message("Settings", **given)


def embedding_batches(embeddings: Embeddings, most_bytes: int) -> Iterator[Any]:
    batch, size = message("Embeddings"), 0
    for word, vector in embeddings.items() if isinstance(embeddings, Mapping) else embeddings:
        row = np.asarray(vector, dtype=np.float32)
        if row.ndim != 1 or batch.vectors.dimension not in (0, row.size):
            raise InvalidArgumentError(
                f"the vector of {word[:64]!r} has shape {row.shape}, unlike the others"
            )
        batch.vectors.dimension = row.size
        batch.words.append(word)
        batch.vectors.values.extend(row.tolist())
        size += len(word) + row.nbytes
        if size >= most_bytes:
            yield batch
            batch, size = message("Embeddings"), 0
    yield batch


def plain(cls: type[T], reply: Any, /, **overrides: Any) -> T:
    """Makes a dataclass of the reply's fields that have the same names."""
    names = [field.name for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
    return cls(**{name: overrides[name] if name in overrides else getattr(reply, name) for name in names})


def enum_name(reply: Any, field: str) -> str:
    return str(
        reply.DESCRIPTOR.fields_by_name[field].enum_type.values_by_number[getattr(reply, field)].name
    ).lower()


def from_flows(flows: Any) -> list[Flow]:
    def end(flow: Any, which: str) -> Any:
        name = flow.WhichOneof(which)
        return getattr(flow, name) if name else None

    return [Flow(end(flow, "source"), end(flow, "target"), flow.mass, flow.cost) for flow in flows]


def from_search(reply: Any) -> SearchResult:
    return plain(
        SearchResult,
        reply,
        hits=[
            plain(Hit, hit, fields=from_fields(hit.fields), flows=from_flows(hit.flows)) for hit in reply.hits
        ],
        distances=enum_name(reply, "distances"),
        unknown_terms=list(reply.unknown_terms),
        stages=[plain(Stage, stage) for stage in reply.stages],
    )


def from_collection(reply: Any) -> CollectionInfo:
    given = reply.settings
    settings: dict[str, Any] = {name: enum_name(given, name) for name in ("weights", "norm", "unknown")}
    settings |= {name: getattr(given, name) for name in ("language", "seed", "auto_rebuild")}
    settings["stopwords"] = list(given.stop_words.words) if given.HasField("stop_words") else None
    kind = enum_name(reply, "kind") if reply.kind else "undecided"
    return plain(CollectionInfo, reply, kind=kind, settings=settings, tuned=dict(reply.tuned))
