"""Tell the neighbors the own ID, a value for each port, or a whole list."""

import numpy as np

from lovasz.engine import (
    Id,
    Int32,
    Lists,
    Message,
    Network,
    Node,
    Ports,
    Public,
    Record,
    bits,
    program,
)
from lovasz.runtime.rows import Rows


class Signal(Message):
    """A message that tells nothing but its round and its port."""


class Told(Message):
    value: int = bits("value_bits")


class Swapper(Node):
    value_bits: Public[int]
    outgoing: Ports[int]
    incoming: Ports[int]


@program(Told, lockstep=1, slot=1)
def swap_values(node: Swapper) -> None:
    if node.round == 0:
        for port in range(node.degree):
            node.send(port, Told(node.outgoing[port]))
    for told in node.inbox:
        node.incoming[told.port] = told.value


class Name(Message):
    id: Id


class Comparer(Node):
    precedes: Ports[bool]


@program(Name, lockstep=1, slot=1, name="orientation")
def compare_ids(node: Comparer) -> None:
    if node.round == 0:
        node.broadcast(Name(node.id))
    for name in node.inbox:
        node.precedes[name.port] = name.id < node.id


class Item(Record):
    port: Int32
    value: int


class Lister(Node):
    value_bits: Public[int]
    items: list[int]
    told: Ports[bool]
    heard: list[Item]


@program(Told)
def tell_list(node: Lister) -> None:
    for port in range(node.degree if node.round == 0 else 0):
        if node.told[port]:
            for value in node.items:
                node.enqueue(port, Told(value))
    for told in node.inbox:
        node.heard.append(Item(told.port, told.value))


def across(network: Network, by_port: np.ndarray, value_bits: int) -> np.ndarray:
    """For each port, the value that its far end holds. Values of no bits need no message."""
    if value_bits == 0:
        return np.zeros(len(by_port), np.int64)
    return network.run(swap_values, value_bits=value_bits, outgoing=by_port).incoming


def neighbor_ids(network: Network) -> np.ndarray:
    return across(network, np.repeat(network.ids, network.degrees), network.id_bits)


def orient_by_ids(network: Network) -> np.ndarray:
    """For each port, whether the far ID is smaller. It stores far less than `neighbor_ids`."""
    return network.run(compare_ids).precedes


def neighbor_lists(
    network: Network, lists: Rows, told: np.ndarray, value_bits: int, longest: int
) -> Rows:
    """For each port, the far node's list if that node `told` it there, and else an empty row."""
    heard = network.run(
        tell_list,
        value_bits=value_bits,
        items=Lists(int, lists.lengths, lists.data),
        told=told,
        slot=lambda p: -(-longest * max(value_bits, 1) // p.bandwidth),
    ).heard
    items = heard.rows()
    ports = np.repeat(network.port_starts[:-1], heard.sizes) + items["port"]
    values = items["value"][np.argsort(ports, kind="stable")]
    return Rows.of_lengths(np.bincount(ports, minlength=len(told)), values)
