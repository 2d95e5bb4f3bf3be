"""Results as pandas DataFrames."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from barrow._extras import import_extra

if TYPE_CHECKING:
    import pandas

    from barrow._types import Cluster, Duplicate, Hit, SearchResult

HIT_COLUMNS = ("id", "distance")


def pandas_module() -> Any:
    return import_extra("pandas", "to_pandas()")


def as_row(item: Any) -> Mapping[str, Any]:
    if isinstance(item, Mapping):
        return item
    return {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}


def _column(values: list[Any]) -> Any:
    """pandas would make floats of whole numbers that have a gap among them, and so round the long ones."""
    present = [value for value in values if value is not None]
    if not 0 < len(present) < len(values) or any(type(value) is not int for value in present):
        return pandas_module().Series(values, dtype=object).infer_objects()
    fits = all(-(2**63) <= value < 2**63 for value in present)
    return pandas_module().Series(values, dtype="Int64" if fits else object)


def to_frame(items: Iterable[Any], first_columns: Sequence[str] = ()) -> pandas.DataFrame:
    """Makes a row of each mapping or dataclass. `first_columns` are there even if no row is."""
    rows = [as_row(item) for item in items]
    names = dict.fromkeys([*first_columns, *(name for row in rows for name in row)])
    columns = {name: _column([row.get(name) for row in rows]) for name in names}
    frame: pandas.DataFrame = pandas_module().DataFrame(columns)
    return frame


def _own_cells(hit: Hit) -> dict[str, Any]:
    cells: dict[str, Any] = {"id": hit.id, "distance": hit.distance, "score": hit.score}
    if hit.passage is not None:
        passage = dict(as_row(hit.passage))
        cells["passage"] = passage.pop("index")
        cells |= passage
    cells |= {"snippet": hit.snippet, "highlights": hit.highlights, "flows": hit.flows}
    return {name: value for name, value in cells.items() if value not in (None, "", [])}


def hit_rows(hits: Sequence[Hit], taken_names: Iterable[str] = ()) -> list[dict[str, Any]]:
    """A field that has the name of one of the hits' own columns gets an underscore added."""
    rows = [_own_cells(hit) for hit in hits]
    own = {*taken_names, *(name for row in rows for name in row)}
    fields = {name for hit in hits for name in hit.fields}
    for row, hit in zip(rows, hits, strict=True):
        for name, value in hit.fields.items():
            column = name
            while column in own or (column != name and column in fields):
                column += "_"
            row[column] = value
    return rows


def pairs_to_frame(pairs: Iterable[Duplicate]) -> pandas.DataFrame:
    rows = ({name: value for name, value in as_row(pair).items() if value is not None} for pair in pairs)
    return to_frame(rows, ("a", "b", "distance"))


def clusters_to_frame(clusters: Iterable[Cluster]) -> pandas.DataFrame:
    """A row for each member, with its cluster's number."""
    rows = []
    for number, cluster in enumerate(clusters):
        for place, member in enumerate(cluster.ids):
            passage = {"passage": cluster.passages[place]} if cluster.passages else {}
            rows.append({"cluster": number, "id": member, **passage})
    return to_frame(rows, ("cluster", "id"))


def searches_to_frame(outcomes: Iterable[SearchResult | Exception]) -> pandas.DataFrame:
    """A row for each hit, with its query's number. A query that failed has one row, with its error."""
    rows: list[dict[str, Any]] = []
    for number, outcome in enumerate(outcomes):
        if isinstance(outcome, Exception):
            rows.append({"query": number, "error": str(outcome)})
        else:
            rows += [{"query": number, **row} for row in hit_rows(outcome.hits, ("query", "error"))]
    return to_frame(rows, ("query", *HIT_COLUMNS))
