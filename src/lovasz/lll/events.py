"""What a node can work out about its own event: whether it holds, and how likely that is.

`holds` and `log2_probability` take the event's rule (see `instances/rules.py`) and the row of its
variables' values by argument. They read nothing else, allocate nothing and serve every kind of
event, inside node programs, inside kernels, and as plain Python on lists.
"""

import math

from lovasz.instances.rules import (
    CLAUSE,
    CODE,
    COUNT,
    FRUGAL,
    HOLDS,
    LOG2_PROBABILITY,
    MONOCHROMATIC,
    NEVER,
    TABLE,
    UNSET,
    WORD,
    Row,
    log2_sum,
    total_weight,
    weight,
)
from lovasz.lll.thresholds import count_of, is_out_of_bounds, log2_count, log2_frugal
from lovasz.runtime.native.memory import noinline
from lovasz.runtime.native.slots import call_slot

#: Logarithms are rounded, so one this close to a threshold counts as having reached it.
ROUNDING = 1e-9


def holds(rule: Row, values: Row) -> bool:
    """Whether the bad event occurs. All its variables must be set."""
    kind, width = rule[0], len(values)
    if kind == CLAUSE:
        return not _satisfied(rule, values)
    if kind == MONOCHROMATIC:
        return width == 0 or count_of(values, values[0], 1) == width - 1
    if kind == CODE:
        return call_slot(HOLDS + 2 * rule[2], rule, values) > 0.0
    if kind == COUNT:
        return is_out_of_bounds(rule, values)
    if kind == FRUGAL:
        arg = 0
        while arg < width and count_of(values, values[arg], arg) <= rule[2]:
            arg += 1
        return arg < width
    return kind == TABLE and _is_forbidden(rule, values)


def log2_probability(rule: Row, values: Row) -> float:
    """log2 of the event's probability, given the values that are not `UNSET`.

    It is `NEVER` (minus infinity) exactly when the event can no longer hold. For a rule in
    Python with too many unset values to try, it is the bound 0.
    """
    kind = rule[0]
    if kind == CLAUSE:
        return NEVER if _satisfied(rule, values) else -float(count_of(values, UNSET, 0))
    if kind == MONOCHROMATIC:
        return _log2_monochromatic(rule[1], values)
    if kind == CODE:
        return call_slot(LOG2_PROBABILITY + 2 * rule[2], rule, values)
    if kind == COUNT:
        return log2_count(rule, values)
    if kind == FRUGAL:
        return log2_frugal(rule[1], rule[2], values)
    return _log2_table(rule, values) if kind == TABLE else NEVER


def _satisfied(rule: Row, values: Row) -> bool:
    arg = 0
    while arg < len(values) and values[arg] != 1 - (rule[1 + arg // WORD] >> arg % WORD & 1):
        arg += 1
    return arg < len(values)


def _log2_monochromatic(colors: int, values: Row) -> float:
    color, unset = UNSET, 0
    for arg in range(len(values)):
        if values[arg] == UNSET:
            unset += 1
        elif color == UNSET:
            color = values[arg]
        elif color != values[arg]:
            return NEVER
    if color == UNSET and unset > 0:
        unset -= 1
    return -unset * math.log2(float(colors))


def _is_forbidden(rule: Row, values: Row) -> bool:
    width = len(values)
    low, high = 0, rule[1]
    while low < high:
        middle = (low + high) // 2
        row, arg = 2 + (2 + middle) * width, 0
        while arg < width and rule[row + arg] == values[arg]:
            arg += 1
        if arg == width:
            return True
        if rule[row + arg] < values[arg]:
            low = middle + 1
        else:
            high = middle
    return False


@noinline
def _log2_table(rule: Row, values: Row) -> float:
    width, total = len(values), NEVER
    for number in range(rule[1]):
        row, term = 2 + (2 + number) * width, 0.0
        for arg in range(width):
            value = rule[row + arg]
            if values[arg] == UNSET and weight(rule, arg, value) > 0:
                term += math.log2(weight(rule, arg, value) / total_weight(rule, arg))
            elif values[arg] != value:
                term = NEVER
                break
        total = log2_sum(total, term)
    return min(total, 0.0)
