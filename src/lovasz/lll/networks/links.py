"""From scopes to the ports of the dependency network.

A link is an event, one of its arguments, and another event that reads the same variable. An
event's links are listed, sorted, and each run of links to one event becomes a port.
"""

from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.instances import Instance
from lovasz.instances.occurrences import links_by_event
from lovasz.primitives.sorting import heapsort
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows
from lovasz.runtime.threads import over_rows

#: The network is built if it has at most this many links, plus this many for each argument.
LINK_BUDGET, LINK_BUDGET_PER_ARG = 1 << 27, 16
#: Likewise for the algorithms other than resampling, which take up to ten times the memory a link.
LEADERS_BUDGET, LEADERS_BUDGET_PER_ARG = 1 << 22, 32


def link_count(instance: Instance) -> int:
    """The links of all events, without listing them. Collective."""
    pairs = instance.pairs
    return instance.occurrences.links if pairs is None else pairs.links


def fits_budget(instance: Instance) -> bool:
    """Whether the dependency network can be built. Collective."""
    args = instance.ranks.sum(len(instance.scopes.data))
    return link_count(instance) <= LINK_BUDGET + LINK_BUDGET_PER_ARG * args


def fits_leaders(instance: Instance, algorithm: str = "") -> bool:
    """Whether the algorithms that need the dependency network can run on it. Collective."""
    args = instance.ranks.sum(len(instance.scopes.data))
    surplus = link_count(instance) - LEADERS_BUDGET_PER_ARG * args
    if algorithm == "deterministic" and LEADERS_BUDGET // 4 < surplus <= LEADERS_BUDGET:
        # Outside the criterion its leaders simulate CPS, which takes about 500 bytes a link.
        return instance.criteria.met["epd2"] and fits_budget(instance)
    return surplus <= LEADERS_BUDGET and fits_budget(instance)


def too_many_links(instance: Instance, purpose: str = "") -> InputError:
    found = instance.occurrences
    return InputError(
        f"the dependency network is too large{purpose}: a variable occurs in {found.most:,} "
        f"events, and pairs of events share variables {found.links // 2:,} times. Use "
        "moser-tardos or cps with --network incidence"
    )


def ports_of(instance: Instance) -> tuple[Rows, Rows, Rows, Rows, int]:
    """The columns `shared` and `owned`, each port's neighbor, `shared_ends`, and `most_shared`."""
    ranks, scopes = instance.ranks, instance.scopes
    shared, others, owned = _links(instance) if instance.pairs is None else _paired_links(instance)
    degrees, most = np.empty(len(scopes), np.int64), int(shared.lengths.max(initial=0))
    arrays = scopes.starts, scopes.data, shared.starts, shared.data, others, degrees
    over_rows(
        ranks,
        shared.starts,
        lambda *rows: _sort_links(
            *arrays, np.empty(most, np.int64), np.empty(most, np.int32), *rows
        ),
    )
    neighbors = Rows.of_lengths(degrees, np.empty(degrees.sum(), np.int32))
    ends = neighbors.holding(np.empty_like(neighbors.data))
    columns = shared.starts, others, neighbors.starts, neighbors.data, ends.data
    longest = over_rows(ranks, shared.starts, lambda *rows: _ports(*columns, *rows))
    return shared, scopes.holding(owned), neighbors, ends, ranks.max(max(longest))


def _links(instance: Instance) -> tuple[Rows, np.ndarray, np.ndarray]:
    ranks, scopes, found = instance.ranks, instance.scopes, instance.occurrences
    if not fits_budget(instance):
        raise too_many_links(instance)
    shared, others, owned = _room(links_by_event(ranks, scopes, found), len(scopes.data))
    source: tuple[Any, ...] = (
        scopes.starts,
        found.row_of_arg,
        found.of_read.starts,
        found.of_read.data,
    )
    target: tuple[Any, ...] = shared.starts, shared.data, others, owned, instance.first_event
    over_rows(ranks, shared.starts, lambda *rows: _gather(*source, *target, *rows))
    return shared, others, owned


def _paired_links(instance: Instance) -> tuple[Rows, np.ndarray, np.ndarray]:
    scopes, pairs = instance.scopes, instance.pairs
    assert pairs is not None
    shared, others, owned = _room(pairs.links_by_event, len(scopes.data))
    arrays = scopes.starts, pairs.partners, shared.starts, shared.data, others, owned
    first = instance.first_event
    over_rows(instance.ranks, scopes.starts, lambda *rows: _gather_partners(*arrays, first, *rows))
    return shared, others, owned


def _room(links: np.ndarray, args: int) -> tuple[Rows, np.ndarray, np.ndarray]:
    shared = Rows.of_lengths(links, np.empty(links.sum(), np.int32))
    return shared, np.empty_like(shared.data), np.empty(args, np.int8)


@kernel
def _gather_partners(
    starts: Array,
    partners: Array,
    link_starts: Array,
    shared: Array,
    others: Array,
    owned: Array,
    first: int,
    begin: int,
    end: int,
) -> None:
    for event in range(begin, end):
        link = link_starts[event]
        for arg in range(starts[event], starts[event + 1]):
            partner = partners[arg]
            owned[arg] = 1 if partner >= first + event else 0
            if partner != first + event:
                others[link], shared[link] = partner, arg - starts[event]
                link += 1


@kernel
def _gather(
    starts: Array,
    rows: Array,
    row_starts: Array,
    events: Array,
    link_starts: Array,
    shared: Array,
    others: Array,
    owned: Array,
    first_event: int,
    begin: int,
    end: int,
) -> int:
    """List each event's links: the argument, and the other event."""
    ahead, touched = starts[begin], 0
    for event in range(begin, end):
        if starts[event + 1] > ahead:
            # Cache misses overlap only in a loop this plain, so it reads the next rows early.
            stop = min(starts[event + 1] + 1024, starts[end])
            for arg in range(ahead, stop):
                touched += row_starts[rows[arg] + 1]
            for arg in range(ahead, stop):
                touched += events[row_starts[rows[arg]]]
            ahead = stop
        link, own = link_starts[event], first_event + event
        for arg in range(starts[event], starts[event + 1]):
            row = rows[arg]
            owned[arg] = 1 if events[row_starts[row]] == own else 0
            for at in range(row_starts[row], row_starts[row + 1] - 1):
                others[link] = events[at + (1 if events[at] >= own else 0)]
                shared[link] = arg - starts[event]
                link += 1
    return touched


@kernel
def _sort_links(
    starts: Array,
    variables: Array,
    link_starts: Array,
    shared: Array,
    others: Array,
    degrees: Array,
    keys: Array,
    args: Array,
    begin: int,
    end: int,
) -> None:
    """Order each event's links by the other event, then by the variable."""
    for event in range(begin, end):
        first = link_starts[event]
        count = link_starts[event + 1] - first
        for i in range(count):
            args[i] = shared[first + i]
            keys[i] = others[first + i] * (1 << 32) + variables[starts[event] + args[i]]
        if count > 96:
            heapsort(keys, args, count)
        for i in range(count):
            key, place = keys[i], i
            if count <= 96:
                # Counting the smaller keys has no branch to mispredict.
                place = 0
                for j in range(count):
                    place += 1 if keys[j] < key else 0
            others[first + place], shared[first + place] = key >> 32, args[i]
        degree = min(count, 1)
        for link in range(first + 1, first + count):
            degree += 1 if others[link] != others[link - 1] else 0
        degrees[event] = degree


@kernel
def _ports(
    link_starts: Array,
    others: Array,
    offsets: Array,
    neighbors: Array,
    ends: Array,
    begin: int,
    end: int,
) -> int:
    """Make a port of each run of links to one event; returns the longest run."""
    longest = 0
    for event in range(begin, end):
        first, stop = link_starts[event], link_starts[event + 1]
        port, run_begin = offsets[event], first
        for link in range(first, stop):
            if link + 1 == stop or others[link + 1] != others[link]:
                neighbors[port], ends[port] = others[link], link + 1 - first
                longest = max(longest, link + 1 - run_begin)
                port, run_begin = port + 1, link + 1
    return longest
