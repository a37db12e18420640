"""Python's objects as values. A container is built once for a stage, and all nodes share it."""

import collections
import itertools
from typing import Any, NamedTuple

import numpy as np

from lovasz.engine.compiler.front.boxes import require_plain, setting, shared
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.values import (
    NUMBERS,
    Boxed,
    Const,
    Group,
    NoneType,
    Refusal,
    Scalar,
    Union,
    Value,
    is_symbol,
    ordered,
)
from lovasz.engine.compiler.runtime.layout import DEEPEST
from lovasz.engine.compiler.table import METHODS
from lovasz.engine.model.records import Declared, Message

MUTABLE = (list, set, dict, collections.deque, collections.Counter)
_VALUES = frozenset((Const, Scalar, Boxed, Group, Union))
#: A longer tuple of a user's goes on the heap.
_UNBOXED = 12


class Survey(NamedTuple):
    """The classes of some values, those of all that they hold, and the symbols among both."""

    outer: tuple[type, ...]
    inner: tuple[type, ...]
    symbols: frozenset[tuple[type, Any]]


def survey(values: list[Any], what: str) -> Survey:
    """Level by level, so that no loop over the items runs in Python."""
    levels: list[set[type]] = []
    symbols: set[tuple[type, Any]] = set()
    while values:
        levels.append(classes := set(map(type, values)))
        if len(levels) > DEEPEST:
            raise Refusal(f"{what} is nested too deeply, or holds itself")
        parts: list[Any] = []
        for cls in classes:
            own: Any = values if len(classes) == 1 else [v for v in values if type(v) is cls]
            require_plain(cls)
            if is_symbol(cls):
                symbols.update(zip(itertools.repeat(cls), own))
            elif cls is int and not -1 << 63 <= min(own) <= max(own) < 1 << 63:
                raise Refusal(f"{what} holds an integer of over 63 bits")
            elif cls in (*MUTABLE, tuple, frozenset) or _is_named_tuple(cls):
                parts += own
            elif cls not in NUMBERS and cls is not NoneType:
                advice = "use numbers, text, tuples, lists, sets and dicts"
                raise Refusal(f"{what} holds a value of the type {cls.__name__}; {advice}")
        if collections.deque in classes and any(getattr(v, "maxlen", None) for v in parts):
            raise Refusal(f"{what} holds a deque with a maxlen; use a list")
        values = [*itertools.chain.from_iterable(map(_items_of, parts))]
    inner = ordered(itertools.chain.from_iterable(levels[1:]))
    return Survey(ordered(levels[0] if levels else ()), inner, frozenset(symbols))


def _is_named_tuple(cls: type) -> bool:
    return issubclass(cls, tuple) and hasattr(cls, "_fields")


def _items_of(container: Any) -> Any:
    return (*container, *container.values()) if isinstance(container, dict) else container


def lift(t: Builder, value: Any, name: str = "a constant") -> Value:
    cls = type(value)
    if cls in _VALUES:
        return value
    if cls is range:
        return t.call(range, value.start, value.stop, value.step)
    if (cls is tuple and (len(value) <= _UNBOXED or not t.facts.is_checked)) or _is_named_tuple(
        cls
    ):
        return Group(cls, tuple(lift(t, part, name) for part in value))
    if isinstance(cls, Declared):
        return Group(
            cls, tuple(map(Const, (*value._values, *[value._port] * issubclass(cls, Message))))
        )
    if cls is np.ndarray:
        t.facts.guarded(
            ("array", id(value)), lambda _: (value.dtype.str, value.shape, value.strides)
        )
        address = Scalar(int, setting(t, id(value), lambda _: value.ctypes.data))
        return METHODS[np.ndarray]._shared.emit(t, value, address)
    if cls is collections.defaultdict:
        raise Refusal(f"{name} is a defaultdict, which a lookup changes; make it a plain dict")
    if cls not in (*MUTABLE, tuple, frozenset):
        return Const(value)

    def classes(_: Any) -> Any:
        try:
            return survey([value], name).inner
        except Refusal as refusal:
            return str(refusal)

    inner = t.facts.guarded(("items", id(value)), classes)
    if isinstance(inner, str):
        raise Refusal(inner)
    t.facts.add_classes("items", inner)
    return shared(t, value)
