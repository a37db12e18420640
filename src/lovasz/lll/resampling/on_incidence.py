"""CPS and Moser-Tardos on the incidence network, where the variables arbitrate.

Two events are neighbors exactly if they share a variable. So a violated event is the least among
its violated neighbors exactly if each of its variables grants its bid.
"""

from typing import Any

import numpy as np

from lovasz.engine import (
    AS_USED,
    MAIL,
    Message,
    Network,
    Public,
    Steps,
    below,
    bits,
    program,
    protocol,
)
from lovasz.instances.rules import total_weight, value_at
from lovasz.lll.events import holds
from lovasz.lll.networks.incidence import IncidenceNode
from lovasz.lll.resampling.budget import Budget, resample_in_batches
from lovasz.lll.resampling.moser_tardos import SPREAD
from lovasz.primitives.neighbors import Name


class Value(Message):
    value: int = bits("value_bits")


class Bid(Message):
    priority: int = below(lambda p: SPREAD * p.n)


class Grant(Message):
    pass


class Refusal(Message):
    pass


class Take(Message):
    pass


class Resampler(IncidenceNode):
    iterations: Public[int]


def four_steps_each(public: Any) -> int:
    """The slot of so many `iterations`, between the first draws and the last news."""
    return 4 * public.iterations + 2


def draw_variable(node: IncidenceNode) -> None:
    value = value_at(node.rule, 0, node.random(total_weight(node.rule, 0)))
    if value != node.value:
        node.value = value
        node.broadcast(Value(value))


def evaluate_event(node: IncidenceNode) -> None:
    for message in node.received(Value):
        node.values[message.port] = message.value
    node.violated = holds(node.rule, node.values)


@protocol(Value, Name, Grant, Take, lockstep=1, slot=four_steps_each, wakes=True, name="resampling")
def resample_minima(node: Resampler) -> Steps[None]:
    """An iteration has four steps: variables draw, events claim, variables grant, events take."""
    while node.is_variable:
        if claims := node.received(Name):
            node.send(min(claims, key=lambda claim: claim.id).port, Grant())
        else:
            draw_variable(node)
        yield MAIL
    if node.round == 0:
        yield
    while True:
        evaluate_event(node)
        if not node.violated:
            yield MAIL
        elif node.round > 4 * node.iterations:
            return node.mark()
        else:
            node.broadcast(Name(node.id))
            next_iteration = MAIL.until(node.round + 4)
            yield next_iteration
            if len(node.received(Grant)) == node.degree:
                node.broadcast(Take())
            yield next_iteration


@program(Value, lockstep=1, slot=1, name="resampling")
def redraw(node: IncidenceNode) -> None:
    """The variables that it starts at draw. The events that are violated then are marked."""
    if node.is_variable:
        draw_variable(node)
    elif node.round == 0:
        node.sleep(1)
    else:
        evaluate_event(node)
        if node.violated:
            node.mark()


@protocol(
    Bid,
    Grant,
    Refusal,
    Take,
    lockstep=1,
    slot=AS_USED,
    wakes=True,
    patience=2,
    name="independent-set",
)
def choose(node: IncidenceNode) -> Steps[None]:
    """Luby's algorithm on the violated events. It marks them, and the winners' variables."""
    if node.is_variable:
        yield from _grant_bids(node)
    node.mark()
    while not node.received(Refusal):
        node.broadcast(Bid(node.random(SPREAD * node.n)))
        yield MAIL.until(node.round + 2)
        if len(node.received(Grant)) == node.degree:
            return node.broadcast(Take())


def _grant_bids(node: IncidenceNode) -> Steps[None]:
    while not node.received(Take):
        node.send(min(node.received(Bid), key=lambda bid: bid.priority).port, Grant())
        yield MAIL
    node.mark()
    while True:
        for bid in node.received(Bid):
            node.send(bid.port, Refusal())
        yield MAIL


def cps(network: Network, fields: dict[str, Any]) -> np.ndarray:
    """From the fields of `IncidenceNode`: each own node's value, under which no event holds."""
    state = network.state(Resampler, **fields)
    resample_in_batches(network, resample_minima, state)
    return state.value


def moser_tardos(network: Network, fields: dict[str, Any]) -> np.ndarray:
    """From the fields of `IncidenceNode`: each own node's value, under which no event holds."""
    state = network.run(redraw, **fields)
    budget = Budget(network)
    for iteration in network.forever():
        if not budget.goes_on(state.marked, min(iteration, 1)):
            break
        network.run(choose, state, start=state.marked)
        network.run(redraw, state, start=state.marked)
    return state.value
