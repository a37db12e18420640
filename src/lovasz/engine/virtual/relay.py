"""Carry packets along routes that the nodes have laid, by label switching.

A packet's label is a place in the `hops` of the node that holds it. That hop names a port and the
label for the next node. Packets wait in the edges' queues, so routes that share an edge pay for it
in rounds. If at most C packets of s bits cross an edge and a route has at most D edges, all arrive
within D⌈Cs / bandwidth⌉ rounds: a packet waits for each other one at most once at each edge.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lovasz.engine.model.lists import Lists
from lovasz.engine.model.node import Node, Ports, Public
from lovasz.engine.model.programs import program
from lovasz.engine.model.records import Message, Record, bits, bits_below
from lovasz.engine.model.scalars import Int32
from lovasz.engine.network import Network
from lovasz.engine.settings import UNLIMITED
from lovasz.engine.virtual.packets import Shape

#: The port of a route's last hop.
ARRIVED = -1


class Hop(Record):
    port: Int32
    label: Int32


class Piece(Message):
    word: int = bits("piece_bits")


class Relayer(Node):
    hops: list[Hop]
    outbox: list[int]
    arrived: list[int]
    #: By port, the pieces of a packet that has not fully come, and their number.
    held: list[int]
    held_count: Ports[Int32]
    pieces: Public[int]
    piece_bits: Public[int]
    label_mask: Public[int]


@program(Piece)
def relay(node: Relayer) -> None:
    """Nodes at which packets arrive are marked."""
    if node.round == 0:
        for at in range(0, len(node.outbox), node.pieces):
            _switch(node, node.outbox[at], node.outbox, at)
        node.outbox.clear()
    for piece in node.inbox:
        at = piece.port * node.pieces
        if node.pieces == 1:
            _switch(node, piece.word, node.held, 0)
        else:
            while len(node.held) < at + node.pieces:
                node.held.append(0)
            count = node.held_count[piece.port]
            node.held[at + count] = piece.word
            node.held_count[piece.port] = (count + 1) % node.pieces
            if count + 1 == node.pieces:
                _switch(node, node.held[at], node.held, at)


def _switch(node: Relayer, first: int, words: Any, at: int) -> None:
    """Pass on a whole packet, so that its pieces stay together. Its label is in the first one."""
    hop = node.hops[first & node.label_mask]
    for i in range(node.pieces):
        word = words[at + i] if i else first & ~node.label_mask | hop.label
        if hop.port == ARRIVED:
            node.arrived.append(word)
        else:
            node.enqueue(hop.port, Piece(word))
    if hop.port == ARRIVED:
        node.mark()


class Routes:
    """The nodes' `hops`, with public bounds on a label and on the edges of a route."""

    def __init__(self, network: Network, hops: Lists, *, labels: int, dilation: int) -> None:
        self.network, self.hops, self.dilation = network, hops, dilation
        # A list holds at most 2**30 items, so a label always fits a packet's first piece.
        self.label_bits = min(bits_below(labels), 30)
        self._state = network.state(Relayer, hops=hops, label_mask=(1 << self.label_bits) - 1)

    def slot(self, shape: Shape, load: int) -> int:
        """The most rounds that packets take, if at most `load` of them cross an edge."""
        return self.dilation * -(-load * shape.bits // (self.network.bandwidth or UNLIMITED))

    def carry(
        self,
        senders: np.ndarray,
        labels: np.ndarray,
        columns: Sequence[np.ndarray],
        widths: Sequence[int],
        *,
        load: int,
    ) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """Send a packet from each of the ascending `senders`, with a field from each column.

        Returns, for the packets that came to own nodes: the ascending receivers, the labels of
        their last hops, and the fields. Collective.
        """
        widths = [self.label_bits, *widths]
        shape = Shape.holding(sum(widths))
        words = shape.pack([labels, *columns], widths)
        receivers, words = self.carry_words(senders, words, shape, self.slot(shape, load))
        labels, *columns = shape.unpack(words, widths)
        return receivers, labels, columns

    def carry_words(
        self, senders: np.ndarray, words: np.ndarray, shape: Shape, slot: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `carry`, for packed rows. The time taken follows the packets, not the network."""
        # What the last stage owes may need this relay too, so it goes first.
        self.network.barriers.turn_to(self.network)
        state = self._state
        firsts = np.flatnonzero(np.diff(senders, prepend=-1))
        counts = np.diff(firsts, append=len(senders))
        state.outbox._lend(senders[firsts], counts * shape.pieces, words.reshape(-1))
        self.network.run(relay, state, start=senders[firsts], slot=slot, **shape._asdict())
        state.outbox._lend(senders[:0], counts[:0], words[:0, 0])
        receivers = np.repeat(state.marked, state.arrived.sizes[state.marked] // shape.pieces)
        words = state.arrived.rows(state.marked).reshape(-1, shape.pieces)
        state.arrived.clear(state.marked)
        return receivers, words

    def ends(self, nodes: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where routes end, and with which label. This is for the simulator's wiring only."""
        wiring = self.network.wiring
        ranks, hops, sizes = wiring.ranks, self.hops.rows(), self.hops.sizes
        bounds = ranks.bounds(len(hops))
        firsts = np.cumsum(sizes, dtype=np.int64) - sizes + bounds[ranks.rank]
        holders = np.repeat(np.arange(wiring.own, dtype=np.int32), sizes)
        onward = np.flatnonzero(hops["port"] != ARRIVED)
        heads = wiring.neighbors[wiring.offsets[holders[onward]] + hops["port"][onward]]
        following = np.arange(bounds[ranks.rank], bounds[ranks.rank + 1])
        following[onward] = ranks.fetch(wiring.bounds, firsts, heads) + hops["label"][onward]
        for _ in range(bits_below(self.dilation)):
            following = ranks.fetch(bounds, following, following)
        last = following[firsts[nodes] - bounds[ranks.rank] + labels]
        holders += np.int32(wiring.first)
        return ranks.fetch(bounds, holders, last), ranks.fetch(bounds, hops["label"], last)
