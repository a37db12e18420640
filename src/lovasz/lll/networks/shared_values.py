"""An event as a node of the dependency network, and how it shares values with its neighbors.

The values that an edge's two events share are packed into words, in the order on which both agree.
One exchange is one step in lock step, so it works at any bandwidth.
"""

from typing import Any

import numpy as np

from lovasz.engine import Int8, Int32, Lists, Message, Node, Ports, Public, bits, program
from lovasz.instances.rules import UNSET, WORD, total_weight, value_at
from lovasz.lll.events import holds
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.runtime.threads import over_rows

#: What an argument is to its event: fixed for good, or free and first drawn by another or by it.
FIXED, BORROWED, OWNED = range(3)


class Values(Message):
    word: int = bits(lambda p: p.values_per_word * p.value_bits)


class EventNode(Node):
    rule: list[int]
    values: list[int]
    roles: list[Int8]
    shared: list[Int32]
    shared_ends: Ports[Int32]
    value_bits: Public[int]
    values_per_word: Public[int]
    #: The most `Values` that one exchange puts on an edge; programs declare it as `lockstep`.
    words: Public[int]
    violated: bool


def event_fields(events: EventNetwork) -> tuple[dict[str, Any], np.ndarray]:
    """The fields of `EventNode`, and the flat array of values that programs then change."""
    value_bits, most = events.criteria.value_bits, max(events.most_shared, 1)
    words = -(-most // (WORD // value_bits))
    starts, widths = events.values.starts, events.values.lengths
    values, roles = np.empty(starts[-1], np.int64), np.empty(starts[-1], np.int8)

    def fill(begin: int, end: int) -> None:
        args = slice(starts[begin], starts[end])
        values[args] = events.values.data[args]
        roles[args] = events.owned.data[args]
        roles[args] += BORROWED
        roles[args] *= values[args] == UNSET

    over_rows(events.graph.ranks, starts, fill)
    fields = {
        "rule": Lists(int, events.rules.lengths, events.rules.data),
        "values": Lists(int, widths, values),
        "roles": Lists(Int8, widths, roles),
        "shared": Lists(Int32, events.shared.lengths, events.shared.data),
        "shared_ends": events.shared_ends.data,
        "value_bits": value_bits,
        "values_per_word": -(-most // words),
        "words": words,
    }
    return fields, values


def draw(node: EventNode, arg: int) -> int:
    return value_at(node.rule, arg, node.random(total_weight(node.rule, arg)))


def sample(node: EventNode) -> None:
    """Draw the unset variables that this event owns, and hold 0 for the others.

    All events of a variable but its owner then hold 0, so merging gives each the owner's
    value, and a port with nothing but zeros needs no message.
    """
    values, roles = node.values, node.roles
    for arg in range(len(values)):
        if values[arg] == UNSET:
            values[arg] = draw(node, arg) if roles[arg] == OWNED else 0
    send_values(node, False)


def resample(node: EventNode) -> None:
    """Draw all free variables again. No neighbor may do so in the same step."""
    for arg in range(len(node.values)):
        if node.roles[arg] != FIXED:
            node.values[arg] = draw(node, arg)
    send_values(node, True)


def send_values(node: EventNode, also_zeros: bool) -> None:
    values, shared, at = node.values, node.shared, 0
    for port in range(node.degree):
        end = node.shared_ends[port]
        needed = also_zeros or end - at > node.values_per_word
        while at < end:
            word, count = 0, min(end - at, node.values_per_word)
            for i in range(count):
                word |= values[shared[at + i]] << i * node.value_bits
            at += count
            if needed or word:
                node.send(port, Values(word))


def take_values(node: EventNode, merge: bool) -> bool:
    """Store the values that came, or with `merge` those of `sample`. Says if any changed."""
    values, shared, mask = node.values, node.shared, (1 << node.value_bits) - 1
    port, at, changed = -1, 0, 0
    for message in node.received(Values):
        if message.port != port:
            port = message.port
            at = node.shared_ends[port - 1] if port else 0
        count = min(node.shared_ends[port] - at, node.values_per_word)
        for i in range(count):
            arg, value = shared[at + i], message.word >> i * node.value_bits & mask
            changed |= values[arg] ^ value
            values[arg] = values[arg] | value if merge else value
        at += count
    return changed != 0


@program(Values, lockstep="words", slot=1)
def check_values(node: EventNode) -> None:
    """The one-step check: `violated` if the event holds, or a neighbor has other values."""
    if node.round == 0:
        node.violated = holds(node.rule, node.values)
        send_values(node, True)
    elif take_values(node, False):
        node.violated = True
