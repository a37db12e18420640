"""A coloring at distance 2 by random trials, from palettes that grow only as trials fail.

Around a hub, Δ + 1 colors are needed and Δ² + 1 are far too many. A node starts with twice as many
colors as it has paths of one or two edges, but at most 5(Δ + 1)/4. A neighbor objects to a trial if
it sees that color on itself or on another port. Invariant: colors that drew no objection differ
within distance 2. Palettes stop at Δ² + 1, where a color is always free.
"""

import numpy as np

from lovasz.engine import (
    AS_USED,
    MAIL,
    Message,
    Network,
    Steps,
    below,
    program,
    protocol,
    upto,
)
from lovasz.primitives.coloring.held_colors import NONE, Holder, hold, next_holder
from lovasz.primitives.coloring.palette import Coloring

#: The k-th failure adds a k/_GROWTH share: little while bad luck explains it, and then quickly.
_GROWTH = 4096


class Degree(Message):
    degree: int = upto("max_degree")


class Try(Message):
    color: int = below(lambda p: p.max_degree**2 + 1)


class Objection(Message):
    pass


class Trier(Holder):
    color: int
    palette: float
    enough: int


@program(Degree, slot=1, lockstep=1, name="distance-2-trials")
def size_palettes(node: Trier) -> None:
    if node.round == 0:
        node.broadcast(Degree(node.degree))
    paths = 0
    for neighbor in node.inbox:
        paths += neighbor.degree
    node.enough = min(2 * paths, node.max_degree**2) + 1
    node.palette = min(node.enough, 1.25 * (node.max_degree + 1))


@protocol(Try, Objection, slot=AS_USED, lockstep=1, patience=2, name="distance-2-trials")
def try_growing(node: Trier) -> Steps[None]:
    """Silence is consent, so a node that has its color goes on waiting."""
    while True:
        node.color = node.random(int(node.palette))
        node.broadcast(Try(node.color))
        yield MAIL
        while not node.received(Objection):
            _object_to_clashes(node)
            yield MAIL
        failures = node.round // 2
        node.palette = min(node.palette * (1 + failures / _GROWTH), node.enough)


def _object_to_clashes(node: Trier) -> None:
    for attempt in node.received(Try):
        hold(node, attempt.port, attempt.color)
    for attempt in node.received(Try):
        port = next_holder(node, attempt.color, NONE)
        if port == attempt.port:
            port = next_holder(node, attempt.color, port)
        if port != NONE or attempt.color == node.color:
            node.send(attempt.port, Objection())


def growing_palette_coloring(network: Network) -> Coloring:
    state = network.run(try_growing, network.run(size_palettes))
    return Coloring(state.color.astype(np.int64), network.max_degree**2 + 1)
