"""An event's rule: one row of int64 that says when it holds and how its variables are drawn.

An event's variables are its *arguments* 0 to k - 1, and a variable's values are 0 to size - 1. A
rule names no variable and no other event, so a node can send it to a leader as it is.

    CLAUSE         [kind, word, ...]  bit `arg % 62` of word `arg // 62` falsifies the literal
    TAUTOLOGY      [kind, word, ...]  a clause with both x and -x, which never holds
    MONOCHROMATIC  [kind, Q]          all variables are equal
    DEFECT         [kind, Q, f]       more than f of the others equal the first variable
    FRUGAL         [kind, Q, b]       some value occurs more than b times
    TABLE          [kind, R, (size, at) for each argument, R sorted rows of k values, weights]

In a table, `at` is where the variable's running sums of weights begin, or 0 for equal weights.
The functions here are plain Python, for node programs and kernels alike.
"""

import math
from typing import Any

CLAUSE, TAUTOLOGY, MONOCHROMATIC, DEFECT, FRUGAL, TABLE = range(6)

#: The value of a variable that has none yet.
UNSET = -1
WORD = 62
#: The most values, and the most total weight, of one variable.
MAX_VALUES = 1 << WORD
#: The logarithm of probability 0.
NEVER = -math.inf

#: Anything with `len` and integer indexing: a list, an array, a node's own row.
Row = Any


def value_count(rule: Row, arg: int) -> int:
    if rule[0] <= TAUTOLOGY:
        return 2
    return rule[2 + 2 * arg] if rule[0] == TABLE else rule[1]


def total_weight(rule: Row, arg: int) -> int:
    size = value_count(rule, arg)
    if rule[0] != TABLE or rule[3 + 2 * arg] == 0:
        return size
    return rule[rule[3 + 2 * arg] + size - 1]


def weight(rule: Row, arg: int, value: int) -> int:
    if rule[0] != TABLE or rule[3 + 2 * arg] == 0:
        return 1
    at = rule[3 + 2 * arg] + value
    return rule[at] - rule[at - 1] if value else rule[at]


def value_at(rule: Row, arg: int, ticket: int) -> int:
    """The value drawn by a ticket that is uniform below `total_weight(rule, arg)`."""
    if rule[0] != TABLE or rule[3 + 2 * arg] == 0:
        return ticket
    at = rule[3 + 2 * arg]
    low, high = 0, rule[2 + 2 * arg] - 1
    while low < high:
        middle = (low + high) // 2
        if rule[at + middle] > ticket:
            high = middle
        else:
            low = middle + 1
    return low


def log2_sum(a: float, b: float) -> float:
    """log2(2^a + 2^b), where either may be far below the least float."""
    high, low = max(a, b), min(a, b)
    return high if low == NEVER else high + math.log2(1.0 + 2.0 ** (low - high))
