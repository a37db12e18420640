"""Resample a maximal independent set of the violated events, until none is left.

The parallel algorithm of Moser and Tardos ("A Constructive Proof of the General Lovász Local
Lemma"). If ep(d + 1) is at most a constant below 1, then O(log n) iterations suffice with high
probability. Each finds its independent set by Luby's random priorities.

Invariant: after `redraw`, the events of a variable agree on its value, and exactly the violated
events are marked.
"""

import operator

import numpy as np

from lovasz.engine import AS_USED, Network, Steps, program, protocol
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
from lovasz.lll.resampling.budget import Budget, Deliver
from lovasz.primitives.independent_sets import Contender, Draw, Joined, luby

#: Priorities are drawn below this many times n, so that ties are rare.
SPREAD = 16


class Candidate(EventNode, Contender):
    sampled: bool


@protocol(Draw, Joined, lockstep=1, slot=AS_USED, output="member", name="independent-set")
def choose(node: Candidate) -> Steps[bool]:
    """A maximal independent set of the violated events, which start."""
    return luby(node, operator.lt)


@program(Values, lockstep="words", slot=1, name="resampling")
def redraw(node: Candidate) -> None:
    """The first time, all events sample. Later, the members resample."""
    if node.round == 0:
        if node.member:
            resample(node)
        elif not node.sampled:
            sample(node)
        node.sleep(1)
    else:
        take_values(node, not node.sampled)
        node.sampled, node.member = True, False
        node.violated = holds(node.rule, node.values)
        if node.violated:
            node.mark()


def moser_tardos(
    network: Network, events: EventNetwork, deliver: Deliver = lambda _: None
) -> np.ndarray:
    """The values by argument, under which no event holds."""
    fields, values = event_fields(events)
    state = network.run(redraw, priorities=SPREAD * network.n, **fields)
    budget = Budget(network)
    for iteration in network.forever():
        deliver(values)
        violated = state.marked
        if not budget.goes_on(violated, min(iteration, 1)):
            break
        network.run(choose, state, start=violated)
        network.run(redraw, state, start=violated)
    return values
