"""From scopes to the ports of the dependency network.

A link is an event, one of its arguments, and another event that reads the same variable. An
event's links are listed, sorted, and each run of links to one event becomes a port.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lovasz.errors import InputError
from lovasz.instances import Instance
from lovasz.instances.occurrences import links_by_event
from lovasz.primitives.sorting import heapsort
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows, starts_of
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


class _Links(NamedTuple):
    #: By event: where its arguments begin, and where its links do.
    arg_starts: Array
    starts: Array
    #: By link: the argument, counted within its event, and the other event.
    shared: Array
    others: Array
    #: By argument: its variable, and whether its event is the variable's first.
    variables: Array
    owned: Array
    first_event: int

    @classmethod
    def unfilled(cls, instance: Instance, counts: np.ndarray) -> "_Links":
        scopes, starts = instance.scopes, starts_of(counts)
        shared, others = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32)
        owned = np.empty(len(scopes.data), np.int8)
        return cls(scopes.starts, starts, shared, others, scopes.data, owned, instance.first_event)


def ports_of(instance: Instance) -> tuple[Rows, Rows, Rows, Rows, int]:
    """The columns `shared` and `owned`, each port's neighbor, `shared_ends`, and `most_shared`."""
    ranks, scopes, links = instance.ranks, instance.scopes, _links(instance)
    shared = Rows(links.starts, links.shared)
    degrees, most = np.empty(len(scopes), np.int64), int(shared.lengths.max(initial=0))

    def sort(begin: int, end: int) -> None:
        _sort_links(links, degrees, np.empty(most, np.int64), np.empty(most, np.int32), begin, end)

    over_rows(ranks, links.starts, sort)
    neighbors = Rows.of_lengths(degrees, np.empty(degrees.sum(), np.int32))
    ends = neighbors.holding(np.empty_like(neighbors.data))
    ports = partial(_ports, links, neighbors.starts, neighbors.data, ends.data)
    longest = ranks.max(max(over_rows(ranks, links.starts, ports)))
    return shared, scopes.holding(links.owned), neighbors, ends, longest


def _links(instance: Instance) -> _Links:
    ranks, scopes, pairs = instance.ranks, instance.scopes, instance.pairs
    if pairs is not None:
        links = _Links.unfilled(instance, pairs.links_by_event)
        over_rows(ranks, scopes.starts, partial(_gather_partners, links, pairs.partners))
        return links
    if not fits_budget(instance):
        raise too_many_links(instance)
    found = instance.occurrences
    links = _Links.unfilled(instance, links_by_event(ranks, scopes, found))
    gather = partial(_gather, links, found.row_of_arg, found.of_read.starts, found.of_read.data)
    over_rows(ranks, links.starts, gather)
    return links


@kernel
def _gather_partners(links: _Links, partners: Array, begin: int, end: int) -> None:
    starts, link_starts, shared, others, _, owned, first = links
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
    links: _Links, rows: Array, row_starts: Array, events: Array, begin: int, end: int
) -> int:
    """List each event's links, from the `events` in the row of each argument."""
    starts, link_starts, shared, others, _, owned, first_event = links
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
    links: _Links, degrees: Array, keys: Array, args: Array, begin: int, end: int
) -> None:
    """Order each event's links by the other event, then by the variable."""
    starts, link_starts, shared, others, variables, _, _ = links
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
    links: _Links, offsets: Array, neighbors: Array, ends: Array, begin: int, end: int
) -> int:
    """Make a port of each run of links to one event; returns the longest run."""
    longest, others = 0, links.others
    for event in range(begin, end):
        first, stop = links.starts[event], links.starts[event + 1]
        port, run_begin = offsets[event], first
        for link in range(first, stop):
            if link + 1 == stop or others[link + 1] != others[link]:
                neighbors[port], ends[port] = others[link], link + 1 - first
                longest = max(longest, link + 1 - run_begin)
                port, run_begin = port + 1, link + 1
    return longest
