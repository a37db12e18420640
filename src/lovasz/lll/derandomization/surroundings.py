"""A cluster's surroundings W, and how its leader learns them.

From the proof of Lemma 4.5: extend each Steiner tree by a BFS, give the nodes of W
short IDs, let each node learn those of its neighbors, and move everything to the leader by token
learning. Clusters of one color must be more than twice the radius apart, so that their W are
disjoint. Two W may still touch, rim to rim; an edge between rim nodes therefore counts as leaving.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from lovasz.decomposition import Clusters, Token
from lovasz.engine import Cost, Int32, Lists, Message, Network, Node, Ports, below, program
from lovasz.lll.derandomization.token_code import TOKEN_BITS, Part, Reader, encode, most_tokens
from lovasz.runtime.native import cache
from lovasz.runtime.rows import Rows, starts_of

#: In place of a neighbor's short ID, at a port that leaves W.
OUTSIDE = -1


class Introduction(Message):
    short_id: int = below("n")
    own_port: int = below("max_degree")
    on_rim: bool


class Introduced(Node):
    short_id: Int32
    on_rim: bool
    neighbors: Ports[Int32] = OUTSIDE  # type: ignore[assignment]
    mirrors: Ports[Int32]


@program(Introduction, lockstep=1, slot=1)
def introduce(node: Introduced) -> None:
    if node.round == 0:
        for port in range(node.degree):
            node.send(port, Introduction(node.short_id, port, node.on_rim))
    for message in node.inbox:
        if not (node.on_rim and message.on_rim):
            node.neighbors[message.port] = message.short_id
            node.mirrors[message.port] = message.own_port


@dataclass(frozen=True)
class Topology:
    """What this process's leaders learned of the graph: a row a node, by leader and short ID."""

    #: For each leader, the numbers of its rows.
    members: Rows
    #: From the leader's cluster.
    distance: np.ndarray
    #: By port: the neighbor's short ID, and the number of the port that leads back.
    neighbors: Rows
    mirrors: Rows

    @property
    def leaders(self) -> np.ndarray:
        """Each row's leader, counted from 0."""
        return self.members.row_of_entries().astype(np.int64)


class Surroundings:
    """The nodes within `radius` of each cluster of one color."""

    def __init__(self, clusters: Clusters, radius: int) -> None:
        self.network = network = clusters.network
        self.grown, self.distance = clusters.grown(radius)
        self.short_id, sizes = self.grown.number()
        #: Own nodes: those in some W, and those that lead one. A W of more than n is left out.
        self.nodes = np.flatnonzero(self.short_id >= 0)
        self.leaders = np.flatnonzero((sizes > 0) & (sizes <= network.n))
        on_rim, offsets = self.distance == radius, network.port_starts
        state = network.run(introduce, start=self.nodes, short_id=self.short_id, on_rim=on_rim)
        self._ports = [Rows(offsets, row) for row in (state.neighbors, state.mirrors)]

    def learn(self, parts: Sequence[Part], longest: int = 0) -> tuple[Topology, Reader]:
        """Each of `nodes` sends its place in the graph and its row of each part to the leader.

        The parts cover all own nodes. `longest` is a public bound on their rows, if Δ is none.
        """
        network = self.network
        parts = [self.distance, *self._ports, *parts]
        tokens = encode([part.take(self.nodes) for part in parts])
        sizes = np.zeros(network.own_nodes, np.int64)
        sizes[self.nodes] = tokens.lengths
        most = most_tokens(parts, max(longest, network.max_degree))
        heard = self.grown.learn(Lists(int, sizes, tokens.data), TOKEN_BITS, most=most)

        rows, ends = heard.rows(self.leaders), starts_of(heard.sizes[self.leaders])
        begins_report = np.diff(rows["member"], prepend=-1) != 0
        begins_report[ends[:-1]] = True
        starts = np.append(np.flatnonzero(begins_report), len(rows))
        reader = Reader(Rows(starts, rows["value"]))
        members = Rows(np.searchsorted(starts, ends), np.arange(len(starts) - 1))
        return Topology(members, reader.column(), reader.rows(), reader.rows()), reader

    def tell(self, topology: Topology, answers: Part, longest: int = 1) -> Reader:
        """Each leader sends every learned node its row of `answers`; `nodes` read theirs.

        `longest` is a public bound on the rows.
        """
        tokens, starts = encode([answers]), topology.members.starts
        sizes = np.zeros(self.network.own_nodes, np.int64)
        sizes[self.leaders] = np.diff(tokens.starts[starts])
        short_ids = topology.members.data - starts[topology.leaders]
        rows = {"member": np.repeat(short_ids, tokens.lengths), "value": tokens.data}
        most = most_tokens([answers], longest)
        heard = self.grown.disseminate(Lists(Token, sizes, rows), TOKEN_BITS, most=most)
        return Reader(Rows.of_lengths(heard.sizes[self.nodes], heard.rows(self.nodes)))


@contextmanager
def private_computation(network: Network) -> Iterator[None]:
    """The leaders' local step. It costs no round, but its time counts as the engine's."""
    began = time.perf_counter() - cache.seconds_loading
    with network.together():
        yield
    seconds = time.perf_counter() - cache.seconds_loading - began
    network.ledger.charge("derandomization", Cost(seconds=seconds))
