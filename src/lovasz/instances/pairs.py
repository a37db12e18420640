"""A shortcut for the common case that no variable occurs in more than two events.

The exclusive or of a variable's events then gives each the other one. That takes two scattered
memory accesses for an argument, where lists of occurrences take five, and those decide the time.
"""

from typing import NamedTuple

import numpy as np

from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows
from lovasz.runtime.threads import over_rows

#: A summary has 30 bits for an event.
_MOST_EVENTS = 1 << 30
_ARGS_AT_ONCE = 1 << 18


class Pairs(NamedTuple):
    #: By argument: the variable's other event, or the same event if there is none.
    partners: np.ndarray
    links_by_event: np.ndarray
    links: int


def pairs_of(
    ranks: Ranks, scopes: Rows, event_bounds: np.ndarray, variable_bounds: np.ndarray
) -> Pairs | None:
    """None if some variable occurs three times. Collective."""
    variables, first_event = int(variable_bounds[-1]), int(event_bounds[ranks.rank])
    if ranks.sum(len(scopes.data)) > 2 * variables or event_bounds[-1] > _MOST_EVENTS:
        return None
    if ranks.size == 1:
        summaries = _summaries(ranks, scopes, variables)
    else:
        summaries = _spread_summaries(ranks, scopes, first_event, variable_bounds)
    if summaries is None:
        return None
    places = scopes.data
    if ranks.size > 1:
        summaries = ranks.fetch(variable_bounds, summaries, places)
        places = np.arange(len(places), dtype=np.int32)
    found = Pairs(np.empty_like(scopes.data), np.empty(len(scopes), np.int64), 0)
    own = scopes.starts, places, first_event
    over_rows(
        ranks, scopes.starts, lambda begin, end: _find_partners(own, summaries, found, begin, end)
    )
    return found._replace(links=ranks.sum(int(found.links_by_event.sum())))


def _summaries(ranks: Ranks, scopes: Rows, variables: int) -> np.ndarray | None:
    def summarize(begin: int, end: int) -> np.ndarray | None:
        own = np.zeros(variables, np.uint32)
        return own if _summarize(scopes.starts, scopes.data, own, begin, end) else None

    # Each thread fills a table of all variables, so more threads would only cost memory.
    summaries, *others = over_rows(ranks, scopes.starts, summarize, most=2)
    if summaries is None or any(other is None or not _merge(summaries, other) for other in others):
        return None
    return summaries


def _spread_summaries(
    ranks: Ranks, scopes: Rows, first_event: int, bounds: np.ndarray
) -> np.ndarray | None:
    """Those of the own variables."""
    args, first = scopes.data, int(bounds[ranks.rank])
    summaries, fits = np.zeros(bounds[ranks.rank + 1] - first, np.uint32), True
    readers = scopes.row_of_entries(first_event)
    for at in range(0, ranks.max(len(args)), _ARGS_AT_ONCE):
        variables, events = args[at : at + _ARGS_AT_ONCE], readers[at : at + _ARGS_AT_ONCE]
        owners = ranks.owners(bounds, variables)
        variables, events = ranks.exchange(owners, variables, events)
        fits &= bool(_add_readers(variables - first, events, summaries))
    return None if ranks.any(not fits) else summaries


@kernel
def _add_readers(variables: Array, events: Array, summaries: Array) -> bool:
    for i in range(len(variables)):
        summary = int(summaries[variables[i]])
        if summary & 2:
            return False
        summaries[variables[i]] = (summary ^ events[i] << 2) + 1
    return True


@kernel
def _summarize(starts: Array, variables: Array, summaries: Array, begin: int, end: int) -> bool:
    """A summary counts the events in its low two bits, and has their exclusive or above those."""
    for event in range(begin, end):
        seen = 0
        for arg in range(starts[event], starts[event + 1]):
            summary = int(summaries[variables[arg]])
            summaries[variables[arg]] = (summary ^ event << 2) + 1
            seen |= summary
        if seen & 2:
            return False
    return True


@kernel
def _merge(summaries: Array, others: Array) -> bool:
    most = 0
    for variable in range(len(summaries)):
        own, other = int(summaries[variable]), int(others[variable])
        count = (own & 3) + (other & 3)
        summaries[variable] = (own ^ other) >> 2 << 2 | count & 3
        most = max(most, count)
    return most <= 2


@kernel
def _find_partners(
    scopes: tuple[Array, Array, int], summaries: Array, found: Pairs, begin: int, end: int
) -> None:
    (starts, variables, first), (partners, links, _) = scopes, found
    for arg in range(starts[begin], starts[end]):
        partners[arg] = summaries[variables[arg]] >> 1
    for event in range(begin, end):
        count = 0
        for arg in range(starts[event], starts[event + 1]):
            is_shared = partners[arg] & 1
            partners[arg] = partners[arg] >> 1 ^ (first + event) * is_shared
            count += is_shared
        links[event] = count
