"""Python's values as the flat words of `runtime/parcels.py`, and back."""

import collections
import contextlib
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from lovasz.engine.compiler.front.boxes import kind_of
from lovasz.engine.compiler.front.facts import Facts
from lovasz.engine.compiler.front.values import (
    Group,
    NoneType,
    Scalar,
    Union,
    Value,
    is_symbol,
)
from lovasz.engine.compiler.ir import FLOAT
from lovasz.engine.compiler.prelude.wire import Wire
from lovasz.engine.compiler.runtime import layout
from lovasz.engine.compiler.runtime.layout import KIND, ON_HEAP, SHIFT, Symbol, field_index
from lovasz.engine.compiler.runtime.parcels import SIZE_SHIFT, VARIANTS, WHOLE_TABLE
from lovasz.engine.compiler.set_order import slots_of
from lovasz.engine.model.messages import Sizer
from lovasz.engine.model.records import Message
from lovasz.engine.model.scalars import Scalar as Stored
from lovasz.engine.model.state import as_word, from_word
from lovasz.runtime.objects import uncollected

_SMALL = 1 << 63 - SHIFT
_PLAIN: Any = {kind_of(cls): cls for cls in (tuple, list, collections.deque, set, frozenset, dict)}
_PLAIN |= {layout.WIDE: int, layout.FLOAT: float}
_EMPTY, _GONE, _FLOAT = object(), object(), Stored("float64")
_WORDS = {_EMPTY: layout.EMPTY, _GONE: layout.GONE, None: layout.NONE}


class Codec:
    def __init__(self, facts: Facts, more: Iterable[tuple[type, Any]]) -> None:
        """All ranks give the same symbols, and number them alike."""
        self._facts, self._numbers = facts, dict(facts.symbols)
        for key in sorted(set(more) - self._numbers.keys(), key=repr):
            self._numbers[key] = len(self._numbers)
        for cls, value in list(self._numbers):
            if issubclass(cls, str):
                self._numbers.setdefault((str, str.__str__(value)), len(self._numbers))
        self._symbols = [value for _, value in self._numbers]

    def table(self) -> np.ndarray:
        """The `Symbol` of each number."""
        table = np.zeros((len(self._symbols), Symbol.words()), np.int64)
        ranks = {
            text: rank for rank, text in enumerate(sorted(v for c, v in self._numbers if c is str))
        }
        for index, (row, value) in enumerate(zip(table, self._symbols, strict=True)):
            fields = {"bits": -1, "hash": hash(value), "truth": bool(value)}
            with contextlib.suppress(TypeError):
                fields["bits"] = Sizer([], None).size(value)
            fields["rank"] = ranks[value] if type(value) is str else -1
            fields["variant"], fields["plain"] = (
                self._facts.variant(type(value)),
                index << SHIFT | layout.SYMBOL,
            )
            if isinstance(value, int | str):
                plain = int(value) if isinstance(value, int) else str.__str__(value)
                fields["plain"] = self.flat([plain], False)[0]
            row[[field_index(Symbol, name) for name in fields]] = list(fields.values())
        return table

    def flat(
        self, values: list[Any], is_shared: bool, starts: list[int] | None = None
    ) -> list[int]:
        words: list[int] = []
        for value in values:
            if starts is not None:
                starts.append(len(words))
            self._write(value, words, is_shared)
        return words

    def _write(self, value: Any, words: list[int], is_shared: bool) -> None:
        cls = type(value)
        if cls is bool or (cls is int and -_SMALL <= value < _SMALL):
            words.append(value << SHIFT | (cls is bool))
        elif cls in (NoneType, object):
            words.append(_WORDS[value])
        elif is_symbol(cls):
            words.append(self._numbers[cls, value] << SHIFT | layout.SYMBOL)
        else:
            kind, variant = layout.WIDE if cls is int else kind_of(cls), self._facts.variant(cls)
            if kind <= layout.FLOAT:
                words += variant << SHIFT | kind, as_word(value)
                return
            size, parts = len(value), value
            if kind == layout.DICT:
                parts = itertools.chain.from_iterable(value.items())
            elif is_shared and cls in (set, frozenset):
                size, variant = len(parts := slots_of(value, _EMPTY, _GONE)), WHOLE_TABLE
            words.append(size << SIZE_SHIFT | variant << SHIFT | kind)
            for part in parts:
                if type(part) is int and -_SMALL <= part < _SMALL:
                    words.append(part << SHIFT)
                else:
                    self._write(part, words, is_shared)

    def values(self, flat: np.ndarray) -> list[Any]:
        if not (flat & ON_HEAP).any():
            found, is_other = (flat >> SHIFT).astype(object), flat & KIND != 0
            others, places = np.unique(flat[is_other], return_inverse=True)
            found[is_other] = np.fromiter(self._read(others), object, len(others))[places]
            return found.tolist()
        return self._read(flat)

    def _read(self, flat: np.ndarray) -> list[Any]:
        numbers, kinds, at = (flat >> SHIFT).tolist(), (flat & KIND).astype(np.uint8).tobytes(), 0
        classes = {variant: cls for cls, variant in self._facts.variants.items()}

        def read() -> Any:
            nonlocal at
            kind, number, at = kinds[at], numbers[at], at + 1
            if not kind & ON_HEAP:
                return (
                    self._symbols[number]
                    if kind >= layout.NONE
                    else bool(number)
                    if kind
                    else number
                )
            cls, size = classes.get(number & VARIANTS) or _PLAIN[kind], number >> SIZE_SHIFT - SHIFT
            if kind <= layout.FLOAT:
                word, at = numbers[at] << SHIFT | kinds[at], at + 1
                return cls(from_word(word, _FLOAT) if kind == layout.FLOAT else word)
            size <<= kind == layout.DICT
            if kinds.count(0, at, at + size) == size:
                parts, at = numbers[at : at + size], at + size
            else:
                parts = [read() for _ in range(size)]
            return _made(cls, parts[:-1] if kind == layout.MESSAGE else parts)

        found = []
        with uncollected():
            while at < len(kinds):
                found.append(read())
        numbers.clear()  # `read` refers to itself, and would hold them until a collection.
        return found

    def message(self, wire: Wire, words: list[int]) -> Any:
        """A protocol's, from its record or its parcel."""
        if wire.is_parcel:
            return self.values(np.array(words, np.int64))[0]
        return self._object(wire.unpacked(_Doing, words))

    def _object(self, value: Value) -> Any:
        if isinstance(value, Union):
            return self._object(dict(value.options)[value.tag])
        if isinstance(value, Group):
            return _made(value.cls, [self._object(part) for part in value.parts])
        if isinstance(value, Scalar):
            return (
                self._symbols[value.operand] if is_symbol(value.cls) else value.cls(value.operand)
            )
        return value.value  # type: ignore[union-attr]


class _Doing:
    """Takes the place of a builder, and computes what that would emit."""

    @staticmethod
    def op(op: str, one: int, other: int) -> int:
        return one & other if op == "and" else one >> other

    @staticmethod
    def emit(op: str, type: str, word: int) -> float:
        return from_word(word, _FLOAT) if type == FLOAT else word


def _made(cls: Any, parts: list[Any]) -> Any:
    """A declared message's last part is its port."""
    if cls is list:
        return parts
    if issubclass(cls, tuple):
        return tuple.__new__(cls, parts)
    if issubclass(cls, dict):
        table = dict(zip(parts[::2], parts[1::2], strict=True))
        if hasattr(cls, "factory"):
            return collections.defaultdict(cls.factory, table)
        return table if cls is dict else cls(table)
    if not issubclass(cls, Message):
        return cls(parts)
    message = cls(*parts[:-1])
    message._port = parts[-1]
    return message
