"""In which events each variable occurs, and from that the dependency degree d."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lovasz.runtime.native import Array, kernel
from lovasz.runtime.native.kernels import SMALL
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows
from lovasz.runtime.threads import over_rows

#: d is counted exactly if that takes at most this many steps, plus this many for each argument.
DEGREE_BUDGET, DEGREE_BUDGET_PER_ARG = 1 << 28, 32


@dataclass(frozen=True, eq=False)
class Occurrences:
    #: For each own variable, the events that read it, ascending.
    of_own: Rows
    #: The same for the variables that own events read. Argument a of `scopes` has row
    #: `row_of_arg[a]`. Rows are in the order of the variables' numbers.
    of_read: Rows
    row_of_arg: np.ndarray
    #: A link is an event, one of its variables, and another event that reads it. This counts all.
    links: int
    #: The most events of one variable.
    most: int


class _Readers(NamedTuple):
    """The arguments of the own events, each with its row of the events that read its variable."""

    starts: Array
    rows: Array
    row_starts: Array
    events: Array


def occurrences_of(ranks: Ranks, scopes: Rows, first_event: int, bounds: np.ndarray) -> Occurrences:
    """Collective, and linear in the size of the instance. `bounds` are the variables'."""
    starts = np.zeros(bounds[ranks.rank + 1] - bounds[ranks.rank] + 2, np.int64)
    if ranks.size == 1:
        variables, events, event_starts = scopes.data, np.zeros(0, np.int32), scopes.starts
    else:
        events = scopes.row_of_entries(first_event)
        variables, events = ranks.exchange(ranks.owners(bounds, scopes.data), scopes.data, events)
        variables -= int(bounds[ranks.rank])
        event_starts = np.zeros(1, np.int64)
    links_and_most = np.zeros(2, np.int64)
    _count(variables, starts, links_and_most)
    own = Rows(starts[:-1], np.empty(len(variables), np.int32))
    _place(event_starts, variables, events, starts, own.data, np.empty(1024, np.int64))
    links, most = ranks.sum(int(links_and_most[0])), ranks.max(int(links_and_most[1]))
    if ranks.size == 1:
        return Occurrences(own, own, scopes.data, links, most)
    del variables, events
    numbers, rows = np.unique(scopes.data, return_inverse=True)
    return Occurrences(own, own.fetch(ranks, bounds, numbers), rows.astype(np.int32), links, most)


def links_by_event(ranks: Ranks, scopes: Rows, found: Occurrences) -> np.ndarray:
    links = np.empty(len(scopes), np.int64)
    readers = _Readers(scopes.starts, found.row_of_arg, found.of_read.starts, found.of_read.data)
    over_rows(ranks, scopes.starts, lambda begin, end: _count_links(readers, links, begin, end))
    return links


def dependency_degree(
    ranks: Ranks, scopes: Rows, found: Occurrences, count: int
) -> tuple[int, bool]:
    """d among `count` events, and whether it is exact; past the budget, a bound. Collective."""
    ceilings = np.minimum(links_by_event(ranks, scopes, found), count - 1)
    lower, upper = max(found.most - 1, 0), ranks.max(int(ceilings.max(initial=0)))
    args = ranks.sum(len(found.row_of_arg))
    if lower == upper or found.links > DEGREE_BUDGET + DEGREE_BUDGET_PER_ARG * args:
        return upper, lower == upper
    events = found.of_read.data
    if ranks.size > 1:
        numbers, events = np.unique(events, return_inverse=True)
        events, count = events.astype(np.int32), len(numbers)
    # Few variables can make much work, which the length of no array shows.
    widest = _widest.compiled if found.links > 16 * SMALL else _widest
    readers = _Readers(scopes.starts, found.row_of_arg, found.of_read.starts, events)
    return ranks.max(widest(readers, ceilings, np.full(count, -1, np.int32), lower)), True


@kernel
def _count(variables: Array, starts: Array, links_and_most: Array) -> None:
    """Leave the start of row v in `starts[v + 1]`, which `_place` advances to the row's end."""
    for arg in range(len(variables)):
        starts[variables[arg] + 2] += 1
    links = most = total = 0
    for at in range(2, len(starts)):
        count = starts[at]
        links += count * (count - 1)
        most = max(most, count)
        total += count
        starts[at] = total
    links_and_most[0], links_and_most[1] = links, most


@kernel
def _place(
    event_starts: Array,
    variables: Array,
    events: Array,
    starts: Array,
    placed: Array,
    places: Array,
) -> None:
    """The arguments' events are given either by `event_starts` or one by one."""
    event = 0
    for first in range(0, len(variables), len(places)):
        count = min(len(places), len(variables) - first)
        # Apart, the two loops' cache misses overlap.
        for i in range(count):
            places[i] = starts[variables[first + i] + 1]
            starts[variables[first + i] + 1] = places[i] + 1
        for i in range(count):
            while len(events) == 0 and event_starts[event + 1] <= first + i:
                event += 1
            placed[places[i]] = events[first + i] if len(events) else event


@kernel
def _count_links(readers: _Readers, out: Array, begin: int, end: int) -> None:
    starts, rows, row_starts, _ = readers
    for event in range(begin, end):
        links = 0
        for arg in range(starts[event], starts[event + 1]):
            links += row_starts[rows[arg] + 1] - row_starts[rows[arg]] - 1
        out[event] = links


@kernel
def _widest(readers: _Readers, ceilings: Array, seen: Array, best: int) -> int:
    starts, rows, row_starts, events = readers
    for event in range(len(ceilings)):
        if ceilings[event] > best:
            neighbors = -1
            for arg in range(starts[event], starts[event + 1]):
                for at in range(row_starts[rows[arg]], row_starts[rows[arg] + 1]):
                    neighbors += 1 if seen[events[at]] != event else 0
                    seen[events[at]] = event
            best = max(best, neighbors)
    return best
