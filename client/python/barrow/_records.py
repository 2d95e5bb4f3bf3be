"""Between Python's records and queries and the API's."""

import os
from collections.abc import Iterable, Mapping, Sized
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from barrow._connection import message
from barrow._errors import InvalidArgumentError, warn
from barrow._tables import Table, as_table
from barrow._values import ValueWriter, from_fields, is_missing, is_pandas, to_id

_BODY = ("title", "text", "terms", "vectors", "weights")
_ID_FIELDS = ("id", "_id")
# Records have long had metadata named "sections".
_SECTIONS = "_sections"
# The keys of a record that are not metadata.
OWN_FIELDS = ("id", *_BODY, _SECTIONS)
_MOST_LISTED_COLUMNS = 20


def _check_many(items: Any, what: str) -> None:
    """Refuses one thing in place of many: Python would go through its letters or its keys."""
    if isinstance(items, str | bytes | os.PathLike | Mapping) or not isinstance(items, Iterable):
        raise InvalidArgumentError(
            f"{what} must be a list, another iterable or a DataFrame, not a {type(items).__name__}; "
            "put a single one in a list"
        )


def _list_names(names: Iterable[Any]) -> str:
    return ", ".join(map(repr, islice(names, _MOST_LISTED_COLUMNS)))


class FieldNames:
    """Which fields hold a record's id and text, as --id-field and --text-field say."""

    def __init__(self, id_field: str | None = None, text_field: str | Iterable[str] | None = None) -> None:
        self._id = id_field
        self.texts = [text_field] if isinstance(text_field, str) else list(text_field or ())

    def check(self, table: Table) -> None:
        if table.length == 0:
            return
        for name in [*self.texts, *([self._id] if self._id else [])]:
            if name not in table.columns:
                listed = _list_names(table.columns)
                raise InvalidArgumentError(f"{table.noun} has no column {name!r}; it has {listed}")
        if not self._id and not any(name in table.columns for name in _ID_FIELDS):
            raise InvalidArgumentError(
                f'{table.noun} has no column "id"; name one with id_field, '
                'or use the index of a DataFrame with frame.rename_axis("id")'
            )

    def apply(self, record: dict[Any, Any], writer: ValueWriter) -> dict[Any, Any]:
        """A field that is pushed out of its place is kept with an underscore added."""
        chosen = {}
        if self._id:
            if is_missing(record.get(self._id)):
                raise InvalidArgumentError(f"the record has no field {self._id!r}, which holds its id")
            chosen["id"] = record[self._id]
        if self.texts:
            try:
                texts = [writer.text(record[name]) for name in self.texts if not is_missing(record.get(name))]
            except (TypeError, ValueError) as error:
                raise InvalidArgumentError(f"a text field: {error}") from None
            chosen["text"] = "\n".join(texts) if texts else None
        rest = {name: value for name, value in record.items() if name != self._id and name not in self.texts}
        for name in chosen.keys() & rest.keys():
            if name + "_" in rest:
                raise InvalidArgumentError(
                    f"the field {name!r} cannot be kept as {name + '_'!r}, which exists"
                )
            rest[name + "_"] = rest.pop(name)
        return chosen | rest


class MissingTextFields:
    """Watches the records of one load for a text field that none of them has, which may be misspelt."""

    def __init__(self, names: FieldNames) -> None:
        self._missing = list(names.texts)
        self._seen: dict[Any, None] = {}

    def note(self, record: Any) -> None:
        if not self._missing or not _is_labelled(record):
            return
        self._missing = [name for name in self._missing if name not in record]
        if len(self._seen) < _MOST_LISTED_COLUMNS:
            self._seen |= dict.fromkeys(record.keys())

    def report(self) -> None:
        if not self._seen:
            return
        listed = _list_names(self._seen)
        for name in self._missing:
            warn(f"no record has the field {name!r}, which text_field names; the fields include {listed}")


_USUAL_NAMES = FieldNames()


def each_record(records: Any, names: FieldNames = _USUAL_NAMES) -> tuple[Iterable[Any], int | None]:
    """Returns the records, and their number if it is known."""
    table = records if isinstance(records, Table) else as_table(records)
    if table is None:
        _check_many(records, "records")
        return records, len(records) if isinstance(records, Sized) else None
    names.check(table)
    return table.rows, table.length


def each_query(queries: Any) -> Iterable[Any]:
    table = as_table(queries)
    if table is not None:
        return table.rows
    _check_many(queries, "queries")
    return queries.to_pylist() if hasattr(queries, "to_pylist") else queries  # type: ignore[no-any-return]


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


def _fill_sections(sections: Any, writer: ValueWriter, out: Any) -> None:
    for section in sections:
        if not isinstance(section, Mapping):
            raise TypeError('a section is a mapping, such as {"start": 0, "headings": ["Setup"]}')
        given = {name: value for name, value in section.items() if not is_missing(value)}
        headings = given.pop("headings", ())
        if isinstance(headings, str):
            raise TypeError("headings is a list of strings")
        out.add(**given, headings=[writer.text(heading) for heading in headings])


def _from_section(section: Any) -> dict[str, Any]:
    citation = {"headings": list(section.headings), "page": section.page, "anchor": section.anchor}
    return {"start": section.start} | {name: value for name, value in citation.items() if value}


def _fill_field(record: Mapping[Any, Any], name: Any, writer: ValueWriter, out: Any) -> None:
    value = record[name]
    if name not in OWN_FIELDS:
        writer.fill_field(name, value, out.metadata)
    elif is_missing(value):
        return
    elif name == _SECTIONS:
        _fill_sections(value, writer, out.sections)
    elif name == "terms":
        _fill_terms(record, writer, out)
    elif name == "weights":
        _fill_weights(value, out.weights)
    elif name == "vectors":
        _fill_vectors(value, out.vectors)
    else:
        setattr(out, name, writer.text(value))


def to_record(record: Any, writer: ValueWriter, names: FieldNames = _USUAL_NAMES) -> Any:
    if not _is_labelled(record):
        raise InvalidArgumentError(f"a record is a mapping, not {type(record).__name__}")
    record = names.apply(dict(record.items()), writer)
    id_field = next((name for name in _ID_FIELDS if not is_missing(record.get(name))), None)
    out = message("Record", id=to_id(record[id_field]) if id_field else "")
    for name in record:
        if name in ("id", id_field):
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
    if record.sections:
        out[_SECTIONS] = [_from_section(section) for section in record.sections]
    return out | from_fields(record.metadata)


def _may_hold_dense_vector(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_may_hold_dense_vector, value.values()))
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)
    return is_list and len(value) > 0 and not isinstance(value[0], str | Mapping)


def _to_query_record(query: Any, writer: ValueWriter) -> Any:
    """Of the metadata, a server reads only its collection's dense field. The rest may be of any type."""
    own = {name: value for name, value in query.items() if name in _ID_FIELDS or name in _BODY}
    out = to_record(own, writer)
    for name, value in query.items():
        with suppress(TypeError, ValueError, OverflowError, RecursionError):
            if name not in OWN_FIELDS and _may_hold_dense_vector(value):
                converted = message("ValueObject")
                writer.fill_field(name, value, converted.fields)
                out.metadata.MergeFrom(converted.fields)
    return out


def to_query(query: Any) -> Any:
    writer = ValueWriter()
    if isinstance(query, str):
        out = message("Query", text=writer.string(query))
    elif not _is_labelled(query):
        out = message("Query", record=to_record({"vectors": query}, writer))
    elif "like" in query and all(is_missing(query.get(name)) for name in _BODY):
        out = message("Query", like=to_id(query["like"]))
    else:
        out = message("Query", record=_to_query_record(query, writer))
    writer.report()
    return out
