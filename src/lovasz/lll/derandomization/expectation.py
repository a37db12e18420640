"""The leader's private computation: the method of conditional expectations, by enumeration.

The claim in the proof of the derandomization lemma. With R = T + r, a leader has learned all nodes
within 2R of its cluster. It reruns the program and the check on them under every combination of the
undecided randomness, counts the failures within R of the cluster, and takes the choice for its
cluster with the least average. No average is below all choices, so the expectation never rises.

A ball of radius R meets at most one cluster of each color. Undecided clusters of one color can
therefore share a choice in the enumeration: each node's failure keeps its exact distribution.

A node at distance k from the cluster is rerun for 2R - k rounds, the last in which it can have
missed no message from outside. So nodes never see an inbox that the real run could not give them.

All leaders of a process are simulated side by side, in one network that has no edge between them.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lovasz.engine import Network
from lovasz.engine.wiring import Wiring
from lovasz.lll.derandomization.inputs import Inputs
from lovasz.lll.derandomization.surroundings import OUTSIDE, Topology
from lovasz.lll.derandomization.task import UNDECIDED, Task
from lovasz.runtime.rows import Rows, starts_of

#: Small simulations are copied up to about this many nodes, to try many combinations in one run.
_BATCH = 1 << 14


@dataclass(frozen=True)
class Learned:
    """What this process's leaders were sent: a row for each node, by leader and short ID."""

    topology: Topology
    inputs: Inputs
    #: The node's cluster's color and choice, and the node's index in that cluster.
    color: np.ndarray
    choice: np.ndarray
    index: np.ndarray
    #: Whether no decided cluster lies within R of it. This serves the reported expectations only.
    untouched: np.ndarray
    #: The original IDs where the program reads them, and otherwise zeros.
    ids: np.ndarray


@dataclass
class Decision:
    #: For each learned node; it counts for those in the leader's cluster.
    choice: np.ndarray
    #: The expected failures of the untouched nodes, before any choice.
    fresh: Fraction = Fraction(0)
    #: By how much the choices lower the expected failures.
    gain: Fraction = Fraction(0)


class Enumeration:
    """Each leader's combinations, as numbers in base S whose lowest digits are its cluster's."""

    def __init__(self, task: Task, learned: Learned) -> None:
        self.task, self.learned = task, learned
        self.leader = leader = learned.topology.leaders
        count = len(learned.topology.members)
        # The leader's own color is the least that is undecided.
        undecided = np.flatnonzero(learned.choice == UNDECIDED)
        index = learned.index if task.literal else np.zeros_like(leader)
        span = int(index.max(initial=0)) + 1
        keys = ((leader * 256 + learned.color) * span + index)[undecided]
        keys, first, rank = np.unique(keys, return_index=True, return_inverse=True)
        holders = undecided[first]
        self.digits = np.bincount(leader[holders], minlength=count)
        is_own = learned.topology.distance[holders] == 0
        self.own_digits = np.bincount(leader[holders[is_own]], minlength=count)
        #: Which digit each undecided node reads.
        self.digit = np.zeros(len(leader), np.int64)
        self.digit[undecided] = rank - starts_of(self.digits)[leader[undecided]]

    def work(self, cap: int) -> np.ndarray:
        """For each leader: rounds to simulate, times nodes and ports; `cap` if that is more."""
        topology = self.learned.topology
        starts = topology.members.starts
        sizes = np.diff(starts + topology.neighbors.starts[starts])
        most_digits = 200 // self.task.choices.bit_length()
        combinations = float(self.task.choices) ** np.minimum(self.digits, most_digits)
        return np.minimum(sizes * combinations * (self.task.radius + 1), cap).astype(np.int64)

    def decide(self, public: Network) -> Decision:
        """`public` lends its public parameters and its mode, and nothing else."""
        decision = Decision(np.zeros(len(self.leader), np.int64))
        shapes = self.digits << 32 | self.own_digits
        for shape in np.unique(shapes).tolist():
            leaders = np.flatnonzero(shapes == shape)
            self._decide_alike(public, leaders, shape >> 32, shape & 0xFFFFFFFF, decision)
        return decision

    def _decide_alike(
        self, public: Network, leaders: np.ndarray, digits: int, own_digits: int, into: Decision
    ) -> None:
        task, learned, base = self.task, self.learned, self.task.choices
        members = learned.topology.members.take(leaders)
        combinations, options, copies = base**digits, base**own_digits, 1
        while copies < combinations and copies * base * len(members.data) <= _BATCH:
            copies *= base
        copied = learned.topology.members.take(np.tile(leaders, copies))
        nodes, parts = copied.data, copied.row_of_entries().astype(np.int64)
        copy, leader = np.divmod(parts, len(leaders))
        network = _private_network(public, learned, nodes, copied.starts[parts])
        inputs, distance = learned.inputs.take(nodes), learned.topology.distance[nodes]
        choice, color, index = learned.choice[nodes], learned.color[nodes], learned.index[nodes]
        weight, horizon = base ** self.digit[nodes], 2 * task.radius - distance

        failures, fresh = np.zeros((len(leaders), options), np.int64), 0
        for first in range(0, combinations, copies):
            tried = np.where(choice == UNDECIDED, (first + copy) // weight % base, choice)
            state = task.execute(network, inputs.fields(), task.tapes(tried, color, index), horizon)
            failed = np.flatnonzero(getattr(state, task.failed) & (distance <= task.radius))
            np.add.at(failures, (leader[failed], (first + copy[failed]) % options), 1)
            fresh += int(learned.untouched[nodes[failed]].sum())

        best = np.repeat(failures.argmin(axis=1), members.lengths)
        into.choice[members.data] = best // base ** self.digit[members.data] % base
        into.fresh += Fraction(fresh, combinations)
        into.gain += Fraction(int(failures.sum() - options * failures.min(1).sum()), combinations)


def _private_network(
    public: Network, learned: Learned, nodes: np.ndarray, first: np.ndarray
) -> Network:
    """`first` is the position of short ID 0 for each node. A port to the outside loops back."""
    ports: Rows = learned.topology.neighbors.take(nodes)
    tails, outside = ports.row_of_entries(), ports.data == OUTSIDE
    own_ports = np.arange(len(tails)) - ports.starts[tails]
    wiring = Wiring(
        ports.starts,
        np.where(outside, tails, first[tails] + ports.data),
        mirror=np.where(outside, own_ports, learned.topology.mirrors.take(nodes).data),
    )
    network = Network(wiring, threads=public.settings.threads, mode=public.settings.mode)
    network.n, network.max_degree = public.n, public.max_degree
    network.id_bits, network.bandwidth = public.id_bits, public.bandwidth
    network.ids = learned.ids[nodes]
    return network
