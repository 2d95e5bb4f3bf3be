"""Turns a filter in the style of MongoDB, as LangChain's stores take them, into one of Barrow's."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from barrow._errors import InvalidArgumentError

_COMPARISONS = {"$eq": "=", "$ne": "!=", "$gt": ">", "$gte": ">=", "$lt": "<", "$lte": "<="}
_MEMBERSHIPS = {"$in": "IN", "$nin": "NOT IN"}
_JUNCTIONS = {"$and": " AND ", "$or": " OR "}
_ESCAPES = {ord('"'): '\\"', ord("\\"): "\\\\"} | {code: f"\\{code:03o}" for code in range(0x20)}
# No record has an empty id.
_NEVER = 'id = ""'
_ALWAYS = 'id != ""'


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return f'"{value.translate(_ESCAPES)}"'
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return repr(float(value))
    raise InvalidArgumentError(f"a filter compares with a string, a number or a boolean, not {value!r:.40}")


def _items(operator: str, value: Any) -> list[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InvalidArgumentError(f"{operator} takes a list, not {value!r:.40}")
    return list(value)


def _comparison(field: str, operator: str, value: Any) -> str:
    if value is None and operator in ("$eq", "$ne"):
        return f"{field} IS NULL" if operator == "$eq" else f"{field} IS NOT NULL"
    if operator in _COMPARISONS:
        return f"{field} {_COMPARISONS[operator]} {_literal(value)}"
    if operator not in _MEMBERSHIPS:
        known = ", ".join([*_COMPARISONS, *_MEMBERSHIPS])
        raise InvalidArgumentError(f"unknown operator {operator!r} in a filter; the operators are {known}")
    literals = [_literal(item) for item in _items(operator, value)]
    if not literals:
        return _NEVER if operator == "$in" else _ALWAYS
    return f"{field} {_MEMBERSHIPS[operator]} ({', '.join(literals)})"


def to_expression(conditions: Mapping[str, Any], stored_name: Callable[[str], str]) -> str:
    """Such as {"source": "a.md", "year": {"$gte": 2020}}. All of its conditions must hold."""
    clauses = []
    for name, value in conditions.items():
        if name in _JUNCTIONS:
            parts = [f"({to_expression(part, stored_name)})" for part in _items(name, value)]
            empty = _ALWAYS if name == "$and" else _NEVER
            clauses.append(f"({_JUNCTIONS[name].join(parts) or empty})")
            continue
        if name.startswith("$"):
            raise InvalidArgumentError(f"unknown operator {name!r} in a filter; join with $and or $or")
        field = "`" + stored_name(name).replace("`", "``") + "`"
        tests = value if isinstance(value, Mapping) else {"$eq": value}
        clauses += [_comparison(field, operator, operand) for operator, operand in tests.items()]
    return " AND ".join(clauses) or _ALWAYS
