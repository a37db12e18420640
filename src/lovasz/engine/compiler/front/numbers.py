"""Arithmetic on scalars, with Python's results, or NumPy's for its own numbers.

Whatever a word cannot hold is a fault. Trusted code has none of these tests.
"""

import math
import operator
import warnings
from typing import Any

import numpy as np

from lovasz.engine.compiler.front.boxes import TOO_LARGE, operand_of
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.values import (
    BOOLS,
    FLOATS,
    NUMBERS,
    NUMPY_INTEGERS,
    Const,
    Refusal,
    Scalar,
    Value,
)
from lovasz.engine.compiler.ir import FLOAT, INT, Operand, Register
from lovasz.engine.compiler.runtime import arithmetic, comparing
from lovasz.engine.compiler.table import METHODS

_OF_INTEGERS = {"eq": "eq", "ne": "ne", "lt": "slt", "le": "sle", "gt": "sgt", "ge": "sge"}
_OF_FLOATS = {"eq": "oeq", "ne": "une", "lt": "olt", "le": "ole", "gt": "ogt", "ge": "oge"}
_EXACT = 1 << 53
_OF_NUMPY = "one of NumPy's numbers that overflows, or follows rules of its own"


def least(operand: Operand) -> float:
    if not isinstance(operand, Register):
        return operand
    return 0 if operand.type == "i1" else -(1 << 63) if operand.least is None else operand.least


def as_float(t: Builder, value: Any) -> Any:
    if isinstance(value, Const):
        return (
            float(value.value) if abs(value.value) < 1 << 1023 or value.cls in FLOATS else t.fault()
        )
    return value.operand if value.cls in FLOATS else t.emit("sitofp", FLOAT, value.operand)


def function_of_floats(t: Builder, name: str, *operands: Operand) -> Register:
    return t.emit("pure", FLOAT, *operands, detail=name)


def require_finite(t: Builder, result: Operand, *arguments: Operand) -> None:
    """Python lets an infinity or a NaN through only where it has come in."""

    def is_finite(operand: Operand) -> Operand:
        return t.op("fcmp olt", function_of_floats(t, "llvm.fabs.f64", operand), math.inf)

    is_fine = is_finite(result)
    for each in arguments:
        is_passed_on = t.op("and", t.negated(is_finite(each)), t.op("fcmp ord", result, 0.0))
        is_fine = t.op("or", is_fine, t.op("or", is_passed_on, t.op("fcmp uno", each, 0.0)))
    t.require(is_fine, reason="a result that is no finite number")


def require_within(t: Builder, operand: Operand, low: int, high: int, reason: str = "") -> None:
    if not isinstance(operand, Register):
        t.require(low <= operand <= high, reason=reason)
    elif high - low < 1 << 63:
        t.require(t.op("icmp ule", t.op("sub", operand, low), high - low), reason=reason)


def fitted(t: Builder, cls: Any, operand: Operand) -> Scalar:
    if cls in NUMPY_INTEGERS:
        require_within(t, operand, int(np.iinfo(cls).min), int(np.iinfo(cls).max), _OF_NUMPY)
    return Scalar(cls, operand)


def truth(t: Builder, value: Scalar) -> Operand:
    if value.cls in FLOATS:
        return t.op("fcmp une", value.operand, 0.0)
    is_bit = getattr(value.operand, "type", None) == "i1"
    return value.operand if is_bit else t.op("icmp ne", value.operand, 0)


def compare(t: Builder, name: str, one: Any, other: Any) -> Value:
    is_numpys = issubclass(one.cls, np.generic) or issubclass(other.cls, np.generic)
    cls, floats = np.bool_ if is_numpys else bool, [x.cls in FLOATS for x in (one, other)]
    wholes = [x for x in (one, other) if x.cls not in FLOATS]
    if not any(floats):
        for sign, x in (1, one), (-1, other):
            if isinstance(x, Const) and not -1 << 63 <= x.value < 1 << 63:
                return Const(cls(getattr(operator, name)(sign * x.value, 0)))
        return Scalar(cls, t.op(f"icmp {_OF_INTEGERS[name]}", *(operand_of(t, x) for x in wholes)))
    if is_numpys or all(isinstance(x, Const) and float(x.value) == x.value for x in wholes):
        sides = as_float(t, one), as_float(t, other)
    else:
        whole, real = Scalar(int, operand_of(t, wholes[0])), one if floats[0] else other
        sign = operand_of(t, t.call(comparing.difference, whole, real))
        sides = (0.0, sign) if floats[0] else (sign, 0.0)
    return Scalar(cls, t.op(f"fcmp {_OF_FLOATS[name]}", *sides))


def _class_of_result(t: Builder, name: str, *values: Any) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            cls = type(getattr(operator, f"__{name}__")(*(value.cls(1) for value in values)))
    except TypeError:
        t.fault(TypeError)
    if cls not in NUMBERS:
        raise Refusal(f"NumPy computes this as a {cls.__name__}; convert with int(...) first")
    return cls


def unary(t: Builder, name: str, value: Any) -> Value:
    cls, operand = _class_of_result(t, name, value), operand_of(t, value)
    if cls in FLOATS:
        if name == "abs":
            return Scalar(cls, function_of_floats(t, "llvm.fabs.f64", operand))
        return Scalar(cls, t.op("fsub", -0.0, operand) if name == "neg" else operand)
    if cls is np.bool_:
        return Scalar(cls, t.negated(operand)) if name == "invert" else value
    if name == "invert":
        return fitted(t, cls, t.op("xor", operand, -1))
    if name == "pos":
        return Scalar(cls, operand)
    negative = _checked(t, "sub", 0, operand)
    if name == "abs":
        return fitted(t, cls, t.select(t.op("icmp slt", operand, 0), negative, operand))
    return fitted(t, cls, negative)


def binary(t: Builder, name: str, one: Any, other: Any) -> Value:
    cls = int if (one.cls, other.cls) == (int, int) and name != "truediv" else None
    cls = cls or _class_of_result(t, name, one, other)
    is_numpys = issubclass(cls, np.generic)
    # NumPy only warns of a division by zero.
    by_zero = None if is_numpys else ZeroDivisionError
    if cls in FLOATS:
        # Dividing by a power of two rounds no more than the conversion has.
        is_exact = isinstance(other, Const) and other.cls is int and other.value.bit_count() == 1
        for each in (
            ()
            if is_exact or not t.is_checked or one.cls in FLOATS or other.cls in FLOATS
            else (one, other)
        ):
            require_within(t, operand_of(t, each), -_EXACT, _EXACT, "a quotient of huge integers")
        return Scalar(cls, _of_floats(t, name, as_float(t, one), as_float(t, other), by_zero))
    left, right = operand_of(t, one), operand_of(t, other)
    if cls in BOOLS and name not in ("and", "or", "xor"):
        t.fault(reason=_OF_NUMPY)
    for each, operand in (one, left), (other, right):
        if is_numpys and each.cls is int:
            fitted(t, cls, operand)
    if name != "pow":
        return fitted(t, cls, _of_integers(t, name, left, right, by_zero))
    is_natural = least(right) >= 0 or t.op("icmp sge", right, 0)
    if not isinstance(right, Register):
        is_natural = right >= 0
    return t.either(
        is_natural,
        lambda: fitted(t, cls, _power(t, left, right)),
        lambda: t.fault(reason=_OF_NUMPY) if is_numpys else _negative_power(t, one, other),
    )


def _negative_power(t: Builder, base: Any, exponent: Any) -> Value:
    if base == Const(2):
        return t.call(arithmetic.negative_power_of_two, exponent)
    return Scalar(float, _of_floats(t, "pow", as_float(t, base), as_float(t, exponent), None))


def _power(t: Builder, base: Operand, exponent: Operand) -> Operand:
    if not isinstance(exponent, Register) and exponent <= 4:
        result: Any = base if exponent else 1
        for _ in range(int(exponent) - 1):
            result = _checked(t, "mul", result, base)
        return result
    if base == 2:
        return _of_integers(t, "lshift", 1, exponent, None)
    return operand_of(t, t.call(METHODS[int]._power, Scalar(int, base), Scalar(int, exponent)))


def _of_floats(t: Builder, name: str, one: Operand, other: Operand, by_zero: Any) -> Operand:
    if name == "pow":
        result = function_of_floats(t, "pow", one, other)
        require_finite(t, result, one, other)
        return result
    if name in ("add", "sub", "mul"):
        return t.op(f"f{name}", one, other)
    t.require(t.op("fcmp une", other, 0.0) if isinstance(other, Register) else other != 0, by_zero)
    if name == "truediv":
        return t.op("fdiv", one, other)
    both: Any = t.call(arithmetic.divide_floats, Scalar(float, one), Scalar(float, other))
    return operand_of(t, both.parts[name == "mod"])


def _checked(t: Builder, op: str, one: Operand, other: Operand) -> Register:
    result = t.emit(op, INT, one, other, site=t.site(TOO_LARGE) if t.is_checked else None)
    if t.frame.is_trusted:  # It may wrap around on purpose.
        return result
    if op == "sub" and not isinstance(other, Register) and least(one) > 0:
        result.least = int(least(one) - other)
    elif op != "sub" and min(least(one), least(other)) >= 0:
        result.least = int(least(one) * (op != "mul") + least(other) * (op == "add"))
    return result


def _of_integers(t: Builder, name: str, one: Operand, other: Operand, by_zero: Any) -> Operand:
    is_checked = t.is_checked
    if name in ("add", "sub", "mul"):
        return _checked(t, name, one, other)
    if name in ("lshift", "rshift"):
        if is_checked and least(other) < 0:
            t.require(t.op("icmp sge", other, 0), by_zero and ValueError)
        if name == "lshift":
            if is_checked:
                require_within(t, other, 0, 63, TOO_LARGE)
            return _checked(t, "shl", one, other)
        if isinstance(other, Register) and not t.frame.is_trusted:
            other = t.select(t.op("icmp slt", other, 63), other, 63)
        return t.op("ashr", one, other if isinstance(other, Register) else min(other, 63))
    if name == "and" and least(one) >= 0 > least(other):  # `analysis.py` expects the mask second.
        one, other = other, one
    if name in ("and", "or", "xor"):
        return t.op(name, one, other)
    if not isinstance(other, Register) and other > 0 and not int(other) & int(other) - 1:
        places = int(other).bit_length() - 1
        result = t.op("ashr", one, places) if name == "floordiv" else t.op("and", one, other - 1)
    else:
        if not t.frame.is_trusted and least(other) < 1:
            t.require(t.op("icmp ne", other, 0), by_zero)
        if is_checked and least(other) < 0:
            is_fine = t.op("or", t.op("icmp ne", one, -1 << 63), t.op("icmp ne", other, -1))
            t.require(is_fine, reason=TOO_LARGE)
        result = _floored(t, name, one, other)
    if name == "mod" and least(other) >= 0 and isinstance(result, Register):
        result.least = 0
    return result


def _floored(t: Builder, name: str, one: Operand, other: Operand) -> Operand:
    if min(least(one), least(other)) >= 0:
        return t.op("udiv" if name == "floordiv" else "urem", one, other)
    rest = t.op("srem", one, other)
    is_off = t.op("and", t.op("icmp ne", rest, 0), t.op("icmp slt", t.op("xor", rest, other), 0))
    if name == "mod":
        return t.op("add", rest, t.select(is_off, other, 0))
    return t.op("sub", t.op("sdiv", one, other), is_off)
