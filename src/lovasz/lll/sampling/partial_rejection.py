"""Partial rejection sampling, on the incidence network.

By Guo, Jerrum and Liu ("Uniform Sampling through the Lovász Local Lemma"). The violated events
*hold* their variables, and so does every event that is still possible given its held values alone.
When no more join, all held variables are drawn again. A run that ends is an exact sample of the
variables' distribution, given that no event occurs.

Invariant: at the end of a stage, each event either holds all its variables, or is impossible given
its held values, or has no held variable and is not violated. No value that is not held has been
looked at, beyond the fact that its events are not violated.
"""

from typing import Any

import numpy as np

from lovasz.engine import AS_USED, Message, Network, Ports, program
from lovasz.instances.rules import NEVER, UNSET, total_weight, value_at
from lovasz.lll.events import log2_probability
from lovasz.lll.networks.incidence import IncidenceNode
from lovasz.lll.resampling.on_incidence import Value, evaluate_event
from lovasz.lll.stalling import StallLimit


class Held(Message):
    pass


class Sampler(IncidenceNode):
    #: At a variable: it will be drawn again. At an event: it holds all its variables.
    held: bool
    #: At an event: the values of its held variables, and `UNSET` for the others.
    held_values: Ports[int] = UNSET  # type: ignore[assignment]


@program(Value, Held, lockstep=1, slot=AS_USED, name="sampling")
def draw_and_hold(node: Sampler) -> None:
    """One iteration. The variables that it starts at draw, and those that are held are marked."""
    if node.round == 0:
        if node.is_variable:
            node.value = value_at(node.rule, 0, node.random(total_weight(node.rule, 0)))
            node.held = False
            # An unchanged value is sent too: it releases the events, and the cost shows no value.
            node.broadcast(Value(node.value))
    elif node.round == 1:
        for message in node.inbox:
            node.held_values[message.port] = UNSET
        evaluate_event(node)
        node.held = node.violated
        if node.held:
            node.broadcast(Held())
    elif node.is_variable and not node.held:
        node.held = True
        node.mark()
        node.broadcast(Held())
    elif not node.held:
        for message in node.inbox:
            node.held_values[message.port] = node.values[message.port]
        node.held = log2_probability(node.rule, node.held_values) > NEVER
        if node.held:
            node.broadcast(Held())


def partial_rejection(network: Network, fields: dict[str, Any]) -> np.ndarray:
    """From the fields of `IncidenceNode`: each own node's value, in an exact sample."""
    limit = StallLimit(network, "partial rejection", ". Only a finished run is an exact sample")
    state, held = network.state(Sampler, **fields), None
    with network.stage("sampling") as facts:
        for iteration in network.retry():
            # The held set grows by a node or more in each step.
            held = network.run(draw_and_hold, state, start=held, limit=network.n + 3).marked
            violated = network.observed_sum(np.count_nonzero(state.violated))
            facts |= {"iterations": iteration + 1, "violated": violated}
            if not network.goes_on(state.violated):
                break
            limit.check(violated, 1)
    return state.value
