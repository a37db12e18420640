"""A protocol's messages as the words of a record.

All messages of a protocol have one shape. If that holds no container, its truth values and the
tags of its unions share one word, and each other number has its own. Otherwise a message is one
word, which stands for a parcel.
"""

from collections.abc import Iterator
from typing import Any

from lovasz.engine.compiler.front.boxes import operand_of
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.values import (
    BOOLS,
    FLOATS,
    Boxed,
    Const,
    Group,
    Scalar,
    Union,
    Value,
    options_of,
)
from lovasz.engine.compiler.ir import BIT, FLOAT, INT, Operand
from lovasz.engine.model.records import bits_below

#: Where an edge carries at most NARROW bits, so many flags fit below a message's first number.
_RIDING, NARROW = 8, 55


class Wire:
    def __init__(self, shape: Value, is_narrow: bool) -> None:
        self.shape = shape
        self._flags, numbers = _needs(shape)
        self.is_parcel = self._flags > 63
        self._rides = is_narrow and 0 < self._flags <= _RIDING and numbers > 0
        self.words = 1 if self.is_parcel else max(1, numbers + (self._flags > 0) - self._rides)

    def packed(self, t: Builder, value: Value) -> list[Operand]:
        """Of a value that has this very shape."""
        flags, numbers = _packed(t, value)
        if self._rides:
            return [t.op("or", t.op("shl", numbers[0], _RIDING), flags), *numbers[1:]]
        return [flags, *numbers] if self._flags or not numbers else numbers

    def unpacked(self, t: Any, words: list[Any]) -> Value:
        """`t` emits the operations, or does them."""
        flags, numbers = words[0], words[self._flags > 0 :]
        if self._rides:
            numbers = [t.op("ashr", flags, _RIDING), *words[1:]]
        return _unpacked(t, self.shape, flags, 0, numbers)


def _needs(shape: Value) -> tuple[int, int]:
    """The bits of flags, and the numbers. The options of a union lie on top of each other."""
    if isinstance(shape, Scalar):
        return (1, 0) if shape.cls in BOOLS else (0, 1)
    if isinstance(shape, Group | Union):
        parts = shape.parts if isinstance(shape, Group) else options_of(shape)
        flags, numbers = zip((0, 0), *map(_needs, parts), strict=True)
        if isinstance(shape, Group):
            return sum(flags), sum(numbers)
        return bits_below(len(parts)) + max(flags), max(numbers)
    return (64, 0) if isinstance(shape, Boxed) else (0, 0)


def _packed(t: Builder, value: Any) -> tuple[Operand, list[Operand]]:
    if isinstance(value, Const):
        return 0, []
    if isinstance(value, Scalar):
        word = t.emit("bitcast", INT, operand_of(t, value))
        return (word, []) if value.cls in BOOLS else (0, [word])
    flags: Operand = 0
    numbers: list[Operand] = []
    if isinstance(value, Group):
        for part, place, _ in _placed(value):
            own, more = _packed(t, part)
            flags, numbers = t.op("or", flags, t.op("shl", own, place)), numbers + more
        return flags, numbers
    for number, option in value.options:
        (own, more), is_it = _packed(t, option), t.op("icmp eq", value.tag, number)
        flags = t.select(is_it, own, flags)
        shared = [t.select(is_it, new, old) for new, old in zip(more, numbers, strict=False)]
        numbers = shared + more[len(shared) :] + numbers[len(shared) :]
    return t.op("or", t.op("shl", flags, bits_below(len(value.options))), value.tag), numbers


def _placed(group: Group) -> Iterator[tuple[Value, int, int]]:
    bit = word = 0
    for part in group.parts:
        yield part, bit, word
        flags, numbers = _needs(part)
        bit, word = bit + flags, word + numbers


def _unpacked(t: Any, shape: Any, flags: Operand, place: int, numbers: list[Any]) -> Value:
    def bits(count: int) -> Operand:
        return t.op("and", t.op("ashr", flags, place), (1 << count) - 1)

    if isinstance(shape, Group):
        parts = (_unpacked(t, p, flags, place + b, numbers[w:]) for p, b, w in _placed(shape))
        return Group(shape.cls, tuple(parts))
    if isinstance(shape, Union):
        count = bits_below(len(shape.options))
        options = ((n, _unpacked(t, o, flags, place + count, numbers)) for n, o in shape.options)
        return Union(tuple(options), bits(count))
    if isinstance(shape, Const):
        return shape
    if shape.cls in BOOLS:
        return Scalar(shape.cls, t.emit("bitcast", BIT, bits(1)))
    return Scalar(shape.cls, t.emit("bitcast", FLOAT if shape.cls in FLOATS else INT, numbers[0]))
