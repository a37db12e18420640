"""Checks of values for an instance's variables, and of an event that no values avoid."""

from typing import Any, NamedTuple

import numpy as np

from lovasz.errors import CheckFailed
from lovasz.instances import Instance
from lovasz.instances.described import value_key, value_number
from lovasz.instances.rules import CLAUSE, DEFECT, FRUGAL, MONOCHROMATIC, TABLE, WORD
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import starts_of
from lovasz.runtime.threads import over_rows

_NAMES = {"cnf": "clause {} is false", "hypergraph": "hyperedge {} has only one color"}
_ENTRIES_AT_ONCE = 1 << 20


class _Events(NamedTuple):
    """For each event, the places of its variables' values, and where its rule begins."""

    starts: Array
    places: Array
    rule_starts: Array
    words: Array


def check_assignment(instance: Instance, values: np.ndarray) -> None:
    """Raise `CheckFailed` at the first fault. Collective: a rank passes its own variables' values.

    Messages count variables and events from 1, as files do.
    """
    ranks, scopes = instance.ranks, instance.scopes
    with ranks.together():
        if values.shape != instance.sizes.shape or values.dtype.kind not in "iu":
            raise CheckFailed(f"expected a whole number for each of {instance.variables} variables")
        wrong = _cannot_take(instance, values)
        if wrong.any():
            number = int(np.argmax(wrong))
            raise CheckFailed(f"{_variable(instance, number)} has a value that it cannot take")
    values, places = np.ascontiguousarray(values), scopes.data
    if ranks.size > 1:
        values = ranks.fetch(instance.variable_bounds, values, places)
        places = np.arange(len(values), dtype=np.int32)
    events = _Events(scopes.starts, places, instance.rules.starts, instance.rules.data)
    found = over_rows(ranks, scopes.starts, lambda *own: _first_bad(events, values, *own))
    bad = (instance.first_event + event for event in found if event >= 0)
    first = ranks.min(min(bad, default=instance.events))
    if first < instance.events:
        raise CheckFailed(_NAMES.get(instance.family, "bad event {} holds").format(first + 1))


def check_samples(instance: Instance, samples: np.ndarray) -> None:
    """`check_assignment` for each row of a matrix of whole numbers, on one process."""
    scopes, rules = instance.scopes, instance.rules
    step = max(_ENTRIES_AT_ONCE // (1 + instance.variables + len(scopes) + len(scopes.data)), 1)
    for first in range(0, len(samples), step):
        rows = np.ascontiguousarray(samples[first : first + step])
        suspects = np.flatnonzero(_cannot_take(instance, rows).any(axis=1)).tolist()
        if not suspects:
            shifts = instance.variables * np.arange(len(rows), dtype=np.int32)[:, None]
            starts = starts_of(np.tile(scopes.lengths, len(rows)))
            rule_starts = np.tile(rules.starts[:-1], len(rows))
            events = _Events(starts, (scopes.data + shifts).ravel(), rule_starts, rules.data)
            bad = _first_bad(events, rows.ravel(), 0, len(starts) - 1)
            suspects = [bad // len(scopes)] if bad >= 0 else []
        for row in suspects:
            try:
                check_assignment(instance, rows[row])
            except CheckFailed as fault:
                raise CheckFailed(f"in sample {first + row + 1}, {fault}") from None


def _cannot_take(instance: Instance, values: np.ndarray) -> np.ndarray:
    """Whether a value is out of range or has no weight. The last axis is that of the variables."""
    wrong = (values < 0) | (values >= instance.sizes)
    if instance.weights is not None and not wrong.any():
        weighted = np.flatnonzero(instance.weights.lengths)
        sums, at = instance.weights.data, instance.weights.starts[weighted] + values[..., weighted]
        wrong[..., weighted] = sums[at] == np.where(values[..., weighted] > 0, sums[at - 1], 0)
    return wrong


def check_unavoidable(instance: Instance, witness: dict[str, Any] | None) -> None:
    """Raise `CheckFailed` unless the witness is an event that always holds. On one process."""
    event = instance.likeliest[1] if witness is None else witness.get("event")
    if type(event) is not int or not 0 <= event < instance.events:
        raise CheckFailed("the witness names no event of this instance")
    rule, width = instance.rules[event].tolist(), len(instance.scopes[event])
    kind, always = rule[0], width == 0
    if kind == MONOCHROMATIC:
        always = width <= 1 or rule[1] == 1
    elif kind == DEFECT:
        always = rule[1] == 1 and width - 1 > rule[2]
    elif kind == FRUGAL:
        always = width > rule[1] * rule[2]
    elif kind == TABLE:
        # Rows are distinct, so they cover everything if there are enough that can be drawn.
        rows = np.reshape(rule[2 + 2 * width : 2 + (2 + rule[1]) * width], (rule[1], width))
        drawable, combinations = np.ones(len(rows), np.bool_), 1
        for arg in range(width):
            size, at = rule[2 + 2 * arg : 4 + 2 * arg]
            if at:
                positive = np.diff(rule[at : at + size], prepend=0) > 0
                drawable &= positive[rows[:, arg].astype(np.int64)]
                size = int(positive.sum())
            combinations *= size
        always = int(drawable.sum()) == combinations
    if not always:
        raise CheckFailed(f"event {event + 1} can be avoided")


def stored_values(instance: Instance, assignment: Any) -> np.ndarray:
    """The own variables' values, from a list of them as the input spells them."""
    own = assignment.tolist() if isinstance(assignment, np.ndarray) else assignment
    with instance.ranks.together():
        if not isinstance(own, list) or len(own) != len(instance.sizes):
            raise CheckFailed(f"the assignment must be a list of {instance.variables} values")
        plain = instance.spellings is None and set(map(type, own)) <= {int}
        if plain and 0 <= min(own, default=0) <= max(own, default=0) < 2**63:
            values = np.array(own, np.int64)
        else:
            values = np.array([_number(instance, *pair) for pair in enumerate(own)], np.int64)
    return values


def _number(instance: Instance, variable: int, value: Any) -> int:
    spelling = instance.spellings[variable] if instance.spellings else None
    numbers = spelling and {value_key(word): number for number, word in enumerate(spelling)}
    number = value_number(value, int(instance.sizes[variable]), numbers or None)
    if number is None:
        raise CheckFailed(f"{_variable(instance, variable)} cannot be {repr(value)[:40]}")
    return number


def _variable(instance: Instance, own: int) -> str:
    name = instance.names[own] if instance.names else instance.first_variable + own + 1
    return f"variable {repr(name)[:40]}"


@kernel
def _first_bad(events: _Events, values: Array, begin: int, end: int) -> int:
    starts, places, rule_starts, words = events
    for event in range(begin, end):
        first, width, rule = starts[event], starts[event + 1] - starts[event], rule_starts[event]
        kind, bad = words[rule], False
        if kind == CLAUSE:
            arg = satisfied = 0
            # Stopping at every fourth literal only keeps the branch predictable.
            while arg < width and not (satisfied and arg % 4 == 0):
                negative = words[rule + 1 + arg // WORD] >> arg % WORD & 1
                satisfied |= values[places[first + arg]] ^ negative
                arg += 1
            bad = not satisfied
        elif kind == MONOCHROMATIC:
            bad = width == 0 or _like(places, values, first, width, 0) == width
        elif kind == DEFECT:
            bad = _like(places, values, first, width, 0) - 1 > words[rule + 2]
        elif kind == FRUGAL:
            for arg in range(width):
                bad |= _like(places, values, first, width, arg) > words[rule + 2]
        elif kind == TABLE:
            for row in range(words[rule + 1]):
                at, matches = rule + 2 + 2 * width + row * width, 0
                for arg in range(width):
                    matches += 1 if values[places[first + arg]] == words[at + arg] else 0
                bad |= matches == width
        if bad:
            return event
    return -1


def _like(places: Array, values: Array, first: int, width: int, arg: int) -> int:
    """How many of an event's variables have the value of the one in `arg`."""
    count = 0
    for at in range(first, first + width):
        count += 1 if values[places[at]] == values[places[first + arg]] else 0
    return count
