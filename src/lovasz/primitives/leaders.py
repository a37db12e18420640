"""Leaders by flooding a minimum to some depth, in as many steps.

A node passes on the least key that it has heard, whenever that falls. A lot is a random priority
and an ID. It has a program of its own, since the engine broadcasts a single number much faster.
"""

import numpy as np

from lovasz.engine import Id, Int32, Message, Network, Node, Public, below, program
from lovasz.primitives.flooding import Least


class Elector(Node):
    depth: Public[int]
    #: At first the node's own key; then the least so far, and the port that it came from.
    least: Id
    parent: Int32 = -1


@program(Least, lockstep=1, slot="depth", name="elect-leaders")
def flood_keys(node: Elector) -> None:
    least, parent = node.least, -1
    for message in node.inbox:
        if message.id < least:
            least, parent = message.id, message.port
    if node.round == 0 or parent >= 0:
        node.least, node.parent = least, parent
        if node.round < node.depth:
            node.broadcast(Least(least))


def leaders(network: Network) -> np.ndarray:
    """Whether each own node leads its component, in as many rounds as the component's diameter.

    A key is an ID with its bits reversed. IDs that ascend along a path would each flood the rest
    of it, which takes Θ(n²) messages; these keys need O(n log n) there.
    """
    bits = np.unpackbits(network.ids.astype("<i8").view(np.uint8), bitorder="little")
    keys = np.packbits(bits).view(">u8") >> 64 - network.id_bits
    # Like an ID, a key of 64 bits is shifted down to fit a signed integer.
    keys = (keys ^ (network.id_bits == 64) << 63).astype(np.int64)
    return network.run(flood_keys, depth=network.n, least=keys.copy()).least == keys


class Lot(Message):
    priority: int = below("priorities")
    id: Id


class Drawer(Node):
    depth: Public[int]
    priorities: Public[int]
    #: The least lot so far. Before the first one, the priority is `priorities`.
    priority: Int32
    least: Id


@program(Lot, lockstep=1, slot="depth")
def flood_lots(node: Drawer) -> None:
    least = (node.priority, node.least) if node.round else (node.random(node.priorities), node.id)
    for lot in node.inbox:
        least = min(least, (lot.priority, lot.id))
    if least != (node.priority, node.least):
        node.priority, node.least = least
        if node.round < node.depth:
            node.broadcast(Lot(*least))


def drawn_leaders(
    network: Network, eligible: np.ndarray, depth: int, priorities: int = 1 << 10
) -> np.ndarray:
    """The eligible nodes with the least lot within the depth; some in each component with any."""
    state = network.state(Drawer, depth=depth, priorities=priorities, priority=priorities)
    return eligible & (network.run(flood_lots, state, start=eligible).least == network.ids)
