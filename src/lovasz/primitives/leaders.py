"""One leader in each component, by flooding, in as many rounds as the component's diameter.

IDs are compared from their lowest bit up. In their usual order, IDs that ascend along a path would
each flood the rest of it, which takes Θ(n²) messages; this order needs O(n log n) there.
"""

import numpy as np

from lovasz.engine import Network, program
from lovasz.primitives.flooding import Flooder, Least


@program(Least, lockstep=1, slot="n")
def elect_leaders(node: Flooder) -> None:
    least = node.id if node.round == 0 else node.least
    for message in node.inbox:
        differing = message.id ^ least
        if least & differing & -differing:
            least = message.id
    if node.round == 0 or least != node.least:
        node.least = least
        node.broadcast(Least(least))


def leaders(network: Network) -> np.ndarray:
    """Whether each own node leads its component."""
    return network.run(elect_leaders).least == network.ids
