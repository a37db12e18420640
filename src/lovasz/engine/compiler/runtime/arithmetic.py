"""Operations on numbers that the machine lacks."""

import math

from lovasz.engine.compiler.runtime.layout import float_of
from lovasz.runtime.native.memory import intrinsic, multiply_high, noinline


@intrinsic
def of_c(name: str, *arguments: float) -> float:
    """A function of the C library or of LLVM, with no test of its result."""
    raise NotImplementedError


def negative_power_of_two(exponent: int) -> float:
    if exponent > -1023:
        return float_of(1023 + exponent << 52)
    return float_of(1 << exponent + 1074 if exponent >= -1074 else 0)


def divide_floats(one: float, other: float) -> tuple[float, float]:
    """`divmod`. The remainder is exact, so the quotient is within rounding of a whole number."""
    rest = of_c("fmod", one, other)
    near = (one - rest) / other
    if rest == 0.0:
        rest = math.copysign(0.0, other)
    elif (rest < 0.0) != (other < 0.0):
        near, rest = near - 1.0, rest + other
    if near == 0.0:
        return math.copysign(0.0, one / other), rest
    whole = of_c("llvm.floor.f64", near)
    return whole + 1.0 if near - whole > 0.5 else whole, rest


def round_to(value: float, scale: float) -> float:
    """To a multiple of 1 / scale. A product that looks like a tie may have been rounded to it."""
    scaled = value * scale
    error, nearest = of_c("fma", value, scale, -scaled), of_c("llvm.rint.f64", scaled)
    if abs(scaled - nearest) == 0.5 and error != 0.0:
        nearest = math.copysign(scaled + math.copysign(0.5, error), value)
    return nearest / scale


@noinline
def product_modulo(one: int, other: int, modulus: int) -> int:
    """Of numbers below the modulus. A long product is doubled and added, bit by bit."""
    if not multiply_high(one, other) and one * other >= 0:
        return one * other % modulus
    product = 0
    for place in range(other.bit_length() - 1, -1, -1):
        product -= modulus - product
        product += modulus if product < 0 else 0
        product -= modulus - one if other >> place & 1 else 0
        product += modulus if product < 0 else 0
    return product
