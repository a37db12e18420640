"""The different sets of arguments that an event shares with its neighbors.

A variable in m events makes m² pairs of neighbors, but few such sets. So the pairs are never
stored. Argument by argument, an event's neighbors are split by whether they read its variable.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lovasz.instances import Instance
from lovasz.instances.occurrences import links_by_event
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows, starts_of

_LINKS_AT_ONCE = 1 << 18


class _Readers(NamedTuple):
    """Each event's arguments, each argument's row, and each row's readers."""

    starts: Array
    rows: Array
    row_starts: Array
    readers: Array
    #: By reader. It counts on from an offset, so that what earlier events left stands for the root.
    part_of: Array


class _Parts(NamedTuple):
    """A tree for each event. A part's readers share its argument and those of its ancestors."""

    events: Array
    parents: Array
    args: Array
    depths: Array
    sizes: Array
    children: Array


def overlaps(instance: Instance) -> Iterator[tuple[np.ndarray, Rows]]:
    """For the own events, some at a time: the event of each set, and its arguments.

    All of an event's shared arguments together count as a set too.
    """
    scopes, found = instance.scopes, instance.occurrences
    readers, count = found.of_read.data, instance.events
    if instance.ranks.size > 1:
        numbers, readers = np.unique(readers, return_inverse=True)
        readers, count = readers.astype(np.int32), len(numbers)
    # An event needs a part for itself, and at most one for each argument and link.
    room = starts_of(links_by_event(instance.ranks, scopes, found) + scopes.lengths + 1)
    cuts = np.searchsorted(room, [*range(0, room[-1], _LINKS_AT_ONCE), room[-1]]).tolist()
    given = _Readers(
        scopes.starts, found.row_of_arg, found.of_read.starts, readers, np.full(count, -1)
    )
    for begin, end in pairwise(dict.fromkeys(cuts)):
        parts = _Parts(*np.zeros((6, room[end] - room[begin]), np.int32))
        _split(given, parts, int(room[begin]), begin, end)
        kept = np.flatnonzero(parts.sizes > 0)
        shared = Rows.of_lengths(parts.depths[kept], np.empty(parts.depths[kept].sum(), np.int32))
        _list_args(kept, parts.parents, parts.args, shared.starts, shared.data)
        yield parts.events[kept], shared


@kernel
def _split(given: _Readers, parts: _Parts, offset: int, begin: int, end: int) -> None:
    starts, rows, row_starts, readers, part_of = given
    events, parents, args, depths, sizes, children = parts
    count = 0
    for event in range(begin, end):
        root, count = count, count + 1
        for arg in range(starts[event], starts[event + 1]):
            first, last, newest = row_starts[rows[arg]], row_starts[rows[arg] + 1], count
            for at in range(first, last if last - first > 1 else first):
                old = max(part_of[readers[at]] - offset, root)
                if children[old] < newest:
                    events[count], parents[count], args[count] = event, old, arg - starts[event]
                    children[old], depths[count] = count, depths[old] + 1
                    count += 1
                sizes[old] -= 1
                sizes[children[old]] += 1
                part_of[readers[at]] = offset + children[old]


@kernel
def _list_args(parts: Array, parents: Array, args: Array, starts: Array, listed: Array) -> None:
    for i in range(len(parts)):
        part = parts[i]
        for at in range(starts[i], starts[i + 1]):
            listed[at], part = args[part], parents[part]
