"""Between single Python values and the API's: text, ids and metadata.

pandas is optional, so it is never imported here. A caller who has one of its objects has imported it.
"""

import datetime
import decimal
import enum
import math
import numbers
import os
import sys
import uuid
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from barrow._errors import InvalidArgumentError, warn

# The server's default --max-metadata-depth. It also ends a value that contains itself.
_MOST_DEPTH = 32
# From here on, a float may be the rounded form of another whole number.
_EXACT_FLOATS = 2**53
# Python refuses to print an integer that is much longer.
_MOST_DIGITS = 4000


def is_pandas(value: Any, class_name: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, class_name))


def is_missing(value: Any) -> bool:
    """Whether the value is one of the ways in which Python, NumPy and pandas leave a cell empty."""
    if value is None or value is np.ma.masked:
        return True
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    if isinstance(value, decimal.Decimal):
        return value.is_nan()
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _from_decimal(number: decimal.Decimal) -> int | float:
    if number.is_finite() and number.adjusted() >= _MOST_DIGITS:
        raise ValueError(f"the number has over {_MOST_DIGITS} digits")
    if number.is_finite() and number == number.to_integral_value():
        return int(number)
    return float(number)


def _to_builtin(value: Any) -> Any:
    """Returns the value as a type that JSON has, if there is one for it. Containers keep their items."""
    if value is None or type(value) in (str, int, bool):
        return value
    if is_missing(value):
        return None
    if isinstance(value, enum.Enum):
        return _to_builtin(value.value)
    if isinstance(value, np.ndarray):
        return _to_builtin(value[()]) if value.ndim == 0 else list(value)
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, decimal.Decimal):
        return _from_decimal(value)
    if isinstance(value, numbers.Real) and not isinstance(value, int):
        return float(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    # ObjectId is MongoDB's, from the package bson.
    if isinstance(value, uuid.UUID) or type(value).__name__ == "ObjectId":
        return str(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value


def _is_whole(value: Any) -> bool:
    """pandas turns a column of integers into floats as soon as one cell is empty."""
    if isinstance(value, float):
        return value.is_integer() and abs(value) < _EXACT_FLOATS
    return isinstance(value, int) and not isinstance(value, bool)


def _is_finite_float(value: Any) -> bool:
    return isinstance(value, float | np.floating) and math.isfinite(value)


def _has_surrogate(text: str) -> bool:
    if text.isascii():
        return False
    try:
        text.encode()
    except UnicodeEncodeError:
        return True
    return False


def _is_mongo_id(value: Any) -> bool:
    return isinstance(value, Mapping) and value.keys() == {"$oid"}


def to_id(value: Any) -> str:
    if _is_mongo_id(value):
        value = value["$oid"]
    try:
        plain = _to_builtin(value)
    except ValueError as error:
        raise InvalidArgumentError(f"an id: {error}") from None
    if _is_whole(plain):
        return str(int(plain))
    if isinstance(plain, float):
        raise InvalidArgumentError(f"the id {plain} is not an exact whole number; give ids as strings")
    if not isinstance(plain, str):
        raise InvalidArgumentError(f"an id is a string, an integer or a UUID, not {type(value).__name__}")
    # With U+FFFD in place of their surrogates, two ids could become one.
    if _has_surrogate(plain):
        raise InvalidArgumentError(f"the id {plain[:64]!r} has a lone surrogate, which is not text")
    return plain


def to_ids(ids: Any) -> list[str]:
    """Takes one id, or any number of them."""
    if is_pandas(ids, "DataFrame"):
        raise InvalidArgumentError('give the column of ids, such as frame["id"], and not the whole DataFrame')
    is_one = isinstance(ids, str | bytes | bytearray) or _is_mongo_id(ids) or not isinstance(ids, Iterable)
    if is_one or (isinstance(ids, np.ndarray) and ids.ndim == 0):
        return [to_id(ids)]
    return [to_id(one) for one in ids]


class ValueWriter:
    """Converts the values of one call, and counts the strings that it had to mend.

    Its methods raise TypeError or ValueError, to which the caller adds the value's place.
    """

    def __init__(self) -> None:
        self._mended = 0

    def report(self) -> None:
        if self._mended:
            warn(f"{self._mended} strings had half of a surrogate pair, which became U+FFFD")
        self._mended = 0

    def string(self, text: str) -> str:
        if not _has_surrogate(text):
            return text
        # Halves that stand side by side are joined.
        mended = text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
        if mended.count("\ufffd") > text.count("\ufffd"):
            self._mended += 1
        return mended

    def text(self, value: Any) -> str:
        """For a title, a text or a name. A number stands for its digits."""
        plain = _to_builtin(value)
        if isinstance(plain, str):
            return self.string(plain)
        if isinstance(plain, bytes):
            return plain.decode()
        if _is_whole(plain):
            return str(int(plain))
        if isinstance(plain, float) and math.isfinite(plain):
            return str(plain)
        raise TypeError(f"expected text, but found {value!r:.40}")

    def fill_field(self, name: Any, value: Any, fields: Any, depth: int = 1) -> None:
        """Adds one entry to a map of Value messages."""
        key = self.text(name)
        if key in fields:
            raise ValueError(f"the name {key[:64]!r} is given twice")
        self._fill(value, fields[key], depth)

    def _fill(self, value: Any, out: Any, depth: int) -> None:
        if depth > _MOST_DEPTH:
            raise ValueError(f"it is nested deeper than the limit of {_MOST_DEPTH}")
        value = _to_builtin(value)
        out.SetInParent()
        if isinstance(value, bool):
            out.bool_value = value
        elif isinstance(value, int) and -(2**63) <= value < 2**63:
            out.int_value = value
        elif isinstance(value, int):
            out.big_int_value = str(value)
        elif isinstance(value, float):
            # JSON has no infinity, so it is null.
            if math.isfinite(value):
                out.double_value = value
        elif isinstance(value, str):
            out.string_value = self.string(value)
        elif isinstance(value, Mapping):
            out.object_value.SetInParent()
            for name, inner in value.items():
                self.fill_field(name, inner, out.object_value.fields, depth + 1)
        elif isinstance(value, list | tuple) and value and all(map(_is_finite_float, value)):
            # The quick way, for dense vectors.
            add = out.list_value.values.add
            for element in value:
                add(double_value=element)
        elif isinstance(value, list | tuple):
            out.list_value.SetInParent()
            for element in value:
                self._fill(element, out.list_value.values.add(), depth + 1)
        elif value is not None:
            raise TypeError(f"a {type(value).__name__} cannot be metadata")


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
