"""Truth, operators and comparisons, on values of any class."""

import operator
import warnings
from typing import Any

import numpy as np

from lovasz.engine.compiler.front import numbers
from lovasz.engine.compiler.front.boxes import (
    box,
    cases,
    keep,
    narrowed,
    operand_of,
    own_method,
    partition,
    raw,
    unusable,
)
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.constants import MUTABLE, lift
from lovasz.engine.compiler.front.members import MISSING, call_method, lacking, member, word_of
from lovasz.engine.compiler.front.values import (
    CONFLICT,
    FALSE,
    FLOATS,
    NONE,
    NUMBERS,
    REFUSED,
    TRUE,
    Boxed,
    Const,
    Group,
    NoneType,
    Refusal,
    Scalar,
    Union,
    Value,
    classes_of,
    is_data,
    is_scalar,
    is_symbol,
    is_tuple,
)
from lovasz.engine.compiler.ir import BIT, Operand, Register
from lovasz.engine.compiler.runtime import comparing, layout
from lovasz.engine.compiler.table import View, emits
from lovasz.engine.model.records import Declared
from lovasz.runtime.native.memory import Pointer

_MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_NOT_IMPLEMENTED = Const(NotImplemented)


def as_bool(test: Operand) -> Value:
    return Scalar(bool, test) if isinstance(test, Register) else Const(bool(test))


def is_foldable(value: Value) -> bool:
    return isinstance(value, Const) and (
        value.cls in NUMBERS or value.cls in (str, bytes, NoneType)
    )


def folded(t: Builder, function: Any, *values: Any, **named: Any) -> Value:
    try:
        with warnings.catch_warnings(action="ignore"):
            result = function(*(v.value for v in values), **{k: v.value for k, v in named.items()})
    except Exception as error:
        t.fault(type(error))
    return lift(t, result)


def _usable(*values: Value) -> None:
    for value in values:
        if isinstance(value, Const) and value in (REFUSED, CONFLICT):
            raise unusable(value, "")


def truth(t: Builder, value: Value) -> Operand:
    if value == REFUSED:
        return Register(BIT)
    if isinstance(value, Boxed):
        if all(cls is not NoneType and not is_scalar(cls) for cls in value.classes):
            return t.op("icmp ne", operand_of(t, t.call(layout.size_of, value)), 0)
        return operand_of(t, t.call(comparing.truth, value))
    if isinstance(value, Union):
        return operand_of(t, cases(t, value, lambda case: as_bool(truth(t, case)), lambda _: 0))
    _usable(value)
    for name in ("__bool__", "__len__") if value.cls not in NUMBERS else ():
        if issubclass(value.cls, View) and hasattr(value.cls, name) or own_method(value.cls, name):
            return truth(t, call_method(t, value, name))
    if isinstance(value, Scalar):
        is_a_symbol = is_symbol(value.cls)
        return truth(t, box(t, value)) if is_a_symbol else numbers.truth(t, value)
    if isinstance(value, Group):
        return bool(value.parts) or not is_tuple(value)
    if hasattr(value.cls, "__len__") and not is_data(value) and not isinstance(value.value, type):
        raise unusable(value, "the truth of {} does not compile; use lists, sets and dicts")
    return bool(value.value)


def plain_number(t: Builder, value: Any) -> Any:
    """An IntEnum's member as its integer."""
    if not (is_symbol(value.cls) and issubclass(value.cls, int)):
        return value
    if isinstance(value, Const):
        return Const(int(value.value))
    word = raw(t, comparing.plain, box(t, value).operand)
    return Scalar(int, t.op("ashr", word, layout.SHIFT))


@emits(operator.index)
def index(t: Builder, value: Value) -> Any:
    def whole(case: Any) -> Value:
        _usable(case := plain_number(t, case))
        if case.cls not in NUMBERS or case.cls in (*FLOATS, np.bool_):
            t.fault(TypeError)
        return Const(int(case.value)) if isinstance(case, Const) else Scalar(int, case.operand)

    return cases(t, value, whole)


def unary(t: Builder, name: str, value: Value) -> Value:
    def apply(case: Any) -> Value:
        if own_method(case.cls, f"__{name}__") or plain_number(t, case).cls not in NUMBERS:
            return call_method(t, case, f"__{name}__")
        if isinstance(case, Const):
            return folded(t, getattr(operator, name), case)
        return numbers.unary(t, name, plain_number(t, case))

    return cases(t, value, apply)


def binary(t: Builder, name: str, one: Value, other: Value, in_place: bool = False) -> Value:
    def with_left(left: Any) -> Value:
        if left.cls not in NUMBERS and not is_symbol(left.cls) and isinstance(other, Boxed):
            return _of_objects(t, name, left, other, in_place)
        return cases(t, other, lambda right: _binary(t, name, left, right, in_place))

    return cases(t, one, with_left)


def _binary(t: Builder, name: str, one: Any, other: Any, in_place: bool) -> Value:
    if issubclass(one.cls, Pointer):
        size = one.cls.bits // 8
        return Scalar(one.cls, t.op("add", one.operand, t.op("mul", word_of(t, other), size)))
    if not own_method(one.cls, f"__{name}__") and not own_method(other.cls, f"__r{name}__"):
        one, other = plain_number(t, one), plain_number(t, other)
    if is_foldable(one) and is_foldable(other):
        is_huge = name in ("pow", "lshift", "mul") and other.cls is int and other.value > 4096
        if not is_huge or (name == "mul" and one.cls in NUMBERS):
            return folded(t, getattr(operator, f"__{name}__"), one, other)
    if one.cls in NUMBERS and other.cls in NUMBERS and name != "matmul":
        return numbers.binary(t, name, one, other)
    if name == "or" and all(isinstance(x, Const) and _is_a_type(x.value) for x in (one, other)):
        return Const(one.value | other.value)
    return _of_objects(t, name, one, other, in_place)


def _is_a_type(value: Any) -> bool:
    return isinstance(value, type | type(int | str) | NoneType)


def _of_objects(t: Builder, name: str, one: Any, other: Any, in_place: bool) -> Value:
    """Try each method in turn, as Python does."""
    _usable(one, other)
    ways = [(0, f"__i{name}__")] * in_place + [(0, f"__{name}__"), (1, f"__r{name}__")]

    def attempt(ways: list[tuple[int, str]], sides: tuple[Any, Any]) -> Value:
        if not ways:
            for side in sides:
                if side.cls in (str, bytes) and name in ("add", "mul", "mod"):
                    raise Refusal("making a new text does not compile; use a tuple or a number")
                if not is_data(side):
                    raise unusable(side, "this operation on {} does not compile; write a loop")
            t.fault(TypeError)
        (side, method), *others = ways
        if side and isinstance(sides[1], Boxed) and len(sides[1].classes) > 1:
            return cases(t, sides[1], lambda right: attempt(ways, (sides[0], right)))
        own = sides[side]
        if member(t, own.cls, method) is MISSING and not hasattr(own.cls, "_boxed"):
            return attempt(others, sides)
        if member(t, own.cls, method) is MISSING:
            own = t.call(own.cls._boxed, own)
            return attempt(ways, (sides[0], own) if side else (own, sides[1]))
        result = call_method(t, own, method, sides[1 - side])
        is_left, _, done = partition(t, result, lambda cls: cls is _NOT_IMPLEMENTED.cls)
        return t.either(is_left, lambda: attempt(others, sides), lambda: done)

    return attempt(ways, (one, other))


def compare(t: Builder, name: str, one: Any, other: Any) -> Value:
    _usable(one, other)
    everything = (*classes_of(one), *classes_of(other))
    has_numpys = any(issubclass(cls, np.generic) for cls in everything)
    for first in True, False:
        value = one if first else other
        if isinstance(value, Union) or (has_numpys and len(classes_of(value)) > 1):

            def again(case: Value, first: bool = first) -> Value:
                return compare(t, name, case, other) if first else compare(t, name, one, case)

            return cases(t, value, again, lambda cls: cls if has_numpys else 0)
    one, other = narrowed(t, one), narrowed(t, other)
    for own, method, rest in (one, name, other), (other, _MIRRORED[name], one):
        if isinstance(own, Boxed):
            continue
        if issubclass(own.cls, View) or own_method(own.cls, f"__{method}__"):
            return _by_method(t, method, own, rest)
        if method == "ne" and own_method(own.cls, "__eq__"):
            return as_bool(t.negated(truth(t, _by_method(t, "eq", own, rest))))
    if not isinstance(one, Boxed) and not isinstance(other, Boxed):
        one, other = plain_number(t, one), plain_number(t, other)
        if is_foldable(one) and is_foldable(other):
            return folded(t, getattr(operator, name), one, other)
        if one.cls in NUMBERS and other.cls in NUMBERS:
            return numbers.compare(t, name, one, other)
        if is_tuple(one) and is_tuple(other):
            return _of_tuples(t, name, one.parts, other.parts)
        if name in ("eq", "ne") and one.cls is other.cls and isinstance(one.cls, Declared):
            count = len(one.cls._fields)
            return _of_tuples(t, name, one.parts[:count], other.parts[:count])
        if name in ("eq", "ne") and (one.cls is other.cls or not _are_symbols(one, other)):
            is_one_class = one.cls is other.cls and is_symbol(one.cls)
            is_equal = _same_scalar(t, one, other) if is_one_class else is_same(t, one, other)
            return as_bool(is_equal if name == "eq" else t.negated(is_equal))
        if not _are_symbols(one, other):
            t.fault(TypeError)
    if name in ("eq", "ne"):
        is_equal = (
            is_data(one) and is_data(other) and truth(t, t.call(comparing.equals, one, other))
        )
        return as_bool(is_equal if name == "eq" else t.negated(is_equal))
    sides = (one, other) if name[0] == "l" else (other, one)
    return t.call(comparing.is_less, *sides, name[1] == "e")


def _are_symbols(one: Any, other: Any) -> bool:
    return is_symbol(one.cls) and is_symbol(other.cls)


def _by_method(t: Builder, name: str, one: Any, other: Value) -> Value:
    if member(t, one.cls, f"__{name}__") is not MISSING or hasattr(one.cls, "_boxed"):
        if member(t, one.cls, f"__{name}__") is MISSING:
            return compare(t, name, t.call(one.cls._boxed, one), other)
        result = call_method(t, one, f"__{name}__", other)
        is_left, _, done = partition(t, result, lambda cls: cls is _NOT_IMPLEMENTED.cls)
        t.require(t.negated(is_left))
        return done or NONE
    if other == NONE and name in ("eq", "ne") and one.cls.stands_for is not np.ndarray:
        return Const(name == "ne")
    raise lacking(t, one, f"__{name}__", None)


def same_item(t: Builder, one: Value, other: Value) -> Operand:
    """As containers compare their items, which for a NaN goes by identity."""
    if isinstance(one, Boxed) or isinstance(other, Boxed):
        if is_data(one) and is_data(other):
            return truth(t, t.call(comparing.equal, one, other))
    elif not set(FLOATS).isdisjoint(classes_of(one)) and not set(FLOATS).isdisjoint(
        classes_of(other)
    ):
        t.require(truth(t, compare(t, "eq", one, one)), reason="a NaN in a tuple")
    return truth(t, compare(t, "eq", one, other))


def _of_tuples(t: Builder, name: str, one: tuple[Value, ...], other: tuple[Value, ...]) -> Value:
    if not one or not other or (name in ("eq", "ne") and len(one) != len(other)):
        return Const(getattr(operator, name)(len(one), len(other)))
    return t.either(
        same_item(t, one[0], other[0]),
        lambda: _of_tuples(t, name, one[1:], other[1:]),
        lambda: Const(name == "ne") if name in ("eq", "ne") else compare(t, name, one[0], other[0]),
    )


def _same_scalar(t: Builder, one: Any, other: Any) -> Operand:
    return t.op("icmp eq", operand_of(t, one), operand_of(t, other))


def is_same(t: Builder, one: Value, other: Value) -> Operand:
    """`is`. Equal numbers, texts and tuples may or may not be one object."""
    _usable(one, other)

    def both(left: Any, right: Any) -> Value:
        if left.cls is not right.cls:
            return FALSE
        if left.cls in (bool, np.bool_) or (is_symbol(left.cls) and left.cls not in (str, bytes)):
            return as_bool(_same_scalar(t, left, right))
        if isinstance(left, Const) and isinstance(right, Const):
            return Const(left == right)
        if issubclass(left.cls, MUTABLE):
            is_one = _same_scalar(t, left, right)
            keep(t, left.operand), keep(t, right.operand)  # type: ignore[func-returns-value]
            return as_bool(is_one)
        if isinstance(left, Group) and not left.parts and not isinstance(left.cls, Declared):
            return TRUE
        raise unusable(left, "comparing the identity of {} does not compile; compare values")

    common = set(classes_of(one)) & set(classes_of(other))
    tests, sides = [], []
    for value in one, other:
        test, side, _ = partition(t, value, common.__contains__)
        tests.append(test)
        sides.append(side)

    def compared() -> Value:
        left, right = sides
        return cases(t, left, lambda x: cases(t, right, lambda y: both(x, y)))  # type: ignore[arg-type]

    if common == {NoneType} or not common:
        return t.op("and", *tests)
    return operand_of(t, t.either(t.op("and", *tests), compared, lambda: FALSE))


def contains(t: Builder, container: Value, item: Value) -> Operand:
    if is_foldable(container) and is_foldable(item):
        return truth(t, folded(t, operator.contains, container, item))
    if is_tuple(container) and all(map(is_data, container.parts)):  # type: ignore[union-attr]
        found: Operand = False
        for part in container.parts:  # type: ignore[union-attr]
            found = t.op("or", found, same_item(t, item, part))
        return found
    return truth(t, call_method(t, container, "__contains__", item))
