"""The leader's private computation in `few-colors`: set a cluster's variables under a bound.

If every event has conditional probability at most q, then by Markov's inequality random values
for the cluster's variables lift an event above q·ed with probability below 1/(ed). By the Lovász
Local Lemma some values lift none. The search for them is Moser and Tardos's resampling, fed with a
fixed sequence of numbers that starts afresh at each leader, so it is deterministic. It gives up
after `STEPS` resamplings, plus `STEPS_PER_EVENT` for each event that the leader learned.
"""

from dataclasses import dataclass

import numpy as np

from lovasz.instances.rules import UNSET, Row, total_weight, value_at
from lovasz.lll.derandomization.surroundings import OUTSIDE, Topology
from lovasz.lll.events import log2_probability
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows

STEPS, STEPS_PER_EVENT = 20_000, 4
#: Park and Miller's generator, whose products fit 64 bits.
_MODULUS, _MULTIPLIER = (1 << 31) - 1, 48271


@dataclass(frozen=True)
class LearnedEvents:
    """What this process's leaders were sent: a row for each event, by leader and short ID."""

    topology: Topology
    rules: Rows
    values: Rows
    shared: Rows
    shared_ends: Rows


def search(learned: LearnedEvents, log2_bound: float) -> tuple[Rows, bool]:
    """The events' values with all the clusters' variables set, and whether a leader gave up."""
    topology, rules = learned.topology, learned.rules
    values = np.array(learned.values.data, np.int64)
    events = learned.values.row_of_entries()
    scratch = np.zeros(len(rules), np.int64), np.zeros(len(rules), np.int8)
    gave_up = _search(
        topology.members.starts,
        rules.starts,
        rules.data,
        learned.values.starts,
        values,
        _rings(learned, events),
        events,
        *scratch,
        log2_bound,
    )
    return learned.values.holding(values), bool(gave_up)


def _rings(learned: LearnedEvents, events: np.ndarray) -> np.ndarray:
    """Link the slots of each variable to be set into a ring; all other slots hold -1."""
    topology, shared, ends = learned.topology, learned.shared, learned.shared_ends
    tails = ends.row_of_entries()
    link_ends = ends.data + shared.starts[tails]
    counts = np.diff(link_ends, prepend=0)
    known = topology.neighbors.data != OUTSIDE
    heads = topology.members.starts[topology.leaders[tails]] + topology.neighbors.data
    across = np.where(known, ends.starts[heads] + topology.mirrors.data, np.arange(len(tails)))
    slots = shared.data + np.repeat(learned.values.starts[:-1], shared.lengths)
    twins = slots[np.arange(len(slots)) + np.repeat(link_ends[across] - link_ends, counts)]
    in_cluster = topology.distance[events] == 0
    rings = np.full(len(events), -1)
    _link(slots, twins, in_cluster & (learned.values.data == UNSET), rings)
    return rings


@kernel
def _link(slots: Array, twins: Array, to_set: Array, rings: Array) -> None:
    # A variable's events are pairwise adjacent, so the first one in the cluster reaches them all.
    for link in range(len(slots)):
        slot, twin = slots[link], twins[link]
        if to_set[slot] and rings[twin] < 0:
            rings[twin] = rings[slot] if rings[slot] >= 0 else slot
            rings[slot] = twin
    for slot in range(len(rings)):
        if to_set[slot] and rings[slot] < 0:
            rings[slot] = slot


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
    log2_bound: float,
) -> int:
    """`queue` holds the events to look at, in a circle within the leader's own range."""
    for leader in range(len(leader_starts) - 1):
        first, size = leader_starts[leader], leader_starts[leader + 1] - leader_starts[leader]
        seed, steps, head, waiting = 1, STEPS + STEPS_PER_EVENT * size, 0, size
        for event in range(first, first + size):
            queue[event], queued[event] = event, 1
            rule = rules[rule_starts[event] : rule_starts[event + 1]]
            for slot in range(value_starts[event], value_starts[event + 1]):
                if rings[slot] >= 0 and values[slot] == UNSET:
                    seed = _draw(rule, slot - value_starts[event], slot, seed, rings, values)
        while waiting > 0 and steps > 0:
            event = queue[first + head]
            head, waiting, queued[event] = (head + 1) % size, waiting - 1, 0
            rule = rules[rule_starts[event] : rule_starts[event + 1]]
            begin, end = value_starts[event], value_starts[event + 1]
            if log2_probability(rule, values[begin:end]) <= log2_bound:
                continue
            steps -= 1
            for slot in range(begin, end):
                if rings[slot] >= 0:
                    seed = _draw(rule, slot - begin, slot, seed, rings, values)
                twin, around = slot, False
                while not around:
                    if not queued[events[twin]]:
                        queue[first + (head + waiting) % size] = events[twin]
                        waiting, queued[events[twin]] = waiting + 1, 1
                    twin = rings[twin]
                    around = twin < 0 or twin == slot
        if waiting > 0:
            return 1
    return 0


def _draw(rule: Row, place: int, slot: int, seed: int, rings: Row, values: Row) -> int:
    """Give the variable in this slot a new value, at all its events. Returns the next seed."""
    high = seed * _MULTIPLIER % _MODULUS
    low = high * _MULTIPLIER % _MODULUS
    value = value_at(rule, place, (high << 31 | low) % total_weight(rule, place))
    values[slot], twin = value, rings[slot]
    while twin != slot:
        values[twin], twin = value, rings[twin]
    return low
