"""The functions of Python and of `math` that compile. Each gives Python's value, or raises."""

import functools
import math
import sys
from typing import Any

from numba.core import cgutils, types

from lovasz.engine.checked.numbers import (
    BOOL,
    DOUBLE,
    FLOAT,
    INT,
    IS_FLOAT,
    MIXED,
    Emitter,
    Operand,
    is_short,
    operation,
    plain,
)
from lovasz.engine.checked.operators import (
    are_comparable,
    are_integers,
    are_numbers,
    binary,
    compare,
    finite,
    join,
    negative,
    result_of,
    truth,
)
from lovasz.runtime.native.pointers import word

_LARGEST = (1 << 63) - 1
_OF_C: tuple[str, ...] = (
    "sqrt",
    "exp",
    "expm1",
    "log2",
    "log10",
    "log1p",
    "sin",
    "cos",
    "tan",
    "atan",
    "tanh",
)
_OF_C += ("exp2", "asin", "acos", "sinh", "cosh", "asinh", "acosh", "atanh", "erf", "erfc", "cbrt")


def _of_number(name: str, result: Any, emit: Any) -> Any:
    return operation(name, lambda x: result if are_numbers(x) else None, lambda e, _, x: emit(e, x))


def _of_c(name: str) -> Any:
    return _of_number(name, FLOAT, lambda e, x: finite(e, e.call(name, e.to(FLOAT, x))))


def _magnitude(e: Emitter, x: Operand) -> Any:
    return e.call("llvm.fabs.f64", e.to(FLOAT, x))


def _classifying(name: str, relation: str) -> Any:
    return _of_number(
        name, BOOL, lambda e, x: Operand(BOOL, e.test(_magnitude(e, x), relation, math.inf))
    )


def _to_whole(name: str, rounding: str) -> Any:
    def emit(e: Emitter, x: Operand) -> Operand:
        def on_floats() -> Operand:
            value = e.call(f"llvm.{rounding}.f64", e.to(FLOAT, x))
            e.require(e.within(value, 1 << 63))
            # A field refuses a bare conversion, which it takes for one that nobody asked for.
            return Operand(INT, e.b.add(e.b.fptosi(value, word(0).type), word(0)))

        return e.by_type(INT, [x], lambda: x, on_floats)

    return _of_number(name, INT, emit)


def absolute(e: Emitter, kind: Any, x: Operand) -> Operand:
    def on_ints() -> Operand:
        whole = Operand(INT, e.to(INT, x))
        return e.either(INT, e.test(whole.value, "<", 0), lambda: negative(e, whole), lambda: whole)

    return e.by_type(kind, [x], on_ints, lambda: Operand(FLOAT, _magnitude(e, x)))


def _round_to(e: Emitter, kind: Any, x: Operand, digits: Operand) -> Operand:
    b, count = e.b, e.to(INT, digits)
    # Up to 10**22, a power of ten is exactly a float.
    e.require(b.icmp_unsigned("<=", count, word(22)))

    def on_floats() -> Operand:
        e.differs_in_numpy()
        value, scale = e.to(FLOAT, x), e.call("pow", DOUBLE(10.0), b.sitofp(count, DOUBLE))
        scaled = b.fmul(value, scale)
        e.require(e.within(scaled, 1 << 51))
        nearest = e.call("llvm.rint.f64", scaled)
        # A tie that only the product's rounding made is decided by what that rounding lost.
        lost = e.call("llvm.fma.f64", value, scale, b.fneg(scaled))
        is_tie = e.test(e.call("llvm.fabs.f64", b.fsub(scaled, nearest)), "==", 0.5)
        decided = b.fadd(scaled, e.call("llvm.copysign.f64", DOUBLE(0.5), lost))
        nearest = b.select(b.and_(is_tie, e.test(lost, "!=", 0.0)), decided, nearest)
        return Operand(FLOAT, e.call("llvm.copysign.f64", b.fdiv(nearest, scale), value))

    return e.by_type(kind, [x], lambda: x, on_floats)


def _log_to_base(e: Emitter, _: Any, x: Operand, base: Operand) -> Operand:
    logs = (finite(e, e.call("log", e.to(FLOAT, z))).value for z in (x, base))
    return finite(e, e.b.fdiv(*logs))


def _of_floats(name: str, emit: Any) -> Any:
    return operation(name, lambda x, y: FLOAT if are_numbers(x, y) else None, emit)


@functools.cache
def extreme(name: str) -> Any:
    """`min` or `max` of two or more values: the first that no other beats."""

    def typer(first: Any, *others: Any) -> Any:
        for other in others:
            fits = first is not None and are_comparable(plain(first), plain(other))
            first = join(first, other) if fits else None
        return first

    def emit(e: Emitter, kind: Any, best: Operand, *others: Operand) -> Operand:
        for other in map(e.present, others):
            best = e.present(best)
            beats = compare(e, "<" if name == "min" else ">", other, best)
            best = Operand(kind, e.b.select(beats, e.to(kind, other), e.to(kind, best)))
        return best

    return operation(name, typer, emit, raw=True)


def _natural(name: str, function: Any) -> Any:
    """From a function of int64 that gives a natural number, or -1 where it cannot."""
    arity = function.__code__.co_argcount

    def emit(e: Emitter, _: Any, *operands: Operand) -> Operand:
        values = [e.to(INT, x) for x in operands]
        value = e.context.compile_internal(e.b, function, INT(*[INT] * arity), values)
        e.require(e.test(value, ">=", 0))
        return Operand(INT, value)

    return operation(name, lambda *x: INT if len(x) == arity and are_integers(*x) else None, emit)


def _isqrt(x: int) -> int:
    if x <= 0:
        return max(x, -1)
    root = int(math.sqrt(x)) + 1
    while root > x // root:
        root -= 1
    return root


def _gcd(x: int, y: int) -> int:
    if min(x, y) < -_LARGEST:
        return -1
    x, y = abs(x), abs(y)
    while y:
        x, y = y, x % y
    return x


def _comb(n: int, k: int) -> int:
    if n < 0 or k < 0:
        return -1
    count = 1 if k <= n else 0
    for i in range(min(k, n - k)):
        shared, rest = count, i + 1
        while rest:
            shared, rest = rest, shared % rest
        count, factor = count // shared, (n - i) // ((i + 1) // shared)
        if count > _LARGEST // factor:
            return -1
        count *= factor
    return count


def _factorial(n: int) -> int:
    product = 1 if 0 <= n <= 20 else -1
    for factor in range(min(n, 20)):
        product *= factor + 1
    return product


def _power_modulo(base: int, exponent: int, modulus: int) -> int:
    def times(x: int, y: int) -> int:
        if (x | y) >> 31 == 0:
            return x * y % modulus
        product = 0
        while y:
            if y & 1:
                product = product - (modulus - x) if product >= modulus - x else product + x
            x, y = x - (modulus - x) if x >= modulus - x else x + x, y >> 1
        return product

    if modulus <= 0:
        return -1
    base %= modulus
    if exponent < 0:
        if exponent < -_LARGEST:
            return -1
        left, right, inverse, other = base, modulus, 1, 0
        while right:
            inverse, other = other, inverse - left // right * other
            left, right = right, left % right
        if left != 1:
            return -1
        base, exponent = inverse % modulus, -exponent
    result = 1 % modulus
    while exponent:
        if exponent & 1:
            result = times(result, base)
        base, exponent = times(base, base), exponent >> 1
    return result


def _of_bits(name: str, count: Any) -> Any:
    def emit(e: Emitter, _: Any, x: Operand) -> Operand:
        value = e.to(INT, x)
        return Operand(INT, count(e.b, e.b.select(e.test(value, "<", 0), e.b.neg(value), value)))

    return operation(name, lambda x: INT if are_integers(x) else None, emit)


def _bounded(e: Emitter, _: Any, x: Operand) -> Operand:
    e.require(e.within(e.to(INT, x), 1 << 61))
    return x


def _required(e: Emitter, _: Any, x: Operand) -> Operand:
    e.require(x.value)
    return x


def _compensation(e: Emitter, _: Any, lost: Operand, total: Operand, x: Operand) -> Operand:
    """Add what `total + x` loses to rounding, as `sum` does from Python 3.12 on."""
    b, left, right = e.b, e.to(FLOAT, total), e.to(FLOAT, x)
    rounded, is_larger = b.fadd(left, right), e.test(_magnitude(e, total), ">=", _magnitude(e, x))
    large, small = b.select(is_larger, left, right), b.select(is_larger, right, left)
    counts = e.test(e.parts(total)[1], "==", IS_FLOAT)
    if sys.version_info < (3, 14):
        counts = b.and_(counts, e.test(e.parts(x)[1], "==", IS_FLOAT))
    more = b.fadd(lost.value, b.fadd(b.fsub(large, rounded), small))
    return Operand(FLOAT, b.select(counts, more, lost.value))


def _compensated(e: Emitter, kind: Any, total: Operand, lost: Operand) -> Operand:
    def on_floats() -> Operand:
        value, size = e.to(FLOAT, total), _magnitude(e, lost)
        counts = e.b.and_(e.test(size, ">", 0.0), e.test(size, "<", math.inf))
        e.differs_in_numpy(counts)
        return Operand(FLOAT, e.b.select(counts, e.b.fadd(value, lost.value), value))

    return e.by_type(MIXED, [total], lambda: total, on_floats)


def _type_index(x: Any) -> Any:
    if isinstance(x, types.BaseAnonymousTuple):
        parts = [_type_index(plain(part)) for part in x]
        return None if None in parts or BOOL in map(plain, x) else types.Tuple(parts)
    if isinstance(x, types.SliceType):
        return x
    return INT if are_integers(x) else None


def _type_divmod(x: Any, y: Any) -> Any:
    return types.UniTuple(INT, 2) if plain(x) == plain(y) == INT and not is_short(x, y) else None


index = operation("[]", _type_index, lambda e, _, x: x)
#: A number, in a type that leaves room for both ints and floats.
mixed = operation("[]", lambda x: MIXED, lambda e, _, x: x)
#: An argument of `range`, which must leave room to subtract.
bounded = operation("range", lambda x: INT if are_integers(x) else None, _bounded)
#: Leaves compiled code unless its argument is true.
require = operation("require", lambda x: BOOL, _required)
compensation = operation("sum", lambda *x: FLOAT if are_numbers(*x) else None, _compensation)
compensated = operation("sum", lambda total, lost: result_of(total), _compensated, keeps_width=True)
INTERNAL = (require, compensation, compensated)

#: By function and number of arguments.
FUNCTIONS: dict[tuple[Any, int], Any] = {
    (bool, 1): truth,
    (int, 1): _to_whole("int", "trunc"),
    (float, 1): _of_number("float", FLOAT, lambda e, x: x),
    (abs, 1): operation("abs", result_of, absolute, keeps_width=True),
    (round, 1): _to_whole("round", "rint"),
    (round, 2): operation(
        "round", lambda x, n: result_of(x) if are_integers(n) else None, _round_to, keeps_width=True
    ),
    (pow, 2): binary("**"),
    (pow, 3): _natural("pow", _power_modulo),
    (divmod, 2): operation(
        "divmod",
        _type_divmod,
        lambda e, kind, x, y: e.native(divmod, kind, _bounded(e, INT, e.present(x)), e.present(y)),
        raw=True,
    ),
    (math.floor, 1): _to_whole("floor", "floor"),
    (math.ceil, 1): _to_whole("ceil", "ceil"),
    (math.trunc, 1): _to_whole("trunc", "trunc"),
    (math.fabs, 1): _of_number("fabs", FLOAT, lambda e, x: Operand(FLOAT, _magnitude(e, x))),
    (math.isinf, 1): _classifying("isinf", "=="),
    (math.isfinite, 1): _classifying("isfinite", "<"),
    (math.isnan, 1): _of_number("isnan", BOOL, lambda e, x: Operand(BOOL, compare(e, "!=", x, x))),
    (math.log, 1): _of_c("log"),
    (math.log, 2): _of_floats("log", _log_to_base),
    (math.pow, 2): _of_floats(
        "pow", lambda e, _, x, y: finite(e, e.call("pow", e.to(FLOAT, x), e.to(FLOAT, y)))
    ),
    (math.copysign, 2): _of_floats(
        "copysign",
        lambda e, _, x, y: Operand(FLOAT, e.call("copysign", e.to(FLOAT, x), e.to(FLOAT, y))),
    ),
    (math.atan2, 2): _of_floats(
        "atan2", lambda e, _, x, y: finite(e, e.call("atan2", e.to(FLOAT, x), e.to(FLOAT, y)))
    ),
    (math.isqrt, 1): _natural("isqrt", _isqrt),
    (math.gcd, 2): _natural("gcd", _gcd),
    (math.comb, 2): _natural("comb", _comb),
    (math.factorial, 1): _natural("factorial", _factorial),
    **{(getattr(math, name), 1): _of_c(name) for name in _OF_C},
}
METHODS = {
    "bit_length": _of_bits(
        "bit_length", lambda b, x: b.sub(word(64), b.ctlz(x, cgutils.false_bit))
    ),
    "bit_count": _of_bits("bit_count", lambda b, x: b.ctpop(x)),
}
