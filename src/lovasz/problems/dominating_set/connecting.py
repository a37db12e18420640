"""Connect a dominating set within each component, in O(diameter) rounds, with 2 nodes a member.

Order the members by their depth in a BFS tree that is rooted at one of them, and then by ID. A
member with no earlier one beside it adds its parent, and if the parent has none either, its
grandparent. That is dominated by a member nearer to the root. So each member reaches an earlier
one.
"""

import numpy as np

from lovasz.engine import MAIL, Id, Int32, Message, Network, Node, Steps, below, program, protocol
from lovasz.primitives import bfs
from lovasz.primitives.leaders import leaders


class Place(Message):
    depth: int = below("n")
    id: Id


class Call(Message):
    pass


class Connector(Node):
    member: bool
    dominator: Int32
    depth: Int32
    parent: Int32


@program(Call, slot=1)
def choose_roots(node: Connector) -> None:
    """The leaders start, and each marks itself or a member beside it."""
    if node.member:
        node.mark()
    else:
        node.send(node.dominator, Call())


@protocol(Place, Call, lockstep=1, slot=3, wakes=True)
def add_ancestors(node: Connector) -> Steps[None]:
    """The members start."""
    if node.member:
        node.broadcast(Place(node.depth, node.id))
        yield
        places = node.received(Place)
        if node.depth and all((node.depth, node.id) < (p.depth, p.id) for p in places):
            node.send(node.parent, Call())
    else:
        earliest = min(node.received(Place), key=lambda p: (p.depth, p.id)).port
        calls = yield MAIL
        node.member = True
        if any(call.port == earliest for call in calls):
            node.send(node.parent, Call())


def connect(network: Network, members: np.ndarray, dominators: np.ndarray) -> np.ndarray:
    """`dominators` has, at each node outside the set, the port of a member."""
    with network.stage("connecting"):
        state = network.state(Connector, member=members.copy(), dominator=dominators)
        roots = network.run(choose_roots, state, start=leaders(network)).marked
        tree = bfs(network, roots)
        network.run(add_ancestors, state, start=members, depth=tree.distance, parent=tree.parent)
    return state.member
