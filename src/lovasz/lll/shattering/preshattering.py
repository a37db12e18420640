"""Pre-shattering: set most variables at random, and freeze those of endangered events.

The first half of the paper's Theorem 1.1, after Fischer and Ghaffari ("Sublogarithmic Distributed
Algorithms for Lovász Local Lemma, and the Complexity Hierarchy"). The classes of a distance-2
coloring take turns, so an event hears from one sampler at a time. A sampler draws its free
variables in argument order. A draw that lifts an event's conditional probability to θ is refused.

If p(ed)^8 < 1, every event of the refused variable then freezes its unset variables. No event sees
a draw after a refused one, which the proof of the component bound needs. Outside the criterion that
would join too many events into one component, so only the event that objected freezes.

Invariant: between turns, the events of a variable agree on it, and each is less likely than θ.

To save rounds, a sampler proposes all its draws at once, and silence is consent. The earliest
objection voids that draw and the later ones, on which nothing has depended. A sampler that does not
freeze starts over with what is still free. Each time one more neighbor freezes, so at most d times.
"""

import numpy as np

from lovasz.engine import (
    MAIL,
    Int8,
    Int32,
    Lists,
    Message,
    Network,
    Node,
    Ports,
    Public,
    Steps,
    below,
    bits,
    protocol,
)
from lovasz.engine.model.records import bits_below
from lovasz.instances.rules import NEVER, UNSET, total_weight, value_at
from lovasz.lll.events import ROUNDING, log2_probability
from lovasz.lll.guarantees import log2_threshold
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.primitives.coloring.palette import Coloring
from lovasz.runtime.native.memory import noinline

#: What an argument is to its event, beside set or unset. `PROPOSED`: in the latest batch of draws.
PLAIN, PROPOSED, FROZEN = range(3)
#: After each this many classes, a component asks whether it has more.
CLASSES_AT_ONCE = 256


class Proposal(Message):
    #: Among the variables that the edge's two events share.
    position: int = below("most_shared")
    value: int = bits("value_bits")
    #: The sampler's argument, which orders its draws.
    turn: int = below("width")


class Objection(Message):
    turn: int = below("width")


class Retraction(Message):
    position: int = below("most_shared")
    freeze: bool


class Frozen(Message):
    pass


class Sampler(Node):
    rule: list[int]
    values: list[int]
    status: list[Int8]
    shared: list[Int32]
    shared_ends: Ports[Int32]
    width: Public[int]
    most_shared: Public[int]
    value_bits: Public[int]
    threshold: Public[float]
    #: Whether all events of a refused variable freeze.
    all_freeze: Public[bool]
    frozen: bool


class NarrowSampler(Sampler):
    """For values that fit a byte. A turn's time goes into fetching them from memory."""

    values: list[Int8]


_turn = protocol(
    Proposal,
    Objection,
    Retraction,
    Frozen,
    # `Frozen` may follow a retraction of each variable. Only a long proposal leaves room for both.
    lockstep=lambda p: p.most_shared + (p.all_freeze and p.value_bits + bits_below(p.width) < 3),
    slot=lambda p: 4 if p.all_freeze else 4 * p.max_degree + 3,
    wakes=True,
    name="pre-shattering",
)


def sample_or_object(node: Sampler) -> Steps[None]:
    """The turn of one color class, whose events start."""
    is_sampler = node.round == 0
    while is_sampler:
        refused = _propose(node)
        if refused < len(node.values):  # It objects itself, but an earlier objection goes first.
            yield
            yield
        else:
            yield MAIL  # Silence is consent.
        is_at_fault = _retract(node, refused)
        if is_at_fault or node.all_freeze:
            return _freeze(node)
        yield MAIL  # The objector freezes, and the sampler starts over with what is still free.
        _hear_verdicts(node)
    while True:
        if node.received(Proposal):
            _weigh_proposals(node)
        elif _hear_verdicts(node):
            _freeze(node)
        yield MAIL


@_turn
def take_turn(node: Sampler) -> Steps[None]:
    return sample_or_object(node)


@_turn
def take_narrow_turn(node: NarrowSampler) -> Steps[None]:
    return sample_or_object(node)


def _propose(node: Sampler) -> int:
    """Draw and send values up to one that is too risky; returns that argument, or their number."""
    rule, values, status, shared = node.rule, node.values, node.status, node.shared
    risk, drawn, refused = 0.0, False, len(values)
    for arg in range(len(values)):
        if values[arg] == UNSET and status[arg] != FROZEN:
            values[arg] = value_at(rule, arg, node.random(total_weight(rule, arg)))
            if risk > NEVER:
                risk = _risk(node)
                if risk > node.threshold:
                    values[arg], refused = UNSET, arg
                    break
            status[arg], drawn = PROPOSED, True
    for port in range(node.degree if drawn else 0):
        begin = _begin(node, port)
        for at in range(begin, node.shared_ends[port]):
            arg = shared[at]
            if status[arg] == PROPOSED:
                node.send(port, Proposal(at - begin, values[arg], arg))
    return refused


def _weigh_proposals(node: Sampler) -> None:
    """Take the draws in the sampler's order, up to the first that is too risky."""
    risk, done = 0.0, -1
    while risk > NEVER:
        turn, port, position, value = node.width, 0, 0, 0
        for proposal in node.received(Proposal):
            if done < proposal.turn < turn:
                turn, port = proposal.turn, proposal.port
                position, value = proposal.position, proposal.value
        if turn == node.width:
            return
        node.values[_arg(node, port, position)], done = value, turn
        risk = _risk(node)
        if risk > node.threshold:
            node.send(port, Objection(turn))
            return
    # The event can no longer hold, so the order of the others does not matter.
    values, shared, port, begin = node.values, node.shared, -1, 0
    for proposal in node.received(Proposal):
        if proposal.port != port:
            port, begin = proposal.port, _begin(node, proposal.port)
        values[shared[begin + proposal.position]] = proposal.value


def _retract(node: Sampler, refused: int) -> bool:
    """Void the draws from the earliest objection on; says whether that is the node's own."""
    first, objector = refused, -1
    for objection in node.received(Objection):
        if objection.turn < first:
            first, objector = objection.turn, objection.port
    for port in range(node.degree):
        begin = _begin(node, port)
        for at in range(begin, node.shared_ends[port]):
            arg = node.shared[at]
            if node.all_freeze and arg == first:
                node.send(port, Retraction(at - begin, True))
            elif arg >= first and node.status[arg] == PROPOSED:
                node.send(port, Retraction(at - begin, port == objector and not node.all_freeze))
    for arg in range(len(node.values)):
        if node.status[arg] == PROPOSED:
            node.status[arg] = PLAIN
            if arg >= first:
                node.values[arg] = UNSET
    return objector < 0


def _hear_verdicts(node: Sampler) -> bool:
    """Take in what was retracted or frozen; says whether this event has to freeze."""
    must_freeze = False
    for retraction in node.received(Retraction):
        node.values[_arg(node, retraction.port, retraction.position)] = UNSET
        must_freeze |= retraction.freeze
    for notice in node.received(Frozen):
        for at in range(_begin(node, notice.port), node.shared_ends[notice.port]):
            node.status[node.shared[at]] = FROZEN
    return must_freeze


def _freeze(node: Sampler) -> None:
    node.frozen = True
    for arg in range(len(node.status)):
        node.status[arg] = FROZEN
    node.broadcast(Frozen())


@noinline
def _risk(node: Sampler) -> float:
    return log2_probability(node.rule, node.values)


def _begin(node: Sampler, port: int) -> int:
    return node.shared_ends[port - 1] if port else 0


def _arg(node: Sampler, port: int, position: int) -> int:
    return node.shared[_begin(node, port) + position]


def preshatter(network: Network, events: EventNetwork, coloring: Coloring) -> np.ndarray:
    """The values by argument, `UNSET` where frozen. The coloring is at distance 2."""
    is_narrow, widths = events.criteria.value_bits < 8, events.values.lengths
    program = take_narrow_turn if is_narrow else take_turn
    values = np.array(events.values.data, np.int8 if is_narrow else np.int64)
    state = network.state(
        program.node_class,
        rule=Lists(int, events.rules.lengths, events.rules.data),
        values=Lists(Int8 if is_narrow else int, widths, values),
        status=Lists(Int8, widths, np.zeros(len(values), np.int8)),
        shared=Lists(Int32, events.shared.lengths, events.shared.data),
        shared_ends=events.shared_ends.data,
        width=events.criteria.width,
        most_shared=max(events.most_shared, 1),
        value_bits=events.criteria.value_bits,
        threshold=log2_threshold(events.criteria) - ROUNDING,
        all_freeze=events.criteria.holds(8, 8),
    )
    colors, count = coloring
    order = np.argsort(colors.astype(np.min_scalar_type(count)), kind="stable")
    ascending = colors[order]
    for color in network.repeat(count, uniform=True):
        begin, end = np.searchsorted(ascending, [color, color + 1])
        network.run(program, state, start=order[begin:end])
        network.show(
            f"color class {color} has sampled; endangered events freeze their variables",
            lambda now=color: {"active": colors == now, "frozen": state.frozen},  # type: ignore[misc]
        )
        if (color + 1) % CLASSES_AT_ONCE == 0 and not network.goes_on(colors > color):
            break
    return values
