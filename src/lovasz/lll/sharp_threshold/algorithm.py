"""Set the variables one by one, such that no event's probability grows by more than 2^d.

After Brandt, Maus and Uitto, "A Sharp Threshold Phenomenon for the Distributed Complexity of the
Lovász Local Lemma", and Brandt, Grunau and Rozhoň, "Generalizing the Sharp Threshold Phenomenon for
the Distributed Complexity of the Lovász Local Lemma". The classes of a distance-2 coloring take
turns. In its turn an event asks the events of each unset variable what *load* each value would put
on them, and takes the best value. It asks at once about variables that share no neighbor.

By the group rule, a load is the factor by which the variable's group has changed the event's
probability, and the best value has the least sum of loads. Invariant: that sum is at most the
number of the group's events, since its mean over the values is the sum before. Where that proves
nothing, `weights.py` has the other rule.
"""

import math
from collections.abc import Iterator

import numpy as np

from lovasz.engine import Int32, Lists, Message, Network, Ports, Public, below, bits, program
from lovasz.errors import InputError, Unsolved
from lovasz.instances.rules import NEVER, UNSET, value_count, weight
from lovasz.lll.events import log2_probability
from lovasz.lll.guarantees import LOAD_PRECISION, MOST_LOADS, groups_suffice, loads_fit
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.networks.shared_values import EventNode, event_fields
from lovasz.lll.sharp_threshold.groups import groups_of
from lovasz.lll.sharp_threshold.weights import balance, edge_factor
from lovasz.primitives import distance_coloring
from lovasz.runtime.native.memory import noinline

NONE = -1
#: A load travels as its logarithm, rounded up and cut off at ±64. The code 0 is no load at all.
_CODES, _UNIT = 128 << LOAD_PRECISION, 1 << LOAD_PRECISION


class Ask(Message):
    #: Among the variables that the edge's two events share.
    position: int = below("most_shared")


class Load(Message):
    value: int = bits("value_bits")
    code: int = below(_CODES)
    last: bool


class Fix(Message):
    position: int = below("most_shared")
    value: int = bits("value_bits")


class YourWeight(Message):
    weight: float


class MyWeight(Message):
    weight: float


class Setter(EventNode):
    by_groups: Public[bool]
    width: Public[int]
    most_shared: Public[int]
    #: A link is an argument and a port behind which it is read. They are listed by argument.
    link_ends: list[Int32]
    link_ports: list[Int32]
    link_positions: list[Int32]
    #: By argument, the first of its group; and there, the group's load so far.
    first: list[Int32]
    group_loads: list[float]
    #: log2 of the event's probability, given the values that are set.
    risk: float
    #: The weights that divide each edge, and how many of the far ones are still under way.
    weight: float
    near: Ports[float]
    far: Ports[float]
    owed: Ports[Int32]
    #: A question that waits for such weights: its argument and its port.
    question: Int32 = NONE
    asker: Int32
    #: In the own turn: the arguments asked about, the answers to come, and those by port and value.
    asked: list[Int32]
    awaited: Int32
    answers: list[float]
    busy: Ports[bool]
    #: Whether the event behind a port can no longer hold, so that it need not be asked.
    avoided: Ports[bool]
    #: Scratch space for one value: an entry for this event, and then one for each link.
    loads: list[float]
    weights: list[float]
    room: list[float]


def _turn_rounds(p: Setter) -> int:
    """Each exchange sets a variable, and puts at most this on an edge before the next begins."""
    messages = p.most_shared + (1 << p.value_bits) + 5
    size = 67 + p.value_bits + p.most_shared.bit_length()
    return (p.width + 1) * (4 - 2 * (-messages * size // p.bandwidth))


@program(Ask, Load, Fix, YourWeight, MyWeight, slot=_turn_rounds, name="threshold")
def take_turn(node: Setter) -> None:
    """One color class, the starters, sets its variables."""
    for yours in node.received(YourWeight):
        node.weight = yours.weight
    for fix in node.received(Fix):
        _set(node, _arg(node, fix.port, fix.position), fix.value)
    for theirs in node.received(MyWeight):
        node.far[theirs.port] = theirs.weight
        node.owed[theirs.port] -= 1
    for ask in node.received(Ask):
        node.question, node.asker = _arg(node, ask.port, ask.position), ask.port
    if node.question != NONE:
        _answer(node)
    for load in node.received(Load):
        amount = 2.0 ** (load.code / _UNIT - 64) if load.code else 0.0
        node.answers[(load.port << node.value_bits) + load.value] = amount
        node.awaited -= int(load.last)
    if node.round == 0 or (len(node.asked) > 0 and node.awaited == 0):
        _proceed(node)


@program()
def weigh_event(node: Setter) -> None:
    node.risk = log2_probability(node.rule, node.values)


@noinline
def _proceed(node: Setter) -> None:
    for arg in node.asked:
        _choose(node, arg)
    node.asked.clear()
    for port in range(node.degree):
        node.busy[port] = False
    for arg in range(len(node.values)):
        is_free = node.values[arg] == UNSET and not any(node.busy[p] for p in _ports(node, arg))
        if is_free and not _ask(node, arg):
            _choose(node, arg)


def _ask(node: Setter, arg: int) -> bool:
    """Returns whether there was anyone to ask."""
    before = node.awaited
    while len(node.answers) < node.degree << node.value_bits:
        node.answers.append(0.0)
    for link in _links(node, arg):
        port = node.link_ports[link]
        for value in range(value_count(node.rule, arg)):
            node.answers[(port << node.value_bits) + value] = 0.0
        if not node.avoided[port]:
            node.awaited, node.busy[port] = node.awaited + 1, True
            node.enqueue(port, Ask(node.link_positions[link]))
    if node.awaited > before:
        node.asked.append(arg)
    return node.awaited > before


@noinline
def _answer(node: Setter) -> None:
    """Send the loads that are not 0; one message is held back, to be marked as the last."""
    arg, held, code = node.question, 0, 0
    if any(node.owed[port] for port in _ports(node, arg)):
        return
    for value in range(value_count(node.rule, arg) if node.risk > NEVER else 0):
        load = _load(node, arg, value)
        if load > 0.0:
            if code:
                node.enqueue(node.asker, Load(held, code, False))
            held, code = value, min(max(math.ceil((math.log2(load) + 64) * _UNIT), 1), _CODES - 1)
    node.enqueue(node.asker, Load(held, code, True))
    node.question = NONE


@noinline
def _choose(node: Setter, arg: int) -> None:
    possible = (v for v in range(value_count(node.rule, arg)) if weight(node.rule, arg, v) > 0)
    best = min(possible, key=lambda value: _strain(node, arg, value))
    _strain(node, arg, best)
    for place, link in enumerate(_links(node, arg), 1):
        port = node.link_ports[link]
        if node.by_groups:
            node.avoided[port] = node.loads[place] == 0.0
        else:
            node.enqueue(port, YourWeight(node.weights[place]))
        node.enqueue(port, Fix(node.link_positions[link], best))
    node.weight = 0.0 if node.by_groups else node.weights[0]
    _set(node, arg, best)


@noinline
def _strain(node: Setter, arg: int, value: int) -> float:
    """What the rule minimizes. It leaves the value's `loads` and `weights` behind."""
    total = _load(node, arg, value)
    node.loads.clear()
    node.loads.append(total)
    for port in _ports(node, arg):
        load = node.answers[(port << node.value_bits) + value]
        node.loads.append(load)
        total += load
    if node.by_groups:
        return total
    while len(node.weights) < len(node.loads):
        node.weights.append(0.0)
        node.room.append(0.0)
    return -balance(node.loads, node.weights, node.room)


@noinline
def _load(node: Setter, arg: int, value: int) -> float:
    if node.risk == NEVER or weight(node.rule, arg, value) == 0:
        return 0.0
    node.values[arg] = value
    risk = log2_probability(node.rule, node.values)
    node.values[arg] = UNSET
    if risk == NEVER:
        return 0.0
    load = node.group_loads[node.first[arg]]
    if not node.by_groups:
        for port in _ports(node, arg):
            load *= edge_factor(node.near[port], node.far[port])
    # A load that underflows must not pass for that of an event that cannot hold.
    return max(load * 2.0 ** (risk - node.risk), 1e-30)


@noinline
def _set(node: Setter, arg: int, value: int) -> None:
    if node.by_groups:
        node.group_loads[node.first[arg]] = _load(node, arg, value)
    else:
        for port in _ports(node, arg):
            node.near[port] = node.weight
            node.owed[port] += 1
            node.enqueue(port, MyWeight(node.weight))
    node.values[arg] = value
    if node.risk > NEVER:
        node.risk = log2_probability(node.rule, node.values)


def _links(node: Setter, arg: int) -> range:
    return range(node.link_ends[arg - 1] if arg else 0, node.link_ends[arg])


def _ports(node: Setter, arg: int) -> Iterator[int]:
    return (node.link_ports[link] for link in _links(node, arg))


def _arg(node: Setter, port: int, position: int) -> int:
    return node.shared[(node.shared_ends[port - 1] if port else 0) + position]


def threshold(network: Network, events: EventNetwork) -> np.ndarray:
    """The values by argument, under which no event holds."""
    criteria, groups = events.criteria, groups_of(events)
    if not loads_fit(criteria, network.n):
        raise InputError(
            f"threshold weighs every value of a variable, and takes at most {MOST_LOADS:,} for "
            "events (at least 256) × d × values; choose moser-tardos"
        )
    (fields, values), widths = event_fields(events), events.values.lengths
    links, starts = events.shared.lengths, groups.ports.starts
    by_groups = groups_suffice(criteria) or not criteria.below_threshold
    state = network.state(
        Setter,
        by_groups=by_groups,
        width=criteria.width,
        most_shared=max(events.most_shared, 1),
        link_ends=Lists(Int32, widths, starts[1:] - np.repeat(events.shared.starts[:-1], widths)),
        link_ports=Lists(Int32, links, groups.ports.data),
        link_positions=Lists(Int32, links, groups.positions),
        first=Lists(Int32, widths, groups.first),
        group_loads=Lists(float, widths, np.ones(len(values))),
        **fields,
    )
    coloring = distance_coloring(network, 2)
    order = np.argsort(coloring.colors, kind="stable")
    ends = np.searchsorted(coloring.colors[order], np.arange(coloring.count + 1))
    with network.stage("threshold") as facts:
        facts["rule"] = "groups" if by_groups else "weights"
        network.run(weigh_event, state)
        for color in range(coloring.count):
            network.run(take_turn, state, start=order[ends[color] : ends[color + 1]])
            network.show(
                f"color class {color} has set its variables",
                lambda now=color: {"active": coloring.colors == now, "done": coloring.colors < now},  # type: ignore[misc]
            )
    if left := network.observed_sum((state.risk > NEVER).sum()):
        raise Unsolved(f"with every variable set, {left:,} of the events hold")
    return values
