"""From O(Δ²) colors to Δ + 1 in O(Δ) rounds, with few messages.

First the additive-group method (Barenboim, Elkin and Goldenberg, "Locally-Iterative Distributed
(Δ+1)-Coloring below Szegedy-Vishwanathan Barrier"). For a prime q > 2Δ, the node of color a·q + b
tries b, b + a, b + 2a, ... modulo q, and keeps the first value that no neighbor holds. A neighbor
is in the way at most once while it moves and once after, so 2Δ + 1 tries suffice. Then, one class a
step, the nodes whose color exceeds their degree take their least free color. A node that keeps its
color stays silent.
"""

import math

import numpy as np

from lovasz.engine import MAIL, Int32, Message, Network, Ports, Public, Steps, below, protocol
from lovasz.errors import InputError
from lovasz.primitives.coloring.linial import linial
from lovasz.primitives.coloring.palette import Chooser, Coloring, least_free, strike
from lovasz.primitives.coloring.polynomials import prime_from

_MOST_COLORS = 1 << 60


class Hold(Message):
    color: int = below("field")


class Mover(Chooser):
    field: Public[int]
    #: The step by which all nodes have stopped moving.
    tries: Public[int]
    stride: Int32
    held: Ports[Int32]


def _note_colors(node: Mover) -> None:
    for message in node.inbox:
        node.held[message.port] = message.color


@protocol(Hold, slot=lambda p: p.tries + p.field, lockstep=1, halts=True, name="color-reduction")
def reduce_by_strides(node: Mover) -> Steps[None]:
    if node.degree == 0:
        node.color = 0
        return
    while True:
        node.broadcast(Hold(node.color))
        yield
        _note_colors(node)
        if not node.stride or node.color not in node.held:
            break
        node.color = (node.color + node.stride) % node.field
    if node.color > node.degree:
        # The classes above Δ come first, as often no others have work.
        turn = node.tries + (node.color - node.max_degree - 1) % node.field
        while node.round < turn:
            yield MAIL.until(turn)
            _note_colors(node)
        for color in node.held:
            strike(node, color)
        node.color = least_free(node, 0)
        node.broadcast(Hold(node.color))


def reduce_colors(network: Network, coloring: Coloring) -> Coloring:
    """Turn a proper coloring with m colors into one with Δ + 1, in O(Δ + √m) rounds.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.
    coloring : Coloring
        A coloring in which neighbors differ.

    Returns
    -------
    Coloring
        Neighbors differ, and no node's color exceeds its degree.

    Raises
    ------
    InputError
        If the coloring has more than 2⁶⁰ colors. `lovasz.primitives.linial` reduces those.

    References
    ----------
    Barenboim, Elkin and Goldenberg, "Locally-Iterative Distributed (Δ+1)-Coloring below
    Szegedy-Vishwanathan Barrier".

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import Coloring, reduce_colors
    >>> path = Network([(0, 1), (1, 2)])
    >>> reduce_colors(path, Coloring([24, 3, 9], 25)).colors.tolist()
    [1, 0, 1]
    """
    colors, count = np.asarray(coloring.colors, np.int64), coloring.count
    degree = network.max_degree
    if count > _MOST_COLORS:
        raise InputError(f"{count} colors are too many to reduce; start with linial")
    field = prime_from(max(2 * degree + 1, math.isqrt(count - 1) + 1))
    tries = 1 if count <= field else 2 * degree + 1
    stride, color = np.divmod(colors, field)
    state = network.run(reduce_by_strides, field=field, tries=tries, stride=stride, color=color)
    return Coloring(state.color.astype(np.int64), degree + 1)


def deterministic_coloring(network: Network) -> Coloring:
    """Color the nodes with at most Δ + 1 colors deterministically, in O(Δ + log* n) rounds.

    It runs `lovasz.primitives.linial` and then `lovasz.primitives.reduce_colors`.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.

    Returns
    -------
    Coloring
        Neighbors differ, and no node's color exceeds its degree.

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import deterministic_coloring
    >>> sorted(deterministic_coloring(Network([(0, 1), (1, 2), (2, 0)])).colors.tolist())
    [0, 1, 2]
    """
    return reduce_colors(network, linial(network))
