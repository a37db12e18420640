"""Connect a dominating set within each component, in O(diameter) rounds, with 2 nodes a member.

Order the members by their depth in a BFS tree that is rooted at one of them, and then by ID. A
member with no earlier one beside it adds its parent, and if the parent has none either, its
grandparent. That is dominated by a member nearer to the root. So each member reaches an earlier
one.
"""

import numpy as np

from lovasz.engine import Id, Int32, Message, Network, Node, below, program
from lovasz.primitives import bfs
from lovasz.primitives.leaders import leaders
from lovasz.problems.dominating_set.greedy import NOBODY, SELF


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
    #: The port of the earliest member in its closed neighborhood, or SELF.
    earliest: Int32 = SELF


@program(Call, slot=1)
def choose_roots(node: Connector) -> None:
    """The leaders start, and each marks itself or a member beside it."""
    if node.member:
        node.mark()
    else:
        node.send(node.dominator, Call())


@program(Place, Call, lockstep=1, slot=3)
def add_ancestors(node: Connector) -> None:
    """The members start."""
    if node.round == 0:
        node.broadcast(Place(node.depth, node.id))
        node.sleep(1)
    elif node.round == 1:
        depth, name = node.depth, node.id
        node.earliest = SELF if node.member else NOBODY
        for place in node.received(Place):
            if node.earliest == NOBODY or (place.depth, place.id) < (depth, name):
                node.earliest, depth, name = place.port, place.depth, place.id
        if node.earliest == SELF and node.depth:
            node.send(node.parent, Call())
    else:
        node.member = True
        if node.round == 2 and any(call.port == node.earliest for call in node.received(Call)):
            node.send(node.parent, Call())


def connect(network: Network, members: np.ndarray, dominators: np.ndarray) -> np.ndarray:
    """`dominators` has, at each node outside the set, the port of a member."""
    with network.stage("connecting"):
        state = network.state(Connector, member=members.copy(), dominator=dominators)
        roots = network.run(choose_roots, state, start=leaders(network)).marked
        tree = bfs(network, roots)
        network.run(add_ancestors, state, start=members, depth=tree.distance, parent=tree.parent)
    return state.member
