"""Checks of values for an instance's variables, and of an event that no values avoid."""

import itertools
import math
import operator
from typing import Any, NamedTuple

import numpy as np

from lovasz.errors import CheckFailed
from lovasz.formats.text.json_values import as_json
from lovasz.instances import Instance
from lovasz.instances.coded.calls import Calls, calling
from lovasz.instances.coded.family import MOST_COMBINATIONS
from lovasz.instances.described import value_key, value_number
from lovasz.instances.rules import (
    CLAUSE,
    CODE,
    COUNT,
    EACH,
    FRUGAL,
    HOLDS,
    MONOCHROMATIC,
    TABLE,
    WORD,
)
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.native.slots import call_slot
from lovasz.runtime.rows import Rows, spans, starts_of
from lovasz.runtime.threads import over_rows

_NAMES = {
    "cnf": "clause {} is false",
    "hypergraph": "hyperedge {} has only one color",
    "cardinality": "constraint {} is false",
}
_ENTRIES_AT_ONCE = 1 << 20
#: Python calls the rules on all events up to this many values in their scopes. Past that it takes a
#: sample with about that many, and compiled rules go over all.
IN_PYTHON, SAMPLED = 100_000, 10_000


class _Events(NamedTuple):
    """For each event, the places of its variables' values, and where its rule stands."""

    starts: Array
    places: Array
    rule_starts: Array
    rule_ends: Array
    words: Array


def check_assignment(instance: Instance, values: np.ndarray) -> str | None:
    """Raise `CheckFailed` at the first fault. Collective: a rank passes its own variables' values.

    Messages count variables and events from 1, as files do. For rules in Python, it returns how
    they were checked.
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
    rules = instance.rules
    events = _Events(scopes.starts, places, rules.starts[:-1], rules.starts[1:], rules.data)
    with calling(instance) as calls:
        how = how_checked(instance, calls) if instance.families else None
        bad = _bad_events(instance, events, values, calls)
    first = ranks.min(min((instance.first_event + event for event in bad), default=instance.events))
    if first < instance.events:
        raise CheckFailed(_NAMES.get(instance.family, "bad event {} holds").format(first + 1))
    return how and f"the solution passes its check; {how}"


def how_checked(instance: Instance, calls: Calls) -> str:
    """It compiles the rules of a large instance, to see whether they do. Collective."""
    rules, ranks = instance.rules, instance.ranks
    coded = np.flatnonzero(rules.data[rules.starts[:-1]] == CODE)
    numbers = rules.data[rules.starts[coded] + 2]
    work = np.bincount(numbers, instance.scopes.lengths[coded], len(calls.families))
    work = np.sum(ranks.allgather(work), axis=0)
    are_compiled = [calls.is_compiled(HOLDS + 2 * n, w) for n, w in enumerate(work) if w]
    if work.sum() <= IN_PYTHON or not any(are_compiled):
        return "the checker calls the rules in Python on all events"
    return "the checker calls the rules in Python on a sample of events, and compiled on all"


def _bad_events(instance: Instance, events: _Events, values: np.ndarray, calls: Any) -> list[int]:
    """Some that hold, and among them the first."""
    starts, places, rule_starts, rule_ends, words = events

    def first_bad(begin: int, end: int) -> int:
        scratch = np.empty(
            np.diff(starts[begin : end + 1]).max(initial=0) if calls else 0, np.int64
        )
        return _first_bad(events, values, scratch, begin, end)

    bad = [event for event in over_rows(instance.ranks, starts, first_bad) if event >= 0]
    coded = np.flatnonzero(words[rule_starts] == CODE) if instance.families else np.zeros(0, int)
    entries = int((starts[coded + 1] - starts[coded]).sum())
    if entries > IN_PYTHON:
        count = -(-len(coded) * SAMPLED // entries)
        coded = np.sort(np.random.default_rng(0).choice(coded, count, replace=False))
    lengths, scopes = rule_ends[coded] - rule_starts[coded], Rows(starts, places).take(coded)
    rows = Rows.of_lengths(lengths, words[spans(rule_starts[coded], lengths)])
    given = zip(rows.tolist(), scopes.holding(values[scopes.data]).tolist(), strict=True)
    for event, (row, own) in zip(coded.tolist(), given, strict=True):
        if calls.in_python(HOLDS + 2 * row[2], tuple(row), tuple(own)) > 0:
            return [*bad, event]
    return bad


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
            ends = [np.tile(each, len(rows)) for each in (rules.starts[:-1], rules.starts[1:])]
            events = _Events(starts, (scopes.data + shifts).ravel(), ends[0], ends[1], rules.data)
            with calling(instance) as calls:
                bad = _bad_events(instance, events, rows.ravel(), calls)
            suspects = [min(bad) // len(scopes)] if bad else []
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
    elif kind == COUNT and len(rule) == 3:
        always = rule[1] == 1 and width - 1 > rule[2]
    elif kind == COUNT:
        counted = rule[5 : 5 + width] if rule[4] == EACH else [rule[4]] * width
        pairs = zip(counted, _drawable(instance, event), strict=True)
        may_hit = [len(values) for value, values in pairs if value in values]
        always = max(may_hit.count(1), rule[3]) > min(len(may_hit), rule[2])
    elif kind == CODE:
        domains = _drawable(instance, event)
        with calling(instance) as calls:
            always = math.prod(map(len, domains)) <= MOST_COMBINATIONS and all(
                calls.in_python(HOLDS + 2 * rule[2], tuple(rule), values) > 0
                for values in itertools.product(*domains)
            )
    elif kind == FRUGAL:
        always = width > rule[1] * rule[2]
    elif kind == TABLE:
        # Rows are distinct, so they cover everything if there are enough that can be drawn.
        rows = np.reshape(rule[2 + 2 * width : 2 + (2 + rule[1]) * width], (rule[1], width))
        domains = _drawable(instance, event)
        drawable = sum(all(map(operator.contains, domains, row)) for row in rows.tolist())
        always = drawable == math.prod(map(len, domains))
    if not always:
        raise CheckFailed(f"event {event + 1} can be avoided")


def _drawable(instance: Instance, event: int) -> list[Any]:
    """For each of the event's variables, the values that have a weight."""
    domains: list[Any] = []
    for variable in instance.scopes[event].tolist():
        sums = () if instance.weights is None else instance.weights[variable]
        weighted = set(np.flatnonzero(np.diff(sums, prepend=0)).tolist())
        domains.append(weighted or range(instance.sizes[variable]))
    return domains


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
    if number is None and spelling:  # A file has a list for a tuple or a set.
        number = {repr(as_json(word)): at for at, word in enumerate(spelling)}.get(repr(value))
    if number is None:
        raise CheckFailed(f"{_variable(instance, variable)} cannot be {repr(value)[:40]}")
    return number


def _variable(instance: Instance, own: int) -> str:
    name = instance.names[own] if instance.names else instance.first_variable + own + 1
    return f"variable {repr(name)[:40]}"


@kernel
def _first_bad(events: _Events, values: Array, scratch: Array, begin: int, end: int) -> int:
    starts, places, rule_starts, rule_ends, words = events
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
        elif kind == CODE:
            for arg in range(width):
                scratch[arg] = values[places[first + arg]]
            own = words[rule : rule_ends[event]]
            bad = call_slot(HOLDS + 2 * words[rule + 2], own, scratch[:width]) > 0.0
        elif kind == COUNT and rule_ends[event] == rule + 3:
            bad = _like(places, values, first, width, 0) - 1 > words[rule + 2]
        elif kind == COUNT:
            count = 0
            for arg in range(width):
                counted = words[rule + 5 + arg] if words[rule + 4] == EACH else words[rule + 4]
                count += 1 if values[places[first + arg]] == counted else 0
            bad = not words[rule + 3] <= count <= words[rule + 2]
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
