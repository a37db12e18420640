"""The leader's private computation in `few-colors`: set a cluster's variables under a bound.

If every event has conditional probability at most q, then by Markov's inequality random values
for the cluster's variables lift an event above q·ed with probability below 1/(ed). By the Lovász
Local Lemma some values lift none. The search for them is Moser and Tardos's resampling, fed with a
fixed sequence of numbers that starts afresh at each leader, so it is deterministic. An instance can
forbid just what that sequence draws, so at its limit the leader backtracks through all values.
"""

from typing import NamedTuple

import numpy as np

from lovasz.instances.rules import UNSET, total_weight, value_at, value_count, weight
from lovasz.lll.derandomization.learned_events import (
    LearnedEvents,
    Scopes,
    args_of,
    distribution_of,
    ring_of,
    rule_of,
)
from lovasz.lll.events import log2_probability
from lovasz.runtime.native import Array, kernel

#: A leader resamples this often, and this much more for each event that it learned.
STEPS, STEPS_PER_EVENT = 20_000, 4
#: Backtracking tries this many values, and this many more for each argument of those events.
TRIALS, TRIALS_PER_ARG = 1 << 18, 16
#: Park and Miller's generator, whose products fit 64 bits.
_MODULUS, _MULTIPLIER = (1 << 31) - 1, 48271


class _Goal(NamedTuple):
    """Values, by argument, under which no event's log2 probability is above the bound."""

    scopes: Scopes
    values: Array
    log2_bound: float
    #: By leader: where its events begin, and whether it has failed so far.
    starts: Array
    gave_up: Array


class _Order(NamedTuple):
    """The variables to set, each named by its first argument, and where each leader's begin."""

    firsts: Array
    starts: Array
    #: By event: its last variable. The event is judged when that is set.
    last: Array


def search(learned: LearnedEvents, log2_bound: float, backtracks: bool) -> tuple[np.ndarray, int]:
    """The events' values with all the clusters' variables set, and how many leaders gave up."""
    scopes, starts, events = learned.scopes(), learned.topology.members.starts, len(learned.rules)
    values, gave_up = np.array(learned.table.data, np.int64), np.zeros(len(starts) - 1, np.int8)
    goal = _Goal(scopes, values, log2_bound, starts, gave_up)
    _resample(goal, np.arange(events), np.ones(events, np.int8), STEPS)
    if backtracks and gave_up.any():
        variables, to_set = learned.variables(), scopes.rings >= 0
        firsts = np.flatnonzero(to_set & (variables == np.arange(len(variables))))
        order = _Order(firsts, firsts.searchsorted(scopes.arg_starts[starts]), np.full(events, -1))
        np.maximum.at(order.last, scopes.events[to_set], variables[to_set])
        _backtrack(goal, order, np.zeros(len(firsts), np.int64), TRIALS)
    return values, int(gave_up.sum())


@kernel
def _resample(goal: _Goal, queue: Array, queued: Array, most_steps: int) -> None:
    """`queue` holds the events to look at, at first all, in a circle in the leader's own range."""
    scopes = goal.scopes
    for leader in range(len(goal.gave_up)):
        first, size = goal.starts[leader], goal.starts[leader + 1] - goal.starts[leader]
        seed, steps, head, waiting = 1, most_steps + STEPS_PER_EVENT * size, 0, size
        for arg in range(scopes.arg_starts[first], scopes.arg_starts[first + size]):
            if scopes.rings[arg] >= 0 and goal.values[arg] == UNSET:
                seed = _draw(goal, arg, seed)
        while waiting > 0 and steps > 0:
            event = queue[first + head]
            head, waiting, queued[event] = (head + 1) % size, waiting - 1, 0
            if _is_within_bound(goal, event):
                continue
            steps -= 1
            for arg in args_of(scopes, event):
                if scopes.rings[arg] >= 0:
                    seed = _draw(goal, arg, seed)
                for twin in ring_of(scopes, arg):
                    if not queued[scopes.events[twin]]:
                        queue[first + (head + waiting) % size] = scopes.events[twin]
                        waiting, queued[scopes.events[twin]] = waiting + 1, 1
        goal.gave_up[leader] = waiting > 0


@kernel
def _backtrack(goal: _Goal, order: _Order, untried: Array, most_trials: int) -> None:
    scopes = goal.scopes
    for leader in range(len(goal.gave_up)):
        args = scopes.arg_starts[goal.starts[leader + 1]] - scopes.arg_starts[goal.starts[leader]]
        trials = goal.gave_up[leader] * (most_trials + TRIALS_PER_ARG * args)
        at = order.starts[leader]
        while order.starts[leader] <= at < order.starts[leader + 1] and trials > 0:
            arg, value = order.firsts[at], untried[at]
            rule, place = distribution_of(scopes, arg)
            if value == value_count(rule, place):
                untried[at], at = 0, at - 1
                continue
            untried[at], trials = value + 1, trials - 1
            if weight(rule, place, value) > 0:
                is_good = True
                for twin in ring_of(scopes, arg):
                    goal.values[twin], event = value, scopes.events[twin]
                    if is_good and order.last[event] == arg:
                        is_good = _is_within_bound(goal, event)
                at += is_good
        if at == order.starts[leader + 1]:
            goal.gave_up[leader] = 0


def _is_within_bound(goal: _Goal, event: int) -> bool:
    values = goal.values[goal.scopes.arg_starts[event] : goal.scopes.arg_starts[event + 1]]
    return log2_probability(rule_of(goal.scopes, event), values) <= goal.log2_bound


def _draw(goal: _Goal, arg: int, seed: int) -> int:
    """Give this argument's variable a new value, at all its events. Returns the next seed."""
    rule, place = distribution_of(goal.scopes, arg)
    high = seed * _MULTIPLIER % _MODULUS
    low = high * _MULTIPLIER % _MODULUS
    value = value_at(rule, place, (high << 31 | low) % total_weight(rule, place))
    for twin in ring_of(goal.scopes, arg):
        goal.values[twin] = value
    return low
