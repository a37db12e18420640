"""Python's operators. Each gives Python's value, or raises `Inexact`."""

import functools
import operator
from typing import Any

import numpy as np
from numba.core import cgutils, types

from lovasz.engine.checked.numbers import (
    BOOL,
    EXACT,
    FLOAT,
    INT,
    MIXED,
    NUMBERS,
    WIDE,
    Emitter,
    Operand,
    common,
    operation,
    plain,
)
from lovasz.engine.lowering.sequences import Sequence
from lovasz.runtime.native.pointers import word

#: Every integer of smaller magnitude is a float too.
EXACT_IN_FLOAT = 1 << 53
_LONGEST_SHIFT = 1 << 20
_RELATIONS = ("==", "!=", "<", "<=", ">", ">=")
_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul"}
_ON_SEQUENCES = {"+": operator.add, "*": operator.mul, "+=": operator.iadd, "*=": operator.imul}
_BITWISE = {"&": "and_", "|": "or_", "^": "xor"}


def are_numbers(*kinds: Any) -> bool:
    return all(kind in NUMBERS for kind in kinds)


def are_integers(*kinds: Any) -> bool:
    return are_numbers(*kinds) and FLOAT not in kinds


def are_comparable(left: Any, right: Any) -> bool:
    if isinstance(left, types.BaseTuple) and isinstance(right, types.BaseTuple):
        return all(map(are_comparable, left, right))
    is_optional = any(isinstance(kind, types.Optional) for kind in (left, right))
    return not is_optional and are_numbers(plain(left), plain(right))


def result_of(*kinds: Any, whole: Any = INT) -> Any:
    """The type of a sum."""
    if not are_numbers(*kinds):
        return None
    return FLOAT if FLOAT in kinds else MIXED if MIXED in kinds else whole


@functools.cache
def binary(symbol: str, may_wrap: bool = False) -> Any:
    """`may_wrap` puts off the test for overflow, since only low bits of the result may be used."""
    whole = WIDE if may_wrap else INT
    on_sequences = _ON_SEQUENCES.get(symbol)
    symbol = symbol[0] if on_sequences else symbol
    if symbol in _RELATIONS:
        return operation(
            symbol,
            lambda x, y: BOOL if are_comparable(x, y) else None,
            lambda e, _, x, y: Operand(BOOL, compare(e, symbol, x, y)),
        )
    if symbol == "**":
        return operation(
            symbol, functools.partial(_type_power, whole), _power, raw=True, keeps_width=True
        )

    def typer(x: Any, y: Any) -> Any:
        if on_sequences is operator.mul and isinstance(x, types.List) and y == INT:
            return x
        if symbol == "+" and isinstance(x, types.List) and isinstance(y, types.List):
            return x if x.dtype == y.dtype else None
        if symbol == "+" and all(isinstance(z, types.BaseAnonymousTuple) for z in (x, y)):
            return types.Tuple((*x, *y))
        if symbol in ("<<", ">>", *_BITWISE):
            keeps_bool = symbol in _BITWISE and x == y == BOOL
            return BOOL if keeps_bool else whole if are_integers(x, y) else None
        if symbol == "/":
            return FLOAT if are_numbers(x, y) else None
        return result_of(x, y, whole=whole) if symbol in ("//", "%", *_ARITHMETIC) else None

    def emit(e: Emitter, kind: Any, x: Operand, y: Operand) -> Operand:
        if isinstance(kind, types.BaseTuple):
            items = [item for z in (x, y) for item in cgutils.unpack_tuple(e.b, z.value)]
            return Operand(kind, e.context.make_tuple(e.b, kind, items))
        if isinstance(kind, types.List):
            return e.native(on_sequences, kind, x, y)
        if x.kind == y.kind == BOOL and symbol not in _BITWISE:
            e.differs_in_numpy()
        if symbol in _ARITHMETIC:
            return arithmetic(e, symbol, x, y)
        if symbol in _BITWISE:
            return _bitwise(e, symbol, x, y)
        return _shift(e, symbol, x, y) if symbol in ("<<", ">>") else _divide(e, symbol, kind, x, y)

    return operation(symbol, typer, emit, keeps_width=True)


@functools.cache
def unary(symbol: str, may_wrap: bool = False) -> Any:
    whole = WIDE if may_wrap else INT
    if symbol == "not":
        return operation(
            symbol, _type_truth, lambda e, _, x: Operand(BOOL, e.b.not_(_truth(e, x))), raw=True
        )

    def typer(x: Any) -> Any:
        return None if symbol == "~" and not are_integers(x) else result_of(x, whole=whole)

    def emit(e: Emitter, _: Any, x: Operand) -> Operand:
        if x.kind == BOOL:
            e.differs_in_numpy()
        if symbol == "~":
            return _bitwise(e, "^", x, Operand(INT, word(-1)))
        return negative(e, x) if symbol == "-" else x

    return operation(symbol, typer, emit, keeps_width=True)


def negative(e: Emitter, x: Operand) -> Operand:
    return e.by_type(
        MIXED,
        [x],
        lambda: _ring(e, "-", Operand(INT, word(0)), x),
        lambda: Operand(FLOAT, e.b.fneg(e.to(FLOAT, x))),
    )


def arithmetic(e: Emitter, symbol: str, x: Operand, y: Operand) -> Operand:
    on_floats = getattr(e.b, "f" + _ARITHMETIC[symbol])
    return e.by_type(
        MIXED,
        (x, y),
        lambda: _ring(e, symbol, x, y),
        lambda: Operand(FLOAT, on_floats(e.to(FLOAT, x), e.to(FLOAT, y))),
    )


def compare(e: Emitter, relation: str, x: Operand, y: Operand) -> Any:
    if isinstance(x.kind, types.BaseTuple):
        return _compare_tuples(e, relation, x, y)

    def on_floats() -> Operand:
        left, right = e.to(FLOAT, x), e.to(FLOAT, y)
        if x.kind != FLOAT or y.kind != FLOAT:
            # Rounding an int keeps the order, but may make a tie. No int becomes infinite.
            safe = e.b.or_(e.within(left, EXACT_IN_FLOAT), e.b.not_(e.within(left, 1 << 64)))
            e.require(e.b.or_(e.test(left, "!=", right), safe))
        return Operand(BOOL, e.test(left, relation, right))

    def on_ints() -> Operand:
        return Operand(BOOL, e.test(e.to(INT, x), relation, e.to(INT, y)))

    return e.by_type(BOOL, (x, y), on_ints, on_floats).value


def _compare_tuples(e: Emitter, relation: str, x: Operand, y: Operand) -> Any:
    result = e.test(word(len(x.kind)), relation, len(y.kind))
    for i in reversed(range(min(len(x.kind), len(y.kind)))):
        left, right = (e.present(Operand(z.kind[i], e.b.extract_value(z.value, i))) for z in (x, y))
        if left.kind in (FLOAT, MIXED):  # In a tuple, a NaN equals the very same object.
            e.require(e.test(e.to(FLOAT, left), "==", e.to(FLOAT, left)))
        differs = compare(e, "!=", left, right)
        result = e.b.select(differs, compare(e, relation, left, right), result)
    return result


def _integer(e: Emitter, x: Operand) -> tuple[Any, Any]:
    bits, known = e.parts(x)
    if x.kind == MIXED:
        e.require(e.test(known, ">=", 0))
    return bits, known


def _known(e: Emitter, is_exact: Any, known: Any) -> Any:
    return e.least(known, e.b.select(is_exact, EXACT, word(64)))


def _ring(e: Emitter, symbol: str, x: Operand, y: Operand) -> Operand:
    (left, known_left), (right, known_right) = e.parts(x), e.parts(y)
    pair = getattr(e.b, f"s{_ARITHMETIC[symbol]}_with_overflow")(left, right)
    fits = e.b.not_(e.b.extract_value(pair, 1))
    return e.wide(e.b.extract_value(pair, 0), _known(e, fits, e.least(known_left, known_right)))


def _covers(e: Emitter, known: Any, mask: Any, known_of_mask: Any) -> Any:
    """Whether the mask is exact, not negative, and selects only known bits."""
    above = e.b.lshr(mask, e.least(known, word(63)))
    return e.b.and_(e.test(known_of_mask, "==", EXACT), e.test(above, "==", 0))


def _bitwise(e: Emitter, symbol: str, x: Operand, y: Operand) -> Operand:
    (left, known_left), (right, known_right) = _integer(e, x), _integer(e, y)
    known = e.least(known_left, known_right)
    if symbol == "&":
        masks = (
            _covers(e, known_left, right, known_right),
            _covers(e, known_right, left, known_left),
        )
        known = e.b.select(e.b.or_(*masks), EXACT, known)
    return e.wide(getattr(e.b, _BITWISE[symbol])(left, right), known)


def _shift(e: Emitter, symbol: str, x: Operand, y: Operand) -> Operand:
    b, (bits, known), count = e.b, _integer(e, x), e.to(INT, y)
    e.require(b.icmp_unsigned("<", count, word(_LONGEST_SHIFT)))
    places = e.least(count, word(63))
    if symbol == ">>":
        left = b.sub(known, e.least(known, count))
        return e.wide(b.ashr(bits, places), b.select(e.test(known, "==", EXACT), EXACT, left))
    shifted = b.select(e.test(count, "<", 64), b.shl(bits, places), word(0))
    return e.wide(shifted, _known(e, e.test(b.ashr(shifted, places), "==", bits), known))


def _divide(e: Emitter, symbol: str, kind: Any, x: Operand, y: Operand) -> Operand:
    function = {"/": operator.truediv, "//": operator.floordiv, "%": operator.mod}[symbol]
    e.differs_in_numpy(e.b.not_(e.to(BOOL, y)))

    def on_floats() -> Operand:
        return e.native(function, FLOAT, *(Operand(FLOAT, e.to(FLOAT, z)) for z in (x, y)))

    def on_ints() -> Operand:
        (left, known), right = e.parts(x), e.to(INT, y)
        if symbol == "/":
            e.require(e.b.and_(e.within(left, EXACT_IN_FLOAT), e.within(right, EXACT_IN_FLOAT)))
            return on_floats()
        is_exact = e.test(known, "==", EXACT)
        if symbol == "%":
            mask = e.b.sub(right, word(1))
            is_power = e.b.and_(e.test(right, ">", 0), e.test(e.b.and_(right, mask), "==", 0))
            is_exact = e.b.or_(is_exact, e.b.and_(is_power, _covers(e, known, mask, EXACT)))
        fits = e.b.or_(e.test(left, "!=", -1 << 63), e.test(right, "!=", -1))
        e.require(e.b.and_(is_exact, fits))
        return e.native(function, INT, Operand(INT, left), Operand(INT, right))

    return e.by_type(kind, (x, y), on_ints, on_floats)


def _type_power(whole: Any, base: Any, exponent: Any) -> Any:
    """An int to a negative power is a float."""
    is_natural = plain(exponent) == BOOL or getattr(exponent, "literal_value", -1) >= 0
    return result_of(plain(base), plain(exponent), whole=whole if is_natural else MIXED)


def _wrapped_power(base: int, exponent: int) -> tuple[int, bool]:
    result, factor, estimate, size = np.uint64(1), np.uint64(base), 1.0, abs(float(base))
    while exponent:
        if exponent & 1:
            result, estimate = result * factor, estimate * size
        factor, size, exponent = factor * factor, size * size, exponent >> 1
    return np.int64(result), estimate < 9.2e18  # type: ignore[return-value]


def finite(e: Emitter, value: Any) -> Operand:
    """Where C's functions give an infinity or a NaN, Python's mostly raise an error."""
    e.require(e.test(e.call("llvm.fabs.f64", value), "<", float("inf")))
    return Operand(FLOAT, value)


def _power(e: Emitter, kind: Any, x: Operand, y: Operand) -> Operand:
    x, y = e.present(x), e.present(y)

    def on_floats() -> Operand:
        return finite(e, e.call("pow", e.to(FLOAT, x), e.to(FLOAT, y)))

    def natural() -> Operand:
        sig, values = types.Tuple([INT, BOOL])(INT, INT), [e.to(INT, x), e.to(INT, y)]
        pair = e.context.compile_internal(e.b, _wrapped_power, sig, values)
        return e.wide(e.b.extract_value(pair, 0), _known(e, e.b.extract_value(pair, 1), EXACT))

    def on_ints() -> Operand:
        if kind != MIXED:
            return natural()
        e.differs_in_numpy(e.test(e.to(INT, y), "<", 0))
        return e.either(MIXED, e.test(e.to(INT, y), "<", 0), on_floats, natural)

    return e.by_type(kind, (x, y), on_ints, on_floats)


def _type_truth(x: Any) -> Any:
    has_length = isinstance(x, Sequence | types.List | types.BaseTuple)
    return BOOL if has_length or are_numbers(plain(x)) else None


def _truth(e: Emitter, x: Operand) -> Any:
    if isinstance(x.kind, types.Optional):
        valid = cgutils.as_bool_bit(e.b, e.context.make_helper(e.b, x.kind, x.value).valid)
        return e.either(BOOL, valid, lambda: e.present(x), lambda: Operand(BOOL, valid)).value
    if are_numbers(plain(x.kind)):
        return e.to(BOOL, e.present(x))
    return e.test(e.native(len, INT, x).value, "!=", 0)


def join(left: Any, right: Any) -> Any:
    """The type that holds either of two comparable values, or None."""
    if not isinstance(plain(left), types.BaseTuple):
        return common(left, right)
    left, right = plain(left), plain(right)
    if left == right:
        return left
    if len(left) == len(right) and all(
        isinstance(k, types.BaseAnonymousTuple) for k in (left, right)
    ):
        parts = [join(x, y) for x, y in zip(left, right, strict=True)]
        return None if None in parts else types.Tuple(parts)
    return None


truth = operation("bool", _type_truth, lambda e, _, x: Operand(BOOL, _truth(e, x)), raw=True)
#: An integer of more than 64 bits, given its lowest.
long_constant = operation("int", lambda x: WIDE, lambda e, _, x: e.wide(x.value, word(64)))
