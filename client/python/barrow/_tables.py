"""The rows of pandas DataFrames, Arrow tables and Parquet files."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from barrow._errors import InvalidArgumentError
from barrow._extras import import_extra
from barrow._values import is_pandas

# The format of each file that pyarrow reads, by its ending and by its first bytes.
_ENDINGS = {".parquet": "parquet", ".pq": "parquet", ".arrow": "ipc", ".feather": "ipc"}
_MAGIC = {b"PAR1\x15": "parquet", b"ARROW1\0\0": "ipc"}
# Rows become Python objects this many at a time.
_ROWS_AT_ONCE = 1024
# pandas stores an index that has no name under one that starts like this.
_UNNAMED_INDEX = "__index_level_"


@dataclass(frozen=True)
class Table:
    noun: str  # What messages call it.
    columns: Sequence[Any]
    rows: Iterable[dict[Any, Any]]
    length: int | None

    def __post_init__(self) -> None:
        seen = set()
        for name in self.columns:
            if name in seen:
                raise InvalidArgumentError(f"{self.noun} has two columns named {name!r}")
            seen.add(name)


def _from_frame(frame: Any) -> Table:
    # An index that has a name was a column once, such as the ids.
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    names = list(frame.columns)
    # Unlike iterrows, this keeps each column's type.
    rows = (dict(zip(names, row, strict=True)) for row in frame.itertuples(index=False, name=None))
    return Table("the DataFrame", names, rows, len(frame))


def _named_ranges(schema: Any, length: int | None) -> dict[str, range]:
    """pandas stores an index of evenly spaced numbers as a note in the schema, and not as a column."""
    ranges = {
        index["name"]: range(index["start"], index["stop"], index["step"])
        for index in (schema.pandas_metadata or {}).get("index_columns", ())
        if isinstance(index, dict) and index["name"] is not None and index["name"] not in schema.names
    }
    # The note outlives a slice or a filter of the table, and is then wrong.
    return {name: numbers for name, numbers in ranges.items() if len(numbers) == length}


def _from_batches(noun: str, schema: Any, batches: Iterable[Any], length: int | None) -> Table:
    arrow = import_extra("pyarrow", noun)
    names = [name for name in schema.names if not name.startswith(_UNNAMED_INDEX)]
    ranges = _named_ranges(schema, length)

    def stored_rows() -> Iterator[dict[str, Any]]:
        for batch in batches:
            for start in range(0, batch.num_rows, _ROWS_AT_ONCE):
                yield from batch.slice(start, _ROWS_AT_ONCE).select(names).to_pylist(maps_as_pydicts="strict")

    def rows() -> Iterator[dict[str, Any]]:
        try:
            for place, row in enumerate(stored_rows()):
                yield row | {name: numbers[place] for name, numbers in ranges.items()}
        except (arrow.ArrowException, OSError, KeyError) as error:
            raise InvalidArgumentError(f"{noun} cannot be read to its end: {error}") from None

    return Table(noun, [*names, *ranges], rows(), length)


def as_table(source: Any) -> Table | None:
    """Takes a DataFrame, or any table that offers Arrow's interface, as those of Polars and DuckDB do."""
    if is_pandas(source, "DataFrame"):
        return _from_frame(source)
    if not hasattr(source, "__arrow_c_stream__") or is_pandas(source, "Series"):
        return None
    arrow = import_extra("pyarrow", "an Arrow table")
    try:
        reader = arrow.RecordBatchReader.from_stream(source)
    except arrow.ArrowInvalid:
        # A single column has the same interface.
        return None
    return _from_batches("the table", reader.schema, reader, getattr(source, "num_rows", None))


def _arrow_format(path: str) -> str | None:
    ending = os.path.splitext(path.rstrip(os.sep))[1].lower()
    if ending in _ENDINGS or not os.path.isfile(path):
        return _ENDINGS.get(ending)
    with open(path, "rb") as file:
        start = file.read(max(map(len, _MAGIC)))
    return next((name for magic, name in _MAGIC.items() if start.startswith(magic)), None)


def table_in_file(path: str) -> Table | None:
    """Opens a Parquet or Arrow file, or a folder of its parts. Returns None for any other."""
    file_format = _arrow_format(path)
    if file_format is None:
        return None
    datasets = import_extra("pyarrow.dataset", f"reading {path}")
    try:
        # pyarrow would take a relative path with a colon for a URL.
        dataset = datasets.dataset(os.path.abspath(path), format=file_format, partitioning="hive")
        length = dataset.count_rows()
    except (ValueError, OSError) as error:
        raise InvalidArgumentError(f"{path}: it is damaged, cut short or unreadable: {error}") from None
    return _from_batches(path, dataset.schema, dataset.to_batches(batch_size=_ROWS_AT_ONCE), length)
