"""The witness DAGs that a leader lists.

After Moser and Tardos ("A Constructive Proof of the General Lovász Local Lemma") and Harris
("Deterministic Algorithms for the Lovász Local Lemma: Simpler, More General, and More Parallel").
For a size K, the list of an event A has

- the DAGs of K nodes whose only sink is A, and
- the DAGs of K to 2K - 2 nodes in fewer than K layers, with two or more sinks, all next to A.

Layer 0 holds the sinks. Each further layer is an independent set whose events equal or neighbor
one in the layer before. Putting A on top of a DAG of the second kind gives one with the single
sink A, so one search finds both kinds. It adds nodes by layer and then by short ID, which reaches
each DAG once.
"""

from typing import NamedTuple

import numpy as np

from lovasz.lll.derandomization.surroundings import OUTSIDE, Topology
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows


class _Search(NamedTuple):
    """The closed neighborhoods, and by node the DAG that is being built."""

    starts: Array
    near: Array
    event: Array
    layer: Array
    #: Where the node is sought: next to which earlier one, and how far along its neighborhood.
    parent: Array
    port: Array


def witness_dags(topology: Topology, size: int, limit: int) -> Rows | None:
    """The DAGs that can read a cluster's variables: a row of events for each, earliest first.

    None if they have more than `limit` nodes in all. Those of one node are never too many.
    """
    anchors = np.flatnonzero(topology.distance <= size).astype(np.int32)
    if size == 1:
        return Rows(np.arange(len(anchors) + 1), anchors)
    near = _closed_neighborhoods(topology)
    search = _Search(near.starts, near.data, *np.zeros((4, 2 * size), np.int64))
    room = min(len(anchors) * int(near.lengths.max(initial=0)) ** size, limit)
    while True:
        lengths, events = np.zeros(room // size + 1, np.int8), np.empty(room, np.int32)
        count = _list(search, anchors, size, lengths, events)
        if count >= 0:
            return Rows.of_lengths(lengths[:count], events[: lengths.sum()])
        if room == limit:
            return None
        room = min(4 * room, limit)


def _closed_neighborhoods(topology: Topology) -> Rows:
    """Ascending, and without the repeats that a virtual network's parallel edges make."""
    ports, count = topology.neighbors, len(topology.distance)
    known = ports.data != OUTSIDE
    tails = ports.row_of_entries()[known].astype(np.int64)
    heads = topology.members.starts[topology.leaders[tails]] + ports.data[known]
    pairs = np.sort(np.append(tails * count + heads, np.arange(count) * (count + 1)))
    tails, heads = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], max(count, 1))
    return Rows.of_lengths(np.bincount(tails, minlength=count), heads)


@kernel
def _list(search: _Search, anchors: Array, size: int, lengths: Array, listed: Array) -> int:
    """The number of DAGs, or -1 if there is no room."""
    starts, near, event, layer, parent, port = search
    count = filled = 0
    for anchor in anchors:
        event[0], layer[0], parent[1], port[1], nodes = anchor, 0, 0, 0, 1
        while nodes > 0:
            above = parent[nodes]
            if above == nodes:
                nodes -= 1
                continue
            at = starts[event[above]] + port[nodes]
            if at == starts[event[above] + 1] or not layer[nodes - 1] <= layer[above] + 1 < size:
                parent[nodes], port[nodes] = above + 1, 0
                continue
            port[nodes] += 1
            event[nodes], layer[nodes] = near[at], layer[above] + 1
            if not _is_next(search, above, nodes):
                continue
            has_two_sinks = nodes >= 2 and layer[2] == 1
            if nodes + 1 == size or (nodes >= size and has_two_sinks):
                length = max(nodes, size)
                if filled + length > len(listed):
                    return -1
                for place in range(length):
                    listed[filled + place] = event[nodes - place]
                lengths[count], count, filled = length, count + 1, filled + length
            if nodes + 1 < size or (nodes < 2 * size - 2 and (nodes == 1 or has_two_sinks)):
                nodes += 1
                parent[nodes], port[nodes] = 0, 0
    return count


def _is_next(search: _Search, above: int, new: int) -> bool:
    """Whether the new node is last and independent in its layer, and `above` its first parent."""
    starts, near, event, layer, _, _ = search
    for node in range(new):
        same_layer = layer[node] == layer[new]
        if same_layer and event[node] > event[new]:
            return False
        if same_layer or (node < above and layer[node] == layer[above]):
            for at in range(starts[event[node]], starts[event[node] + 1]):
                if near[at] == event[new]:
                    return False
    return True
