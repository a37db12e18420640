"""The real run: resampling that takes its values from a fixed table.

The classes of a proper coloring take turns, in K - 1 sweeps. In its turn, an event that holds moves
its variables to their next rows. One that still holds at the end has a witness DAG of K layers.

Invariant: the events of a variable are at the same row of it.
"""

import numpy as np

from lovasz.engine import Int8, Int32, Lists, Message, Network, Node, Ports, Public, program
from lovasz.lll.events import holds
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.primitives import deterministic_coloring
from lovasz.runtime.rows import Rows


class Resampled(Message):
    pass


class Sweeper(Node):
    rule: list[int]
    table: list[int]
    row: list[Int8]
    values: list[int]
    shared: list[Int32]
    shared_ends: Ports[Int32]
    color: int
    palette: Public[int]
    rows: Public[int]
    violated: bool


@program(Resampled, slot=lambda p: (p.rows - 1) * p.palette, name="resampling")
def resample_from_table(node: Sweeper) -> None:
    for message in node.inbox:
        begin = node.shared_ends[message.port - 1] if message.port else 0
        for at in range(begin, node.shared_ends[message.port]):
            _advance(node, node.shared[at])
    node.violated = holds(node.rule, node.values)
    wait, end = (node.color - node.round) % node.palette, (node.rows - 1) * node.palette
    if node.violated and wait == 0 and node.round < end:
        for arg in range(len(node.values)):
            _advance(node, arg)
        node.broadcast(Resampled())
        node.violated, wait = holds(node.rule, node.values), node.palette
    if node.violated and node.round + wait < end:
        node.sleep(wait)


def _advance(node: Sweeper, arg: int) -> None:
    # The table can run out only where Φ ended at 1 or more.
    node.row[arg] = min(node.row[arg] + 1, node.rows - 1)
    node.values[arg] = node.table[arg * node.rows + node.row[arg]]


def sweep(
    network: Network, events: EventNetwork, table: Rows, rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """The values by argument, and whether each event holds."""
    values, widths = table.data[::rows].copy(), events.values.lengths
    with network.stage("resampling"):
        color, palette = deterministic_coloring(network) if rows > 1 else (0, 1)
        state = network.run(
            resample_from_table,
            rule=Lists(int, events.rules.lengths, events.rules.data),
            table=Lists(int, table.lengths, table.data),
            row=Lists(Int8, widths, np.zeros(len(values), np.int8)),
            values=Lists(int, widths, values),
            shared=Lists(Int32, events.shared.lengths, events.shared.data),
            shared_ends=events.shared_ends.data,
            color=color,
            palette=palette,
            rows=rows,
        )
    return values, state.violated
