"""Maximal independent sets.

Randomized: in each phase the undecided nodes draw, and those above all their neighbors join. Half
the edges go in expectation, so O(log n) phases suffice with high probability (Luby, "A Simple
Parallel Algorithm for the Maximal Independent Set Problem").

Deterministic: the classes of a (Δ + 1)-coloring join in turn, in O(Δ + log* n) rounds in all.
"""

import operator
from collections.abc import Callable

import numpy as np

from lovasz.engine import (
    AS_USED,
    MAIL,
    Int32,
    Message,
    Network,
    Node,
    Public,
    Steps,
    below,
    protocol,
)
from lovasz.primitives.coloring.reduction import deterministic_coloring

#: A tie only costs its nodes a phase, so draws need not be distinct, just far more than Δ.
_PRIORITIES = 1 << 24


class Draw(Message):
    priority: int = below("priorities")


class Joined(Message):
    pass


class Contender(Node):
    priorities: Public[int]
    member: bool


class Colored(Node):
    member: bool
    color: Int32


def luby(node: Contender, beats: Callable[[int, int], bool]) -> Steps[bool]:
    """Whether the node joins. `beats` says whether high or low draws win."""
    while node.degree:
        priority = node.random(node.priorities)
        node.broadcast(Draw(priority))
        yield
        if all(beats(priority, draw.priority) for draw in node.received(Draw)):
            break
        if (yield):
            return False
    node.broadcast(Joined())
    return True


@protocol(Draw, Joined, slot=AS_USED, lockstep=1, output="member", name="luby")
def join_by_priority(node: Contender) -> Steps[bool]:
    return luby(node, operator.gt)


@protocol(Joined, slot=lambda p: p.max_degree + 1, output="member", name="mis-by-color", halts=True)
def join_by_color(node: Colored) -> Steps[bool]:
    if (yield MAIL.until(node.color)):
        return False
    node.broadcast(Joined())
    return True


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
