"""Resample the local minima of the violated events, until none is left.

Theorem 4.1, by Chung, Pettie and Su ("Distributed Algorithms for the Lovász Local
Lemma and Graph Coloring"). If epd² < 1, then O(log n) iterations suffice with high probability. As
Lemma 4.3 says, it needs no IDs, only an acyclic orientation.

Invariant: after every odd step, the events of a variable agree on its value. An iteration takes
two steps, and the events that resample in it share no variable.
"""

import numpy as np

from lovasz.engine import Message, Network, Ports, Public, program
from lovasz.lll.events import holds
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.networks.shared_values import (
    EventNode,
    Values,
    event_fields,
    resample,
    sample,
    take_values,
)
from lovasz.lll.resampling.budget import resample_in_batches
from lovasz.primitives.neighbors import orient_by_ids


class Violated(Message):
    pass


class CpsNode(EventNode):
    #: The acyclic orientation: whether the neighbor comes before this node.
    precedes: Ports[bool]
    iterations: Public[int]


@program(Values, Violated, lockstep="words", slot=lambda p: 2 * p.iterations + 1, name="resampling")
def resample_minima(node: CpsNode) -> None:
    """Draw what is unset, then iterate. Events that are violated at the end are marked."""
    if node.round == 0:
        sample(node)
        node.sleep(1)
    elif node.round % 2 == 1:
        take_values(node, node.round == 1)
        node.violated = holds(node.rule, node.values)
        if node.violated and node.round > 2 * node.iterations:
            node.mark()
        elif node.violated:
            node.broadcast(Violated())
            node.sleep(1)
    elif node.violated:
        is_minimum = True
        for message in node.inbox:
            is_minimum &= not node.precedes[message.port]
        if is_minimum:
            resample(node)
        node.sleep(1)


def cps(network: Network, events: EventNetwork) -> np.ndarray:
    """The values by argument, under which no event holds."""
    fields, values = event_fields(events)
    state = network.state(CpsNode, precedes=orient_by_ids(network), **fields)
    resample_in_batches(network, resample_minima, state)
    return values
