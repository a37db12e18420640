"""The exact probability of an event, and the largest one, p."""

import math
from fractions import Fraction

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.rules import (
    CLAUSE,
    DEFECT,
    MONOCHROMATIC,
    NEVER,
    TABLE,
    TAUTOLOGY,
    log2_sum,
    total_weight,
    weight,
)
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows

#: The exact probability of a counting event takes more than linear time in its variables.
MAX_THRESHOLD_WIDTH = 4096


def likeliest_event(
    ranks: Ranks, family: str, rules: Rows, scopes: Rows, first_event: int
) -> tuple[Fraction, int]:
    """p, and the first event that has this probability. Collective."""
    widths = scopes.lengths
    with ranks.together():
        found = [
            (probability(rules[event].tolist(), int(widths[event])), -event)
            for event in _candidates(family, rules, widths)
        ]
    p, negated = max(found, default=(Fraction(-1), 0))
    p, negated = ranks.max((p, negated - first_event))
    return (Fraction(0), -1) if p < 0 else (p, -negated)


def probability(rule: list[int], width: int) -> Fraction:
    """The probability of an event none of whose `width` variables is set."""
    kind = rule[0]
    if kind in (CLAUSE, TAUTOLOGY):
        return Fraction(kind == CLAUSE, 2**width)
    if kind == MONOCHROMATIC:
        return Fraction(1, rule[1] ** max(width - 1, 0))
    if kind == TABLE:
        args = range(width)
        rows = (2 + (2 + number) * width for number in range(rule[1]))
        bad = sum(math.prod(weight(rule, arg, rule[row + arg]) for arg in args) for row in rows)
        return Fraction(bad, math.prod(total_weight(rule, arg) for arg in args))
    if width > MAX_THRESHOLD_WIDTH:
        raise InputError(
            f"an event counts among {width:,} variables; the limit is {MAX_THRESHOLD_WIDTH:,}"
        )
    colors, limit = rule[1:3]
    if kind == DEFECT:
        others, total, ways = width - 1, 0, 1
        for misses in range(others - limit):
            total += ways
            ways = ways * (colors - 1) * (others - misses) // (misses + 1)
        return Fraction(total, colors**others)
    return 1 - Fraction(_frugal_words(width, colors, limit), colors**width)


def _frugal_words(length: int, colors: int, most: int) -> int:
    """How many words of this length use no color more than `most` times."""
    if most >= length:
        return colors**length
    # The counts' exponential generating function is a power of 1 + x + ... + x^most / most!,
    # and differentiating a power gives a recurrence for its coefficients.
    words = [1]
    for n in range(1, length + 1):
        total, ways = 0, 1
        for j in range(1, min(n, most) + 1):
            ways = ways * (n - j + 1) // j
            total += ((colors + 1) * j - n) * ways * words[n - j]
        words.append(total // n)
    return words[length]


def _candidates(family: str, rules: Rows, widths: np.ndarray) -> list[int]:
    """A few own events, among them the first with the largest probability."""
    if len(rules) == 0:
        return []
    if family == "cnf":
        never = rules.data[rules.starts[:-1]] == TAUTOLOGY
        return [int(np.argmin(np.where(never, np.iinfo(np.int64).max, widths)))]
    if family == "hypergraph":
        return [0, int(np.argmin(np.maximum(widths, 1)))]
    if family == "thresholds":
        # One rule serves all events, and more variables only make it likelier.
        return [0, int(np.argmax(widths))]
    logs, shapes = np.empty(len(rules)), np.empty(len(rules), np.int64)
    _estimate_tables(rules.starts, rules.data, widths, logs, shapes)
    near = np.flatnonzero(logs >= logs.max() - 1e-6)
    return near[np.unique(shapes[near], return_index=True)[1]].tolist()


@kernel
def _estimate_tables(
    starts: Array, words: Array, widths: Array, logs: Array, shapes: Array
) -> None:
    """Each table's log2 probability in floats, and a hash of all that the exact value uses."""
    for event in range(len(widths)):
        rule, width = words[starts[event] : starts[event + 1]], widths[event]
        total, shape = NEVER, width
        for number in range(rule[1]):
            term = 0.0
            for arg in range(width):
                share = weight(rule, arg, rule[2 + (2 + number) * width + arg])
                term += math.log2(share / total_weight(rule, arg)) if share else NEVER
                shape = _stir(_stir(shape, share), total_weight(rule, arg))
            total = log2_sum(total, term)
        logs[event], shapes[event] = total, shape


def _stir(state: int, word: int) -> int:
    state ^= word
    return ((state & 0x7FFFFFFF) * 0x9E3779B1 ^ (state >> 31) * 0x85EBCA6B) + 1 & (1 << 62) - 1
