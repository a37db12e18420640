"""One leader in each component, by flooding, in as many rounds as the component's diameter.

IDs are compared from their lowest bit up. In their usual order, IDs that ascend along a path would
each flood the rest of it, which takes Θ(n²) messages; this order needs O(n log n) there.
"""

import numpy as np

from lovasz.engine import Id, Message, Network, Node, program


class Nominee(Message):
    id: Id


class Voter(Node):
    best: Id


@program(Nominee, lockstep=1, slot="n")
def elect_leaders(node: Voter) -> None:
    best = node.id if node.round == 0 else node.best
    for nominee in node.inbox:
        differing = nominee.id ^ best
        if best & differing & -differing:
            best = nominee.id
    if node.round == 0 or best != node.best:
        node.best = best
        node.broadcast(Nominee(best))


def leaders(network: Network) -> np.ndarray:
    """Whether each own node leads its component."""
    return network.run(elect_leaders).best == network.ids
