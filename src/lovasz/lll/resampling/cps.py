"""Resample the local minima of the violated events, until none is left.

Theorem 4.1, by Chung, Pettie and Su ("Distributed Algorithms for the Lovász Local
Lemma and Graph Coloring"). If epd² < 1, then O(log n) iterations suffice with high probability. As
Lemma 4.3 says, it needs no IDs, only an acyclic orientation.

Invariant: after every odd step, the events of a variable agree on its value. An iteration takes
two steps, and the events that resample in it share no variable.
"""

import numpy as np

from lovasz.engine import MAIL, Message, Network, Ports, Public, Steps, protocol, wait_for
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
from lovasz.lll.resampling.budget import Deliver, resample_in_batches
from lovasz.primitives.neighbors import orient_by_ids


class Violated(Message):
    pass


class CpsNode(EventNode):
    #: The acyclic orientation: whether the neighbor comes before this node.
    precedes: Ports[bool]
    iterations: Public[int]


@protocol(
    Values,
    Violated,
    lockstep="words",
    slot=lambda p: 2 * p.iterations + 1,
    wakes=True,
    name="resampling",
)
def resample_minima(node: CpsNode) -> Steps[None]:
    """Draw what is unset, then iterate. Events that are violated at the end are marked."""
    if node.round == 0:
        sample(node)
        yield
    else:
        yield from wait_for(node, Values)
    while True:
        take_values(node, node.round == 1)
        node.violated = holds(node.rule, node.values)
        if not node.violated:
            yield MAIL
            yield from wait_for(node, Values)
        elif node.round > 2 * node.iterations:
            return node.mark()
        else:
            node.broadcast(Violated())
            rivals = yield
            if not any(node.precedes[rival.port] for rival in rivals):
                resample(node)
            yield


def cps(network: Network, events: EventNetwork, deliver: Deliver = lambda _: None) -> np.ndarray:
    """The values by argument, under which no event holds."""
    fields, values = event_fields(events)
    state = network.state(CpsNode, precedes=orient_by_ids(network), **fields)
    resample_in_batches(network, resample_minima, state, lambda: deliver(values))
    return values
