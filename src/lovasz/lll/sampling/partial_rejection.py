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

from lovasz.engine import AS_USED, MAIL, Message, Network, Ports, Steps, protocol
from lovasz.errors import Unsolved
from lovasz.instances.rules import NEVER, UNSET, total_weight, value_at
from lovasz.lll.events import log2_probability
from lovasz.lll.networks.incidence import IncidenceNode
from lovasz.lll.resampling.on_incidence import Value, evaluate_event
from lovasz.lll.stalling import StallLimit


class Held(Message):
    pass


class Sampler(IncidenceNode):
    #: At an event: the values of its held variables, and `UNSET` for the others.
    held_values: Ports[int] = UNSET  # type: ignore[assignment]


@protocol(Value, Held, lockstep=1, slot=AS_USED, wakes=True, name="sampling")
def draw_and_hold(node: Sampler) -> Steps[None]:
    """One iteration. The variables that it starts at draw, and those that are held are marked."""
    if node.is_variable:
        if node.round == 0:
            node.value = value_at(node.rule, 0, node.random(total_weight(node.rule, 0)))
            # An unchanged value is sent too: it releases the events, and the cost shows no value.
            node.broadcast(Value(node.value))
            yield MAIL
        node.mark()
        return node.broadcast(Held())
    if node.round == 0:
        yield MAIL
    if node.round == 1:
        for message in node.inbox:
            node.held_values[message.port] = UNSET
        evaluate_event(node)
        if node.violated:
            return node.broadcast(Held())
        yield MAIL
    while True:
        for message in node.inbox:
            node.held_values[message.port] = node.values[message.port]
        if log2_probability(node.rule, node.held_values) > NEVER:
            return node.broadcast(Held())
        yield MAIL


class _Stuck:
    """Ends a run that only draws the same variables again, with many events violated each time.

    That is plain rejection, which succeeds with a chance of about e^-k if k events are violated.
    """

    #: For this many iterations, or on a large instance for this many draws and 8 iterations.
    ITERATIONS, DRAWS, VIOLATED = 256, 1 << 22, 20

    def __init__(self, network: Network, copies: int) -> None:
        self._is_on, self._copies = network.settings.max_rounds is None, copies
        self._held = self._iterations = 0

    def check(self, held: int, violated: int) -> None:
        is_same = held == self._held and violated >= self.VIOLATED * self._copies
        self._held, self._iterations = held, self._iterations + 1 if is_same else 0
        if self._is_on and self._iterations >= min(self.ITERATIONS, 8 + self.DRAWS // held):
            raise Unsolved(
                "partial rejection will not end: each iteration draws the same "
                f"{held // self._copies:,} variables again, and violates about "
                f"{violated // self._copies:,} events. No value can be kept, since the values that "
                "an event shares with a neighbor do not rule it out, as in proper colorings. "
                "--max-rounds runs it anyway"
            )


def partial_rejection(network: Network, fields: dict[str, Any], copies: int = 1) -> np.ndarray:
    """From the fields of `IncidenceNode`: each own node's value, in an exact sample."""
    limit = StallLimit(network, "partial rejection", ". Only a finished run is an exact sample")
    state, held, stuck = network.state(Sampler, **fields), None, _Stuck(network, copies)
    with network.stage("sampling") as facts:
        for iteration in network.retry():
            # The held set grows by a node or more in each step.
            held = network.run(draw_and_hold, state, start=held, limit=network.n + 3).marked
            violated = network.observed_sum(np.count_nonzero(state.violated))
            facts |= {"iterations": iteration + 1, "violated": violated}
            if not network.goes_on(state.violated):
                break
            stuck.check(network.observed_sum(len(held)), violated)
            limit.check(violated, 1)
    return state.value
