"""Baswana and Sen, "A Simple and Linear Time Randomized Algorithm for Computing Sparse Spanners in
Weighted Graphs". What they call clusters are groups here, beside those of a decomposition.

Every node starts as the center of a group. In each of k - 1 iterations some groups are sampled. A
node of any other group joins the sampled one to which it has the lightest edge, or retires if it
has none. It keeps that edge, and its lightest to each strictly nearer group, and closes all its
edges to these groups. At last one end of each open edge keeps its lightest edge to the other end's
group.

Invariant: after iteration i, a node with an open edge has a path of at most i kept edges to its
center, none heavier than the open one. So a closed edge has a detour of 2k - 1 such edges.
"""

from collections.abc import Callable

import numpy as np

from lovasz.engine import Int32, Message, Network, Node, Ports, Public, State, bits, program

NONE = -1


class Sampled(Message):
    pass


class Moved(Message):
    group: int = bits("name_bits")


class Closed(Message):
    kept: bool


class SpannerNode(Node):
    name_bits: Public[int]
    chance: Public[float] = 0.0
    is_last: Public[bool] = False
    #: Whole numbers in the order of the weights. Weights are compared, and never added or sent.
    weight: Ports[int]
    #: The name of its group, and of the group at the far end of each open edge.
    group: int
    far: Ports[int]
    is_center: bool = True
    parent: Int32 = NONE
    #: Whether its group is sampled in this iteration, and whether the one at the far end is.
    sampled: bool
    far_sampled: Ports[bool]
    closed: Ports[bool]
    kept: Ports[bool]
    #: A hash table from groups to ports, with two places for each port.
    even: Ports[Int32]
    odd: Ports[Int32]


@program(Moved, lockstep=1, slot=1)
def tell_groups(node: SpannerNode) -> None:
    if node.round == 0:
        node.broadcast(Moved(node.group))
    for moved in node.inbox:
        node.far[moved.port] = moved.group


@program()
def draw_centers(node: SpannerNode) -> None:
    node.sampled = node.uniform() < node.chance


@program(Sampled)
def spread_samples(node: SpannerNode) -> None:
    """The sampled centers start, and the word goes down their trees and one hop further."""
    if node.round == 0:
        node.broadcast(Sampled())
    for word in node.inbox:
        node.far_sampled[word.port] = True
        if word.port == node.parent:
            node.sampled = True
            node.broadcast(Sampled())


@program(Moved, Closed, lockstep=1, slot=1)
def regroup(node: SpannerNode) -> None:
    """The nodes of the groups that were not sampled start; in the last step, all."""
    if node.round == 0:
        _leave_group(node)
    for moved in node.received(Moved):
        node.far[moved.port] = moved.group
        if moved.group == node.group:
            node.closed[moved.port] = True
    for closed in node.received(Closed):
        node.closed[closed.port] = True
        if closed.kept:
            node.kept[closed.port] = True


def _leave_group(node: SpannerNode) -> None:
    sampled = (
        port for port in range(node.degree) if node.far_sampled[port] and not node.closed[port]
    )
    best = min(sampled, key=lambda port: node.weight[port], default=NONE)
    clear_table(node)
    for port in range(node.degree):
        is_nearer = best == NONE or port == best or node.weight[port] < node.weight[best]
        is_own_task = not node.is_last or node.group < node.far[port]
        if is_nearer and is_own_task and not node.closed[port]:
            place = place_of(node, node.far[port])
            lightest = port_in(node, place)
            if lightest == NONE or node.weight[port] < node.weight[lightest]:
                put(node, place, port)
    node.is_center, node.parent = False, best
    if best != NONE:
        node.group = node.far[best]
    for port in range(node.degree):
        if not node.closed[port]:
            lightest = port_in(node, place_of(node, node.far[port]))
            if lightest != NONE:
                node.closed[port], node.kept[port] = True, port == lightest
                node.send(port, Closed(port == lightest))
            elif not node.is_last:
                node.send(port, Moved(node.group))


def clear_table(node: SpannerNode) -> None:
    for port in range(node.degree):
        node.even[port], node.odd[port] = NONE, NONE


def port_in(node: SpannerNode, place: int) -> int:
    return node.odd[place >> 1] if place & 1 else node.even[place >> 1]


def put(node: SpannerNode, place: int, port: int) -> None:
    if place & 1:
        node.odd[place >> 1] = port
    else:
        node.even[place >> 1] = port


def place_of(node: SpannerNode, group: int) -> int:
    """Where the table has a port to this group, or else an empty place for one."""
    folded = (group ^ group >> 32) & 0xFFFFFFFF
    place = (folded * 1_640_531_527 & 0xFFFFFFFF) * node.degree >> 31
    while port_in(node, place) != NONE and node.far[port_in(node, place)] != group:
        place = place + 1 if place + 1 < 2 * node.degree else 0
    return place


def in_order(weights: np.ndarray) -> np.ndarray:
    """Floats that are not negative are in the order of their bits, once -0.0 is 0.0."""
    return (weights + 0.0).view(np.int64) if weights.dtype.kind == "f" else weights


def iterate(
    network: Network, state: State, k: int, sample: Callable[[int], None]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Returns whether each port is kept, and each node's parent after each iteration.

    `sample(i)` chooses among the centers for iteration i, and spreads the word.
    """
    parents = []
    network.run(tell_groups, state)
    for iteration in range(1, k):
        sample(iteration)
        network.run(regroup, state, start=~state.sampled)
        parents.append(state.parent.copy())
        network.show(
            f"the centers after iteration {iteration}",
            lambda: {"member": state.is_center, "decided": state.parent != NONE},
        )
        state.sampled = state.far_sampled = False
    network.run(regroup, state, is_last=True)
    return state.kept, parents


def by_lot(network: Network, weights: np.ndarray, k: int) -> tuple[np.ndarray, list[np.ndarray]]:
    state = network.state(
        SpannerNode,
        name_bits=network.id_bits,
        chance=max(network.n, 1) ** (-1 / k),
        weight=in_order(weights),
        group=network.ids.copy(),
    )

    def sample(iteration: int) -> None:
        network.run(draw_centers, state, start=state.is_center)
        network.run(spread_samples, state, start=state.sampled, slot=iteration)

    with network.stage("grouping"):
        return iterate(network, state, k, sample)
