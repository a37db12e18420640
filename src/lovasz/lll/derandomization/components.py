"""What the nodes of a component find out together: whether it is small, and whether it failed."""

import numpy as np

from lovasz.engine import Id, Int32, Message, Network, Node, Public, program, upto
from lovasz.primitives.flooding import Least, flood


class Tie(Message):
    least: Id
    is_child: bool


class Count(Message):
    nodes: int = upto("guess")


class Signal(Message):
    pass


class Counter(Node):
    guess: Public[int]
    least: Id
    parent: Int32 = -1
    #: The neighbors that have yet to prove themselves: of the same tree and, if children, counted.
    awaited: Int32
    nodes: int = 1
    fits: bool


@program(Least, lockstep=1, slot="guess", name="component-sizes")
def grow_tree(node: Counter) -> None:
    """Flood the least ID for `guess` steps, which spans a component of that many nodes."""
    improved = node.round == 0
    if improved:
        node.least = node.id
    for message in node.inbox:
        if message.id < node.least:
            node.least, node.parent, improved = message.id, message.port, True
    if improved and node.round < node.guess:
        node.broadcast(Least(node.least))


@program(Tie, Count, Signal, lockstep=1, name="component-sizes")
def count_nodes(node: Counter) -> None:
    """Count up the tree. It stays silent if it is too large, or borders on another tree."""
    if node.round == 0:
        node.awaited = node.degree
        for port in range(node.degree):
            node.send(port, Tie(node.least, port == node.parent))
    for tie in node.received(Tie):
        node.awaited -= tie.least == node.least and not tie.is_child
    for count in node.received(Count):
        node.awaited -= 1
        node.nodes += count.nodes
    complete = node.awaited == 0 and node.nodes <= node.guess
    if complete:
        node.awaited = -1
    if complete and node.parent >= 0:
        node.send(node.parent, Count(node.nodes))
    elif not node.fits and (complete or len(node.received(Signal)) > 0):
        node.fits = True
        node.broadcast(Signal())


def at_most(network: Network, guess: int) -> np.ndarray:
    """Whether each node's component has at most `guess` nodes."""
    state = network.run(grow_tree, guess=guess)
    return network.run(count_nodes, state, slot=2 * guess + 1).fits


class Reached(Node):
    reached: bool


@program(Signal, slot="n", name="repetition")
def spread_signal(node: Reached) -> None:
    if not node.reached:
        node.reached = True
        node.broadcast(Signal())


def components_of(network: Network, nodes: np.ndarray) -> np.ndarray:
    """Whether each node's component holds one of these nodes."""
    return network.run(spread_signal, start=nodes).reached


def observed_components(
    network: Network, counted: np.ndarray | None = None
) -> tuple[np.ndarray, int, int]:
    """Each node's component, their number and the most `counted` nodes in one, by default of all.

    For facts and pictures only.
    """
    ranks, labels = network.as_graph().ranks, network.off_account().run(flood).least
    names = labels if counted is None else labels[counted]
    (mine,) = ranks.exchange(names % ranks.size, names)
    sizes = np.unique(mine, return_counts=True)[1]
    return labels, network.observed_sum(len(sizes)), network.observed_max(sizes.max(initial=0))
