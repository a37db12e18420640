"""Local search on a formula, on the incidence network.

After Balint and Schöning ("Choosing Probability Distributions for Stochastic Local Search and the
Role of Make versus Break"). A false clause flips one of its variables, and prefers those with a low
*break count*: the number of clauses in which the variable is the only true literal.

Invariant: when a variable answers `Ask`, its `breaks` is its break count under the current values.
"""

import numpy as np

from lovasz.engine import (
    MAIL,
    Int32,
    Message,
    Public,
    Steps,
    Table,
    bits,
    protocol,
)
from lovasz.instances.rules import TAUTOLOGY, WORD
from lovasz.lll.networks.incidence import IncidenceNode
from lovasz.lll.resampling.on_incidence import Value, draw_variable, four_steps_each

#: Larger break counts are told as the largest that fits, and wider clauses weigh like the widest.
COUNT_BITS, WIDEST = 6, 7
COUNTS = 1 << COUNT_BITS
#: By a clause's width: a break count b has the weight (1 + b) to the minus this power.
STEEPNESS = (0, 0, 2.5, 2.5, 2.9, 3.7, 4.6, 5.5)


class Critical(Message):
    """The receiver has become the clause's only true literal, or is that no longer."""

    is_now: bool


class Ask(Message):
    pass


class Breaks(Message):
    count: int = bits(COUNT_BITS)


class Flip(Message):
    pass


class Flipper(IncidenceNode):
    #: At a clause: how many literals are true, and the XOR of their ports.
    true_count: Int32
    true_ports: Int32
    breaks: Int32
    iterations: Public[int]
    #: A row for each width, and in it the weight of each break count.
    odds: Table[int]


def flip_weights() -> np.ndarray:
    """The `odds` of `Flipper`."""
    powers = -np.array(STEEPNESS)[:, None]
    return np.ceil(2.0**34 * np.arange(1.0, COUNTS + 1) ** powers).astype(np.int64).ravel()


@protocol(
    Value,
    Critical,
    Ask,
    Breaks,
    Flip,
    lockstep=2,
    slot=four_steps_each,
    wakes=True,
    name="local-search",
)
def flip_variables(node: Flipper) -> Steps[None]:
    """Four steps an iteration: variables flip, clauses ask, variables answer, clauses choose.

    The clauses that are false at the end are marked.
    """
    if node.is_variable:
        yield from _as_variable(node)
    elif node.rule[0] != TAUTOLOGY:
        yield from _as_clause(node)


def _as_variable(node: Flipper) -> Steps[None]:
    if node.round == 0:
        draw_variable(node)
    while True:
        is_chosen = False
        for message in node.inbox:
            if isinstance(message, Critical):
                node.breaks += 1 if message.is_now else -1
            is_chosen |= isinstance(message, Flip)
        if is_chosen:
            node.value = 1 - node.value
            node.broadcast(Value(node.value))
        for question in node.received(Ask):
            node.send(question.port, Breaks(min(node.breaks, COUNTS - 1)))
        yield MAIL


def _as_clause(node: Flipper) -> Steps[None]:
    if node.round == 0:
        yield
    while True:
        _count_literals(node)
        if not node.violated:
            yield MAIL
        elif node.round > 4 * node.iterations:
            return node.mark()
        # Neighbors that all flipped at once would act on counts that no longer hold.
        elif node.degree and node.random(max(node.degree - 1, 2)) == 0:
            node.broadcast(Ask())
            yield MAIL
            _choose(node)
            yield MAIL.until(node.round + 2)
        else:
            yield MAIL.until(node.round + 4)


def _is_negated(node: Flipper, port: int) -> int:
    return node.rule[1 + port // WORD] >> port % WORD & 1


def _count_literals(node: Flipper) -> None:
    count, ports = node.true_count, node.true_ports
    before = ports if count == 1 else -1
    for message in node.received(Value):
        node.values[message.port] = message.value
        count += 2 * (message.value ^ _is_negated(node, message.port)) - 1
        ports ^= message.port
    if node.round == 1:
        count = ports = 0
        for port in range(node.degree):
            is_true = node.values[port] ^ _is_negated(node, port)
            count += is_true
            ports ^= port * is_true
    after = ports if count == 1 else -1
    if before != after and before >= 0:
        node.send(before, Critical(False))
    if before != after and after >= 0:
        node.send(after, Critical(True))
    node.true_count, node.true_ports, node.violated = count, ports, count == 0


def _choose(node: Flipper) -> None:
    row = COUNTS * min(node.degree, WIDEST)
    ticket = node.random(sum(node.odds[row + answer.count] for answer in node.received(Breaks)))
    for answer in node.received(Breaks):
        if 0 <= ticket < node.odds[row + answer.count]:
            node.send(answer.port, Flip())
        ticket -= node.odds[row + answer.count]
