"""Maximal independent sets.

Randomized: in each phase the undecided nodes draw, and those above all their neighbors join. Half
the edges go in expectation, so O(log n) phases suffice with high probability (Luby, "A Simple
Parallel Algorithm for the Maximal Independent Set Problem").

Deterministic: the classes of a (Δ + 1)-coloring join in turn, in O(Δ + log* n) rounds in all.
"""

import numpy as np

from lovasz.engine import AS_USED, Int32, Message, Network, Node, Public, below, program
from lovasz.primitives.coloring.reduction import deterministic_coloring

#: A tie only costs its nodes a phase, so draws need not be distinct, just far more than Δ.
_PRIORITIES = 1 << 24


class Draw(Message):
    priority: int = below("priorities")


class Joined(Message):
    pass


class Candidate(Node):
    decided: bool
    member: bool


class Prioritized(Candidate):
    priorities: Public[int]
    priority: Int32


class Colored(Candidate):
    color: Int32


def _join(node: Candidate) -> None:
    node.decided = node.member = True
    node.broadcast(Joined())


@program(Draw, Joined, slot=AS_USED, lockstep=1, name="luby", halted="decided")
def join_by_priority(node: Prioritized) -> None:
    if node.round % 2:
        for draw in node.received(Draw):
            if draw.priority >= node.priority:
                node.sleep(1)
                return
        _join(node)
    elif node.inbox:
        node.decided = True
    elif node.degree == 0:
        _join(node)
    else:
        node.priority = node.random(node.priorities)
        node.broadcast(Draw(node.priority))
        # In the first phase, the neighbors' draws are sure to wake it.
        if node.round:
            node.sleep(1)


@program(Joined, slot=lambda p: p.max_degree + 1, name="mis-by-color", halted="decided")
def join_by_color(node: Colored) -> None:
    if node.inbox:
        node.decided = True
    elif node.round == node.color:
        _join(node)
    else:
        node.sleep(node.color)


def luby_mis(network: Network) -> np.ndarray:
    """Find a maximal independent set, in O(log n) rounds with high probability.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.

    Returns
    -------
    array of bool
        It says for each node whether it is in the set.

    References
    ----------
    Luby, "A Simple Parallel Algorithm for the Maximal Independent Set Problem".

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import luby_mis
    >>> int(luby_mis(Network([(0, 1), (1, 2), (2, 0)])).sum())
    1
    """
    priorities = min((network.n + 2) ** 2, max(_PRIORITIES, 16 * network.max_degree))
    return network.run(join_by_priority, priorities=priorities).member


def deterministic_mis(network: Network) -> np.ndarray:
    """Find a maximal independent set deterministically, in O(Δ + log* n) rounds.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.

    Returns
    -------
    array of bool
        It says for each node whether it is in the set.

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import deterministic_mis
    >>> deterministic_mis(Network([(0, 1), (1, 2), (2, 3), (3, 0)])).sum().item()
    2
    """
    return network.run(join_by_color, color=deterministic_coloring(network).colors).member
