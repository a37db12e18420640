"""Resample a maximal independent set of the violated events, until none is left.

The parallel algorithm of Moser and Tardos ("A Constructive Proof of the General Lovász Local
Lemma"). If ep(d + 1) is at most a constant below 1, then O(log n) iterations suffice with high
probability. Each finds its independent set by Luby's random priorities.

Invariant: after `redraw`, the events of a variable agree on its value, and exactly the violated
events are marked.
"""

import numpy as np

from lovasz.engine import AS_USED, Message, Network, below, program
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
from lovasz.lll.resampling.budget import Budget

#: Priorities are drawn below this many times n, so that ties are rare.
SPREAD = 16


class Bid(Message):
    priority: int = below(lambda p: SPREAD * p.n)


class Joined(Message):
    pass


class Candidate(EventNode):
    sampled: bool
    undecided: bool
    chosen: bool
    priority: int


@program(Bid, Joined, lockstep=1, slot=AS_USED, name="independent-set")
def choose(node: Candidate) -> None:
    """Started at the violated events, it sets `chosen` on a maximal independent set of them."""
    if node.round % 2 == 0:
        node.undecided = node.round == 0 or (node.undecided and len(node.inbox) == 0)
        if node.undecided:
            node.priority = node.random(SPREAD * node.n)
            node.broadcast(Bid(node.priority))
            node.sleep(1)
    elif node.undecided:
        node.chosen = True
        for bid in node.received(Bid):
            node.chosen &= node.priority < bid.priority
        if node.chosen:
            node.undecided = False
            node.broadcast(Joined())
        else:
            node.sleep(1)


@program(Values, lockstep="words", slot=1, name="resampling")
def redraw(node: Candidate) -> None:
    """The first time, all events sample. Later, the chosen ones resample."""
    if node.round == 0:
        if node.chosen:
            resample(node)
        elif not node.sampled:
            sample(node)
        node.sleep(1)
    else:
        take_values(node, not node.sampled)
        node.sampled, node.chosen = True, False
        node.violated = holds(node.rule, node.values)
        if node.violated:
            node.mark()


def moser_tardos(network: Network, events: EventNetwork) -> np.ndarray:
    """The values by argument, under which no event holds."""
    fields, values = event_fields(events)
    state = network.run(redraw, **fields)
    budget = Budget(network)
    for iteration in network.retry():
        violated = state.marked
        if not budget.goes_on(violated, min(iteration, 1)):
            break
        network.run(choose, state, start=violated)
        network.run(redraw, state, start=violated)
    return values
