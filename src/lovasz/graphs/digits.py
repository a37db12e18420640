"""Integers as decimal text, in bulk."""

import numpy as np

from lovasz.runtime.native import Array, kernel


def decimal(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The numbers' digits back to back, and the offset at which each number starts."""
    values = np.ascontiguousarray(values, np.int64)
    text = np.empty(len(values) * widest(values), np.uint8)
    offsets = np.zeros(len(values) + 1, np.int64)
    _spell(values, text, offsets)
    return text[: offsets[-1]], offsets


def widest(values: np.ndarray) -> int:
    """The most characters that one of the numbers takes."""
    return max(len(str(values.min(initial=0))), len(str(values.max(initial=0))))


def put_integer(text: np.ndarray, at: int, value: int) -> int:
    """For kernels: write a number above -2**63 at `at`, and return the position after it."""
    if value < 0:
        text[at] = 45
        at += 1
        value = -value
    end, power = at + 1, 10
    while end < at + 19 and value >= power:
        power *= 10
        end += 1
    for position in range(end - 1, at - 1, -1):
        # Below 2**31 this product divides by ten exactly, and faster than a signed division.
        rest = value * 3435973837 >> 35 if value < 1 << 31 else value // 10
        text[position] = 48 + value - 10 * rest
        value = rest
    return end


@kernel
def _spell(values: Array, text: Array, offsets: Array) -> None:
    for i in range(len(values)):
        offsets[i + 1] = put_integer(text, offsets[i], values[i])
