"""Colors as polynomials over a prime field: the digits of a color are the coefficients.

Two polynomials of degree at most t agree in at most t points, so a node soon finds a point where
its own differs from those of all its rivals.
"""

import math
from typing import NamedTuple


class Family(NamedTuple):
    """The polynomials of at most this degree over the field of this size."""

    degree: int
    field: int


def value_at(color: int, point: int, degree: int, field: int) -> int:
    """Floor division gives negative colors distinct digits too. Needs a field below 2**31."""
    value = color % field
    power = 1
    for _ in range(degree if point else 0):
        color //= field
        power = power * point % field
        value = (value + color % field * power) % field
    return value


def family_for(colors: int, rivals: int) -> Family:
    """The least field with a polynomial for each color and more than degree * rivals points."""
    degrees = range(1, max(colors.bit_length(), 2))
    size, degree = min((max(t * rivals + 1, _root(colors, t + 1)), t) for t in degrees)
    return Family(degree, prime_from(size))


def linial_schedule(colors: int, rivals: int) -> list[Family]:
    """The family of each of Linial's steps, for as long as they lower the number of colors."""
    schedule = []
    while rivals**2 < colors and (family := family_for(colors, rivals)).field ** 2 < colors:
        schedule.append(family)
        colors = family.field**2
    return schedule


def prime_from(least: int) -> int:
    number = max(least, 2)
    while any(number % divisor == 0 for divisor in range(2, math.isqrt(number) + 1)):
        number += 1
    return number


def _root(number: int, exponent: int) -> int:
    """The root, rounded up."""
    root = max(int(number ** (1 / exponent)) - 1, 0)
    while root**exponent < number:
        root += 1
    return root
