"""What the nodes of a component find out together: whether it is small, and whether it failed."""

import numpy as np

from lovasz.engine import Id, Message, Network, Node, program
from lovasz.primitives.counting import Count, Counter, has_counted, report
from lovasz.primitives.flooding import flood
from lovasz.primitives.leaders import flood_keys
from lovasz.primitives.neighbors import Signal


class Tie(Message):
    least: Id
    is_child: bool


class Sizer(Counter):
    least: Id
    fits: bool


@program(Tie, Count, Signal, lockstep=1, slot=lambda p: 2 * p.most + 1)
def count_nodes(node: Sizer) -> None:
    """Count up the tree. It stays silent if it is too large, or borders on another tree.

    So a node awaits each neighbor, until that proves to be of the same tree and no child.
    """
    if node.round == 0:
        node.awaited = node.degree
        for port in range(node.degree):
            node.send(port, Tie(node.least, port == node.parent))
    node.awaited -= sum(tie.least == node.least and not tie.is_child for tie in node.received(Tie))
    complete = has_counted(node) and node.size <= node.most
    if complete:
        node.awaited = -1
    if complete and node.parent >= 0:
        report(node, node.parent)
    elif not node.fits and (complete or node.received(Signal)):
        node.fits = True
        node.broadcast(Signal())


def at_most(network: Network, guess: int) -> np.ndarray:
    """Whether each node's component has at most `guess` nodes."""
    with network.stage("component-sizes"):
        # A flood of this depth spans a component of that many nodes.
        tree = network.run(flood_keys, depth=guess, least=network.ids.copy())
        return network.run(count_nodes, most=guess, least=tree.least, parent=tree.parent).fits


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
