"""Numbers and enumerations, with `math` and `operator`."""

import enum
import functools
import math
import operator
from typing import Any

from lovasz.engine.compiler.front import operations
from lovasz.engine.compiler.front.boxes import operand_of
from lovasz.engine.compiler.front.constants import lift
from lovasz.engine.compiler.front.expressions import OPERATORS, subscript
from lovasz.engine.compiler.front.intrinsics import (
    ABSENT,
    Object,
    at_least,
    converted,
    of_math,
    refuse,
)
from lovasz.engine.compiler.front.operations import as_bool, truth
from lovasz.engine.compiler.front.values import Const, Refusal, Scalar, Value
from lovasz.engine.compiler.ir import INT
from lovasz.engine.compiler.prelude.iteration import Indexed
from lovasz.engine.compiler.runtime.arithmetic import of_c, product_modulo, round_to
from lovasz.engine.compiler.runtime.layout import Unlike
from lovasz.engine.compiler.table import MEANINGS, Intrinsic, intrinsic, means, methods_of


def _applying(operation: Any, name: str) -> Intrinsic:
    return Intrinsic(lambda t, *values: operation(t, name, *values))


for _name in OPERATORS.values():
    MEANINGS[getattr(operator, f"__{_name}__")] = _applying(operations.binary, _name)
for _name in ("eq", "ne", "lt", "le", "gt", "ge"):
    MEANINGS[getattr(operator, _name)] = _applying(operations.compare, _name)
MEANINGS[abs] = _applying(operations.unary, "abs")
MEANINGS[operator.neg] = _applying(operations.unary, "neg")
MEANINGS[operator.getitem] = Intrinsic(subscript)
MEANINGS[bool] = Intrinsic(lambda t, value=Const(False): as_bool(truth(t, value)))  # noqa: B008


@intrinsic
def _bits_of(t: Any, name: Const, value: Value) -> Value:
    """Of the absolute value, which as an unsigned word always fits."""
    word = operand_of(t, operations.index(t, value))
    size = t.select(t.op("icmp slt", word, 0), t.op("sub", 0, word), word)
    return Scalar(int, t.emit("pure", INT, size, detail=f"llvm.{name.value}.i64"))


@methods_of(int)
class _Int:
    def bit_length(self: Object) -> int:
        return at_least(64 - _bits_of("ctlz", self), 0)

    def bit_count(self: Object) -> int:
        return at_least(_bits_of("ctpop", self), 0)

    def _power(self: Object, exponent: int) -> int:
        result = 1
        while exponent:
            if exponent & 1:
                result *= self
            if exponent := exponent >> 1:
                self *= self
        return result


@methods_of(float)
class _Float:
    def is_integer(self: Object) -> bool:
        return math.isfinite(self) and of_c("llvm.floor.f64", self) == self


@methods_of(enum.Enum)
class _Enum:
    def _find(members: Object, value: Object) -> Object:
        for member in members:
            if member.value == value or member is value:
                return member
        raise ValueError


@methods_of(enum.EnumType, str)
class _Listed(Indexed):
    """The members of an enumeration, or the letters of a fixed text."""

    @intrinsic
    def _parts(t: Any, whole: Any) -> Value:
        if not isinstance(whole, Const):
            raise Refusal("taking apart one of several texts does not compile; use tuples")
        return lift(t, tuple(whole.value))

    def __len__(self: Object) -> int:
        return len(self._parts())

    def _item(self: Object, index: int) -> Object:
        return self._parts()[index]

    def __getitem__(self: Object, index: Object) -> Object:
        if isinstance(self, str):
            return self._item(operator.index(index))  # type: ignore[attr-defined]
        for member in self:
            if member.name == index:
                return member
        raise Unlike

    def __contains__(self: Object, item: Object) -> bool:
        return refuse("`in` on a text or an enumeration does not compile; use a tuple")


def _number(value: Object) -> Object:
    if isinstance(value, (str, bytes)):
        refuse("reading a number from a text does not compile; pass the number")
    return value


@means(int, math.trunc)
def _int(value: Object = 0) -> int:
    return converted(int, _number(value))


@means(float)
def _float(value: Object = 0.0) -> float:
    return converted(float, _number(value))


@means(divmod)
def _divmod(one: Object, other: Object) -> Object:
    return one // other, one % other


@means(pow)
def _pow(base: Object, exp: Object, mod: Object = None) -> Object:
    if mod is None:
        return base**exp
    if type(base) is not int or type(exp) is not int or type(mod) is not int or mod < 1:
        raise Unlike
    result, base = 1 % mod, base % mod
    if exp < 0:
        base, exp = _inverse(base, mod), -exp
    while exp:
        if exp & 1:
            result = product_modulo(result, base, mod)
        base, exp = product_modulo(base, base, mod), exp >> 1
    return result


def _inverse(value: int, modulus: int) -> int:
    """Each rest of Euclid's algorithm is its factor times the value."""
    rest, factor, other, its_factor = modulus, 0, value, 1
    while other:
        times = rest // other
        rest, factor, other, its_factor = (
            other,
            its_factor,
            rest % other,
            factor - times * its_factor,
        )
    if rest != 1:
        raise ValueError
    return factor % modulus


def _whole(rounding: str, value: Object) -> int:
    return int(of_c(rounding, value)) if isinstance(value, float) else operator.index(value + 0)


@means(round)
def _round(number: Object, ndigits: Object = None) -> Object:
    if ndigits is None:
        return _whole("llvm.rint.f64", number)
    if isinstance(number, int) and ndigits >= 0:
        return number + 0
    if type(number) is not float or not 0 <= operator.index(ndigits) <= 22:
        raise Unlike
    scale = of_c("pow", 10, ndigits)
    if not math.isfinite(number) or abs(number) >= 2.0**53:
        return number
    if abs(number * scale) >= 2.0**52:
        raise Unlike
    return round_to(number, scale)


@means(math.floor)
def _floor(value: Object) -> int:
    return _whole("llvm.floor.f64", value)


@means(math.ceil)
def _ceil(value: Object) -> int:
    return _whole("llvm.ceil.f64", value)


def _of_math(name: str, count: int = 1) -> Object:
    def function(*values: Object) -> float:
        if len(values) != count:
            raise TypeError
        return of_math(name, *values)

    return function


_OF_ONE = "log2 log10 log1p exp exp2 expm1 cbrt sin cos tan asin acos atan sinh cosh tanh erf erfc"
for _name in (*_OF_ONE.split(), "asinh", "acosh", "atanh"):
    MEANINGS[getattr(math, _name)] = _of_math(_name)
MEANINGS[math.sqrt] = _of_math("llvm.sqrt.f64")
MEANINGS.update({getattr(math, name): _of_math(name, 2) for name in ("pow", "atan2", "fmod")})


@means(math.log)
def _log(value: Object, base: Object = ABSENT) -> float:
    natural = of_math("log", value)
    return natural if base is ABSENT else natural / math.log(base)


@means(math.fabs)
def _fabs(value: Object) -> float:
    return abs(converted(float, value))


@means(math.copysign)
def _copysign(size: Object, sign: Object) -> float:
    return of_c("llvm.copysign.f64", converted(float, size), converted(float, sign))


@means(math.isnan)
def _isnan(value: Object) -> bool:
    return math.fabs(value) != math.fabs(value)


@means(math.isinf)
def _isinf(value: Object) -> bool:
    return math.fabs(value) == math.inf


@means(math.isfinite)
def _isfinite(value: Object) -> bool:
    return math.fabs(value) < math.inf


def _natural(value: Object) -> int:
    if (value := operator.index(value)) < 0:
        raise ValueError
    return at_least(value, 0)


@means(math.isqrt)
def _isqrt(value: Object) -> int:
    value = _natural(value)
    root = min(int(math.sqrt(value)) + 1, 3_037_000_499)
    while root * root > value:
        root -= 1
    return root


@means(math.gcd)
def _gcd(*values: Object) -> int:
    divisor = 0
    for value in values:
        value = abs(operator.index(value))
        while value:
            divisor, value = value, divisor % value
    return divisor


@means(math.lcm)
def _lcm(*values: Object) -> int:
    multiple = 1
    for value in values:
        multiple = abs(multiple // max(math.gcd(multiple, value), 1) * operator.index(value))
    return multiple


@means(math.prod)
def _prod(source: Object, *, start: Object = 1) -> Object:
    return functools.reduce(operator.mul, source, start)


@means(math.perm, math.factorial)
def _perm(n: Object, k: Object = None) -> int:
    n, k = _natural(n), _natural(n if k is None else k)
    return math.prod(range(n - k + 1, n + 1)) if k <= n else 0


@means(math.comb)
def _comb(n: Object, k: Object) -> int:
    n, k = _natural(n), _natural(k)
    ways = int(k <= n)
    for chosen in range(1, min(k, n - k) + 1):
        common = math.gcd(ways, chosen)
        ways = ways // common * ((n - chosen + 1) // (chosen // common))
    return ways
