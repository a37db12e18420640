"""What the front end knows of a value. A value without its operands is called a shape."""

import enum
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lovasz.engine.compiler.ir import BIT, FLOAT, INT, OBJECT, Operand, Register
from lovasz.engine.model.records import Message

NoneType = type(None)
NUMPY_INTEGERS = (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32)
BOOLS, FLOATS = (bool, np.bool_), (float, np.float64)
NUMBERS = frozenset((int, *BOOLS, *FLOATS, *NUMPY_INTEGERS))
_BY_VALUE = NUMBERS | {str, bytes, range}
#: Past these limits, tuples go on the heap.
_MOST_TUPLES, _MOST_PARTS = 3, 32


class Refusal(Exception):
    """Something is right in Python, and does not compile. With no text, it was reported before."""


class Const:
    """A Python object that is known while compiling."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    @property
    def cls(self) -> type:
        return type(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Const) and is_same(self.value, other.value)

    def __hash__(self) -> int:
        return hash(type(self.value))


@dataclass(slots=True, unsafe_hash=True)
class Scalar:
    """A number, the index of a symbol, or an address whose class is a `Pointer` or a `Struct`."""

    cls: Any
    operand: Any = None


@dataclass(slots=True, unsafe_hash=True)
class Boxed:
    """A word of the runtime, which is of one of these classes."""

    classes: tuple[type, ...]
    operand: Any = None

    @property
    def cls(self) -> type:
        if len(self.classes) > 1:
            raise AttributeError("like a union, it has no one class")
        return self.classes[0]


@dataclass(slots=True, unsafe_hash=True)
class Group:
    """Parts that lie in registers: a tuple, a message, a function or one of the prelude's views."""

    cls: Any
    parts: tuple["Value", ...]
    detail: Any = None


@dataclass(slots=True, unsafe_hash=True)
class Union:
    """The option whose number is in `tag`. An object of any other option is still a valid word."""

    options: tuple[tuple[int, "Value"], ...]
    tag: Any = None


Value = Const | Scalar | Boxed | Group | Union


class Transient:
    """A constant that holds registers, and so cannot be one of several options."""


class Mark(enum.Enum):
    UNDEFINED = "no value"
    REFUSED = "what did not compile"
    CONFLICT = "one of several generators"


UNDEFINED, REFUSED, CONFLICT = map(Const, Mark)
NONE, TRUE, FALSE = Const(None), Const(True), Const(False)


def is_same(one: Any, other: Any) -> bool:
    """Unlike `==`, it tells 1 from True, and 0.0 from -0.0."""
    if one is other or type(one) is not type(other) or type(one) not in _BY_VALUE:
        return one is other
    return one.hex() == other.hex() if isinstance(one, float) else bool(one == other)


def is_symbol(cls: Any) -> bool:
    if not isinstance(cls, enum.EnumType):
        return cls in (str, bytes)
    return cls is not Mark and not issubclass(cls, enum.Flag | float | tuple | bytes)


def is_scalar(cls: Any) -> bool:
    return cls in NUMBERS or is_symbol(cls)


def is_tuple(value: Value) -> bool:
    return isinstance(value, Group) and issubclass(value.cls, tuple)


def ordered(classes: Iterable[type]) -> tuple[type, ...]:
    """In an order that does not depend on addresses, so that equal programs give equal code."""
    return tuple(sorted(dict.fromkeys(classes), key=lambda cls: cls.__name__))


def options_of(value: Value) -> list[Value]:
    return [option for _, option in value.options] if isinstance(value, Union) else [value]


def classes_of(value: Value) -> tuple[type, ...]:
    if isinstance(value, Union):
        return ordered(cls for _, option in value.options for cls in classes_of(option))
    return value.classes if isinstance(value, Boxed) else (value.cls,)


def register_type(cls: Any) -> str:
    return BIT if cls in BOOLS else FLOAT if cls in FLOATS else INT


def shape_of(value: Value) -> Value:
    if isinstance(value, Scalar):
        return Scalar(value.cls)
    if isinstance(value, Boxed):
        return Boxed(value.classes)
    if isinstance(value, Group):
        return Group(value.cls, tuple(map(shape_of, value.parts)), value.detail)
    if isinstance(value, Union):
        return Union(tuple(enumerate(shape_of(option) for _, option in value.options)))
    return value


def leaves(shape: Value) -> Iterator[str]:
    """The types of its registers."""
    if isinstance(shape, Scalar):
        yield register_type(shape.cls)
    elif isinstance(shape, Boxed):
        yield OBJECT
    elif isinstance(shape, Group):
        for part in shape.parts:
            yield from leaves(part)
    elif isinstance(shape, Union):
        yield INT
        for _, option in shape.options:
            yield from leaves(option)


def filled(shape: Value, operands: Iterator[Operand]) -> Value:
    """The value of this shape whose registers are these, in the order of `leaves`."""
    if isinstance(shape, Scalar):
        return Scalar(shape.cls, next(operands))
    if isinstance(shape, Boxed):
        return boxed(shape.classes, next(operands))
    if isinstance(shape, Group):
        return Group(shape.cls, tuple(filled(p, operands) for p in shape.parts), shape.detail)
    if isinstance(shape, Union):
        tag = next(operands)
        return Union(tuple((n, filled(option, operands)) for n, option in shape.options), tag)
    return shape


def boxed(classes: Iterable[type], operand: Operand) -> Boxed:
    return Boxed(ordered(classes), operand)


def fresh(shape: Value) -> tuple[Value, list[Register]]:
    registers = [Register(each) for each in leaves(shape)]
    return filled(shape, iter(registers)), registers


def is_data(shape: Value) -> bool:
    """Whether it can become a word just as it is."""
    if isinstance(shape, Group):
        return issubclass(shape.cls, tuple | Message) and all(map(is_data, shape.parts))
    if isinstance(shape, Union):
        return all(is_data(option) for _, option in shape.options)
    return isinstance(shape, Boxed) or shape.cls is NoneType or is_scalar(shape.cls)


def join(one: Value, other: Value) -> Value:
    """The least shape that holds the values of both. It extends `one`, so a repeated join ends."""
    if one == other:
        return one
    options = options_of(one)
    for more in options_of(other):
        for index, option in enumerate(options):
            if is_alike(option, more):
                options[index] = _join_alike(option, more)
                break
        else:
            options.append(more)
    if REFUSED in options:
        return REFUSED
    if CONFLICT in options or any(issubclass(c, Transient) for o in options for c in classes_of(o)):
        return CONFLICT
    data = [option for option in options if is_data(option)]
    tuples = [option for option in data if is_tuple(option)]
    is_large = len(tuples) > _MOST_TUPLES or sum(map(_size, tuples)) > _MOST_PARTS
    if is_large or any(isinstance(option, Boxed) for option in data):
        word = Boxed(ordered(cls for option in data for cls in classes_of(option)))
        options = [word, *(option for option in options if not is_data(option))]
    if sum(map(_size, options)) > 8 * _MOST_PARTS:
        raise Refusal("a value here is nested ever more deeply; make it a list")
    return options[0] if len(options) == 1 else Union(tuple(enumerate(options)))


def is_alike(one: Any, other: Any) -> bool:
    """Whether two options can share their registers."""
    if isinstance(one, Boxed) or isinstance(other, Boxed):
        return type(one) is type(other)
    if isinstance(one, Group) and isinstance(other, Group):
        return (one.cls, len(one.parts), one.detail) == (other.cls, len(other.parts), other.detail)
    if isinstance(one, Const) and isinstance(other, Const) and not is_scalar(one.cls):
        return one == other
    return one.cls is other.cls and not isinstance(one, Group) and not isinstance(other, Group)


def _join_alike(one: Any, other: Any) -> Value:
    if isinstance(one, Boxed):
        return Boxed(ordered(one.classes + other.classes))
    if isinstance(one, Group):
        return Group(one.cls, tuple(map(join, one.parts, other.parts)), one.detail)
    return one if one == other else Scalar(one.cls)


def _size(shape: Value) -> int:
    parts = shape.parts if isinstance(shape, Group) else options_of(shape)
    return 1 + sum(map(_size, parts)) if isinstance(shape, Group | Union) else 1
