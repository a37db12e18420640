"""A node's report to its leader, as tokens: some rows of integers, in a self-delimiting code.

An integer is written in base 8 and two's complement, highest digit first. Each digit takes four
bits, the fourth saying that more follow. So small numbers are short, nothing depends on a bound
that nodes would have to agree on, and every token but a node's last is full. A row of no fixed
length is preceded by its length. Each node's tokens are a function of its own rows alone.
"""

from collections.abc import Sequence

import numpy as np

from lovasz.lll.derandomization.compiling import for_entries
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows, starts_of

DIGIT_BITS = 4
TOKEN_DIGITS = 15
TOKEN_BITS = DIGIT_BITS * TOKEN_DIGITS

#: One number for each node, or a row for each node.
Part = np.ndarray | Rows


def most_tokens(parts: Sequence[Part], longest: int) -> int:
    """A bound on a node's tokens, for slots. `longest` is a public bound on the rows' lengths."""
    digits = 0
    for part in parts:
        data, count = (part.data, longest) if isinstance(part, Rows) else (part, 1)
        digits += _length(count) + count * (8 * np.asarray(data).itemsize // 3 + 1)
    return -(-digits // TOKEN_DIGITS)


def encode(parts: Sequence[Part]) -> Rows:
    """Each node's tokens."""
    count = len(parts[0])
    pieces = []
    for part in parts:
        if isinstance(part, Rows):
            pieces += [_singles(part.lengths), part]
        else:
            pieces.append(_singles(part))
    pieces = [piece.holding(np.ascontiguousarray(piece.data, np.int64)) for piece in pieces]
    sizes = np.zeros(count, np.int64)
    for piece in pieces:
        for_entries(_measure, len(piece.data))(piece.starts, piece.data, sizes)
    starts = starts_of(-(-sizes // TOKEN_DIGITS))
    digits, cursors = np.zeros(starts[-1] * TOKEN_DIGITS, np.int8), starts[:-1] * TOKEN_DIGITS
    for piece in pieces:
        for_entries(_write, len(piece.data))(piece.starts, piece.data, cursors, digits)
    tokens = np.zeros(starts[-1], np.int64)
    for place in range(TOKEN_DIGITS):
        tokens |= digits[place::TOKEN_DIGITS].astype(np.int64) << DIGIT_BITS * place
    return Rows(starts, tokens)


class Reader:
    """Reads the parts of many nodes' reports, in the order in which they were written."""

    def __init__(self, tokens: Rows) -> None:
        self._digits = np.empty(len(tokens.data) * TOKEN_DIGITS, np.int8)
        for place in range(TOKEN_DIGITS):
            self._digits[place::TOKEN_DIGITS] = tokens.data >> DIGIT_BITS * place & 15
        self._cursors = tokens.starts[:-1] * TOKEN_DIGITS

    def column(self) -> np.ndarray:
        return self._next(np.arange(len(self._cursors) + 1)).data

    def rows(self) -> Rows:
        return self._next(starts_of(self.column()))

    def _next(self, starts: np.ndarray) -> Rows:
        data = np.empty(starts[-1], np.int64)
        for_entries(_read, len(data))(starts, data, self._cursors, self._digits)
        return Rows(starts, data)


def _singles(column: np.ndarray) -> Rows:
    return Rows(np.arange(len(column) + 1), column)


def _length(value: int) -> int:
    return (value if value >= 0 else -1 - value).bit_length() // 3 + 1


@kernel
def _measure(starts: Array, data: Array, sizes: Array) -> None:
    for node in range(len(sizes)):
        for at in range(starts[node], starts[node + 1]):
            sizes[node] += _length(data[at])


@kernel
def _write(starts: Array, data: Array, cursors: Array, digits: Array) -> None:
    for node in range(len(cursors)):
        cursor = cursors[node]
        for at in range(starts[node], starts[node + 1]):
            for place in range(_length(data[at]) - 1, -1, -1):
                digits[cursor] = data[at] >> 3 * place & 7 | (8 if place else 0)
                cursor += 1
        cursors[node] = cursor


@kernel
def _read(starts: Array, data: Array, cursors: Array, digits: Array) -> None:
    for node in range(len(cursors)):
        cursor = cursors[node]
        for at in range(starts[node], starts[node + 1]):
            value = (digits[cursor] & 3) - (digits[cursor] & 4)
            while digits[cursor] & 8:
                cursor += 1
                value = value * 8 + (digits[cursor] & 7)
            data[at] = value
            cursor += 1
        cursors[node] = cursor
