"""An event's rule: one row of int64 that says when it holds and how its variables are drawn.

An event's variables are its *arguments* 0 to k - 1, and a variable's values are 0 to size - 1. A
rule names no variable and no other event, so a node can send it to a leader as it is.

    CLAUSE         [kind, word, ...]  bit `arg % 62` of word `arg // 62` falsifies the literal
    TAUTOLOGY      [kind, word, ...]  a clause with both x and -x, which never holds
    MONOCHROMATIC  [kind, Q]          all variables are equal
    COUNT          [kind, Q, most, least, value, ...]  too many or too few variables have the value
    FRUGAL         [kind, Q, b]       some value occurs more than b times
    TABLE          [kind, R, (size, at) for each argument, R sorted rows of k values, weights]
    CODE           [kind, Q, family, parameter, ...]  the family's function in Python is true

In a table, `at` is where the variable's running sums of weights begin, or 0 for equal weights.
Elsewhere each variable has Q equally likely values. If they differ, then such pairs and weights
end the row, and -Q is where they begin.

A count that ends after `most` counts the other variables that equal the first. If its `value` is
`EACH`, a value for each argument follows.

A family's function is public knowledge, like the algorithm. See `coded/`.
The functions here are plain Python, for node programs and kernels alike.
"""

import math
from typing import Any

CLAUSE, TAUTOLOGY, MONOCHROMATIC, COUNT, FRUGAL, TABLE, CODE = range(7)
EACH = -1
#: The slots of `runtime/native/slots.py`. The first gives the log2 probability of a count whose
#: variables have different chances. Then each family has two, for that and for whether it holds.
UNEVEN_COUNT, LOG2_PROBABILITY, HOLDS = range(3)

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
    if rule[0] == TABLE:
        return rule[2 + 2 * arg]
    return rule[1] if rule[1] > 0 else rule[2 * arg - rule[1]]


def weights_at(rule: Row, arg: int) -> int:
    """Where the running sums of the variable's weights begin, or 0."""
    if rule[0] == TABLE:
        return rule[3 + 2 * arg]
    return 0 if rule[0] <= TAUTOLOGY or rule[1] > 0 else rule[2 * arg - rule[1] + 1]


def total_weight(rule: Row, arg: int) -> int:
    size, at = value_count(rule, arg), weights_at(rule, arg)
    return rule[at + size - 1] if at else size


def weight(rule: Row, arg: int, value: int) -> int:
    at = weights_at(rule, arg)
    if at == 0:
        return 1
    return rule[at + value] - rule[at + value - 1] if value else rule[at]


def counted_value(rule: Row, arg: int) -> int:
    """Of a count that names its values."""
    return rule[5 + arg] if rule[4] == EACH else rule[4]


def value_at(rule: Row, arg: int, ticket: int) -> int:
    """The value drawn by a ticket that is uniform below `total_weight(rule, arg)`."""
    at = weights_at(rule, arg)
    if at == 0:
        return ticket
    low, high = 0, value_count(rule, arg) - 1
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
