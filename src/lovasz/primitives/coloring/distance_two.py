"""A coloring with Δ² + 1 colors in which nodes within distance 2 differ, in O(Δ² log* n) rounds.

After Halldórsson, Kuhn and Maus, "Distance-2 Coloring in the CONGEST Model". No node learns the Δ²
colors around it. It tries one, and a neighbor that sees the same color on itself or on another port
objects. Invariant: colors that drew no objection differ within distance 2.

First each node tries the values of its polynomial, of degree t, point by point. Each of Δ² rivals
is in the way at most t times while it moves and t times after, so a field above 2tΔ² suffices. Then
the colors come down a block of Δ² + 1 at a time: a block's nodes all try c, c + 1, ... modulo
Δ² + 1, so they never meet, and each settled rival is in the way once.
"""

import numpy as np

from lovasz.engine import (
    MAIL,
    Int32,
    Message,
    Network,
    Node,
    Ports,
    Public,
    Steps,
    below,
    protocol,
)
from lovasz.errors import InputError
from lovasz.primitives.coloring.palette import Coloring, id_coloring
from lovasz.primitives.coloring.polynomials import family_for, value_at
from lovasz.primitives.coloring.power import linial_on_balls, power_coloring
from lovasz.primitives.coloring.reduction import deterministic_coloring
from lovasz.primitives.local_steps import run_starts, sorted_order
from lovasz.primitives.neighbors import neighbor_ids

#: Limits on Δ, which keeps colors within 31 bits, and on the sum of the squared degrees, which is
#: the number of comparisons when every node tries once.
MAX_DEGREE, MAX_COMPARISONS = 10_000, 20_000_000_000
#: IDs that need a higher degree are first shortened by Linial's steps, which keeps t a constant.
_MAX_POWER = 8


class Try(Message):
    color: int = below("field")


class Objection(Message):
    pass


class Objector(Node):
    #: Whether an earlier port leads to the same neighbor, which must not count as its own rival.
    repeated: Ports[bool]
    field: Public[int]
    color: Int32
    held: Ports[Int32] = -1  # type: ignore[assignment]


class Trier(Objector):
    power: Public[int]
    #: The node's polynomial, as a number.
    key: int


def answer_tries(node: Objector) -> Steps[None]:
    """Object to the neighbors' clashes, until a neighbor objects to this node's own try."""
    while not node.received(Objection):
        for attempt in node.received(Try):
            if not node.repeated[attempt.port]:
                node.held[attempt.port] = attempt.color
        for attempt in node.received(Try):
            if sum(held == attempt.color for held in node.held) + (node.color == attempt.color) > 1:
                node.send(attempt.port, Objection())
        yield MAIL


def try_color(node: Objector, color: int) -> Steps[None]:
    """Silence is consent, so it ends only if the try fails."""
    node.color = color
    node.broadcast(Try(color))
    yield MAIL
    yield from answer_tries(node)


@protocol(Try, Objection, lockstep=1, wakes=True, patience=2, name="distance-2-coloring")
def try_and_object(node: Trier) -> Steps[None]:
    if node.round:
        yield from answer_tries(node)
    while True:
        yield from try_color(node, value_at(node.key, node.round // 2, node.power, node.field))


def distance_two_coloring(network: Network) -> Coloring:
    rivals = network.max_degree**2
    palette = rivals + 1
    keys, count = id_coloring(network)
    if count <= palette:
        return Coloring(keys, count)
    if rivals == 0:
        return Coloring(np.zeros_like(keys), 1)
    _refuse_dense(network)
    if family_for(count, 2 * rivals).degree > _MAX_POWER:
        shortened, count = linial_on_balls(network, 2)
        keys = shortened.color
    power, field = family_for(count, 2 * rivals)
    tries = 2 * power * rivals + 1
    state = network.state(Trier, key=keys, power=power, field=field)
    if network.is_virtual:
        state.repeated = _repeated_ports(network)
    network.run(try_and_object, state, slot=2 * tries)
    blocks, offsets = np.divmod(state.color, palette)
    state.key, state.power, state.field = offsets + palette, 1, palette
    for block in range(1, -(-min(field, count) // palette)):
        network.run(try_and_object, state, start=blocks == block, slot=2 * palette)
    return Coloring(state.color.astype(np.int64), palette)


def distance_coloring(network: Network, distance: int) -> Coloring:
    """Color the nodes deterministically, so that those within a given distance differ.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.
    distance : int
        The distance, at least 1.

    Returns
    -------
    Coloring
        It has at most Δ^distance + 1 colors.

    Raises
    ------
    InputError
        If the distance is below 1, or the graph is too dense for it.

    References
    ----------
    Halldórsson, Kuhn and Maus, "Distance-2 Coloring in the CONGEST Model".

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import distance_coloring
    >>> distance_coloring(Network([(v, v + 1) for v in range(5)]), 3).colors.tolist()
    [0, 1, 2, 3, 0, 1]
    """
    if distance < 1:
        raise InputError(f"the distance is {distance}; it must be at least 1")
    if distance == 1:
        return deterministic_coloring(network)
    with network.stage(f"distance-{distance}-coloring"):
        if distance == 2:
            return distance_two_coloring(network)
        return power_coloring(network, distance)


def _repeated_ports(network: Network) -> np.ndarray:
    tails, ids = network.port_nodes(), neighbor_ids(network)
    order, repeated = sorted_order(tails, ids), np.ones(len(ids), bool)
    repeated[order[run_starts(tails[order], ids[order])]] = False
    return repeated


def _refuse_dense(network: Network) -> None:
    comparisons = network.observed_sum(network.degrees @ network.degrees)
    if network.max_degree > MAX_DEGREE or comparisons > MAX_COMPARISONS:
        raise InputError(
            f"this graph is too dense for a distance-2 coloring: its largest degree is "
            f"{network.max_degree:,} (limit {MAX_DEGREE:,}) and its squared degrees add up to "
            f"{comparisons:,} (limit {MAX_COMPARISONS:,})"
        )
