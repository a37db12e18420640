"""CPS and Moser-Tardos on the incidence network, where the variables arbitrate.

Two events are neighbors exactly if they share a variable. So a violated event is the least among
its violated neighbors exactly if each of its variables grants its bid.
"""

from typing import Any

import numpy as np

from lovasz.engine import AS_USED, Message, Network, Public, bits, program
from lovasz.instances.rules import total_weight, value_at
from lovasz.lll.events import holds
from lovasz.lll.networks.incidence import IncidenceNode
from lovasz.lll.resampling.budget import Budget, resample_in_batches
from lovasz.lll.resampling.moser_tardos import SPREAD, Bid
from lovasz.primitives.neighbors import Name


class Value(Message):
    value: int = bits("value_bits")


class Grant(Message):
    pass


class Refusal(Message):
    pass


class Take(Message):
    pass


class Resampler(IncidenceNode):
    iterations: Public[int]


class Bidder(IncidenceNode):
    #: At a variable: an event of the independent set reads it.
    taken: bool


def draw_variable(node: IncidenceNode) -> None:
    value = value_at(node.rule, 0, node.random(total_weight(node.rule, 0)))
    if value != node.value:
        node.value = value
        node.broadcast(Value(value))


def evaluate_event(node: IncidenceNode) -> None:
    for message in node.received(Value):
        node.values[message.port] = message.value
    node.violated = holds(node.rule, node.values)


@program(Value, Name, Grant, Take, lockstep=1, slot=AS_USED, name="resampling")
def resample_minima(node: Resampler) -> None:
    """An iteration has four steps: variables draw, events claim, variables grant, events take."""
    step = node.round % 4
    if node.is_variable and step == 0:
        draw_variable(node)
    elif node.is_variable:
        port, least = -1, node.id
        for claim in node.received(Name):
            if port < 0 or claim.id < least:
                port, least = claim.port, claim.id
        node.send(port, Grant())
    elif step == 0:
        node.sleep(1)
    elif step == 1:
        evaluate_event(node)
        if node.violated and node.round > 4 * node.iterations:
            node.mark()
        elif node.violated:
            node.broadcast(Name(node.id))
            node.sleep(4)
    elif len(node.inbox) == node.degree:
        node.broadcast(Take())


@program(Value, lockstep=1, slot=1, name="resampling")
def redraw(node: Bidder) -> None:
    """The variables that it starts at draw. The events that are violated then are marked."""
    if node.is_variable:
        node.taken = False
        draw_variable(node)
    elif node.round == 0:
        node.sleep(1)
    else:
        evaluate_event(node)
        if node.violated:
            node.mark()


@program(Bid, Grant, Refusal, Take, lockstep=1, slot=AS_USED, name="independent-set")
def choose(node: Bidder) -> None:
    """Luby's algorithm on the violated events. It marks them, and the winners' variables."""
    if node.is_variable:
        if len(node.received(Take)):
            node.taken = True
            node.mark()
        port, least = -1, SPREAD * node.n
        for bid in node.received(Bid):
            if node.taken:
                node.send(bid.port, Refusal())
            elif bid.priority < least:
                port, least = bid.port, bid.priority
        if port >= 0:
            node.send(port, Grant())
    elif len(node.received(Refusal)):
        node.mark()
    elif len(node.received(Grant)) == node.degree:
        node.mark()
        node.broadcast(Take())
    else:
        node.broadcast(Bid(node.random(SPREAD * node.n)))
        node.sleep(2)


def cps(network: Network, fields: dict[str, Any]) -> np.ndarray:
    """From the fields of `IncidenceNode`: each own node's value, under which no event holds."""
    state = network.state(Resampler, **fields)
    resample_in_batches(network, resample_minima, state)
    return state.value


def moser_tardos(network: Network, fields: dict[str, Any]) -> np.ndarray:
    """From the fields of `IncidenceNode`: each own node's value, under which no event holds."""
    state = network.run(redraw, **fields)
    budget = Budget(network)
    for iteration in network.retry():
        if not budget.goes_on(state.marked, min(iteration, 1)):
            break
        network.run(choose, state, start=state.marked)
        network.run(redraw, state, start=state.marked)
    return state.value
