"""Every node learns a shortest route to each node within a radius, to send it packets of its own.

In step k a node tells its neighbors of the nodes at distance k - 1, each with the label under which
it lists it. A neighbor to whom one is new lists it too, with that port and that label.

Invariant: after step k, a node's hops are its ball of radius k, nearest first, itself at label 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lovasz.engine import Id, Int32, Lists, Message, Network, Node, Public, Record, below, program
from lovasz.engine.virtual.relay import ARRIVED, Hop, Routes
from lovasz.errors import InputError
from lovasz.primitives.balls import ball_bound
from lovasz.primitives.local_steps import joint_key, lookup, places, run_starts, sorted_order

#: One step of a set-up may send this many messages, plus this many for each node and port.
MESSAGES, MESSAGES_PER_PORT = 1 << 24, 4


class Near(Message):
    id: Id
    label: int = below("labels")


class Entry(Record):
    id: Id
    label: Int32
    port: Int32


class Explorer(Node):
    labels: Public[int]
    frontier: list[Entry]
    heard: list[Entry]


@program(Near)
def explore(node: Explorer) -> None:
    if node.round == 0:
        for entry in node.frontier:
            for port in range(node.degree):
                if port != entry.port:
                    node.enqueue(port, Near(entry.id, entry.label))
    for near in node.inbox:
        node.heard.append(Entry(near.id, near.label, near.port))


def require_affordable(network: Network, messages: np.ndarray, task: str, remedy: str) -> None:
    count = network.observed_sum(messages.sum())
    limit = MESSAGES + MESSAGES_PER_PORT * network.observed_size
    if count > limit:
        raise InputError(
            f"{task} takes {count:,} messages on this graph, whose largest degree is "
            f"{network.max_degree:,}; the limit is {limit:,}. {remedy}"
        )


@dataclass(frozen=True, eq=False)
class Balls:
    """An entry for each own node and each member of its ball, sorted by node and then by ID."""

    routes: Routes
    nodes: np.ndarray
    ids: np.ndarray
    labels: np.ndarray
    distances: np.ndarray

    def labels_of(self, nodes: np.ndarray, ids: np.ndarray, within: int) -> np.ndarray:
        """The labels under which these nodes list these IDs. Collective."""
        found = lookup((self.nodes, self.ids), (nodes, ids))
        too_far = (found < 0) | (self.distances[found] > within)
        if self.routes.network.observed_sum(too_far.sum()):
            raise InputError(
                f"an event reads a variable whose host is more than {within} edges from its own; "
                "give a larger radius"
            )
        return self.labels[found]

    def bound(self, radius: int) -> int:
        network = self.routes.network
        return ball_bound(network.max_degree, max(radius, 0), network.n)

    def send(
        self,
        senders: np.ndarray,
        labels: np.ndarray,
        fields: Sequence[tuple[np.ndarray, int]],
        *,
        most: int,
    ) -> list[np.ndarray]:
        """Carry packets, at `most` so many from a node. A field is a column and its bits.

        Returns the ascending receivers, then the fields. Collective.
        """
        columns, widths = zip(*fields, strict=True)
        load = most * self.bound(self.routes.dilation - 1)
        receivers, _, arrived = self.routes.carry(senders, labels, columns, widths, load=load)
        return [receivers, *arrived]


def explore_balls(network: Network, radius: int, remedy: str) -> Balls:
    own, degrees = network.own_nodes, network.degrees
    labels = ball_bound(network.max_degree, radius, network.n)
    entry_bits = network.id_bits + (labels - 1).bit_length()
    first = np.zeros(own, np.int32)
    #: By distance: nodes, IDs, own labels, ports, and the labels behind those ports.
    layers = [(np.arange(own, dtype=np.int32), network.ids, first, first + ARRIVED, first)]
    sizes, sent = np.ones(own, np.int64), np.zeros(own, np.int64)
    for distance in network.repeat(min(radius, network.n), uniform=True):
        nodes, ids, own_labels, ports, _ = layers[-1]
        counts = np.bincount(nodes, minlength=own)
        sent += counts * (degrees - (distance > 0))
        require_affordable(network, sent, f"exploring {radius} edges around each node", remedy)
        load = ball_bound(network.max_degree, radius - 1, network.n) * entry_bits
        heard = network.run(
            explore,
            labels=labels,
            frontier=Lists(Entry, counts, {"id": ids, "label": own_labels, "port": ports}),
            slot=-(-load // (network.bandwidth or load)),
        ).heard
        nodes, entries = _new_entries(heard, layers[-2:])
        own_labels = (sizes[nodes] + places(nodes)).astype(np.int32)
        layers.append((nodes, entries["id"], own_labels, entries["port"], entries["label"]))
        sizes += np.bincount(nodes, minlength=own)
        if not network.goes_on(True, at=nodes):
            break

    nodes, ids, own_labels, ports, far_labels = map(np.concatenate, zip(*layers, strict=True))
    hops = np.empty(len(nodes), [("port", np.int32), ("label", np.int32)])
    at = (np.cumsum(sizes) - sizes)[nodes] + own_labels
    hops["port"][at], hops["label"][at] = ports, far_labels
    table = Lists(Hop, sizes, {"port": hops["port"], "label": hops["label"]})
    routes = Routes(network, table, labels=labels, dilation=min(radius, network.n))
    distances = np.repeat(np.arange(len(layers), dtype=np.int32), [len(k[0]) for k in layers])
    order = sorted_order(nodes, ids)
    return Balls(routes, nodes[order], ids[order], own_labels[order], distances[order])


def _new_entries(
    heard: Lists, recent: Sequence[tuple[np.ndarray, ...]]
) -> tuple[np.ndarray, np.ndarray]:
    """The first mention of each ID that is not in the last two layers, port by port."""
    entries = heard.rows()
    nodes = np.repeat(np.arange(len(heard), dtype=np.int32), heard.sizes)
    # In this order, labels depend on the shape of a ball and not on when messages came.
    order = sorted_order(nodes, entries["port"])
    entries = entries[order]
    key = joint_key(
        np.concatenate([*(layer[0] for layer in recent), nodes]),
        np.concatenate([*(layer[1] for layer in recent), entries["id"]]),
    )
    order = np.argsort(key, kind="stable")
    is_first = np.zeros(len(key), bool)
    is_first[order[run_starts(key[order])]] = True
    is_new = is_first[len(key) - len(nodes) :]
    return nodes[is_new], entries[is_new]
