"""A node's values as short texts. No `__repr__` of a user's runs, which could change them."""

import enum
from collections import deque
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from types import MappingProxyType
from typing import Any

import numpy as np

from lovasz.engine.model.records import Value
from lovasz.reports.markup import clipped

LONGEST = 200
#: More items than this never fit.
MOST_ITEMS = LONGEST // 3 + 1
_LONGEST_INTEGER = 1024
_VIEWS: Any = type({}.keys()), type({}.values()), type({}.items())
_BRACKETS: dict[Any, str] = {tuple: "()", set: "{}", frozenset: "{}"}
_BRACKETS |= dict.fromkeys((list, deque, *_VIEWS), "[]")


def spelled(value: Any, room: int = LONGEST) -> str:
    """About as Python prints it. An object of an unknown class shows only the class.

    >>> spelled({"far": [float("inf"), {2, 1}], 3: object()})
    "{'far': [∞, {1, 2}], 3: <object>}"
    """
    return clipped(_spelled(value, room), room)


def brief(message: Any) -> str:
    """What is written on an edge. The legend names a declared message's kind and fields."""
    if issubclass(type(message), Value):
        return clipped(", ".join(map(spelled, message._values)), LONGEST)
    return spelled(message)


def kind_of(message: Any) -> str:
    kind = type(message)
    fields = ", ".join(kind._fields) if issubclass(kind, Value) else ""
    return f"{kind.__name__}({fields})" if fields else kind.__name__


def _spelled(value: Any, room: int) -> str:
    kind = type(value)
    if kind is int and value.bit_length() > _LONGEST_INTEGER:
        return f"<{value.bit_length():,} bits>"
    if kind in (int, bool, complex, range, type(None)):
        return repr(value)
    if kind is float:
        return f"{value:.6g}".replace("inf", "∞")
    if kind in (str, bytes):
        return repr(value[:room])
    if kind is Fraction:
        return "/".join(_spelled(part, room) for part in value.as_integer_ratio())
    if issubclass(kind, np.generic) or kind is np.ndarray:
        return _spelled((value[:MOST_ITEMS] if value.ndim else value).tolist(), room)
    if issubclass(kind, enum.Enum):
        return str(value._name_)
    if issubclass(kind, Value):
        return f"{kind.__name__}({_pairs(zip(kind._fields, value._values, strict=True), room)})"
    if kind is MappingProxyType or issubclass(kind, dict):
        items = value.items() if kind is MappingProxyType else dict.items(value)
        return "{" + _pairs(((_spelled(k, room // 2), v) for k, v in items), room, ": ") + "}"
    for base, brackets in _BRACKETS.items():
        if issubclass(kind, base):
            items = list(islice(base.__iter__(value), MOST_ITEMS))
            if brackets == "{}" and {*map(type, items)} in ({int}, {str}):
                items.sort()
            return brackets[0] + _pairs((("", item) for item in items), room, "") + brackets[1]
    if hasattr(kind, "__dataclass_fields__") and hasattr(value, "__dict__"):
        return f"{kind.__name__}({_pairs(vars(value).items(), room)})"
    return f"<{kind.__name__}>"


def _pairs(pairs: Iterable[tuple[str, Any]], room: int, between: str = "=") -> str:
    """The room shrinks with each item and each level, which also ends a list that holds itself."""
    texts: list[str] = []
    if room < 4:
        return "…"
    for name, value in pairs:
        if room <= 0:
            return ", ".join([*texts, "…"])
        texts.append(f"{name}{between}{_spelled(value, room - 4)}")
        room -= len(texts[-1]) + 2
    return ", ".join(texts)
