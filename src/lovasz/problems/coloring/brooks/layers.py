"""Color all nodes outside the flexible subgraphs, farthest layer first.

Layer 0 is the flexible subgraphs and the nodes of degree below Δ; layer i is at distance i from it.
A node chooses after its neighbors in the next layer, and after those of a greater class in its own.

Invariant: when a node chooses, it has degree below Δ or an uncolored neighbor one layer down, so
one of the colors 0, ..., Δ - 1 is free.
"""

from lovasz.engine import MAIL, Int32, Message, Public, Steps, below, bits, protocol
from lovasz.primitives.coloring.palette import Chooser, least_free, strike

UNCOLORED = -1


class Turn(Message):
    #: Modulo 3, which tells apart the three layers that neighbors can be in.
    layer: int = bits(2)
    color_class: int = below("classes")


class Chosen(Message):
    color: int = below("max_degree")


class Colorable(Chooser):
    color: Int32 = UNCOLORED


class Layered(Colorable):
    layers: Public[int]
    classes: Public[int]
    layer: Int32
    color_class: int
    #: Members of flexible subgraphs only listen.
    member: bool


@protocol(Turn, Chosen, lockstep=1, slot=lambda p: min(p.n, p.layers * p.classes) + 1, halts=True)
def color_layers(node: Layered) -> Steps[None]:
    """The nodes without a color start."""
    if not node.member:
        node.broadcast(Turn(node.layer % 3, node.color_class))
    yield
    waiting = sum(node.member or _is_ahead(turn, node) for turn in node.received(Turn))
    while waiting:
        yield MAIL
        for chosen in node.received(Chosen):
            waiting -= 1
            strike(node, chosen.color)
    if not node.member:
        node.color = least_free(node, 0)
        node.broadcast(Chosen(node.color))


def _is_ahead(turn: Turn, node: Layered) -> bool:
    if turn.layer == node.layer % 3:
        return turn.color_class > node.color_class
    return turn.layer == (node.layer + 1) % 3
