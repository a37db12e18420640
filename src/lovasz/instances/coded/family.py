"""A family's rule, as functions of an event's row and of its variables' values.

These are plain Python that also compiles, so a rule means the same in either way of running.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from lovasz.instances.rules import (
    NEVER,
    UNSET,
    Row,
    counted_value,
    log2_sum,
    total_weight,
    value_count,
    weight,
    weights_at,
)

Function = Callable[[Row, Row], float]
#: An event has no parameter, one number, or a row of them.
NO_PARAMETER, NUMBER, NUMBERS = range(3)
#: The most combinations of values that are tried for one probability.
MOST_COMBINATIONS = 1 << 20
#: A smaller probability is rounded up to this, so that what can happen never looks impossible.
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    rule: Callable[..., Any]
    #: The user's conditional probability, and the user's bound on p.
    probability: Callable[..., Any] | None = None
    p: Fraction | None = None
    form: int = NO_PARAMETER
    #: From a word of the row to a number of the parameter.
    number: Callable[[int], Any] = int
    #: The arguments' values as the input spells them, in a cycle. An empty list means 0, 1, 2, ...
    spellings: list[list[Any]] | None = None

    def without_code(self) -> "Family":
        return replace(self, rule=_not_stored, probability=None)

    def on_rows(self) -> Callable[[Row, Row], Any]:
        return self._on_rows(self.rule, False)

    def holds(self) -> Function:
        rule = self.on_rows()

        def holds(row: Row, values: Row) -> float:
            return 1.0 if rule(row, values) else 0.0

        return holds

    def log2_probability(self) -> Function:
        """By the user's function, or else by trying all combinations. If they are too many, 0."""
        holds, stated = self.holds(), self.probability and self._on_rows(self.probability, True)

        def log2_probability(row: Row, values: Row) -> float:
            if UNSET not in values:
                return 0.0 if holds(row, values) else NEVER
            chance = stated(row, values) if stated else _tried(holds, row, values)
            if chance is None or not 0 <= chance <= 1 + 1e-9:
                raise ValueError("`probability` must return a number from 0 to 1")
            return min(math.log2(chance), 0.0) if chance else NEVER

        return log2_probability

    def _on_rows(self, function: Callable[..., Any], may_be_unset: bool) -> Callable[..., Any]:
        form, number, spellings = self.form, self.number, self.spellings

        def spelled(arg: int, value: int) -> Any:
            if may_be_unset and value == UNSET:
                return None
            words = spellings[arg % len(spellings)] if spellings else ()
            return words[value] if words else value

        def call(row: Row, values: Row) -> Any:
            if may_be_unset or spellings is not None:
                values = tuple([spelled(arg, value) for arg, value in enumerate(values)])
            if form == NO_PARAMETER:
                return function(values)
            if form == NUMBER:
                return function(values, number(row[3]))
            end = len(row) if row[1] > 0 else -row[1]
            return function(values, tuple([number(row[at]) for at in range(3, end)]))

        return call


def looking_up(places: dict[tuple[int, ...], int], chances: Any, otherwise: Function) -> Function:
    """`log2_probability` from the tables of `tabulated.py`, by an event's row and width."""

    def log2_probability(row: Row, values: Row) -> float:
        start, at = places.get((*row, len(values)), -1), 0
        if start < 0:
            return otherwise(row, values)
        for arg, value in enumerate(values):
            at = at * (value_count(row, arg) + 1) + value + 1
        chance = float(chances[start + at])
        return min(math.log2(chance), 0.0) if chance else NEVER

    return log2_probability


def _not_stored(*_: Any) -> bool:
    raise LookupError(
        "a result does not keep its rules when it is pickled; build the instance again"
    )


def _tried(holds: Function, row: Row, given: Row) -> float:
    """The event's probability, from each combination of the values that are unset."""
    unset, combinations = [arg for arg, value in enumerate(given) if value == UNSET], 1.0
    for arg in unset:
        combinations *= value_count(row, arg)
        if combinations > MOST_COMBINATIONS:
            return 1.0
    values, total = [max(value, 0) for value in given], 0.0
    weighted = [arg for arg in unset if weights_at(row, arg)]
    sizes = [value_count(row, arg) for arg in range(len(given))]
    share = 1 / math.prod([sizes[arg] for arg in unset if not weights_at(row, arg)])
    for _ in range(int(combinations)):
        chance = share
        for arg in weighted:
            own = weight(row, arg, values[arg])
            chance = max(chance * own / total_weight(row, arg), TINY) if own and chance else 0.0
        if chance and holds(row, tuple(values)):
            total += chance
        for arg in unset:
            values[arg] += 1
            if values[arg] < sizes[arg]:
                break
            values[arg] = 0
    return total


def log2_uneven_count(row: Row, values: Row) -> float:
    """`logs[k]` is for k hits among the unset variables so far, and the last for any more too."""
    most, least = row[2], row[3]
    hits = sum(value == counted_value(row, arg) for arg, value in enumerate(values))
    logs, last = [0.0], max((most + 1 if most < len(values) else least) - hits, 0)
    for arg, value in enumerate(values):
        if value == UNSET:
            own, total = weight(row, arg, counted_value(row, arg)), total_weight(row, arg)
            hit = math.log2(own / total) if own else NEVER
            miss = math.log2((total - own) / total) if own < total else NEVER
            if len(logs) <= last:
                logs.append(NEVER)
            for k in range(len(logs) - 1, -1, -1):
                stays = logs[k] if k == last else logs[k] + miss
                logs[k] = log2_sum(stays, logs[k - 1] + hit) if k else stays
    bad = NEVER
    for k, log in enumerate(logs):
        if not least <= hits + k <= most:
            bad = log2_sum(bad, log)
    return min(bad, 0.0)
