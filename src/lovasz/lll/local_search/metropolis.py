"""Local search on events of any kind.

After Seitz, Alava and Orponen ("Focused Local Search for Random 3-Satisfiability"). A violated
event has one of its variables draw a new value. The change is made if it violates no more events
than it repairs, and with probability η^k if it violates k more.

Invariant: at the start of an iteration, the events of a variable agree on its value. A change is
judged against those values, as if it were the only one.
"""

import numpy as np

from lovasz.engine import (
    MAIL,
    Message,
    Node,
    Public,
    Steps,
    Table,
    bits,
    program,
    protocol,
)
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
from lovasz.lll.resampling.on_incidence import Value, draw_variable, evaluate_event, four_steps_each

#: Probabilities are counted in parts of this.
CERTAIN = 1 << 30
#: After this many refusals in a row, a change is made whatever it breaks.
PATIENCE = 64
NONE = -1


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
    refusals: int


class Searcher(IncidenceNode, Judge):
    pass


class EdgeSearcher(EventNode, Judge):
    pass


def chances(greed: float) -> np.ndarray:
    """The `odds` of `Judge`, for η = 10 to the minus `greed`."""
    return np.ceil(CERTAIN * (0.1**greed) ** np.arange(16.0)).astype(np.int64)


@protocol(
    Value, Try, Offer, Effect, lockstep=1, slot=four_steps_each, wakes=True, name="local-search"
)
def change_variables(node: Searcher) -> Steps[None]:
    """Four steps an iteration: variables change, events pick, variables offer, events answer.

    The events that hold at the end are marked.
    """
    if node.is_variable:
        yield from _as_variable(node)
    else:
        yield from _as_event(node)


def _as_variable(node: Searcher) -> Steps[None]:
    if node.round == 0:
        draw_variable(node)
        yield MAIL
    while True:
        offered = value_at(node.rule, 0, node.random(total_weight(node.rule, 0)))
        if offered != node.value:
            node.broadcast(Offer(offered))
            yield MAIL.until(node.round + 2)
            if _accepts(node, 0):
                node.value = offered
                node.broadcast(Value(offered))
        yield MAIL


def _as_event(node: Searcher) -> Steps[None]:
    if node.round == 0:
        yield
    while True:
        if node.received(Offer):
            for offer in node.received(Offer):
                _answer(node, offer.port, offer.port, offer.value)
            yield MAIL.until(node.round + 2) if node.violated else MAIL
            continue
        evaluate_event(node)
        if not node.violated:
            yield MAIL
        elif node.round > 4 * node.iterations:
            return node.mark()
        else:
            node.send(node.random(node.degree), Try())
            yield MAIL.until(node.round + 4)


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


@protocol(
    Value,
    Offer,
    Effect,
    lockstep=1,
    slot=lambda p: 3 * p.iterations,
    wakes=True,
    name="local-search",
)
def change_edges(node: EdgeSearcher) -> Steps[None]:
    """The same where a variable is an edge between two events, which then act for it."""
    while True:
        if node.received(Offer):
            _answer_offers(node, NONE)
            yield MAIL
            continue
        for message in node.received(Value):
            node.values[node.shared[message.port]] = message.value
        node.violated = holds(node.rule, node.values)
        if not node.violated:
            yield MAIL
        elif node.round >= 3 * node.iterations:
            return node.mark()
        else:
            yield from _offer_change(node)


def _offer_change(node: EdgeSearcher) -> Steps[None]:
    """An iteration has three steps: an event offers, its neighbor answers, the event decides."""
    arg = node.random(len(node.values))
    offered = draw(node, arg)
    if offered == node.values[arg]:
        arg = NONE
    if (port := _port_of(node, arg)) != NONE:
        node.send(port, Offer(offered))
    yield
    have_crossed = _answer_offers(node, arg)
    yield
    if arg != NONE and not have_crossed and _accepts(node, _effect(node, arg, offered)):
        node.values[arg] = offered
        if (port := _port_of(node, arg)) != NONE:
            node.send(port, Value(offered))
    yield


def _answer_offers(node: EdgeSearcher, own: int) -> bool:
    """Says whether one is for the argument of the node's own offer. Both ends then withdraw."""
    have_crossed = False
    for offer in node.received(Offer):
        if node.shared[offer.port] == own:
            have_crossed = True
        else:
            _answer(node, offer.port, node.shared[offer.port], offer.value)
    return have_crossed


def _port_of(node: EdgeSearcher, arg: int) -> int:
    """The edge of an argument, or NONE if no other event reads it."""
    port = node.degree - 1
    while port != NONE and node.shared[port] != arg:
        port -= 1
    return port
