"""What the runtime and the prelude are built from."""

import operator
import typing
from typing import Any

import numpy as np

from lovasz.engine.compiler.front import boxes, numbers, operations
from lovasz.engine.compiler.front.boxes import cases, operand_of, partition, setting
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.expressions import Absent, is_instance
from lovasz.engine.compiler.front.functions import Generator
from lovasz.engine.compiler.front.members import attribute, real_class, word_of
from lovasz.engine.compiler.front.operations import as_bool
from lovasz.engine.compiler.front.values import (
    BOOLS,
    FLOATS,
    REFUSED,
    TRUE,
    Boxed,
    Const,
    Group,
    Refusal,
    Scalar,
    Value,
    classes_of,
    is_tuple,
)
from lovasz.engine.compiler.ir import BIT, FLOAT, INT
from lovasz.engine.compiler.runtime import arithmetic, layout
from lovasz.engine.compiler.table import MEANINGS, Intrinsic, emits, intrinsic, methods_of
from lovasz.runtime.native import memory, system
from lovasz.runtime.native.memory import Bytes, Pointer, Struct, Words

#: The annotation of whatever a program may hold.
Object = Any
ABSENT: Any = Absent()


def _casting(cls: Any) -> Intrinsic:
    return Intrinsic(lambda t, value: Scalar(cls, word_of(t, value)))


def _of_words(emit: Any) -> Intrinsic:
    return Intrinsic(lambda t, *values: Scalar(int, emit(t, *(word_of(t, v) for v in values))))


MEANINGS.update(
    {
        memory.words_at: _casting(Words),
        memory.bytes_at: _casting(Bytes),
        memory.address_of: _casting(int),
        memory.lowest_bit: _of_words(lambda t, x: t.emit("pure", INT, x, detail="llvm.cttz.i64")),
        memory.count_bits: _of_words(lambda t, x: t.emit("pure", INT, x, detail="llvm.ctpop.i64")),
        memory.shift_right: _of_words(lambda t, x, places: t.op("lshr", x, places)),
        memory.multiply_high: _of_words(lambda t, x, y: t.op("multiply_high", x, y)),
        memory.prefetch: Intrinsic(lambda t, x: t.do("call", word_of(t, x), detail="prefetch")),
        memory.atomic_add: _of_words(
            lambda t, x, y: t.emit("call", INT, x, y, detail="atomic add")
        ),
        typing.cast: Intrinsic(lambda t, cls, value: Scalar(cls.value, word_of(t, value))),
        layout.context: Intrinsic(lambda t: Scalar(layout.Context, t.emit("context", INT))),
        layout.float_of: Intrinsic(
            lambda t, x: Scalar(float, t.emit("bitcast", FLOAT, word_of(t, x)))
        ),
    }
)


@emits(layout.fixed)
def _fixed(t: Builder, loaded: Scalar) -> Value:
    next(i for i in t.block.instructions[::-1] if i.result is loaded.operand).detail += "!"
    return loaded


@emits(memory.reallocate)
def _reallocate(t: Builder, old: Scalar, words: Value) -> Value:
    size = t.op("shl", word_of(t, words), 3)
    new = t.emit("call", INT, old.operand, size, detail=system.REALLOCATE)
    t.do("guard", new, site=-1 - list(layout.REASONS).index(MemoryError))
    return Scalar(Words, new)


@emits(arithmetic.of_c)
def _of_c(t: Builder, name: Const, *arguments: Value) -> Value:
    floats = (numbers.as_float(t, each) for each in arguments)
    return Scalar(float, numbers.function_of_floats(t, name.value, *floats))


@methods_of(Pointer)
class _Pointer:
    @intrinsic
    def __getitem__(t: Any, pointer: Scalar, index: Value) -> Value:
        return Scalar(int, t.load(pointer.operand, word_of(t, index), f"i{pointer.cls.bits}"))

    @intrinsic
    def __setitem__(t: Any, pointer: Scalar, index: Value, value: Value) -> None:
        place = pointer.operand, word_of(t, index)
        t.do("store", *place, word_of(t, value), detail=f"i{pointer.cls.bits}")


@methods_of(Struct)
class _Struct:
    @intrinsic
    def __getitem__(t: Any, first: Scalar, index: Value) -> Value:
        distance = t.op("mul", word_of(t, index), 8 * first.cls.words())
        return Scalar(first.cls, t.op("add", first.operand, distance))


@methods_of(object)
class _Object:
    pass


def _in_memory(dtype: Any) -> str:
    return FLOAT if np.dtype(dtype).kind == "f" else f"i{8 * np.dtype(dtype).itemsize}"


@intrinsic
def load(t: Builder, address: Value, index: Value, dtype: Const) -> Value:
    """Given the name of a type, it makes Python's number, and given NumPy's class, NumPy's."""
    kind, held = np.dtype(dtype.value).kind, _in_memory(dtype.value)
    value: Any = t.load(word_of(t, address), word_of(t, index), held)
    if kind in "ub":
        mask = (1 << int(held[1:])) - 1
        value = t.op("and", value, mask) if kind == "u" else t.emit("bitcast", BIT, value)
    plain = {"b": bool, "f": float}.get(kind, int)
    return Scalar(plain if dtype.cls is str else dtype.value, value)


@intrinsic
def store(t: Builder, address: Value, index: Value, dtype: Const, value: Value) -> None:
    """As Python would convert it for a field."""
    kind = np.dtype(dtype.value)
    operand = operand_of(t, t.call({"b": bool, "f": float}.get(kind.kind, operator.index), value))
    if kind.kind in "iu":
        numbers.fitted(t, kind.type, operand)
    t.do("store", word_of(t, address), word_of(t, index), operand, detail=_in_memory(kind))


@intrinsic
def keep(t: Builder, value: Any) -> None:
    """The object lives until here."""
    boxes.keep(t, getattr(value, "operand", 0))


@intrinsic
def made(t: Builder, like: Any, word: Value) -> Value:
    """A new object of the given class, or of the same class as the given object."""
    classes = (like.value,) if isinstance(like, Const) else classes_of(like)
    return Boxed(classes, boxes.adopt(t, word_of(t, word), True))


@intrinsic
def on_heap(t: Builder, value: Value) -> Value:
    """A tuple as one object, and anything else as it is."""
    return cases(t, value, lambda case: boxes.box(t, case) if is_tuple(case) else case, lambda _: 0)


@intrinsic
def surely(t: Builder, test: Value) -> Value:
    """Whether a test is known to hold while compiling."""
    return Const(test == TRUE)


@intrinsic
def at_least(t: Builder, value: Any, bound: Value) -> Value:
    if isinstance(value, Scalar) and (least := numbers.least(operand_of(t, bound))) >= 0:
        value = Scalar(int, t.emit("bitcast", INT, value.operand))
        value.operand.least = least
    return value


@intrinsic
def refuse(t: Builder, text: Const) -> None:
    raise Refusal(text.value)


@intrinsic
def note(t: Builder, fact: Const) -> None:
    t.facts.set(fact.value)
    if not t.is_outline:
        t.facts.set(("inlined", fact.value))


@intrinsic
def noted(t: Builder, fact: Const) -> Value:
    """Whether any line of the program notes this."""
    return Const(t.facts.get(fact.value, False))


@intrinsic
def same_item(t: Builder, one: Value, other: Value) -> Value:
    return as_bool(operations.same_item(t, one, other))


@intrinsic
def each(t: Builder, function: Value, items: Group) -> Value:
    if not is_tuple(items):
        raise Refusal("`*` compiles here only with a tuple of a fixed length; write a loop")
    return Group(tuple, tuple(t.call(function, part) for part in items.parts))


@intrinsic
def is_container(t: Builder, value: Value) -> Value:
    """Whether it is a word, which the runtime loops over, or fails on."""
    return Const(isinstance(value, Boxed))


@intrinsic
def is_generator(t: Builder, value: Value) -> Value:
    return Const(classes_of(value) == (Generator,))


@intrinsic
def of_math(t: Builder, name: Const, *arguments: Value) -> Value:
    """A function of the C library, with the tests that `math` makes."""
    floats = [operand_of(t, converted.emit(t, Const(float), each)) for each in arguments]
    result = numbers.function_of_floats(t, name.value, *floats)
    numbers.require_finite(t, result, *floats)
    return Scalar(float, result)


@intrinsic
def converted(t: Builder, cls: Const, value: Value) -> Value:
    """A number as one of another class. A float is cut towards zero."""

    def convert(number: Any) -> Value:
        number = operations.plain_number(t, number)
        if number.cls not in FLOATS:
            number = (
                Scalar(int, operand_of(t, number))
                if number.cls in BOOLS
                else operations.index(t, number)
            )
        if cls.value in FLOATS:
            return Scalar(cls.value, numbers.as_float(t, number))
        operand = operand_of(t, number)
        if cls.value in BOOLS:
            return Scalar(cls.value, operations.truth(t, number))
        if number.cls in FLOATS:
            if t.is_checked:
                is_small = t.op("fcmp olt", operand, 2.0**63)
                t.require(
                    t.op("and", is_small, t.op("fcmp oge", operand, -(2.0**63))),
                    reason=boxes.TOO_LARGE,
                )
            operand = t.emit("fptosi", INT, operand)
        return numbers.fitted(t, cls.value, operand)

    return cases(t, value, convert)


@intrinsic
def from_stage(t: Builder, word: Const, *arguments: Const) -> Value:
    """A word that is found anew for each stage, as a function of its memory and these constants."""
    values = tuple(each.value for each in arguments)
    return Scalar(int, setting(t, (word.value, values), lambda own: word.value(own, *values)))


@emits(isinstance)
def _isinstance(t: Builder, value: Value, classes: Value) -> Value:
    if value == REFUSED:
        raise Refusal
    return as_bool(partition(t, value, is_instance(classes))[0])


@emits(type)
def _type(t: Builder, value: Value) -> Value:
    if len(set(map(real_class, classes_of(value)))) == 1 and value != REFUSED:
        return Const(real_class(classes_of(value)[0]))
    return cases(t, value, lambda case: case if case == REFUSED else Const(real_class(case.cls)))


@intrinsic
def named_attribute(t: Builder, value: Value, name: Value) -> Value:
    if not isinstance(name, Const):
        raise Refusal("an attribute's name must be a fixed text; use a dict")
    return attribute(t, value, name.value)
