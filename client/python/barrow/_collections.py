"""The lists and generators that calls return. They behave as Python's own, and add `to_pandas()`."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from barrow import _display as display
from barrow import _frames as frames

if TYPE_CHECKING:
    import pandas

T = TypeVar("T")


class Rows(list[T]):
    """A list of records or of dataclasses."""

    def __init__(self, items: Iterable[T] = (), columns: Sequence[str] = ()) -> None:
        super().__init__(items)
        self._columns = columns

    def to_pandas(self) -> pandas.DataFrame:
        return frames.to_frame(self, self._columns)

    def _repr_html_(self) -> str:
        return display.rows_html([frames.as_row(item) for item in self[: display.MOST_ROWS]], len(self))


class Stream(Generator[T, None, None]):
    """A generator of results, which makes its call when the first is asked for."""

    def __init__(
        self, items: Generator[T, None, None], to_frame: Callable[[Iterable[T]], pandas.DataFrame]
    ) -> None:
        self._items = items
        self._to_frame = to_frame

    def __next__(self) -> T:
        return next(self._items)

    def send(self, value: None, /) -> T:
        return self._items.send(value)

    def throw(self, *error: Any) -> T:
        return self._items.throw(*error)

    def to_pandas(self) -> pandas.DataFrame:
        """Reads all the results that are left."""
        return self._to_frame(self._items)
