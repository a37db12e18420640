"""Virtual networks: nodes hosted at real nodes, and edges that are routes between their hosts.

A virtual program runs as any other, but all its mail leaves the engine. After each step the relay
carries that mail over the real network. Only the real rounds, messages and bits are charged. With
free barriers the next step begins when the real network is quiet, and with paid ones when the
relay's slot is over. A step takes at least the rounds that it would take on a real network.

Components keep their own time, and so run different programs over one real edge. So the slot gives
each of its routes an equal share of the edge, and counts a length and the synchronizer's bits.

All packets of a program have one size: a label, the far port and the program's widest message. A
protocol's plain values have sizes but no encoding. Their packets are filled up to the bandwidth, or
without one to the largest value so far, and the values are handed over when those have arrived.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lovasz.engine.clocks import Clocks
from lovasz.engine.core.structs import FILLER, KIND_BITS, KIND_MASK, PORT_MASK
from lovasz.engine.ledger import Cost
from lovasz.engine.model.records import bits_below
from lovasz.engine.network import Network
from lovasz.engine.stage import Stage
from lovasz.engine.virtual.packets import Shape
from lovasz.engine.virtual.relay import Routes
from lovasz.engine.wiring import Wiring
from lovasz.errors import ProgramError
from lovasz.runtime.rows import starts_of

#: "I took a step", and "that was my last of this stage".
_CONTROL_BITS = 2


@dataclass
class Embedding:
    """How a virtual network lies in the real one. Ports are those of the whole virtual network."""

    routes: Routes
    #: By virtual port: its host, its route's first label, and what is added to its last one.
    hosts: np.ndarray
    labels: np.ndarray
    shifts: np.ndarray | None
    most_ports: int
    congestion: int

    def __post_init__(self) -> None:
        self.shift_bits = 0 if self.shifts is None else bits_below(self.most_ports)
        self.first_ports = starts_of(
            np.bincount(self.hosts, minlength=self.routes.network.wiring.own)
        )[:-1]

    def slot(self, bits: int) -> int:
        """The rounds in which every route carries so many bits, in its share of each edge."""
        bandwidth = self.routes.network.bandwidth
        if bandwidth is None:
            return self.routes.dilation
        # A route's turn may begin in the middle of a round.
        return self.routes.dilation * (
            1 - (1 - self.congestion * (bits + _CONTROL_BITS)) // bandwidth
        )

    def head(self, ports: np.ndarray) -> list[np.ndarray]:
        labels = self.labels[ports]
        return [labels, labels if self.shifts is None else self.shifts[ports]]


class RelayTransport:
    """The transport of a virtual network; `ports` are a subnetwork's in the whole."""

    def __init__(self, wiring: Wiring, embedding: Embedding, ports: np.ndarray | None) -> None:
        self.embedding, self.ports = embedding, ports
        self.neighbors = np.full(wiring.ports, wiring.own, np.int32)
        self.on_boundary = (wiring.degrees > 0).astype(np.uint8)
        self._wiring, self._tails = wiring, wiring.tails()
        self._real = embedding.routes.network
        self._stage: Stage | None = None
        #: Of the stage: the steps that are charged and relayed, and the last with an exchange.
        self._paid = self._relayed = self._exchanged = 0
        self._head: list[int] = []

    def exchange(
        self,
        stage: Stage,
        mail: np.ndarray,
        broadcasts: np.ndarray,
        next_round: int,
        counts: tuple[int, int, int, int],
        failure: Exception | None,
    ) -> tuple[list[np.ndarray], int]:
        """As `RankTransport.exchange`."""
        ranks, ledger = self._wiring.ranks, self._real.ledger
        news = next_round, counts[0], len(mail) + len(broadcasts), counts[3], failure is not None
        heard = ranks.alltoall(np.array([news] * ranks.size, np.int64))
        next_rounds, busy, sent, peaks, failed = heard.T.tolist()
        if any(failed):
            ranks.raise_first(failure)
        stage.busy += any(busy)
        if stage is not self._stage:
            self._begin(stage)
        if any(sent):
            next_rounds.append(stage.round + 1)
        elif not any(busy):
            return [], min(next_rounds)
        ports, mail = self._by_port(mail, broadcasts)
        if stage.round <= self._exchanged:  # The other executor has run it, and paid.
            return [self._handed_over(stage, ports, mail)], min(next_rounds)
        self._wait(stage)
        if stage.round >= stage.last_round:
            return [], min(next_rounds)
        self._exchanged = stage.round
        if any(sent):
            before = ledger.total.rounds
            with self._real.stage(stage.program.name), self._relaying(stage):
                if not stage.program.sends_values:
                    mail = self._carry(ports, mail, stage.sizes.widths)
                else:
                    if stage.network.bandwidth is None:
                        self._shape = Shape.holding(sum(self._head) + max(peaks))
                    self._carry(ports, np.zeros((len(mail), 1), np.int64), [[]])
                    mail = self._handed_over(stage, ports, mail)
            self._credit = min(ledger.total.rounds - before, stage.sizes.step)
            self._relayed += 1
        barriers, step = self._real.barriers, stage.sizes.step
        if not barriers.are_paid:
            passed = stage.round * step + self._credit
            stage.limit_from(ledger.total.rounds - passed, step)
            stage.offset = barriers.now - passed
        return [mail], min(next_rounds)

    @contextlib.contextmanager
    def _relaying(self, stage: Stage) -> Iterator[None]:
        barriers = self._real.barriers
        outer, barriers.relaying = barriers.relaying, stage
        try:
            yield
        finally:
            barriers.relaying = outer

    def longest_step(self, stage: Stage) -> int:
        """The rounds within which any step's mail arrives."""
        if stage is not self._stage:
            self._begin(stage)
        return max(self.relay_slot, stage.sizes.step)

    def close(self, stage: Stage, seconds: float) -> Cost:
        """What a finished stage costs beyond the relay's runs, which are charged already."""
        self._wait(stage)
        scheduled = stage.round if stage.as_used else stage.slot
        steps = max(stage.round, self._relayed)
        if scheduled is not None:
            scheduled = max(scheduled, steps) * self.longest_step(stage)
            scheduled -= self._relayed * self.relay_slot
        self._stage = None
        return Cost(
            barriers=steps - self._relayed,
            scheduled_rounds=scheduled,
            seconds=max(seconds - self._seconds_relaying, 0.0),
        )

    def _wait(self, stage: Stage) -> None:
        """Charge the steps up to this one, as far as the relay has not filled them."""
        if stage is not self._stage:
            self._begin(stage)
        rounds = (stage.round - self._paid) * stage.sizes.step - self._credit
        if rounds > 0 and not self._real.barriers.are_paid:
            self._real.ledger.charge(stage.program.name, Cost(rounds=rounds))
        self._paid, self._credit = stage.round, 0

    def _begin(self, stage: Stage) -> None:
        embedding, sizes = self.embedding, stage.sizes
        self._stage, self._seconds_relaying = stage, 0.0
        self._paid, self._credit, self._relayed, self._exchanged = 0, 0, 0, -1
        tag_bits = bits_below(len(sizes.bits))
        self._head = [embedding.routes.label_bits, embedding.shift_bits, tag_bits]
        widest, most = stage.network.bandwidth or 0, 1
        if not stage.program.sends_values:
            # A queue may add a message that began in an earlier step.
            widest = max(sizes.bits, default=0)
            most = sizes.capacity // min(sizes.bits, default=1) + stage.queued
        self._shape = Shape.holding(sum(self._head[:2]) + widest)
        self.relay_slot = embedding.slot(most * self._shape.bits + most.bit_length())

    def _handed_over(self, stage: Stage, ports: np.ndarray, mail: np.ndarray) -> np.ndarray:
        """The records as the relay would deliver them. Collective."""
        wiring, ranks, kinds = self._wiring, self._wiring.ranks, mail[:, 0] & KIND_MASK
        to = ranks.owners(wiring.bounds, wiring.neighbors[ports])
        receivers, far = wiring.neighbors[ports] - wiring.bounds[to], wiring.mirror[ports]
        mail[:, 0] = receivers << 32 | far.astype(np.int64) << KIND_BITS | kinds
        if stage.program.sends_values:
            mail, to = mail[kinds != FILLER], to[kinds != FILLER]
        if ranks.size == 1:
            return mail
        sent = np.bincount(to, minlength=ranks.size)
        carry = stage.carry or ranks.alltoallv
        return carry(mail[np.argsort(to, kind="stable")], sent, ranks.alltoall(sent))

    def _carry(self, ports: np.ndarray, mail: np.ndarray, widths: list[list[int]]) -> np.ndarray:
        embedding, shape = self.embedding, self._shape
        if self.ports is not None:
            ports = self.ports[ports]
        kinds = mail[:, 0] & KIND_MASK
        words = np.empty((len(mail), shape.pieces), np.int64)
        for kind, rows in _by_kind(kinds):
            columns = [*embedding.head(ports[rows]), kinds[rows], *mail[rows, 1:].T]
            words[rows] = shape.pack(columns, self._head + widths[kind])

        began = time.perf_counter()
        hosts, words = embedding.routes.carry_words(
            embedding.hosts[ports], words, shape, self.relay_slot
        )
        self._seconds_relaying += time.perf_counter() - began

        labels, shifts, kinds = shape.unpack(words, self._head)
        ports = embedding.first_ports[hosts] + labels + shifts
        if self.ports is not None:
            ports = np.searchsorted(self.ports, ports)
        nodes = self._tails[ports].astype(np.int64)
        records = np.zeros((len(words), mail.shape[1]), np.int64)
        records[:, 0] = nodes << 32 | ports - self._wiring.offsets[nodes] << KIND_BITS | kinds
        for kind, rows in _by_kind(kinds):
            fields = shape.unpack(words[rows], [sum(self._head), *widths[kind]])
            for index in range(1, len(fields)):
                records[rows, index] = fields[index]
        return records

    def _by_port(self, mail: np.ndarray, broadcasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A record for each message, in the order of the senders' ports, and those ports."""
        offsets = self._wiring.offsets
        ports = offsets[mail[:, 0] >> 32] + (mail[:, 0] >> KIND_BITS & PORT_MASK)
        if len(broadcasts):
            senders = broadcasts[:, 0] >> 32
            degrees = offsets[senders + 1] - offsets[senders]
            rows = np.repeat(np.arange(len(senders)), degrees)
            spread = np.arange(len(rows)) + (offsets[senders + 1] - np.cumsum(degrees))[rows]
            ports = np.concatenate([ports, spread])
            mail = np.concatenate([mail, broadcasts.take(rows, axis=0)])
        if (ports[1:] < ports[:-1]).any():
            order = np.argsort(ports, kind="stable")
            ports, mail = ports[order], mail.take(order, axis=0)
        return ports, mail


def _by_kind(kinds: np.ndarray) -> list[tuple[int, np.ndarray | slice]]:
    present = np.flatnonzero(np.bincount(kinds)).tolist()
    if len(present) == 1:
        return [(present[0], slice(None))]
    return [(kind, np.flatnonzero(kinds == kind)) for kind in present]


class VirtualNetwork(Network):
    """Made by `virtual_network`. Its subnetworks are virtual too."""

    is_virtual = True

    def __init__(
        self, embedding: Embedding, wiring: Wiring, hosts: np.ndarray, ids: np.ndarray | None
    ) -> None:
        real = embedding.routes.network
        vars(self).update(vars(real))
        self._connect(wiring, real.ids[hosts] if ids is None else ids)
        self.transport = RelayTransport(wiring, embedding, None)
        self.clocks = Clocks(wiring.ranks, wiring.own, real.clocks, hosts)
        self.sites = real.sites[hosts]

    def _connect_subnetwork(self, subnetwork: Network) -> None:
        whole, kept = self.transport, subnetwork.parent_ports
        kept = kept if whole.ports is None else whole.ports[kept]
        subnetwork.transport = RelayTransport(subnetwork.wiring, whole.embedding, kept)
        subnetwork.sites = self.sites[subnetwork.parent_nodes]

    def _cost(self, stage: Stage, seconds: float) -> Cost:
        super()._cost(stage, seconds)
        return self.transport.close(stage, seconds)


def virtual_network(
    routes: Routes,
    hosts: np.ndarray,
    degrees: np.ndarray,
    labels: np.ndarray,
    *,
    congestion: int,
    shifts: np.ndarray | None = None,
    most_ports: int = 1,
    ids: np.ndarray | None = None,
    id_bits: int | None = None,
    max_degree: int | None = None,
) -> Network:
    """A network on the real one's account. Collective.

    Parameters
    ----------
    hosts, degrees
        By virtual node: its real node, in ascending order, and its number of ports.
    labels, shifts
        By virtual port: the label at its own host with which its route begins. The route's last
        label, plus the shift that a packet carries, is the far port's place among all the virtual
        ports of the far host.
    congestion, most_ports
        Public bounds on the routes over one edge and direction, and on the shifts.
    ids, id_bits
        By default the hosts'.
    """
    real = routes.network
    if real.is_virtual:
        raise ProgramError("a virtual network must lie over a real one")
    ranks, offsets = real.wiring.ranks, np.append(0, np.cumsum(degrees, dtype=np.int64))
    if max_degree is None:
        max_degree = ranks.max(int(np.max(degrees, initial=0)))
    port_hosts = np.repeat(hosts.astype(np.int32), degrees)
    embedding = Embedding(routes, port_hosts, labels, shifts, most_ports, congestion)
    wiring = _wiring(embedding, offsets)

    virtual = VirtualNetwork(embedding, wiring, hosts, ids)
    virtual.n, virtual.max_degree = max(real.n, wiring.nodes), max_degree
    virtual.id_bits = id_bits or real.id_bits
    # The relay keeps the real bandwidth; programs may count on an ID fitting theirs.
    virtual.bandwidth = real.bandwidth and max(real.bandwidth, virtual.id_bits)
    if real.barriers.are_paid:
        virtual._add_forest(1 << min(virtual.id_bits, 31))
        virtual.clocks.forest.closing = max(embedding.slot(0), 1)
    return virtual


def _wiring(embedding: Embedding, offsets: np.ndarray) -> Wiring:
    """Which virtual port leads where, as the simulator finds by following the routes."""
    real = embedding.routes.network.wiring
    ranks, nodes = real.ranks, len(offsets) - 1
    bounds, first_node = ranks.bounds(offsets[-1]), ranks.bounds(nodes)[ranks.rank]
    far_hosts, places = embedding.routes.ends(embedding.hosts, embedding.labels)
    far = ranks.fetch(real.bounds, embedding.first_ports + bounds[ranks.rank], far_hosts) + places
    if embedding.shifts is not None:
        far += embedding.shifts
    own = np.arange(offsets[-1])
    if ranks.any((far >= bounds[-1]).any()) or ranks.any(
        (ranks.fetch(bounds, far, far) != own + bounds[ranks.rank]).any()
    ):
        raise ProgramError("the routes of a virtual network must pair up its ports")
    tails = np.repeat(np.arange(nodes, dtype=np.int32), np.diff(offsets))
    mirror = ranks.fetch(bounds, (own - offsets[tails]).astype(np.int32), far)
    return Wiring(offsets, ranks.fetch(bounds, tails + first_node, far), ranks=ranks, mirror=mirror)
