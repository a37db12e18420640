"""Local search on events of any kind.

After Seitz, Alava and Orponen ("Focused Local Search for Random 3-Satisfiability"). A violated
event has one of its variables draw a new value. The change is made if it violates no more events
than it repairs, and with probability η^k if it violates k more.

Invariant: at the start of an iteration, the events of a variable agree on its value. A change is
judged against those values, as if it were the only one.
"""

import numpy as np

from lovasz.engine import AS_USED, Message, Node, Public, Table, bits, program
from lovasz.instances.rules import total_weight, value_at
from lovasz.lll.events import holds
from lovasz.lll.networks.incidence import IncidenceNode
from lovasz.lll.networks.shared_values import (
    EventNode,
    Values as FirstValues,
    draw,
    sample,
    take_values,
)
from lovasz.lll.resampling.on_incidence import Value, draw_variable, evaluate_event

#: Probabilities are counted in parts of this.
CERTAIN = 1 << 30
#: After this many refusals in a row, a change is made whatever it breaks.
PATIENCE = 64


class Try(Message):
    pass


class Offer(Message):
    value: int = bits("value_bits")


class Effect(Message):
    """The offered value would make the sender hold, or stop holding. Silence means neither."""

    is_worse: bool


class Judge(Node):
    iterations: Public[int]
    #: By k: the probability of a change that violates k more events. The last serves all larger k.
    odds: Table[int]
    offered: int
    refusals: int


class Searcher(IncidenceNode, Judge):
    pass


class EdgeSearcher(EventNode, Judge):
    #: The argument of the offered value, or -1.
    offered_arg: int = -1


def chances(greed: float) -> np.ndarray:
    """The `odds` of `Judge`, for η = 10 to the minus `greed`."""
    return np.ceil(CERTAIN * (0.1**greed) ** np.arange(16.0)).astype(np.int64)


@program(Value, Try, Offer, Effect, lockstep=1, slot=AS_USED, name="local-search")
def change_variables(node: Searcher) -> None:
    """Four steps an iteration: variables change, events pick, variables offer, events answer.

    The events that hold at the end are marked.
    """
    step = node.round % 4
    if step == 1:
        evaluate_event(node)
        if node.violated and node.round > 4 * node.iterations:
            node.mark()
        elif node.violated:
            node.send(node.random(node.degree), Try())
            node.sleep(4)
    elif step == 2:
        node.offered = value_at(node.rule, 0, node.random(total_weight(node.rule, 0)))
        if node.offered != node.value:
            node.broadcast(Offer(node.offered))
            node.sleep(2)
    elif step == 3:
        for offer in node.received(Offer):
            _answer(node, offer.port, offer.port, offer.value)
    elif node.round > 0:
        if _accepts(node, 0):
            node.value = node.offered
            node.broadcast(Value(node.value))
    elif node.is_variable:
        draw_variable(node)
    else:
        node.sleep(1)


def _effect(node: Searcher | EdgeSearcher, arg: int, value: int) -> int:
    """1 if the event would begin to hold with this value, -1 if it would stop, else 0."""
    kept, node.values[arg] = node.values[arg], value
    would_hold = holds(node.rule, node.values)
    node.values[arg] = kept
    return (1 if would_hold else 0) - (1 if node.violated else 0)


def _answer(node: Searcher | EdgeSearcher, port: int, arg: int, value: int) -> None:
    effect = _effect(node, arg, value)
    if effect != 0:
        node.send(port, Effect(effect > 0))


def _accepts(node: Judge, more: int) -> bool:
    for effect in node.received(Effect):
        more += 1 if effect.is_worse else -1
    accepts = more <= 0 or node.refusals == PATIENCE
    accepts = accepts or node.random(CERTAIN) < node.odds[min(more, len(node.odds) - 1)]
    node.refusals = 0 if accepts else node.refusals + 1
    return accepts


@program(FirstValues, lockstep="words", slot=1, name="local-search")
def draw_edges(node: EventNode) -> None:
    """The first values, for `change_edges`."""
    if node.round == 0:
        sample(node)
    else:
        take_values(node, True)


@program(Value, Offer, Effect, lockstep=1, slot=AS_USED, name="local-search")
def change_edges(node: EdgeSearcher) -> None:
    """The same where a variable is an edge between two events, which then act for it.

    Three steps an iteration: an event offers, its neighbor answers, and the event decides.
    """
    step = node.round % 3
    if step == 0:
        for message in node.received(Value):
            node.values[node.shared[message.port]] = message.value
        node.violated = holds(node.rule, node.values)
        if node.violated and node.round >= 3 * node.iterations:
            node.mark()
        elif node.violated:
            arg = node.random(len(node.values))
            node.offered = draw(node, arg)
            node.offered_arg = -1 if node.offered == node.values[arg] else arg
            port = _port_of(node)
            if port >= 0:
                node.send(port, Offer(node.offered))
            node.sleep(2)
    elif step == 1:
        for offer in node.received(Offer):
            arg = node.shared[offer.port]
            if arg == node.offered_arg:
                node.offered_arg = -1  # the offers crossed, so both ends withdraw
            else:
                _answer(node, offer.port, arg, offer.value)
    else:
        arg = node.offered_arg
        if arg >= 0 and _accepts(node, _effect(node, arg, node.offered)):
            node.values[arg] = node.offered
            port = _port_of(node)
            if port >= 0:
                node.send(port, Value(node.offered))
        node.offered_arg = -1
        node.sleep(1)


def _port_of(node: EdgeSearcher) -> int:
    """The edge of the offered value; -1 if there is no offer, or no other event reads it."""
    port = node.degree - 1
    while port >= 0 and node.shared[port] != node.offered_arg:
        port -= 1
    return port
