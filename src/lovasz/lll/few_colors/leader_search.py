"""The leader's private computation in `few-colors`: set a cluster's variables under a bound.

If every event has conditional probability at most q, then by Markov's inequality random values
for the cluster's variables lift an event above q·ed with probability below 1/(ed). By the Lovász
Local Lemma some values lift none. The search for them is Moser and Tardos's resampling, fed with a
fixed sequence of numbers that starts afresh at each leader, so it is deterministic. An instance can
forbid just what that sequence draws, so at its limit the leader backtracks through all values.
"""

import numpy as np

from lovasz.instances.rules import UNSET, Row, total_weight, value_at, value_count, weight
from lovasz.lll.derandomization.learned_events import LearnedEvents
from lovasz.lll.events import log2_probability
from lovasz.runtime.native import Array, kernel

#: A leader resamples this often, and this much more for each event that it learned.
STEPS, STEPS_PER_EVENT = 20_000, 4
#: Backtracking tries this many values, and this many more for each argument of those events.
TRIALS, TRIALS_PER_ARG = 1 << 18, 16
#: Park and Miller's generator, whose products fit 64 bits.
_MODULUS, _MULTIPLIER = (1 << 31) - 1, 48271


def search(learned: LearnedEvents, log2_bound: float, backtracks: bool) -> tuple[np.ndarray, int]:
    """The events' values with all the clusters' variables set, and how many leaders gave up."""
    starts, rules, rings = learned.topology.members.starts, learned.rules, learned.rings()
    values, gave_up = np.array(learned.table.data, np.int64), np.zeros(len(starts) - 1, np.int8)
    known = starts, rules.starts, rules.data, learned.arg_starts, values, rings
    scratch = np.zeros(len(rules), np.int64), np.zeros(len(rules), np.int8)
    _search(*known, learned.event_of_arg, *scratch, gave_up, STEPS, log2_bound)
    if backtracks and gave_up.any():
        variables = learned.variables()
        firsts = np.flatnonzero((rings >= 0) & (variables == np.arange(len(rings))))
        last = np.full(len(rules), -1)
        np.maximum.at(last, learned.event_of_arg[rings >= 0], variables[rings >= 0])
        ends = np.searchsorted(firsts, learned.arg_starts[starts])
        order = firsts, ends, last, np.zeros(len(firsts), np.int64)
        _backtrack(*known, learned.event_of_arg, *order, gave_up, TRIALS, log2_bound)
    return values, int(gave_up.sum())


@kernel
def _search(
    leader_starts: Array,
    rule_starts: Array,
    rules: Array,
    value_starts: Array,
    values: Array,
    rings: Array,
    events: Array,
    queue: Array,
    queued: Array,
    gave_up: Array,
    most_steps: int,
    log2_bound: float,
) -> None:
    """`queue` holds the events to look at, in a circle within the leader's own range."""
    for leader in range(len(leader_starts) - 1):
        first, size = leader_starts[leader], leader_starts[leader + 1] - leader_starts[leader]
        seed, steps, head, waiting = 1, most_steps + STEPS_PER_EVENT * size, 0, size
        for event in range(first, first + size):
            queue[event], queued[event] = event, 1
            rule = rules[rule_starts[event] : rule_starts[event + 1]]
            for arg in range(value_starts[event], value_starts[event + 1]):
                if rings[arg] >= 0 and values[arg] == UNSET:
                    seed = _draw(rule, arg - value_starts[event], arg, seed, rings, values)
        while waiting > 0 and steps > 0:
            event = queue[first + head]
            head, waiting, queued[event] = (head + 1) % size, waiting - 1, 0
            rule = rules[rule_starts[event] : rule_starts[event + 1]]
            begin, end = value_starts[event], value_starts[event + 1]
            if log2_probability(rule, values[begin:end]) <= log2_bound:
                continue
            steps -= 1
            for arg in range(begin, end):
                if rings[arg] >= 0:
                    seed = _draw(rule, arg - begin, arg, seed, rings, values)
                twin, around = arg, False
                while not around:
                    if not queued[events[twin]]:
                        queue[first + (head + waiting) % size] = events[twin]
                        waiting, queued[events[twin]] = waiting + 1, 1
                    twin = rings[twin]
                    around = twin < 0 or twin == arg
        gave_up[leader] = 1 if waiting > 0 else 0


@kernel
def _backtrack(
    leader_starts: Array,
    rule_starts: Array,
    rules: Array,
    value_starts: Array,
    values: Array,
    rings: Array,
    events: Array,
    firsts: Array,
    ends: Array,
    last: Array,
    untried: Array,
    gave_up: Array,
    most_trials: int,
    log2_bound: float,
) -> None:
    """A variable goes by its first argument. An event is judged when its `last` variable is set."""
    for leader in range(len(gave_up)):
        args = value_starts[leader_starts[leader + 1]] - value_starts[leader_starts[leader]]
        at, trials = ends[leader], gave_up[leader] * (most_trials + TRIALS_PER_ARG * args)
        while ends[leader] <= at < ends[leader + 1] and trials > 0:
            arg, value = firsts[at], untried[at]
            rule = rules[rule_starts[events[arg]] : rule_starts[events[arg] + 1]]
            place = arg - value_starts[events[arg]]
            if value == value_count(rule, place):
                untried[at], at = 0, at - 1
                continue
            untried[at], trials = value + 1, trials - 1
            is_good, twin, around = True, arg, False
            if weight(rule, place, value) == 0:
                continue
            while not around:
                values[twin], event = value, events[twin]
                if is_good and last[event] == arg:
                    rule = rules[rule_starts[event] : rule_starts[event + 1]]
                    own = values[value_starts[event] : value_starts[event + 1]]
                    is_good = log2_probability(rule, own) <= log2_bound
                twin = rings[twin]
                around = twin == arg
            at += 1 if is_good else 0
        if at == ends[leader + 1]:
            gave_up[leader] = 0


def _draw(rule: Row, place: int, arg: int, seed: int, rings: Row, values: Row) -> int:
    """Give the variable in this argument a new value, at all its events. Returns the next seed."""
    high = seed * _MULTIPLIER % _MODULUS
    low = high * _MULTIPLIER % _MODULUS
    value = value_at(rule, place, (high << 31 | low) % total_weight(rule, place))
    values[arg], twin = value, rings[arg]
    while twin != arg:
        values[twin], twin = value, rings[twin]
    return low
